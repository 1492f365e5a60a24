//! The one scanner and the one parser of expressions. A language is a [`Dialect`], which is a table, and
//! a [`Grammar`], which says what its operands are and what its operators make of them.

mod expression;
mod tokens;

pub(crate) use expression::{Grammar, Link, Links, Placed};
pub(crate) use tokens::{Kind, Tokens};

/// How a language spells its tokens, and how tightly its operators bind.
pub(crate) struct Dialect {
    /// Each comes before those that it starts with.
    pub(crate) symbols: &'static [&'static str],
    /// Signs that people type by mistake, each with what to tell them.
    pub(crate) slips: &'static [(&'static str, &'static str)],
    /// What starts a comment that ends with its line.
    pub(crate) comment: Option<&'static str>,
    /// What starts and what ends any other comment.
    pub(crate) block_comment: Option<[&'static str; 2]>,
    /// What may start a name, besides letters and `_`.
    pub(crate) name_escape: Option<char>,
    /// What may continue a name or a number, besides letters, digits and `_`.
    pub(crate) name_signs: &'static [char],
    /// Inside quotes, the quote itself is written twice.
    pub(crate) quotes: &'static [char],
    /// Whether quotes hold strings instead of names. Those may be empty, and a backslash escapes the next sign.
    pub(crate) has_strings: bool,
    /// Whether a number may have a point and an exponent.
    pub(crate) has_decimals: bool,
    /// Whether the end of a line ends a statement, and so a quote.
    pub(crate) is_by_lines: bool,
    /// The binary operators, loosest first.
    pub(crate) levels: &'static [Level],
    /// Each with the first level whose operators its operand may have.
    pub(crate) prefixes: &'static [(&'static str, usize)],
    /// The deepest nesting of brackets, blocks and operators together. It bounds every later recursion.
    pub(crate) max_nesting: usize,
}

/// Operators that bind equally tightly. They are symbols or words.
pub(crate) struct Level {
    pub(crate) operators: &'static [&'static str],
    pub(crate) chaining: Chaining,
}

/// What becomes of several operators of one level in a row.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Chaining {
    /// They make one list, however long.
    Flat,
    /// Each nests the result one deeper.
    Nested,
    /// They are refused, with this advice.
    Refused(&'static str),
}

/// For a prefix that binds tighter than all binary operators.
pub(crate) const TIGHTEST: usize = usize::MAX;
pub(crate) const COMPARISONS: &[&str] = &["==", "!=", "<", "<=", ">", ">="];

impl Level {
    pub(crate) const fn flat(operators: &'static [&'static str]) -> Level {
        Level { operators, chaining: Chaining::Flat }
    }

    pub(crate) const fn nested(operators: &'static [&'static str]) -> Level {
        Level { operators, chaining: Chaining::Nested }
    }
}

impl Dialect {
    /// One without any sign, to start a table from.
    pub(crate) const BARE: Dialect = Dialect {
        symbols: &[],
        slips: &[],
        comment: None,
        block_comment: None,
        name_escape: None,
        name_signs: &[],
        quotes: &[],
        has_strings: false,
        has_decimals: false,
        is_by_lines: false,
        levels: &[],
        prefixes: &[],
        max_nesting: 200,
    };

    fn continues_name(&self, c: char) -> bool {
        c.is_alphanumeric() || c == '_' || self.name_signs.contains(&c)
    }

    /// Whether the text is one word.
    pub(crate) fn is_name(&self, text: &str) -> bool {
        text.starts_with(starts_name) && text.chars().all(|c| self.continues_name(c))
    }

    /// The text from its first token on.
    pub(crate) fn skip_blanks<'a>(&self, text: &'a str) -> &'a str {
        let mut rest = text.trim_start();
        while let Some(after) = self.after_comment(rest) {
            rest = after.trim_start();
        }
        rest
    }

    /// What follows the comment at the start of the text, if there is one and it is closed.
    fn after_comment<'a>(&self, text: &'a str) -> Option<&'a str> {
        if self.comment.is_some_and(|start| text.starts_with(start)) {
            return Some(&text[text.find(['\n', '\r']).unwrap_or(text.len())..]);
        }
        let [start, end] = self.block_comment?;
        Some(text.strip_prefix(start)?.split_once(end)?.1)
    }
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}
