//! TChecker's updates.

use super::MAX_INTEGERS;
use super::expression::{DIALECT, Kind, Parser};
use crate::base::error::{Result, bail_at};
use crate::base::syntax::Grammar;
use crate::model::timed::network::{Expr, Slot, Statement};

const MAX_LOCALS: usize = 1_000;

impl Parser<'_, '_> {
    /// The statements, and the number of slots that their local variables need.
    pub(super) fn update(mut self) -> Result<(Vec<Statement>, usize)> {
        let statements = self.statements()?;
        self.finish().map(|()| (statements, self.local_slots()))
    }

    fn local_slots(&self) -> usize {
        self.locals.values().map(|(_, slot)| slot.size).sum()
    }

    fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.tokens.is_at_end() && !matches!(self.tokens.current.text, "end" | "else") {
            if !self.tokens.accept("nop")? {
                statements.push(self.nested(Self::statement)?);
            }
            if !self.tokens.accept(";")? {
                break;
            }
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.tokens.accept("if")? {
            let test = self.number()?;
            let then = self.tokens.expect("then").and_then(|()| self.statements())?;
            let otherwise = self.after("else", Self::statements)?.unwrap_or_default();
            self.tokens.expect("end").map(|()| Statement::If(test, then, otherwise))
        } else if self.tokens.accept("while")? {
            let test = self.number()?;
            let body = self.tokens.expect("do").and_then(|()| self.statements())?;
            self.tokens.expect("end").map(|()| Statement::While(test, body))
        } else if self.tokens.accept("local")? {
            self.local()
        } else {
            let (kind, slot) = self.variable()?;
            self.tokens.expect("=")?;
            if self.look_up(self.tokens.current.text).is_some_and(|source| source.0 == Kind::Clock) {
                bail_at!(self.tokens, "setting a variable from a clock, as in `x = y + 1`, is not supported");
            }
            let value = self.number()?;
            Ok(if kind == Kind::Clock { Statement::Reset(slot, value) } else { Statement::Assign(slot, value) })
        }
    }

    fn local(&mut self) -> Result<Statement> {
        let name = self.tokens.current.text;
        if !DIALECT.is_name(name) || self.look_up(name).is_some() {
            bail_at!(self.tokens, "expected a new name for the local variable");
        }
        self.tokens.advance()?;
        let size = if self.tokens.accept("[")? {
            self.number().and_then(|size| self.tokens.expect("]").map(|()| size))?
        } else {
            Expr::Const(1)
        };
        let size = match size {
            Expr::Const(size @ 1..) if size as usize <= MAX_LOCALS - self.local_slots() => size as usize,
            _ => bail_at!(self.tokens, "local variables need constant sizes, of at most 1,000 in all"),
        };
        let slot = Slot { first: MAX_INTEGERS + self.local_slots(), size, index: None };
        let statement = if size == 1 && self.tokens.accept("=")? {
            Statement::Assign(slot.clone(), self.number()?)
        } else {
            Statement::Clear(slot.clone())
        };
        self.locals.insert(name, (Kind::Integer, slot));
        Ok(statement)
    }
}
