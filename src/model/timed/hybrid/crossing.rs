//! What *surely* happens in a stay: facts that hold for every run from a box of entry states and parameters.

use super::flowpipe::append;
use super::interval::Interval;
use super::tube::{Next, Stretch, Tube};
use super::{Automaton, Bound, Edge, Expr, Mode, Reset, Way, exact};

/// For one scan.
const MAX_STRETCHES: usize = 1000;

/// The runs of a mode from a box, which has the entry states and then the parameters.
pub(super) struct Runs<'a> {
    automaton: &'a Automaton,
    mode: &'a Mode,
    entry: &'a [Interval],
    parameters: &'a [Interval],
}

impl Bound {
    fn implies(&self, other: &Bound) -> bool {
        let (low, high) = if self.is_upper { (self.value, other.value) } else { (other.value, self.value) };
        (self.variable, self.is_upper) == (other.variable, other.is_upper) && low.is_surely_at_most(high)
    }

    fn holds_on(&self, values: Interval) -> bool {
        if self.is_upper { values.high <= self.value.enclosure.low } else { values.low >= self.value.enclosure.high }
    }

    fn fails_on(&self, values: Interval) -> bool {
        if self.is_upper { values.low > self.value.enclosure.high } else { values.high < self.value.enclosure.low }
    }

    fn opposite(self) -> Bound {
        Bound { is_upper: !self.is_upper, ..self }
    }

    /// The states with the variable on the face.
    fn face_of(&self, states: &[Interval]) -> Vec<Interval> {
        let mut face = states.to_vec();
        face[self.variable] = self.value.enclosure;
        face
    }
}

impl<'a> Runs<'a> {
    pub(super) fn new(automaton: &'a Automaton, mode: usize, ranges: &'a [Interval]) -> Runs<'a> {
        let mode = &automaton.modes[mode];
        let (entry, parameters) = ranges.split_at(mode.flow.len());
        Runs { automaton, mode, entry, parameters }
    }

    fn scan(&self, mut visit: impl FnMut(&Stretch) -> Next) {
        let mut stretches = 0..MAX_STRETCHES;
        let tube = Tube::new(&self.mode.flow, self.entry, self.parameters);
        tube.scan(&mut |stretch| stretches.next().map_or(Next::Stop, |_| visit(stretch)));
    }

    /// Whether, among these states, the flow on the bound's face goes strictly into its side.
    fn flows_into(&self, bound: &Bound, states: &[Interval]) -> bool {
        let rate = self.mode.flow[bound.variable].value(&bound.face_of(states), self.parameters);
        if bound.is_upper { rate.high < 0.0 } else { rate.low > 0.0 }
    }

    /// Whether no run can get out through the bound's face among these states.
    fn is_sealed(&self, bound: &Bound, states: &[Interval]) -> bool {
        self.mode.flow[bound.variable].exact() == Some(0) || self.flows_into(bound, states)
    }

    /// Whether the runs go on meeting the bound, given all the states that the flow takes them through.
    fn keeps(&self, bound: &Bound, swept: &[Interval]) -> bool {
        bound.holds_on(swept[bound.variable]) || self.is_sealed(bound, swept)
    }

    /// Whether the edge can be taken from all these states, of which the bounds in `known` are true.
    fn can_take(&self, position: usize, states: &[Interval], known: &[Bound]) -> bool {
        let Edge { target, guard, resets, .. } = &self.automaton.edges[position];
        let holds = |bound: &Bound| bound.holds_on(states[bound.variable]) || known.iter().any(|it| it.implies(bound));
        let holds_after = |bound: &Bound| match &resets[bound.variable] {
            &Reset::To(Expr::Variable(variable)) => holds(&Bound { variable, ..*bound }),
            &Reset::To(Expr::Number(value)) => Bound { value, ..*bound }.implies(bound),
            reset => bound.holds_on(reset.value(states, self.parameters)),
        };
        let has_own_entry = exact::entry(self.automaton, Way { mode: *target, edge: Some(position) }).is_some();
        guard.iter().all(holds) && (has_own_entry || self.automaton.modes[*target].invariant.iter().all(holds_after))
    }

    /// How long all runs can stay, and for each of these edges the times at which all can take it.
    pub(super) fn stay(&self, edges: &[usize]) -> (f64, Vec<Vec<Interval>>) {
        let invariant = &self.mode.invariant;
        let (mut longest, mut windows) = (0.0, vec![Vec::new(); edges.len()]);
        self.scan(|stretch| {
            let can_take = |edge: usize, states: &[Interval]| self.can_take(edge, states, invariant);
            let may_open = |&edge: &usize| {
                let is_shut = self.automaton.edges[edge].guard.iter().any(|it| it.fails_on(stretch.swept[it.variable]));
                let is_near = !stretch.is_short || can_take(edge, &stretch.first) || can_take(edge, &stretch.last);
                !is_shut && is_near && !can_take(edge, &stretch.swept)
            };
            if !invariant.iter().all(|bound| self.keeps(bound, &stretch.swept))
                || !stretch.is_finest && edges.iter().any(may_open)
            {
                return Next::Halve;
            }
            longest = stretch.times.high;
            let open = edges.iter().zip(&mut windows).filter(|(edge, _)| can_take(**edge, &stretch.swept));
            open.for_each(|(_, window)| append(window, stretch.times));
            Next::GoOn
        });
        let is_trap =
            self.mode.within(&[]).is_some_and(|all| invariant.iter().all(|bound| self.is_sealed(bound, &all)));
        (if is_trap { f64::INFINITY } else { longest }, windows)
    }

    /// The times at which the runs reach the *door*, a bound of the edge's guard, if each does so once, going
    /// straight through, and can take the edge there. The time is then a continuous function of the box.
    pub(super) fn crossing(&self, edge: usize, door: Bound) -> Option<Interval> {
        let before = door.opposite();
        door.fails_on(self.entry[door.variable]).then_some(())?;
        let faces: Vec<&Bound> = self.mode.invariant.iter().filter(|bound| !before.implies(bound)).collect();
        let known = [&self.mode.invariant[..], &[door, before]].concat();
        let touches =
            |states: &[Interval]| !door.fails_on(states[door.variable]) && !before.fails_on(states[door.variable]);
        let (mut first_touch, mut times) = (None, None);
        self.scan(|stretch| {
            if !faces.iter().all(|bound| self.keeps(bound, &stretch.swept)) {
                return Next::Halve;
            } else if door.fails_on(stretch.swept[door.variable]) {
                return Next::GoOn;
            }
            let is_tight = stretch.is_finest || stretch.is_short && touches(&stretch.first) && touches(&stretch.last);
            if !is_tight
                || !self.flows_into(&door, &stretch.swept)
                || !self.can_take(edge, &door.face_of(&stretch.swept), &known)
            {
                return Next::Halve;
            }
            let low = *first_touch.get_or_insert(stretch.times.low);
            times = before.fails_on(stretch.last[door.variable]).then_some(Interval { low, high: stretch.times.high });
            if times.is_some() { Next::Stop } else { Next::GoOn }
        });
        times
    }
}
