//! The tokens of CIF, and the moves that all parts of the parser share.

use super::{Anchor, Body, File, Name, Path, Refusal};
use crate::base::error::{Result, bail_at};
use crate::base::source::{Source, Spot};
use crate::base::syntax::{Chaining, Dialect, Kind, Level, TIGHTEST, Tokens};

const DIALECT: Dialect = Dialect {
    symbols: &[
        "<=>", "=>", ":=", "!=", "<=", ">=", "..", "@@", "(", ")", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*",
        "/", "[", "]", "{", "}", "!", "?", "~", "^", "'", "@",
    ],
    slips: &[
        ("/*", "this comment is never closed"),
        ("==", "`==` is no operator of CIF; did you mean `=`?"),
        ("&", "`&` is no operator of CIF; did you mean `and`?"),
        ("|", "`|` is no operator of CIF; did you mean `or`?"),
        ("#", "a comment of CIF starts with `//`"),
    ],
    comment: Some("//"),
    block_comment: Some(["/*", "*/"]),
    name_escape: Some('$'),
    quotes: &['"'],
    has_strings: true,
    levels: &[
        Level {
            operators: &["=>", "<=>"],
            chaining: Chaining::Refused("`=>` and `<=>` need parentheses to be chained"),
        },
        Level::flat(&["or"]),
        Level::flat(&["and"]),
        Level::nested(&["=", "!=", "<", "<=", ">", ">=", "in", "sub"]),
        Level::flat(&["+", "-"]),
        Level::nested(&["*", "/", "div", "mod"]),
    ],
    prefixes: &[("not", TIGHTEST), ("-", TIGHTEST), ("+", TIGHTEST), ("sample", TIGHTEST)],
    ..Dialect::BARE
};

/// The keywords that could be mistaken for a name. Others, such as `value`, were names in older versions of CIF.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "alg", "alphabet", "and", "any", "automaton", "bool", "case", "const", "cont", "controllable", "def", "disables",
    "disc", "div", "do", "edge", "elif", "else", "end", "enum", "equation", "event", "false", "func", "goto", "group",
    "if", "import", "in", "initial", "int", "invariant", "location", "marked", "mod", "monitor", "namespace", "needs",
    "not", "now", "or", "plant", "real", "requirement", "self", "string", "supervisor", "switch", "tau", "time", "true",
    "type", "uncontrollable", "urgent", "void", "when",
];

const MAX_REFUSALS: usize = 8;

pub(super) struct Parser<'a> {
    pub(super) source: &'a Source,
    pub(super) tokens: Tokens<'a>,
    /// Those of the body which is being read.
    pub(super) refusals: Vec<Refusal<'a>>,
    /// Whether a `?` has been read since this was last cleared.
    pub(super) has_received: bool,
}

pub(in super::super) fn parse(source: &Source) -> Result<File<'_>> {
    let mut parser = Parser::new(source)?;
    let mut file = File { namespace: Vec::new(), body: Body::default() };
    while !parser.tokens.is_at_end() {
        if parser.tokens.current.is("import") {
            parser.import()?;
        } else if parser.tokens.accept("namespace")? {
            if !file.namespace.is_empty() {
                bail_at!(parser.tokens, "this file has a namespace already");
            }
            file.namespace = parser.path()?.names;
            parser.tokens.expect(";")?;
        } else {
            parser.group_declaration(&mut file.body.declarations)?;
        }
    }
    file.body.refusals = parser.refusals;
    Ok(file)
}

/// The paths that the file imports, as they are spelt.
pub(in super::super) fn imports(source: &Source) -> Result<Vec<Name<'_>>> {
    let (mut parser, mut paths) = (Parser::new(source)?, Vec::new());
    while !parser.tokens.is_at_end() {
        if parser.tokens.current.is("import") {
            paths.extend(parser.import()?);
        } else {
            parser.tokens.advance()?;
        }
    }
    Ok(paths)
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source) -> Result<Parser<'a>> {
        let tokens = Tokens::of_file(&DIALECT, source, &source.text)?;
        Ok(Parser { source, tokens, refusals: Vec::new(), has_received: false })
    }

    fn import(&mut self) -> Result<Vec<Name<'a>>> {
        let mut paths = Vec::new();
        while self.tokens.accept(if paths.is_empty() { "import" } else { "," })? {
            if !matches!(self.tokens.current.kind, Kind::Quoted(_)) {
                return Err(self.tokens.expected("a path in quotes"));
            }
            let (spot, quoted) = (self.spot(), self.tokens.advance()?.text);
            paths.push(Name { text: &quoted[1..quoted.len() - 1], spot });
        }
        self.tokens.expect(";").map(|()| paths)
    }

    pub(super) fn spot(&self) -> Spot<'a> {
        self.source.at(self.tokens.current.at)
    }

    pub(super) fn is_at(&self, words: &[&str]) -> bool {
        words.contains(&self.tokens.current.text)
    }

    pub(super) fn is_at_name(&self) -> bool {
        self.tokens.current.kind == Kind::Word && !self.is_at(RESERVED)
    }

    pub(super) fn refuse(&mut self, spot: Spot<'a>, what: &str) {
        if self.refusals.len() < MAX_REFUSALS && self.refusals.iter().all(|known| known.what != what) {
            self.refusals.push(Refusal { spot, what: what.into() });
        }
    }

    pub(super) fn name(&mut self) -> Result<Name<'a>> {
        if self.is_at_name() { self.word() } else { Err(self.tokens.expected("a name")) }
    }

    fn word(&mut self) -> Result<Name<'a>> {
        Ok(Name { spot: self.spot(), text: self.tokens.advance()?.text.trim_start_matches('$') })
    }

    pub(super) fn path(&mut self) -> Result<Path<'a>> {
        let anchor = match () {
            () if self.tokens.accept(".")? => Anchor::Definition,
            () if self.tokens.accept("^")? => Anchor::Root,
            () => Anchor::Here,
        };
        let mut names = vec![self.name()?];
        while self.tokens.is_attached() && self.tokens.accept(".")? {
            if self.tokens.current.kind != Kind::Word {
                return Err(self.tokens.expected("a name"));
            }
            names.push(self.word()?);
        }
        Ok(Path { anchor, names })
    }

    /// Skips up to and including the next `end` that is in no parentheses.
    pub(super) fn skip_past(&mut self, end: &str) -> Result<()> {
        let (start, mut depth) = (self.spot(), 0usize);
        while depth > 0 || !self.tokens.current.is(end) {
            match self.tokens.advance()?.text {
                "" => bail_at!(start, "the file ends before the `{end}` that belongs to this"),
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                // Without this, a forgotten `;` would swallow behaviour.
                word @ ("edge" | "location" | "needs" | "disables" | "invariant" | "automaton" | "plant"
                | "requirement" | "supervisor" | "alphabet" | "monitor" | "import") => {
                    bail_at!(start, "this has no `{end}` before the next `{word}`")
                }
                _ => {}
            }
        }
        self.tokens.expect(end)
    }

    /// Annotations never change behaviour.
    pub(super) fn skip_annotations(&mut self) -> Result<()> {
        while self.tokens.accept("@")? || self.tokens.accept("@@")? {
            self.word()?;
            while self.tokens.is_attached() && self.tokens.accept(":")? {
                self.word()?;
            }
            if self.tokens.accept("(")? {
                self.skip_past(")")?;
            }
        }
        Ok(())
    }
}
