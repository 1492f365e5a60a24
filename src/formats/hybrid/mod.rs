//! The `.ha` format of hybrid automata.

mod expressions;

use crate::base::error::{Error, Result, bail_at};
use crate::base::lists::FxIndexMap;
use crate::base::source::Source;
use crate::base::syntax::{Dialect, Grammar, Level, TIGHTEST, Tokens};
use crate::base::text::{no_such, quoted};
use crate::model::timed::hybrid::{Automaton, Declaration, Edge, Expr, Mode, Reset};

const FAMILY: &str = "twinplant-hybrid/";
const VERSION: &str = "twinplant-hybrid/1";
const MAX_BYTES: usize = 1 << 20;
const MAX_VARIABLES: usize = 8;
const MAX_NAMES: usize = 256;
const MAX_MODES: usize = 256;
const MAX_EDGES: usize = 512;
const MAX_FAULTS: usize = 64;
const MAX_NAME_LENGTH: usize = 100;

const DECLARATIONS: [&str; 4] = ["var", "param", "mode", "edge"];
const KEYWORDS: [&str; 13] =
    ["var", "param", "mode", "edge", "flow", "invariant", "initial", "fault", "label", "silent", "when", "reset", "in"];
const DIALECT: Dialect = Dialect {
    symbols: &["->", ":=", "<=", ">=", "==", "<", ">", "=", "+", "-", "*", "/", "(", ")", "[", "]", ",", "'"],
    slips: &[("^", "powers are not supported: expressions must be affine in the variables")],
    comment: Some("#"),
    has_decimals: true,
    levels: &[Level::flat(&["+", "-"]), Level::flat(&["*", "/"])],
    prefixes: &[("-", TIGHTEST)],
    max_nesting: 32,
    ..Dialect::BARE
};

struct Parser<'a> {
    source: &'a Source,
    tokens: Tokens<'a>,
    automaton: Automaton,
    variables: Vec<&'a str>,
    /// Of variables and parameters alike, each with its meaning.
    names: FxIndexMap<&'a str, Expr>,
    modes: Vec<&'a str>,
    /// The source and target of each edge, which may be declared after it.
    ends: Vec<[&'a str; 2]>,
    /// In the expression being read.
    terms: usize,
}

pub(super) fn is_recognised(content: &str) -> bool {
    DIALECT.skip_blanks(content).starts_with(FAMILY)
}

pub(crate) fn read(source: &Source) -> Result<Automaton> {
    if source.text.len() > MAX_BYTES {
        return Err(Error::new("this file is larger than the limit of 1 MiB for a hybrid automaton").at(&source.name));
    }
    let text = DIALECT.skip_blanks(&source.text);
    let (version, body) = text.split_at(text.find(|c: char| c.is_whitespace() || c == '#').unwrap_or(text.len()));
    if version != VERSION {
        let cause = if version.starts_with(FAMILY) {
            format!("the format {} is not known; this program reads `{VERSION}`", quoted(version))
        } else {
            format!("a hybrid automaton starts with `{VERSION}`")
        };
        return Err(source.spot(version).error(cause));
    }
    let tokens = Tokens::of_file(&DIALECT, source, body)?;
    let automaton = Automaton { origin: source.name.clone(), notes: source.notes.clone(), ..Automaton::default() };
    let (variables, names, modes, ends) = Default::default();
    Parser { source, tokens, automaton, variables, names, modes, ends, terms: 0 }.file()
}

fn is_name(token: &str) -> bool {
    DIALECT.is_name(token) && !KEYWORDS.contains(&token)
}

impl<'a> Parser<'a> {
    fn file(mut self) -> Result<Automaton> {
        while !self.tokens.is_at_end() {
            self.declaration()?;
        }
        for (edge, ends) in self.ends.iter().enumerate() {
            let [source, target] = ends.map(|name| self.find(name, "mode", &self.modes));
            (self.automaton.edges[edge].source, self.automaton.edges[edge].target) = (source?, target?);
        }
        if self.automaton.modes.iter().all(|mode| mode.initial.is_none()) {
            return Err(self.source.error_at_end("no mode is `initial`"));
        }
        Ok(self.automaton)
    }

    fn declaration(&mut self) -> Result<()> {
        if !DECLARATIONS.contains(&self.tokens.current.text) {
            return Err(self.tokens.expected("`var`, `param`, `mode` or `edge`"));
        }
        match self.tokens.advance()?.text {
            word @ "var" if !(self.modes.is_empty() && self.ends.is_empty()) => {
                Err(self.source.spot(word).error("variables are declared before all modes and edges"))
            }
            "var" => self.list(Self::declare_variable).map(drop),
            "param" => self.list(Self::declare_parameter).map(drop),
            "mode" => self.mode(),
            _ => self.edge(),
        }
    }

    fn name(&mut self, what: &str) -> Result<&'a str> {
        let name = self.tokens.current.text;
        if is_name(name) { self.tokens.advance().map(|_| name) } else { Err(self.tokens.expected(what)) }
    }

    /// The position of a name among those of its kind.
    fn find(&self, name: &str, kind: &str, known: &[&str]) -> Result<usize> {
        let unknown = || self.source.spot(name).error(no_such(kind, name, known.iter().copied()));
        known.iter().position(|each| *each == name).ok_or_else(unknown)
    }

    fn limit(&self, count: usize, most: usize, what: &str, token: &str) -> Result<()> {
        if count > most { Err(self.source.spot(token).error(format!("the limit is {most} {what}"))) } else { Ok(()) }
    }

    fn new_name(&mut self, what: &str, taken: impl Fn(&Self, &'a str) -> bool) -> Result<&'a str> {
        let name = self.name(what)?;
        self.limit(name.chars().count(), MAX_NAME_LENGTH, "characters in a name", name)?;
        if taken(self, name) { Err(self.twice(name)) } else { Ok(name) }
    }

    fn twice(&self, token: &str) -> Error {
        self.source.spot(token).error(format!("{} is given twice", quoted(token)))
    }

    fn declare(&mut self, name: &'a str, meaning: Expr) -> Result<()> {
        self.names.insert(name, meaning);
        self.limit(self.names.len(), MAX_NAMES, "variables and parameters", name)
    }

    fn declare_variable(&mut self) -> Result<()> {
        let name = self.new_name("the name of a variable", |parser, name| parser.names.contains_key(name))?;
        self.declare(name, Expr::Variable(self.variables.len()))?;
        self.variables.push(name);
        self.limit(self.variables.len(), MAX_VARIABLES, "variables", name)
    }

    fn declare_parameter(&mut self) -> Result<()> {
        let name = self.new_name("the name of a parameter", |parser, name| parser.names.contains_key(name))?;
        self.tokens.expect("=")?;
        let meaning = if self.tokens.current.text == "[" {
            let (low, high) = self.range()?;
            self.automaton.parameters.push(low.enclosure.hull(high.enclosure));
            self.automaton.declarations.push(Declaration {
                name: name.into(),
                ends: [low, high].map(|end| end.enclosure.centre()),
                is_fixed: self.tokens.accept("fixed")?,
                choices: low.interior_up_to(high),
            });
            Expr::Parameter(self.automaton.parameters.len() - 1)
        } else {
            Expr::Number(self.constant()?)
        };
        self.declare(name, meaning)
    }

    /// The keyword of the next clause, which is one of these and new; none at the next declaration.
    fn clause(&mut self, keywords: &[&str], seen: &mut Vec<&'a str>) -> Result<Option<&'a str>> {
        match self.tokens.current.text {
            word if word.is_empty() || DECLARATIONS.contains(&word) => Ok(None),
            word if seen.contains(&word) => Err(self.twice(word)),
            word if keywords.contains(&word) => {
                seen.push(word);
                Ok(Some(self.tokens.advance()?.text))
            }
            _ => Err(self.tokens.expected(&format!("`{}`, `mode` or `edge`", keywords.join("`, `")))),
        }
    }

    /// Reads values for some of the variables, each after its name and the signs.
    fn assign<T>(&mut self, signs: &[&str], values: &mut [T], value: fn(&mut Self) -> Result<T>) -> Result<()> {
        let mut is_set = vec![false; values.len()];
        self.list(|parser| {
            let (name, variable) = (parser.tokens.current.text, parser.variable()?);
            if std::mem::replace(&mut is_set[variable], true) {
                return Err(parser.twice(name));
            }
            signs.iter().try_for_each(|sign| parser.tokens.expect(sign))?;
            values[variable] = value(parser)?;
            Ok(())
        })?;
        Ok(())
    }

    fn mode(&mut self) -> Result<()> {
        let name = self.new_name("the name of a mode", |parser, name| parser.modes.contains(&name))?;
        self.modes.push(name);
        self.limit(self.modes.len(), MAX_MODES, "modes", name)?;
        let mut mode = Mode { name: name.into(), flow: vec![Expr::ZERO; self.variables.len()], ..Mode::default() };
        let mut seen = Vec::new();
        while let Some(word) = self.clause(&["flow", "invariant", "initial", "fault"], &mut seen)? {
            match word {
                "flow" => self.assign(&["'", "="], &mut mode.flow, Self::affine)?,
                "invariant" => mode.invariant = self.bounds()?,
                "initial" => {
                    mode.initial = Some(if is_name(self.tokens.current.text) { self.bounds()? } else { Vec::new() })
                }
                _ => _ = self.list(|parser| parser.fault_class(&mut mode.faults))?,
            }
        }
        if mode.within(&[]).is_none() {
            bail_at!(self.source.spot(name), "no state satisfies the invariant of this mode");
        }
        if mode.initial.as_ref().is_some_and(|bounds| mode.within(bounds).is_none()) {
            bail_at!(self.source.spot(name), "no initial state of this mode satisfies its invariant");
        }
        self.automaton.modes.push(mode);
        Ok(())
    }

    fn fault_class(&mut self, classes: &mut Vec<String>) -> Result<()> {
        let class = self.new_name("a fault class", |_, class| classes.iter().any(|known| known == class))?;
        classes.push(class.into());
        self.limit(classes.len(), MAX_FAULTS, "fault classes on one mode", class)
    }

    fn reset(&mut self) -> Result<Reset> {
        if self.tokens.current.text == "[" {
            self.range().map(|(low, high)| Reset::Within(low, high))
        } else {
            self.affine().map(Reset::To)
        }
    }

    fn edge(&mut self) -> Result<()> {
        let source = self.name("a mode")?;
        self.tokens.expect("->")?;
        let target = self.name("a mode")?;
        self.ends.push([source, target]);
        self.limit(self.ends.len(), MAX_EDGES, "edges", source)?;
        let resets = (0..self.variables.len()).map(|variable| Reset::To(Expr::Variable(variable))).collect();
        let (mut edge, mut seen) = (Edge { resets, ..Edge::default() }, Vec::new());
        while let Some(word) = self.clause(&["label", "silent", "when", "reset"], &mut seen)? {
            match word {
                "label" => edge.label = Some(self.new_name("a label", |_, _| false)?.into()),
                "when" => edge.guard = self.bounds()?,
                "reset" => self.assign(&[":="], &mut edge.resets, Self::reset)?,
                _ => {}
            }
        }
        if seen.contains(&"silent") == edge.label.is_some() {
            bail_at!(self.source.spot(source), "an edge has either `label NAME` or `silent`");
        }
        self.automaton.edges.push(edge);
        Ok(())
    }
}
