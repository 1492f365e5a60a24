//! The tree of a CIF file, and its parser.
//!
//! The parser reads all of CIF 3, but the tree holds only the subset that a model can express. What changes no
//! behaviour is skipped. Anything else leaves a [refusal](Body::refusals) in the body around it, so that a
//! library of definitions loads as long as the model uses only those inside the subset.

mod automata;
mod declarations;
mod expressions;
mod parser;

pub(super) use parser::{imports, parse};

use crate::base::error::Error;
use crate::base::source::Spot;

impl Spot<'_> {
    /// The error for something that is CIF, but not in the subset.
    pub(super) fn refusal(self, what: &str) -> Error {
        self.error(format!("{what} cannot be read: only the finite, untimed part of CIF can"))
    }
}

/// An identifier, without the `$` that escapes a keyword.
#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) spot: Spot<'a>,
}

/// Where the search for the first name of a path starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    /// Where the text stands, and then outward.
    Here,
    /// `.name`: the enclosing definition, or the root.
    Definition,
    /// `^name`
    Root,
}

pub(super) struct Path<'a> {
    pub(super) anchor: Anchor,
    /// One or more.
    pub(super) names: Vec<Name<'a>>,
}

impl<'a> Path<'a> {
    pub(super) fn spot(&self) -> Spot<'a> {
        self.names[0].spot
    }

    pub(super) fn text(&self) -> String {
        self.names.iter().map(|name| name.text).collect::<Vec<&str>>().join(".")
    }
}

pub(super) struct Expr<'a> {
    pub(super) form: Form<'a>,
    pub(super) spot: Spot<'a>,
}

pub(super) enum Form<'a> {
    Bool(bool),
    Number(i64),
    Path(Path<'a>),
    /// `?`, the value that a channel brings.
    Received,
    /// `self`
    OwnAutomaton,
    Prefixed(&'static str, Box<Expr<'a>>),
    /// Operators of one level, which apply from left to right.
    Chain(Box<Expr<'a>>, Vec<(&'static str, Expr<'a>)>),
    Call(&'a str, Vec<Expr<'a>>),
    If(Vec<Branch<'a, Expr<'a>>>, Box<Expr<'a>>),
    Switch(Box<Switch<'a>>),
    Set(Vec<Expr<'a>>),
    Tuple(Vec<Expr<'a>>),
    /// Something outside the subset, by its name.
    Refused(String),
}

pub(super) struct Branch<'a, T> {
    /// All must hold.
    pub(super) guards: Vec<Expr<'a>>,
    pub(super) then: T,
}

pub(super) struct Switch<'a> {
    pub(super) subject: Expr<'a>,
    /// Each key with its result.
    pub(super) cases: Vec<(Expr<'a>, Expr<'a>)>,
    pub(super) otherwise: Option<Expr<'a>>,
}

pub(super) enum Type<'a> {
    Bool,
    Int(Option<Box<[Expr<'a>; 2]>>),
    Named(Path<'a>),
    Refused(Spot<'a>, &'static str),
}

/// The contents of a file, a group or an automaton.
#[derive(Default)]
pub(super) struct Body<'a> {
    pub(super) declarations: Vec<Declaration<'a>>,
    pub(super) automaton: Option<Automaton<'a>>,
    /// The first few different things in it that are outside the subset, not counting its inner bodies.
    pub(super) refusals: Vec<Refusal<'a>>,
}

pub(super) struct Refusal<'a> {
    pub(super) spot: Spot<'a>,
    pub(super) what: String,
}

pub(super) const CONTINUOUS: &str = "continuous variables";

pub(super) enum Declaration<'a> {
    /// A group or an automaton.
    Component(Name<'a>, Body<'a>),
    Definition(Name<'a>, Definition<'a>),
    Instance(Name<'a>, Instance<'a>),
    Type(Name<'a>, Type<'a>),
    Enum(Name<'a>, Vec<Name<'a>>),
    Events(EventKind<'a>, Vec<Name<'a>>),
    /// Constants or algebraic variables. One without a value has equations.
    Formulas(Type<'a>, Vec<(Name<'a>, Option<Expr<'a>>)>),
    Discrete(Type<'a>, Vec<(Name<'a>, Start<'a>)>),
    Inputs(Type<'a>, Vec<Name<'a>>),
    Equation(Equation<'a>),
    Initial(Expr<'a>),
    Invariant(Invariant<'a>),
}

pub(super) enum EventKind<'a> {
    Plain,
    /// With the type of its values, unless it is `void`.
    Channel(Option<Type<'a>>),
}

pub(super) struct Definition<'a> {
    pub(super) parameters: Vec<(Name<'a>, Parameter)>,
    pub(super) body: Body<'a>,
    /// The bytes of its text, which each instance counts toward a limit.
    pub(super) length: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameter {
    Value,
    Event,
    Location,
    Component,
}

pub(super) struct Instance<'a> {
    pub(super) definition: Path<'a>,
    pub(super) arguments: Vec<Expr<'a>>,
}

pub(super) enum Start<'a> {
    Default,
    Any,
    OneOf(Vec<Expr<'a>>),
}

pub(super) struct Equation<'a> {
    pub(super) variable: Name<'a>,
    pub(super) value: Expr<'a>,
}

/// What an automaton or an invariant is to synthesis.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Unstated,
    Plant,
    /// A requirement or a supervisor.
    Control,
}

pub(super) struct Invariant<'a> {
    pub(super) role: Role,
    pub(super) condition: Expr<'a>,
    pub(super) effect: Effect<'a>,
}

pub(super) enum Effect<'a> {
    /// It holds in every state.
    Holds,
    NeededBy(Vec<Path<'a>>),
    Disables(Vec<Path<'a>>),
}

#[derive(Default)]
pub(super) struct Automaton<'a> {
    pub(super) role: Role,
    pub(super) alphabet: Option<Vec<Path<'a>>>,
    /// An empty list stands for the whole alphabet.
    pub(super) monitored: Option<Vec<Path<'a>>>,
    /// One or more. Only a lone one may lack a name.
    pub(super) locations: Vec<Location<'a>>,
}

#[derive(Default)]
pub(super) struct Location<'a> {
    pub(super) name: Option<Name<'a>>,
    /// None if it is never initial.
    pub(super) initial: Option<Vec<Expr<'a>>>,
    pub(super) invariants: Vec<Invariant<'a>>,
    pub(super) equations: Vec<Equation<'a>>,
    pub(super) edges: Vec<Edge<'a>>,
}

pub(super) struct Edge<'a> {
    pub(super) spot: Spot<'a>,
    /// One or more, each of which can fire the edge.
    pub(super) triggers: Vec<Trigger<'a>>,
    pub(super) guards: Vec<Expr<'a>>,
    pub(super) updates: Vec<Update<'a>>,
    pub(super) target: Option<Name<'a>>,
    /// Whether the updates use `?`.
    pub(super) uses_received: bool,
}

pub(super) enum Trigger<'a> {
    Tau,
    Synchronise(Path<'a>),
    Send(Path<'a>, Option<Expr<'a>>),
    Receive(Path<'a>),
}

pub(super) enum Update<'a> {
    Assign(Path<'a>, Expr<'a>),
    If(Vec<Branch<'a, Vec<Update<'a>>>>, Vec<Update<'a>>),
}

pub(super) struct File<'a> {
    /// The groups that hold the body, outermost first.
    pub(super) namespace: Vec<Name<'a>>,
    pub(super) body: Body<'a>,
}
