//! Expressions, by precedence climbing. Each operator goes to the grammar as soon as it is read, so a
//! language needs no tree unless it wants one.

use smallvec::SmallVec;

use super::{Chaining, Tokens};
use crate::base::error::Result;
use crate::base::text::counted;

/// A value, and the offset at which its text starts.
pub(crate) struct Placed<V> {
    pub(crate) value: V,
    pub(crate) at: usize,
}

/// A binary operator, its offset, and its right operand.
pub(crate) struct Link<V> {
    pub(crate) operator: &'static str,
    pub(crate) at: usize,
    pub(crate) operand: Placed<V>,
}

/// One or more, all of one level.
pub(crate) type Links<V> = SmallVec<[Link<V>; 2]>;

/// The parser of one language. Parentheses, precedence and the limit on nesting come with the trait.
pub(crate) trait Grammar<'a>: Sized {
    /// What an expression stands for.
    type Value;

    fn tokens(&mut self) -> &mut Tokens<'a>;

    /// Reads an operand that starts with neither a prefix nor a parenthesis.
    fn atom(&mut self) -> Result<Self::Value>;

    fn prefixed(&mut self, operator: &'static str, operand: Placed<Self::Value>) -> Result<Self::Value>;

    /// The operators apply from left to right.
    fn chained(&mut self, first: Placed<Self::Value>, links: Links<Self::Value>) -> Result<Self::Value>;

    /// Reads on after a parenthesis and the expression that follows it.
    fn close_parenthesis(&mut self, inner: Placed<Self::Value>) -> Result<Self::Value> {
        self.tokens().expect(")").map(|()| inner.value)
    }

    fn expression(&mut self) -> Result<Placed<Self::Value>> {
        climb(self, 0)
    }

    /// Reads something that counts as one level of nesting.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let tokens = self.tokens();
        tokens.depth += 1;
        tokens.reach(tokens.depth)?;
        read(self).inspect(|_| self.tokens().depth -= 1)
    }

    /// So many expressions in parentheses, with commas between them.
    fn arguments<const N: usize>(&mut self) -> Result<[Placed<Self::Value>; N]> {
        let at = self.tokens().current.at;
        self.tokens().expect("(")?;
        let arguments = self.list(Self::expression)?;
        self.tokens().expect(")")?;
        arguments
            .try_into()
            .map_err(|_| self.tokens().error_at(at, format!("expected {} here", counted(N, "argument"))))
    }

    /// What follows `word`, if that comes next.
    fn after<T>(&mut self, word: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.tokens().accept(word)?.then(|| read(self)).transpose()
    }

    /// One or more, with commas between them.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.tokens().accept(",")? {
            items.push(read(self)?);
        }
        Ok(items)
    }
}

/// The level and the spelling of the current token, if it is a binary operator.
fn binary_operator(tokens: &Tokens) -> Option<(usize, &'static str)> {
    let mut levels = tokens.dialect.levels.iter().enumerate();
    levels.find_map(|(level, it)| Some((level, *it.operators.iter().find(|operator| tokens.current.is(operator))?)))
}

/// Reads an expression whose operators outside parentheses are of this level or tighter ones.
fn climb<'a, G: Grammar<'a>>(grammar: &mut G, loosest: usize) -> Result<Placed<G::Value>> {
    let tokens = grammar.tokens();
    let deepest_before = std::mem::replace(&mut tokens.deepest, tokens.depth);
    let mut left = operand(grammar)?;
    while let Some((level, _)) = binary_operator(grammar.tokens()).filter(|&(level, _)| level >= loosest) {
        let (at, links) = (left.at, links(grammar, level)?);
        left = Placed { value: grammar.chained(left, links)?, at };
    }
    let tokens = grammar.tokens();
    tokens.deepest = tokens.deepest.max(deepest_before);
    Ok(left)
}

fn links<'a, G: Grammar<'a>>(grammar: &mut G, level: usize) -> Result<Links<G::Value>> {
    let mut links = Links::new();
    while let Some((_, operator)) = binary_operator(grammar.tokens()).filter(|&(own, _)| own == level) {
        let tokens = grammar.tokens();
        match tokens.dialect.levels[level].chaining {
            Chaining::Refused(advice) if !links.is_empty() => return Err(tokens.error(advice)),
            Chaining::Nested if !links.is_empty() => tokens.reach(tokens.deepest + 1)?,
            _ => {}
        }
        let at = tokens.advance()?.at;
        links.push(Link { operator, at, operand: climb(grammar, level + 1)? });
    }
    Ok(links)
}

fn operand<'a, G: Grammar<'a>>(grammar: &mut G) -> Result<Placed<G::Value>> {
    let tokens = grammar.tokens();
    let at = tokens.current.at;
    let value = if let Some(&(prefix, loosest)) = tokens.dialect.prefixes.iter().find(|it| tokens.current.is(it.0)) {
        tokens.advance()?;
        let inner = grammar.nested(|grammar| climb(grammar, loosest))?;
        grammar.prefixed(prefix, inner)?
    } else if tokens.accept("(")? {
        grammar.nested(|grammar| grammar.expression().and_then(|inner| grammar.close_parenthesis(inner)))?
    } else {
        grammar.atom()?
    };
    Ok(Placed { value, at })
}
