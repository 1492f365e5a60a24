//! The formulas grow linearly with the horizon and with the model.

use std::sync::Arc;

use twinplant_encodings::{
    Bit, Case, Cnf, Event, Lit, Move, Phi, Psi, Semantics, Signal, Step, System, Unrolling, Update, UpdateId,
};

const SEMANTICS: [Semantics; 3] = [Semantics::Single, Semantics::Forall, Semantics::Exists];

/// A system with the fault's bit and `bits` more. Update 2b + v gives bit b the value v.
fn blank(bits: usize) -> System {
    let set = |number: usize| Update(vec![(Bit(number as u32 / 2), Signal::TRUE.signed(number % 2 == 1))]);
    System { numbers: vec![None; bits + 1], updates: (0..2 * bits + 2).map(set).collect(), ..System::default() }
}

fn flip(system: &mut System, bit: usize, to: bool) -> Case {
    Case { guard: system.circuit.input(Bit(bit as u32).is(!to)), updates: vec![UpdateId(2 * bit + usize::from(to))] }
}

fn one_event_with_many_parts(size: usize) -> System {
    let mut system = blank(size);
    let parts = (1..=size).map(|bit| [false, true].map(|to| flip(&mut system, bit, to)).into()).collect();
    system.moves.push(Move { sides: vec![vec![Event { progress: true, parts }]] });
    system
}

fn flips_of_one_bit(size: usize) -> (System, Vec<Event>) {
    let mut system = blank(1);
    let event = |number| Event { progress: true, parts: vec![vec![flip(&mut system, 1, number % 2 == 1)]] };
    let events = (0..size).map(event).collect();
    (system, events)
}

fn many_events_on_one_variable(size: usize) -> System {
    let (system, events) = flips_of_one_bit(size);
    System { moves: events.into_iter().map(|event| Move { sides: vec![vec![event]] }).collect(), ..system }
}

fn many_events_with_one_label(size: usize) -> System {
    let (system, events) = flips_of_one_bit(size);
    System { moves: vec![Move { sides: vec![events.clone(), events] }], ..system }
}

/// The variables and the length of Phi, then of Psi.
fn sizes(system: &System, semantics: Semantics, horizon: usize) -> [usize; 4] {
    let step = Arc::new(Step::new(system, semantics));
    let (mut first, mut second) = (Cnf::default(), Cnf::default());
    let mut runs = Unrolling::initial(system, step.clone(), &mut first);
    let (mut phi, mut psi) = (Phi::new(&runs, &mut first), Psi::new(system, step, &mut second));
    for _ in 0..horizon {
        phi.extend(&mut runs, &mut first);
        psi.extend(Lit::TRUE, &mut second);
    }
    phi.close(&runs, &mut first);
    [first.variables(), first.take().len(), second.variables(), second.take().len()]
}

const FAMILIES: [fn(usize) -> System; 3] =
    [one_event_with_many_parts, many_events_on_one_variable, many_events_with_one_label];

#[test]
fn each_step_adds_the_same() {
    for (family, semantics) in FAMILIES.iter().flat_map(|family| SEMANTICS.map(|semantics| (family, semantics))) {
        let [short, middle, long] = [10, 30, 50].map(|horizon| sizes(&family(20), semantics, horizon));
        for i in 0..4 {
            assert!(middle[i] > short[i]);
            assert_eq!(long[i] - middle[i], middle[i] - short[i], "{semantics:?}");
        }
    }
}

#[test]
fn four_times_the_model_is_four_times_the_formula() {
    for (family, semantics) in FAMILIES.iter().flat_map(|family| SEMANTICS.map(|semantics| (family, semantics))) {
        let [small, large] = [1000, 4000].map(|size| sizes(&family(size), semantics, 2));
        for (small, large) in small.into_iter().zip(large) {
            assert!((35 * small..42 * small).contains(&(10 * large)), "{semantics:?}: {small}, then {large}");
        }
    }
}
