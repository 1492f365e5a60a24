//! The tree of a file. Each `at` is an offset in its text.

use std::borrow::Cow;

use crate::base::syntax::Placed;
use crate::model::Selection;

pub(super) struct Name<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) at: usize,
}

/// `cell[i + 1].door`
pub(super) struct Path<'a> {
    pub(super) head: Name<'a>,
    pub(super) steps: Vec<Step<'a>>,
}

pub(super) enum Step<'a> {
    Field(Name<'a>),
    Index(Expr<'a>),
    /// `[i in 0..3]`, which makes the path stand for several names.
    Each(Binder<'a>),
}

/// `i in 0..3`
pub(super) struct Binder<'a> {
    pub(super) name: Name<'a>,
    pub(super) low: Expr<'a>,
    pub(super) high: Expr<'a>,
}

pub(super) type Expr<'a> = Placed<Form<'a>>;

pub(super) enum Form<'a> {
    Number(i64),
    Bool(bool),
    Path(Path<'a>),
    /// `'any text'`
    Value(Cow<'a, str>),
    Not(Box<Expr<'a>>),
    Negative(Box<Expr<'a>>),
    /// Operators of one precedence. A list keeps the tree shallow however long the chain is.
    Chain(Box<Expr<'a>>, Vec<(&'static str, Expr<'a>)>),
    If(Box<[Expr<'a>; 3]>),
    Over(Quantifier, Box<Binder<'a>>, Box<Expr<'a>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantifier {
    Some,
    All,
    Sum,
}

pub(super) type Block<'a> = Vec<Statement<'a>>;

/// What decides which items there are, and where they belong.
pub(super) enum Statement<'a> {
    Const(Name<'a>, Expr<'a>),
    For(Binder<'a>, Block<'a>),
    /// The first branch whose condition holds; `else` has the condition `true`.
    If(Vec<(Expr<'a>, Block<'a>)>),
    Component(Path<'a>, Block<'a>),
    Part(Block<'a>),
    Item(Item<'a>),
}

/// What adds to the model.
pub(super) enum Item<'a> {
    Variables { names: Vec<Path<'a>>, kind: Type<'a>, initial: Vec<Choice<'a>> },
    Events { names: Vec<Path<'a>>, attributes: Attributes<'a>, transition: Option<Transition<'a>> },
    On(Vec<Path<'a>>, Transition<'a>),
    Fault { class: Path<'a>, when: Expr<'a>, against: Option<Expr<'a>> },
    Progress(usize, Selection<Path<'a>>),
    Fair(usize, Selection<Path<'a>>),
    Unfair(Vec<Path<'a>>),
    Initially(Expr<'a>),
}

pub(super) enum Type<'a> {
    Bool,
    Range(Expr<'a>, Expr<'a>),
    Enum(Vec<Name<'a>>),
}

/// An initial value, or a range of them.
pub(super) struct Choice<'a> {
    pub(super) first: Expr<'a>,
    pub(super) last: Option<Expr<'a>>,
}

pub(super) struct Attributes<'a> {
    pub(super) observable: bool,
    pub(super) label: Option<Path<'a>>,
    pub(super) fault: Option<Path<'a>>,
}

pub(super) struct Transition<'a> {
    /// The states that it leaves, and the one that it enters.
    pub(super) arrow: Option<(Vec<Name<'a>>, Name<'a>)>,
    pub(super) when: Option<Expr<'a>>,
    pub(super) sets: Vec<(Path<'a>, Expr<'a>)>,
}

/// The variable that `states` declares.
pub(super) const STATE: &str = "state";

impl Transition<'_> {
    pub(super) fn is_blank(&self) -> bool {
        self.arrow.is_none() && self.when.is_none() && self.sets.is_empty()
    }
}
