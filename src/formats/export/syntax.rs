//! Names and expressions of a twin plant in Promela and SMV. Every variable holds its code.

use rustc_hash::FxHashMap;

use crate::base::error::{Result, bail};
use crate::base::text::{listed, shortened};
use crate::model::{Cond, Domain, Number, Operation, Renaming, Sum, Term, VarId};
use crate::twin::{Action, Case, FAILED, Origin, Side, Twin};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    Promela,
    Smv,
}

pub(super) struct Syntax<'a> {
    twin: &'a Twin,
    language: Language,
    /// Variables that are to be read under another name.
    pub(super) aliases: FxHashMap<VarId, String>,
}

/// The text without anything that could end, continue or nest a comment.
fn comment(text: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || " _.,:=[]()-+<>".contains(c);
    shortened(text, 200).chars().map(|c| if is_safe(c) { c } else { '_' }).collect()
}

/// Whether no step of the arithmetic can pass 32 bits. Euclid's remainder takes twice the room.
fn number_fits(twin: &Twin, number: &Number) -> bool {
    let room = if matches!(number, Number::Linear(_)) { i32::MAX } else { i32::MAX / 2 };
    let condition_fits = if let Number::If(cond, _) = number { sums_fit(twin, cond) } else { true };
    number.magnitude(&|var| twin.sizes[var.index()]) <= room as u128
        && condition_fits
        && number.operands().iter().all(|operand| number_fits(twin, operand))
}

fn sums_fit(twin: &Twin, cond: &Cond) -> bool {
    let mut fits = true;
    cond.visit_arithmetic(&mut |test| match test {
        Cond::NonNegative(sum) => fits &= number_fits(twin, &Number::Linear(Sum::clone(sum))),
        Cond::Computed(number) => fits &= number_fits(twin, number),
        _ => {}
    });
    fits
}

fn term_fits(twin: &Twin, term: &Term) -> bool {
    match term {
        Term::Sum(sum) => number_fits(twin, &Number::Linear(Sum::clone(sum))),
        Term::Computed(number) => number_fits(twin, number),
        Term::Test(cond) => sums_fit(twin, cond),
        Term::If(it) => sums_fit(twin, &it.cond) && it.sides.iter().all(|side| term_fits(twin, side)),
        Term::Const(_) | Term::Copy(_) => true,
    }
}

fn is_identity(renaming: &Renaming) -> bool {
    (0..).zip(renaming.codes.iter()).all(|(from, &to)| to == Some(from))
}

impl<'a> Syntax<'a> {
    /// Fails if the peer's arithmetic could overflow, which it would do silently.
    pub(super) fn new(twin: &'a Twin, language: Language) -> Result<Syntax<'a>> {
        let case_fits =
            |case: &Case| sums_fit(twin, &case.guard) && case.sets.iter().all(|set| term_fits(twin, &set.1));
        if !twin.cases.iter().all(case_fits) || !sums_fit(twin, &twin.constraint) || !sums_fit(twin, &twin.initially) {
            bail!("a sum in the model can pass the limit of 32-bit integers in Promela and SMV; use --to aiger");
        }
        Ok(Syntax { twin, language, aliases: FxHashMap::default() })
    }

    fn either(&self, promela: &'static str, smv: &'static str) -> &'static str {
        if self.language == Language::Promela { promela } else { smv }
    }

    /// The prefix keeps names apart from each other and from keywords.
    pub(super) fn name(&self, var: VarId) -> String {
        let Some(((side, slot), (_, variable))) = self.twin.locate(var).zip(self.twin.original(var)) else {
            return if var == FAILED { "failed".into() } else { format!("monitor{}", var.index()) };
        };
        let plain = variable.name.chars().take(32).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        format!("{}{slot}_{}", if side == Side::Faulty { 'f' } else { 'h' }, plain.collect::<String>())
    }

    /// What the codes of a variable stand for, as the text of a comment.
    pub(super) fn legend(&self, var: VarId) -> String {
        let Some((_, variable)) = self.twin.original(var) else { return "the fault has happened".into() };
        let codes = match &variable.domain {
            Domain::Bool => "false, true".into(),
            Domain::Int { min, max } => format!("{min} to {max}"),
            Domain::Enum(values) => listed(values.names()),
        };
        comment(&format!("{}: {codes}", variable.name))
    }

    /// The same for an action.
    pub(super) fn title(&self, action: &Action) -> String {
        match action.origin {
            Origin::Event(_, event) => comment(&self.twin.question.model().events[event].name),
            Origin::Onset => "(onset of the fault)".into(),
            Origin::Stutter => "(deadlock)".into(),
            Origin::Monitor => "(fairness monitor)".into(),
        }
    }

    pub(super) fn heading(&self, delay: Option<u32>) -> String {
        let within = delay.map_or(String::new(), |delay| format!(" within {delay}"));
        format!(
            "The property holds exactly if the class {} is diagnosable{within}.",
            comment(self.twin.question.fault())
        )
    }

    fn read(&self, var: VarId) -> String {
        self.aliases.get(&var).cloned().unwrap_or_else(|| self.name(var))
    }

    fn join(operands: impl IntoIterator<Item = String>, symbol: &str, neutral: &str) -> String {
        let mut operands: Vec<String> = operands.into_iter().filter(|operand| operand != neutral).collect();
        match operands.len() {
            0 | 1 => operands.pop().unwrap_or_else(|| neutral.into()),
            _ => format!("({})", operands.join(symbol)),
        }
    }

    pub(super) fn all(&self, operands: impl IntoIterator<Item = String>) -> String {
        Self::join(operands, self.either(" && ", " & "), self.either("true", "TRUE"))
    }

    pub(super) fn any(&self, operands: impl IntoIterator<Item = String>) -> String {
        Self::join(operands, self.either(" || ", " | "), self.either("false", "FALSE"))
    }

    pub(super) fn condition(&self, cond: &Cond) -> String {
        let equals = self.either("==", "=");
        let signed = |text: String, keep: bool| if keep { text } else { format!("(!{text})") };
        match cond {
            Cond::Const(true) => self.all([]),
            Cond::Const(false) => self.any([]),
            &Cond::Range { var, low, high, inside } if low == high => {
                format!("({} {} {low})", self.read(var), if inside { equals } else { "!=" })
            }
            &Cond::Range { var, low, high, inside } => {
                let from = (low > 0).then(|| format!("({} >= {low})", self.read(var)));
                let up_to =
                    (high + 1 < self.twin.sizes[var.index()]).then(|| format!("({} <= {high})", self.read(var)));
                signed(self.all(from.into_iter().chain(up_to)), inside)
            }
            Cond::NonNegative(sum) => format!("({} >= 0)", self.sum(sum)),
            Cond::Computed(number) => format!("({} >= 0)", self.number(number)),
            Cond::Same { var, other, equal } => {
                signed(format!("({} {equals} {})", self.read(*var), self.renamed(other, -1)), *equal)
            }
            Cond::All(operands) => self.all(operands.iter().map(|cond| self.condition(cond))),
            Cond::Any(operands) => self.any(operands.iter().map(|cond| self.condition(cond))),
            Cond::Iff(sides) => {
                format!("({} {} {})", self.condition(&sides[0]), self.either("==", "<->"), self.condition(&sides[1]))
            }
        }
    }

    fn sum(&self, sum: &Sum) -> String {
        let terms = sum.terms.iter().map(|&(var, factor)| {
            let times = if factor.abs() == 1 { String::new() } else { format!("{} * ", factor.abs()) };
            format!(" {} {times}{}", if factor < 0 { '-' } else { '+' }, self.read(var))
        });
        format!("({}{})", sum.constant, terms.collect::<String>())
    }

    fn choice(&self, cond: &str, then: &str, otherwise: &str) -> String {
        match self.language {
            Language::Promela => format!("({cond} -> {then} : {otherwise})"),
            Language::Smv => format!("(case {cond} : {then}; TRUE : {otherwise}; esac)"),
        }
    }

    fn number(&self, number: &Number) -> String {
        let operands: Vec<String> = number.operands().iter().map(|operand| self.number(operand)).collect();
        match number {
            Number::Linear(sum) => self.sum(sum),
            Number::Total(_) => format!("({})", operands.join(" + ")),
            Number::If(cond, _) => self.choice(&self.condition(cond), &operands[0], &operands[1]),
            Number::Binary(Operation::Product, _) => format!("({} * {})", operands[0], operands[1]),
            Number::Binary(operation, _) => self.division(*operation, &operands[0], &operands[1]),
        }
    }

    /// Both languages round toward zero, and stop at a divisor of zero.
    fn division(&self, operation: Operation, dividend: &str, divisor: &str) -> String {
        let (is_zero, modulo) = (format!("({divisor} {} 0)", self.either("==", "=")), self.either("%", "mod"));
        let nonzero = self.choice(&is_zero, "1", divisor);
        let size = self.choice(&format!("({divisor} < 0)"), &format!("(0 - {divisor})"), &nonzero);
        let remainder = format!("((({dividend} {modulo} {size}) + {size}) {modulo} {size})");
        match operation {
            Operation::Remainder => self.choice(&is_zero, dividend, &remainder),
            _ => self.choice(&is_zero, "0", &format!("(({dividend} - {remainder}) / {nonzero})")),
        }
    }

    /// The code of the same name in the other enumeration, else `missing`.
    fn renamed(&self, renaming: &Renaming, missing: i64) -> String {
        let name = self.read(renaming.var);
        let pairs = (0..).zip(renaming.codes.iter()).filter_map(|(from, &to): (u32, _)| Some((from, i64::from(to?))));
        match self.language {
            _ if is_identity(renaming) => name,
            Language::Promela => {
                let terms = pairs.map(|(from, to)| format!(" + ({name} == {from}) * {}", to - missing));
                format!("({missing}{})", terms.collect::<String>())
            }
            Language::Smv => {
                let arms = pairs.map(|(from, to)| format!("{name} = {from} : {to}; "));
                format!("(case {}TRUE : {missing}; esac)", arms.collect::<String>())
            }
        }
    }

    pub(super) fn term(&self, term: &Term) -> String {
        match term {
            Term::Const(code) => code.to_string(),
            Term::Sum(sum) => self.sum(sum),
            Term::Test(cond) if self.language == Language::Promela => self.condition(cond),
            Term::Test(cond) => self.choice(&self.condition(cond), "1", "0"),
            Term::Computed(number) => self.number(number),
            Term::If(it) => self.choice(&self.condition(&it.cond), &self.term(&it.sides[0]), &self.term(&it.sides[1])),
            Term::Copy(source) => self.renamed(source, 0),
        }
    }
}
