//! How each variable is spelt in bits.

use twinplant_encodings::Bit;

use crate::model::{Code, Cond, Term, VarId};
use crate::twin::Twin;

/// Setting a one-hot variable from an unknown value clears every bit, so its size must stay small.
const MAX_ONE_HOT: u32 = 16;
const MAX_ORDER: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    /// A bit for each value. It suits control states: a transition touches two bits.
    OneHot,
    /// A bit for each threshold. It suits small counters; a Boolean is the case of two values.
    Order,
    /// Binary digits, for large domains and for arithmetic between variables.
    Binary,
}

/// A statement about the code of one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Is(Code),
    AtLeast(Code),
    /// The binary digit at this position is 1.
    Digit(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Coding {
    pub(super) style: Style,
    pub(super) size: u32,
    pub(super) first: Bit,
    pub(super) width: u32,
}

impl Test {
    pub(super) fn holds(self, code: Code) -> bool {
        match self {
            Test::Is(value) => code == value,
            Test::AtLeast(value) => code >= value,
            Test::Digit(position) => code >> position & 1 == 1,
        }
    }
}

pub(super) fn binary_width(size: u32) -> u32 {
    u32::BITS - (size - 1).leading_zeros()
}

impl Coding {
    pub(super) fn bit(self, position: u32) -> Bit {
        Bit(self.first.0 + position)
    }

    pub(super) fn bits(self) -> impl ExactSizeIterator<Item = Bit> + Clone {
        (0..self.width).map(move |position| self.bit(position))
    }

    pub(super) fn meaning(self, bit: Bit) -> Test {
        let position = bit.0 - self.first.0;
        match self.style {
            Style::OneHot => Test::Is(position),
            Style::Order => Test::AtLeast(position + 1),
            Style::Binary => Test::Digit(position),
        }
    }

    /// The bits that may differ between two codes.
    pub(super) fn bits_between(self, a: Code, b: Code) -> impl Iterator<Item = Bit> {
        let (stretch, other) = match self.style {
            Style::OneHot => (a..a + 1, Some(b)),
            Style::Order => (a.min(b)..a.max(b), None),
            Style::Binary => (0..self.width, None),
        };
        stretch.chain(other).map(move |position| self.bit(position))
    }

    pub(super) fn decode(self, mut is_set: impl FnMut(Bit) -> bool) -> Code {
        let mut ones = (0..self.width).filter(|&position| is_set(self.bit(position)));
        match self.style {
            Style::OneHot => ones.next().unwrap_or(0),
            Style::Order => ones.count() as Code,
            Style::Binary => ones.map(|position| 1 << position).sum(),
        }
    }
}

/// Reports the variables that need binary digits for the condition's sake.
fn visit_sums(cond: &Cond, found: &mut impl FnMut(VarId)) {
    cond.visit_arithmetic(&mut |test| test.visit(found));
}

/// The same for an assignment.
fn visit_term_sums(target: VarId, term: &Term, found: &mut impl FnMut(VarId)) {
    match term {
        Term::Sum(_) | Term::Computed(_) if term.as_shift().is_none() => {
            found(target);
            term.visit(found);
        }
        Term::Test(cond) => visit_sums(cond, found),
        Term::If(it) => {
            visit_sums(&it.cond, found);
            it.sides.iter().for_each(|side| visit_term_sums(target, side, found));
        }
        _ => {}
    }
}

/// The two copies of a variable get the same style, so that their bits can be compared.
pub(super) fn choose(twin: &Twin) -> Vec<Coding> {
    // The variables that are no copies share one more slot.
    let slot = |var: VarId| twin.slot_of(var).unwrap_or(twin.kept.len());
    let (mut in_sums, mut set_blindly) = (vec![false; twin.kept.len() + 1], vec![false; twin.kept.len() + 1]);
    let mut summed = |var: VarId| in_sums[slot(var)] = true;
    visit_sums(&twin.constraint, &mut summed);
    for case in &twin.cases {
        visit_sums(&case.guard, &mut summed);
        for (var, term) in &case.sets {
            visit_term_sums(*var, term, &mut summed);
            if twin.sizes[var.index()] > MAX_ONE_HOT {
                set_blindly[slot(*var)] |= !matches!(term, Term::Const(_)) || case.guard.pinned(*var).is_none();
            }
        }
    }
    lay_out(twin, |var| {
        let size = twin.sizes[var.index()];
        let has_many_names = size > 2 && twin.is_enumeration(var);
        match () {
            _ if has_many_names && !set_blindly[slot(var)] => Style::OneHot,
            _ if has_many_names || in_sums[slot(var)] || size > MAX_ORDER => Style::Binary,
            _ => Style::Order,
        }
    })
}

/// Gives each variable its bits, in the order of the variables.
pub(super) fn lay_out(twin: &Twin, style_of: impl Fn(VarId) -> Style) -> Vec<Coding> {
    let mut next = 0;
    let coding = |var: VarId| {
        let (style, size) = (style_of(var), twin.sizes[var.index()]);
        let width = match style {
            Style::OneHot => size,
            Style::Order => size - 1,
            Style::Binary => binary_width(size),
        };
        next += width;
        Coding { style, size, first: Bit(next - width), width }
    };
    twin.var_ids().map(coding).collect()
}
