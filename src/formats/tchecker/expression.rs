//! TChecker's terms and guards.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::formats::source::Source;
use crate::text::{quoted, suggestion};
use crate::timed::network::{Atom, Expr, Operator, Slot};

/// The deepest nesting; each operator of a chain counts as one level.
const MAX_DEPTH: usize = 200;
const COMPARISONS: [(&str, Operator); 6] = [
    ("<=", Operator::AtMost),
    (">=", Operator::AtLeast),
    ("==", Operator::Equal),
    ("!=", Operator::Unequal),
    ("<", Operator::Less),
    (">", Operator::Greater),
];
const LEVELS: [&[(&str, Operator)]; 2] = [
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)],
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Clock,
    Integer,
    Local,
}

pub(super) type Scope<'a> = FxHashMap<&'a str, (Kind, Slot)>;

pub(super) enum Parsed {
    Number(Expr),
    Clock(Slot),
    Conjunction(Vec<Atom>),
}

pub(super) struct Parser<'a, 's> {
    source: &'a Source,
    pub(super) rest: &'a str,
    scope: &'s Scope<'a>,
    pub(super) locals: Scope<'a>,
    depth: usize,
    /// How many chains of comparisons have been read.
    chains: usize,
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(continues_name)
}

/// Constants are folded, so that bounds such as `2*26` are known exactly.
fn binary(operator: Operator, a: Expr, b: Expr) -> Expr {
    let is_constant = matches!((&a, &b), (Expr::Const(_), Expr::Const(_)));
    let expr = Expr::Binary(operator, Box::new([a, b]));
    is_constant.then(|| expr.value(&[]).ok()).flatten().map_or(expr, Expr::Const)
}

/// The conjunction, as a balanced tree so that a long one is not deep.
fn all(mut tests: Vec<Expr>) -> Expr {
    let later = tests.split_off(tests.len().div_ceil(2));
    let parts = match later.is_empty() {
        true => [tests.pop().unwrap_or(Expr::Const(1)), Expr::Const(1), Expr::Const(0)],
        false => [all(tests), all(later), Expr::Const(0)],
    };
    Expr::If(Box::new(parts))
}

impl<'a, 's> Parser<'a, 's> {
    pub(super) fn new(source: &'a Source, text: &'a str, scope: &'s Scope<'a>) -> Self {
        Parser { source, rest: text, scope, locals: Scope::default(), depth: 0, chains: 0 }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.source.error(self.source.offset(self.rest), cause)
    }

    pub(super) fn word(&self) -> &'a str {
        &self.rest[..self.rest.find(|c| !continues_name(c)).unwrap_or(self.rest.len())]
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let is_next =
            if token.starts_with(continues_name) { self.word() == token } else { self.rest.starts_with(token) };
        self.rest = self.rest[if is_next { token.len() } else { 0 }..].trim_start();
        is_next
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.error(format!("expected `{token}`"))) }
    }

    pub(super) fn finish<T>(&self, result: T) -> Result<T> {
        match self.rest {
            "" => Ok(result),
            rest if rest.starts_with("||") => Err(self.error("a guard cannot have `||`; use two edges")),
            _ => Err(self.error("expected an operator, or the end of the attribute")),
        }
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err(self.error(format!("this is nested deeper than the limit of {MAX_DEPTH}")))
        } else {
            Ok(())
        }
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.deepen()?;
        parse(self).inspect(|_| self.depth = outer)
    }

    pub(super) fn guard(mut self) -> Result<Vec<Atom>> {
        if self.rest.is_empty() {
            return Ok(Vec::new());
        }
        let parsed = self.conjunction()?;
        self.finish(()).and_then(|()| self.atoms(parsed))
    }

    fn atoms(&self, parsed: Parsed) -> Result<Vec<Atom>> {
        match parsed {
            Parsed::Conjunction(atoms) => Ok(atoms),
            other => Ok(vec![Atom::Holds(self.as_number(other)?)]),
        }
    }

    fn as_number(&self, parsed: Parsed) -> Result<Expr> {
        let misplaced = || {
            self.error("before here, a clock is used as a number; it can only be compared with one, in a guard or an invariant")
        };
        match parsed {
            Parsed::Number(expr) => Ok(expr),
            Parsed::Clock(_) => Err(misplaced()),
            Parsed::Conjunction(atoms) => {
                let test = |atom| if let Atom::Holds(test) = atom { Ok(test) } else { Err(misplaced()) };
                atoms.into_iter().map(test).collect::<Result<_>>().map(all)
            }
        }
    }

    /// A term or a condition that has no clock in it.
    pub(super) fn number(&mut self) -> Result<Expr> {
        let parsed = self.conjunction()?;
        self.as_number(parsed)
    }

    fn conjunction(&mut self) -> Result<Parsed> {
        let mut left = self.comparison()?;
        while self.eat("&&") {
            let (mut atoms, right) = (self.atoms(left)?, self.comparison()?);
            atoms.extend(self.atoms(right)?);
            left = Parsed::Conjunction(atoms);
        }
        Ok(left)
    }

    /// A chain such as `1 < x < 3` is a conjunction.
    fn comparison(&mut self) -> Result<Parsed> {
        let (mut left, mut atoms) = (self.nested(|parser| parser.term(0))?, Vec::new());
        let mut chains_before = self.chains;
        while let Some(&(_, operator)) = COMPARISONS.iter().find(|(symbol, _)| self.eat(symbol)) {
            // A middle term is copied, so each chain inside it would double the size.
            if !atoms.is_empty() && self.chains > chains_before {
                return Err(self.error("a chain of comparisons cannot have another in its middle; use `&&`"));
            }
            self.chains += usize::from(!atoms.is_empty());
            chains_before = self.chains;
            let right = match self.nested(|parser| parser.term(0))? {
                clock @ Parsed::Clock(_) => clock,
                other => Parsed::Number(self.as_number(other)?),
            };
            let mut constrain = |clock: &Slot, bound: Expr, is_flipped: bool| {
                let sides: &[bool] = match operator {
                    Operator::Less | Operator::AtMost => &[!is_flipped],
                    Operator::Greater | Operator::AtLeast => &[is_flipped],
                    Operator::Equal => &[true, false],
                    _ => return Err(self.error("a clock cannot be compared by `!=`; use two edges")),
                };
                let is_strict = matches!(operator, Operator::Less | Operator::Greater);
                atoms.extend(sides.iter().map(|&is_upper| Atom::Clock {
                    clock: clock.clone(),
                    is_upper,
                    is_strict,
                    bound: bound.clone(),
                }));
                Ok(())
            };
            match (left, &right) {
                (Parsed::Clock(clock), Parsed::Number(bound)) => constrain(&clock, bound.clone(), false)?,
                (left, Parsed::Number(right)) => {
                    atoms.push(Atom::Holds(binary(operator, self.as_number(left)?, right.clone())))
                }
                (Parsed::Number(bound), Parsed::Clock(clock)) => constrain(clock, bound, true)?,
                _ => return Err(self.diagonal()),
            }
            left = right;
        }
        Ok(if atoms.is_empty() { left } else { Parsed::Conjunction(atoms) })
    }

    fn diagonal(&self) -> Error {
        self.error(
            "diagonal constraints, which compare two clocks, are not supported: extrapolation is unsound with them",
        )
    }

    fn term(&mut self, level: usize) -> Result<Parsed> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let mut left = self.term(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            self.deepen()?;
            left = match (left, self.term(level + 1)?) {
                (Parsed::Clock(_), Parsed::Clock(_)) => return Err(self.diagonal()),
                (left, right) => Parsed::Number(binary(operator, self.as_number(left)?, self.as_number(right)?)),
            };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Parsed> {
        let word = self.word();
        if self.eat("-") {
            let inner = self.nested(Self::unary)?;
            Ok(Parsed::Number(binary(Operator::Subtract, Expr::Const(0), self.as_number(inner)?)))
        } else if self.eat("!") {
            match self.nested(Self::comparison)? {
                Parsed::Conjunction(ref atoms)
                    if let [Atom::Clock { clock, is_upper, is_strict, bound }] = &atoms[..] =>
                {
                    let (clock, bound) = (clock.clone(), bound.clone());
                    Ok(Parsed::Conjunction(vec![Atom::Clock {
                        clock,
                        is_upper: !is_upper,
                        is_strict: !is_strict,
                        bound,
                    }]))
                }
                inner => Ok(Parsed::Number(binary(Operator::Equal, self.as_number(inner)?, Expr::Const(0)))),
            }
        } else if self.eat("(") {
            let inner = if self.eat("if") { self.choice()? } else { self.conjunction()? };
            self.expect(")").map(|()| inner)
        } else if word.starts_with(|c: char| c.is_ascii_digit()) {
            let number =
                word.parse().map_err(|_| self.error(format!("{} is not a whole number of 63 bits", quoted(word))))?;
            self.eat(word);
            Ok(Parsed::Number(Expr::Const(number)))
        } else {
            self.variable().map(
                |(kind, slot)| if kind == Kind::Clock { Parsed::Clock(slot) } else { Parsed::Number(Expr::Var(slot)) },
            )
        }
    }

    fn choice(&mut self) -> Result<Parsed> {
        let test = self.number()?;
        let then = self.expect("then").and_then(|()| self.number())?;
        let otherwise = self.expect("else").and_then(|()| self.number())?;
        Ok(Parsed::Number(Expr::If(Box::new([test, then, otherwise]))))
    }

    pub(super) fn look_up(&self, name: &str) -> Option<&(Kind, Slot)> {
        self.locals.get(name).or_else(|| self.scope.get(name))
    }

    pub(super) fn variable(&mut self) -> Result<(Kind, Slot)> {
        let name = self.word();
        let unknown = || match name {
            "" => self.error("expected a number or a variable"),
            _ => self.error(format!(
                "the variable {} is not declared{}",
                quoted(name),
                suggestion(name, self.scope.keys().copied())
            )),
        };
        let (kind, mut slot) = self.look_up(name).cloned().ok_or_else(unknown)?;
        self.eat(name);
        if self.eat("[") {
            let index = self.number()?;
            if matches!(index, Expr::Const(index) if !(0..slot.size as i64).contains(&index)) {
                return Err(self.error(format!("this index is outside the array {}", quoted(name))));
            }
            slot.index = Some(Box::new(index));
            self.expect("]")?;
        } else if slot.size > 1 {
            return Err(self.error(format!("the array {} needs an index", quoted(name))));
        }
        Ok((kind, slot))
    }
}
