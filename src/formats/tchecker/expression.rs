//! TChecker's terms and guards.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result, bail_at};
use crate::base::source::Source;
use crate::base::syntax::{self, COMPARISONS, Dialect, Grammar, Level, Link, Links, Placed, TIGHTEST, Tokens};
use crate::base::text::{quoted, undeclared};
use crate::model::timed::network::{Atom, Expr, Operator, Slot};

pub(super) const DIALECT: Dialect = Dialect {
    symbols: &["<=", ">=", "==", "!=", "&&", "<", ">", "+", "-", "*", "/", "%", "!", "(", ")", "[", "]", "=", ";"],
    slips: &[("||", "a guard cannot have `||`; use two edges")],
    name_signs: &['.'],
    levels: &[
        Level::flat(&["&&"]),
        Level::flat(COMPARISONS),
        Level::nested(&["+", "-"]),
        Level::nested(&["*", "/", "%"]),
    ],
    prefixes: &[("-", TIGHTEST), ("!", 1)],
    ..Dialect::BARE
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Clock,
    Integer,
}

pub(super) type Scope<'a> = FxHashMap<&'a str, (Kind, Slot)>;

#[derive(Clone)]
pub(super) enum Parsed {
    Number(Expr),
    Clock(Slot),
    Conjunction(Vec<Atom>),
}

pub(super) struct Parser<'a, 's> {
    pub(super) tokens: Tokens<'a>,
    scope: &'s Scope<'a>,
    pub(super) locals: Scope<'a>,
    /// The offsets of the chains of comparisons so far.
    chains: Vec<usize>,
}

fn operator(symbol: &str) -> Operator {
    match symbol {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" => Operator::Remainder,
        "<" => Operator::Less,
        "<=" => Operator::AtMost,
        ">" => Operator::Greater,
        ">=" => Operator::AtLeast,
        "==" => Operator::Equal,
        _ => Operator::Unequal,
    }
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

impl<'a> Grammar<'a> for Parser<'a, '_> {
    type Value = Parsed;

    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }

    fn atom(&mut self) -> Result<Parsed> {
        if self.tokens.current.kind == syntax::Kind::Number {
            return Ok(Parsed::Number(Expr::Const(self.tokens.whole_number(63)?)));
        } else if self.look_up("if").is_none() && self.tokens.accept("if")? {
            return self.nested(Self::choice);
        }
        let (kind, slot) = self.variable()?;
        Ok(if kind == Kind::Clock { Parsed::Clock(slot) } else { Parsed::Number(Expr::Var(slot)) })
    }

    fn prefixed(&mut self, prefix: &'static str, operand: Placed<Parsed>) -> Result<Parsed> {
        if prefix == "-" {
            return Ok(Parsed::Number(binary(Operator::Subtract, Expr::Const(0), self.as_number(operand)?)));
        } else if let Parsed::Conjunction(atoms) = &operand.value
            && let [Atom::Clock { clock, is_upper, is_strict, bound }] = &atoms[..]
        {
            let opposite =
                Atom::Clock { clock: clock.clone(), is_upper: !is_upper, is_strict: !is_strict, bound: bound.clone() };
            return Ok(Parsed::Conjunction(vec![opposite]));
        }
        Ok(Parsed::Number(binary(Operator::Equal, self.as_number(operand)?, Expr::Const(0))))
    }

    fn chained(&mut self, first: Placed<Parsed>, links: Links<Parsed>) -> Result<Parsed> {
        match links[0].operator {
            "&&" => {
                let operands = [first].into_iter().chain(links.into_iter().map(|link| link.operand));
                Ok(Parsed::Conjunction(operands.map(|it| self.atoms(it)).collect::<Result<Vec<_>>>()?.concat()))
            }
            symbol if COMPARISONS.contains(&symbol) => self.comparisons(first, links),
            _ => self.arithmetic(first, links),
        }
    }
}

impl<'a, 's> Parser<'a, 's> {
    pub(super) fn new(source: &'a Source, text: &'a str, scope: &'s Scope<'a>) -> Result<Self> {
        let tokens = Tokens::of_file(&DIALECT, source, text)?;
        Ok(Parser { tokens, scope, locals: Scope::default(), chains: Vec::new() })
    }

    pub(super) fn finish(&self) -> Result<()> {
        let cause = "expected an operator, or the end of the attribute";
        if self.tokens.is_at_end() { Ok(()) } else { Err(self.tokens.error(cause)) }
    }

    pub(super) fn guard(mut self) -> Result<Vec<Atom>> {
        if self.tokens.is_at_end() {
            return Ok(Vec::new());
        }
        let whole = self.expression()?;
        self.finish().and_then(|()| self.atoms(whole))
    }

    fn atoms(&self, parsed: Placed<Parsed>) -> Result<Vec<Atom>> {
        match parsed.value {
            Parsed::Conjunction(atoms) => Ok(atoms),
            _ => Ok(vec![Atom::Holds(self.as_number(parsed)?)]),
        }
    }

    fn as_number(&self, Placed { value, at }: Placed<Parsed>) -> Result<Expr> {
        let cause = "a clock is used as a number here; it can only be compared with one, in a guard or an invariant";
        let misplaced = || self.tokens.error_at(at, cause);
        match value {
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
        let parsed = self.expression()?;
        self.as_number(parsed)
    }

    /// A chain such as `1 < x < 3` is a conjunction.
    fn comparisons(&mut self, mut left: Placed<Parsed>, links: Links<Parsed>) -> Result<Parsed> {
        // A middle term is copied, so each chain inside it would double the size.
        let middle = links[0].at..links[links.len() - 1].at;
        if self.chains.iter().rev().take_while(|&&at| at > left.at).any(|at| middle.contains(at)) {
            let cause = "a chain of comparisons cannot have another in its middle; use `&&`";
            return Err(self.tokens.error_at(middle.end, cause));
        }
        self.chains.extend((links.len() > 1).then_some(middle.start));
        let mut atoms = Vec::new();
        for Link { operator: symbol, at, operand: right } in links {
            let next = Placed { value: right.value.clone(), at: right.at };
            match (left.value.clone(), right.value.clone()) {
                (Parsed::Clock(_), Parsed::Clock(_)) => return Err(self.diagonal(at)),
                (Parsed::Clock(clock), _) => atoms.extend(self.bounds(clock, (symbol, at), right, true)?),
                (_, Parsed::Clock(clock)) => atoms.extend(self.bounds(clock, (symbol, at), left, false)?),
                _ => atoms.push(Atom::Holds(binary(operator(symbol), self.as_number(left)?, self.as_number(right)?))),
            }
            left = next;
        }
        Ok(Parsed::Conjunction(atoms))
    }

    /// What the comparison of a clock with a number demands. `is_left` tells the clock's side.
    fn bounds(
        &self,
        clock: Slot,
        (symbol, at): (&str, usize),
        bound: Placed<Parsed>,
        is_left: bool,
    ) -> Result<Vec<Atom>> {
        let sides: &[bool] = match symbol {
            "<" | "<=" => &[is_left],
            ">" | ">=" => &[!is_left],
            "==" => &[true, false],
            _ => return Err(self.tokens.error_at(at, "a clock cannot be compared by `!=`; use two edges")),
        };
        let (is_strict, bound) = (matches!(symbol, "<" | ">"), self.as_number(bound)?);
        let atom = |&is_upper: &bool| Atom::Clock { clock: clock.clone(), is_upper, is_strict, bound: bound.clone() };
        Ok(sides.iter().map(atom).collect())
    }

    fn diagonal(&self, at: usize) -> Error {
        let cause =
            "diagonal constraints, which compare two clocks, are not supported: extrapolation is unsound with them";
        self.tokens.error_at(at, cause)
    }

    fn arithmetic(&self, first: Placed<Parsed>, links: Links<Parsed>) -> Result<Parsed> {
        if let (Parsed::Clock(_), Parsed::Clock(_)) = (&first.value, &links[0].operand.value) {
            return Err(self.diagonal(links[0].at));
        }
        let apply = |left, link: Link<Parsed>| Ok(binary(operator(link.operator), left, self.as_number(link.operand)?));
        links.into_iter().try_fold(self.as_number(first)?, apply).map(Parsed::Number)
    }

    fn choice(&mut self) -> Result<Parsed> {
        let test = self.number()?;
        let then = self.tokens.expect("then").and_then(|()| self.number())?;
        let otherwise = self.tokens.expect("else").and_then(|()| self.number())?;
        Ok(Parsed::Number(Expr::If(Box::new([test, then, otherwise]))))
    }

    pub(super) fn look_up(&self, name: &str) -> Option<&(Kind, Slot)> {
        self.locals.get(name).or_else(|| self.scope.get(name))
    }

    pub(super) fn variable(&mut self) -> Result<(Kind, Slot)> {
        let name = self.tokens.current.text;
        let unknown = || match name {
            _ if !DIALECT.is_name(name) => self.tokens.error("expected a number or a variable"),
            _ => self.tokens.error(undeclared("variable", name, self.scope.keys().copied())),
        };
        let (kind, mut slot) = self.look_up(name).cloned().ok_or_else(unknown)?;
        self.tokens.advance()?;
        if self.tokens.accept("[")? {
            let index = self.nested(Self::number)?;
            if matches!(index, Expr::Const(index) if !(0..slot.size as i64).contains(&index)) {
                bail_at!(self.tokens, "this index is outside the array {}", quoted(name));
            }
            slot.index = Some(Box::new(index));
            self.tokens.expect("]")?;
        } else if slot.size > 1 {
            bail_at!(self.tokens, "the array {} needs an index", quoted(name));
        }
        Ok((kind, slot))
    }
}
