//! Random CIF models, against an interpreter that follows the language's rules one state at a time.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::support::Sandbox;

const AUTOMATA: usize = 3;
const LOCATIONS: i64 = 2;
const VALUES: [i64; 4] = [-1, 0, 1, 2];
const EVENTS: usize = 3;

/// Each automaton's location and variable, and then the input.
type State = [i64; 2 * AUTOMATA + 1];

type Operation = fn(i64, i64) -> i64;
type Meaning = Box<dyn Fn(&State, i64) -> i64>;

/// An expression's text, and its value in a state with a received value. Conditions give 0 or 1.
struct Expr(String, Meaning);

fn unary(text: String, a: Expr, apply: fn(i64) -> i64) -> Expr {
    Expr(text, Box::new(move |state, got| apply(a.1(state, got))))
}

fn binary(text: String, a: Expr, b: Expr, apply: Operation) -> Expr {
    Expr(text, Box::new(move |state, got| apply(a.1(state, got), b.1(state, got))))
}

fn infix(rng: &mut Rng, operators: &[(&str, Operation)], a: Expr, b: Expr) -> Expr {
    let (operator, apply) = operators[rng.usize(..operators.len())];
    binary(format!("({} {operator} {})", a.0, b.0), a, b, apply)
}

fn constant(value: i64) -> Expr {
    Expr(format!("({value})"), Box::new(move |_, _| value))
}

/// `if`, with so many branches that they are halved now and then.
fn conditional(rng: &mut Rng, mut result: impl FnMut(&mut Rng) -> Expr) -> Expr {
    let count = if rng.u8(..4) == 0 { 6 } else { 1 };
    let branches: Vec<(Expr, Expr)> = (0..count).map(|_| (condition(rng, 0), result(rng))).collect();
    let texts: Vec<String> = branches.iter().map(|(guard, then)| format!("{}: {}", guard.0, then.0)).collect();
    let otherwise = result(rng);
    let text = format!("if {} else {} end", texts.join(" elif "), otherwise.0);
    let value = move |state: &State, got| {
        branches.iter().find(|(guard, _)| guard.1(state, got) == 1).map_or(&otherwise, |(_, then)| then).1(state, got)
    };
    Expr(text, Box::new(value))
}

fn number(rng: &mut Rng, depth: u32, can_receive: bool) -> Expr {
    let owner = rng.usize(..AUTOMATA);
    let inner = |rng: &mut Rng| number(rng, depth - 1, can_receive);
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 if can_receive => Expr("?".into(), Box::new(|_, got| got)),
        0 => constant(rng.i64(-1..=2)),
        1 | 2 => Expr(format!("a{owner}.x"), Box::new(move |state, _| state[2 * owner + 1])),
        3 => {
            let (a, b) = (inner(rng), inner(rng));
            infix(rng, &[("+", |a, b| a + b), ("-", |a, b| a - b), ("*", |a, b| a * b)], a, b)
        }
        4 => {
            // An odd divisor is never zero.
            let (a, half) = (inner(rng), inner(rng));
            let odd = unary(format!("(2 * {} - 3)", half.0), half, |half| 2 * half - 3);
            infix(rng, &[("div", |a, b| a / b), ("mod", |a, b| a % b)], a, odd)
        }
        5 => {
            let (a, b) = (inner(rng), inner(rng));
            let (name, apply) = [("min", i64::min as Operation), ("max", i64::max)][rng.usize(..2)];
            binary(format!("{name}({}, {})", a.0, b.0), a, b, apply)
        }
        6 => {
            let (a, (name, apply)) =
                (inner(rng), [("abs", i64::abs as fn(i64) -> i64), ("sign", i64::signum)][rng.usize(..2)]);
            unary(format!("{name}({})", a.0), a, apply)
        }
        7 => {
            let sides = [inner(rng), inner(rng)];
            let text = format!("switch a{owner}: case l1: {} case l0: {} end", sides[1].0, sides[0].0);
            Expr(text, Box::new(move |state, got| sides[state[2 * owner] as usize].1(state, got)))
        }
        _ => conditional(rng, inner),
    }
}

fn condition(rng: &mut Rng, depth: u32) -> Expr {
    let (owner, location) = (rng.usize(..AUTOMATA), rng.i64(0..LOCATIONS));
    match rng.u8(..if depth == 0 { 4 } else { 8 }) {
        0 => Expr(format!("a{owner}.l{location}"), Box::new(move |state, _| (state[2 * owner] == location).into())),
        1 => Expr("i".into(), Box::new(|state, _| state[2 * AUTOMATA])),
        2 => {
            let a = number(rng, depth, false);
            unary(format!("({} in {{0, 2}})", a.0), a, |a| (a == 0 || a == 2).into())
        }
        3 | 4 => {
            let (a, b) = (number(rng, depth, false), number(rng, 0, false));
            infix(
                rng,
                &[("<=", |a, b| (a <= b).into()), ("!=", |a, b| (a != b).into()), ("=", |a, b| (a == b).into())],
                a,
                b,
            )
        }
        5 => conditional(rng, |rng| condition(rng, 0)),
        _ => {
            let (a, b) = (condition(rng, depth - 1), condition(rng, depth - 1));
            infix(
                rng,
                &[("or", |a, b| a | b), ("and", |a, b| a & b), ("=>", |a, b| (1 - a) | b), ("<=>", |a, b| 1 - (a ^ b))],
                a,
                b,
            )
        }
    }
}

/// A condition that holds more often than not.
fn lenient(rng: &mut Rng) -> Expr {
    let (a, b) = (condition(rng, 1), condition(rng, 1));
    infix(rng, &[("or", |a, b| a | b)], a, b)
}

enum Trigger {
    Event(usize),
    Tau,
    Send(Expr),
    Receive,
}

struct Edge {
    source: i64,
    trigger: Trigger,
    guard: Expr,
    /// The new value of the variable, and where it is assigned.
    update: Option<(Expr, Expr)>,
    target: i64,
}

struct Automaton {
    edges: Vec<Edge>,
    is_monitor: bool,
    /// Where the second location is initial too.
    starts_late: Expr,
    /// Of the second location.
    invariant: Option<Expr>,
}

struct Specification {
    automata: Vec<Automaton>,
    invariant: Expr,
    /// What the first event needs.
    need: Expr,
}

fn edge(rng: &mut Rng) -> Edge {
    let trigger = match rng.u8(..8) {
        0 => Trigger::Tau,
        1 => Trigger::Send(number(rng, 1, false)),
        2 => Trigger::Receive,
        _ => Trigger::Event(rng.usize(..EVENTS)),
    };
    let value = number(rng, 1, matches!(trigger, Trigger::Receive));
    let update = (rng.u8(..3) > 0).then(|| (value, lenient(rng)));
    Edge { source: rng.i64(0..LOCATIONS), trigger, guard: lenient(rng), update, target: rng.i64(0..LOCATIONS) }
}

fn specification(rng: &mut Rng) -> Specification {
    let automaton = |rng: &mut Rng| Automaton {
        edges: (0..rng.usize(2..7)).map(|_| edge(rng)).collect(),
        is_monitor: rng.u8(..3) == 0,
        starts_late: condition(rng, 0),
        invariant: rng.bool().then(|| lenient(rng)),
    };
    Specification {
        automata: (0..AUTOMATA).map(|_| automaton(rng)).collect(),
        invariant: lenient(rng),
        need: lenient(rng),
    }
}

impl Edge {
    fn text(&self) -> String {
        let trigger = match &self.trigger {
            Trigger::Event(event) => format!("e{event}"),
            Trigger::Tau => String::new(),
            Trigger::Send(value) => format!("c!{}", value.0),
            Trigger::Receive => "c?".into(),
        };
        let update = self.update.as_ref().map(|(value, when)| format!("do if {}: x := {} end", when.0, value.0));
        format!("edge {trigger} when {} {} goto l{};\n", self.guard.0, update.unwrap_or_default(), self.target)
    }

    /// Writes the owner's part of the next state.
    fn fire(&self, owner: usize, state: &State, received: i64, mut next: State) -> State {
        next[2 * owner] = self.target;
        if let Some((value, _)) = self.update.as_ref().filter(|(_, when)| when.1(state, 0) == 1) {
            next[2 * owner + 1] = value.1(state, received);
        }
        next
    }
}

impl Specification {
    fn text(&self) -> String {
        let mut text = format!("event e0, e1, e2; event int c; input bool i;\nplant {};\n", self.invariant.0);
        text += &format!("requirement e0 needs {};\n", self.need.0);
        for (owner, automaton) in self.automata.iter().enumerate() {
            let edges = |source| {
                automaton.edges.iter().filter(|edge| edge.source == source).map(Edge::text).collect::<String>()
            };
            let monitor = if automaton.is_monitor { "monitor;" } else { "" };
            let invariant = automaton.invariant.as_ref().map_or("true", |invariant| &invariant.0);
            text += &format!(
                "plant a{owner}: {monitor} disc int[-1..2] x in {{0, 1}};\nlocation l0: initial;\n{}",
                edges(0)
            );
            text +=
                &format!("location l1: initial {}; invariant {invariant};\n{}end\n", automaton.starts_late.0, edges(1));
        }
        text
    }

    fn allows(&self, state: &State) -> bool {
        let is_fine = |(owner, automaton): (usize, &Automaton)| {
            let invariant = automaton.invariant.as_ref().filter(|_| state[2 * owner] == 1);
            VALUES.contains(&state[2 * owner + 1]) && invariant.is_none_or(|invariant| invariant.1(state, 0) == 1)
        };
        self.invariant.1(state, 0) == 1 && self.automata.iter().enumerate().all(is_fine)
    }

    fn initial_states(&self) -> BTreeSet<State> {
        let states = (0..1 << (2 * AUTOMATA + 1)).map(|bits: i64| std::array::from_fn(|slot| bits >> slot & 1));
        let starts = |state: &State| {
            (0..AUTOMATA).all(|it| state[2 * it] == 0 || self.automata[it].starts_late.1(state, 0) == 1)
        };
        states.filter(|state| starts(state) && self.allows(state)).collect()
    }

    fn enabled<'a>(&'a self, owner: usize, state: &'a State) -> impl Iterator<Item = &'a Edge> {
        self.automata[owner]
            .edges
            .iter()
            .filter(move |edge| edge.source == state[2 * owner] && edge.guard.1(state, 0) == 1)
    }

    fn after_event(&self, event: usize, state: &State) -> Vec<State> {
        let is_for_it = |edge: &&Edge| matches!(edge.trigger, Trigger::Event(own) if own == event);
        let owners: Vec<usize> =
            (0..AUTOMATA).filter(|&it| self.automata[it].edges.iter().any(|edge| is_for_it(&edge))).collect();
        let is_blocked = owners.is_empty() || event == 0 && self.need.1(state, 0) == 0;
        let mut nexts = if is_blocked { Vec::new() } else { vec![*state] };
        for owner in owners {
            let edges: Vec<&Edge> = self.enabled(owner, state).filter(is_for_it).collect();
            if !edges.is_empty() || !self.automata[owner].is_monitor {
                nexts = nexts
                    .iter()
                    .flat_map(|&next| edges.iter().map(move |edge| edge.fire(owner, state, 0, next)))
                    .collect();
            }
        }
        nexts
    }

    /// Each with the name of its event.
    fn successors(&self, state: &State) -> BTreeSet<(String, State)> {
        let mut flipped = *state;
        flipped[2 * AUTOMATA] ^= 1;
        let mut all = BTreeSet::from([("i".to_string(), flipped)]);
        for event in 0..EVENTS {
            all.extend(self.after_event(event, state).into_iter().map(|next| (format!("e{event}"), next)));
        }
        let edges: Vec<(usize, &Edge)> =
            (0..AUTOMATA).flat_map(|it| self.enabled(it, state).map(move |edge| (it, edge))).collect();
        for &(owner, edge) in &edges {
            match &edge.trigger {
                Trigger::Tau => _ = all.insert((format!("a{owner}.tau"), edge.fire(owner, state, 0, *state))),
                Trigger::Send(value) => {
                    let sent = edge.fire(owner, state, 0, *state);
                    let receivers = edges
                        .iter()
                        .filter(|(other, edge)| *other != owner && matches!(edge.trigger, Trigger::Receive));
                    all.extend(
                        receivers.map(|(other, edge)| ("c".into(), edge.fire(*other, state, value.1(state, 0), sent))),
                    );
                }
                _ => {}
            }
        }
        all.retain(|(_, next)| self.allows(next));
        all
    }

    /// The numbers of reachable states and of transitions.
    fn explore(&self) -> [usize; 2] {
        let mut seen = self.initial_states();
        let (mut open, mut transitions) = (Vec::from_iter(seen.iter().copied()), 0);
        while let Some(state) = open.pop() {
            let successors = self.successors(&state);
            transitions += successors.len();
            open.extend(successors.into_iter().map(|(_, next)| next).filter(|&next| seen.insert(next)));
        }
        [seen.len(), transitions]
    }
}

#[test]
fn random_models_and_their_exports_have_the_interpreters_state_space() {
    let (sandbox, mut large) = (Sandbox::new(), 0);
    for seed in 0..200 {
        let specification = specification(&mut Rng::with_seed(seed));
        let (text, expected) = (specification.text(), specification.explore());
        let exported = sandbox.write("m.cif", &text).run("export m.cif --to json -o m.json");
        if expected[0] == 0 {
            exported.fails("no state meets");
            continue;
        }
        exported.exits(0);
        for file in ["m.cif", "m.json"] {
            let info = sandbox.run(&format!("info {file} --count-states --json")).exits(0).json();
            assert_eq!(
                ["states", "transitions"].map(|key| info[key].clone()),
                expected,
                "{file}, seed {seed}:\n{text}"
            );
        }
        large += usize::from(expected[0] > 100);
    }
    assert!(large > 40, "only {large} models have over 100 states");
}
