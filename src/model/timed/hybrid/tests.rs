use std::sync::Arc;

use super::interval::Arithmetic;
use super::{Automaton, Interval, Recipe};
use crate::base::source::Source;
use crate::formats::hybrid;
use crate::model::timed::durational::Graph;

fn automaton(text: &str) -> Arc<Automaton> {
    let source = Source::decode("test.ha".into(), format!("twinplant-hybrid/1\n{text}").into()).unwrap();
    Arc::new(hybrid::read(&source).unwrap())
}

fn inner_graph(text: &str) -> Graph {
    serde_json::from_str::<Recipe>(r#"{"pins": []}"#).unwrap().apply(&automaton(text)).unwrap().0
}

fn abstraction(text: &str) -> Graph {
    Recipe::default().apply(&automaton(text)).unwrap().0
}

fn stay(graph: &Graph, state: &str) -> f64 {
    let state = graph.states.iter().find(|each| each.name == state).unwrap();
    state.stay.map_or(f64::INFINITY, |end| end.time.approximate())
}

fn guard(graph: &Graph, state: &str, label: &str) -> Vec<(f64, f64)> {
    let edges =
        graph.edges.iter().filter(|e| graph.states[e.source].name == state && e.label.as_deref() == Some(label));
    let spans = edges.flat_map(|edge| &edge.guard);
    spans.map(|span| (span.low.time.approximate(), span.high.map_or(f64::INFINITY, |e| e.time.approximate()))).collect()
}

#[track_caller]
fn assert_tight(found: &[(f64, f64)], truth: &[(f64, f64)]) {
    let is_tight =
        |(a, b): (&(f64, f64), &(f64, f64))| a.0 <= b.0 && a.0 >= 0.98 * b.0 && a.1 >= b.1 && a.1 <= 1.02 * b.1;
    assert!(found.len() == truth.len() && found.iter().zip(truth).all(is_tight), "{found:?} for {truth:?}");
}

#[test]
fn arithmetic_rounds_outward() {
    let sum = Interval::ONE + Interval::point(1e-30);
    assert!(sum.low <= 1.0 && sum.high > 1.0);
    let third = Interval::point(3.0).reciprocal();
    assert!(third.low.mul_add(3.0, -1.0) < 0.0 && third.high.mul_add(3.0, -1.0) > 0.0);
    let tenth = super::Number::parse("0.1").unwrap().enclosure;
    assert!(tenth.low.mul_add(10.0, -1.0) < 0.0 && tenth.high.mul_add(10.0, -1.0) > 0.0);
    assert_eq!(Interval::ALL * Interval { low: 0.0, high: 1.0 }, Interval::ALL);
}

#[test]
fn a_thermostat_is_within_two_percent_of_the_closed_form() {
    let graph = abstraction(
        "var x param k = [0.09, 0.11] param top = [302, 304]
        mode heat flow x' = k * (top - x) invariant x <= 295 initial x in [290, 291]
        mode cool flow x' = -k * x + k * 283 invariant x >= 291
        edge heat -> cool label off when x >= 295
        edge cool -> heat label on when x <= 291",
    );
    let heat = |from: f64, top: f64, k: f64| ((top - from) / (top - 295.0)).ln() / k;
    let (first, slowest) = (heat(291.0, 304.0, 0.11), heat(290.0, 302.0, 0.09));
    assert_tight(&guard(&graph, "heat", "off"), &[(first, slowest)]);
    assert_tight(&[(0.0, stay(&graph, "heat"))], &[(0.0, slowest)]);
    assert_tight(&guard(&graph, "heat.from.cool", "off"), &[(first, heat(291.0, 302.0, 0.09))]);
    assert_tight(&guard(&graph, "cool.from.heat", "on"), &[(1.5f64.ln() / 0.11, 1.5f64.ln() / 0.09)]);
    assert!(graph.is_abstract);
}

#[test]
fn a_damped_spring_is_within_two_percent_of_the_closed_form() {
    let spring = |parameters: &str, invariant: &str| {
        abstraction(&format!(
            "var x, v param {parameters}
            mode swing flow x' = v, v' = -k * x - c * v invariant {invariant} initial x in [0.9, 1.1], v = 0
            mode rest edge swing -> rest label hit when x = 0"
        ))
    };
    let zero = |k: f64, c: f64, turn: f64| {
        let frequency = (k - c * c / 4.0).sqrt();
        (turn * std::f64::consts::PI - (2.0 * frequency / c).atan()) / frequency
    };
    let stopped = guard(&spring("k = [95, 105], c = [1.8, 2.2]", "x >= 0"), "swing", "hit");
    assert_tight(&stopped, &[(zero(105.0, 1.8, 1.0), zero(95.0, 2.2, 1.0))]);
    let free = guard(&spring("k = 100, c = 2", "x <= 5"), "swing", "hit");
    assert_tight(&free[..4], &[1.0, 2.0, 3.0, 4.0].map(|turn| (zero(100.0, 2.0, turn), zero(100.0, 2.0, turn))));
    assert_eq!(free.last().unwrap().1, f64::INFINITY);
}

/// The time at which `e'' = -k e - b e'` first reaches 0 from rest. It must oscillate.
fn stroke(k: f64, b: f64) -> f64 {
    let frequency = (k - b * b / 4.0).sqrt();
    (std::f64::consts::PI - (2.0 * frequency / b).atan()) / frequency
}

/// The abstraction must hold the true times and the inner graph must lie in them, each within two percent.
#[track_caller]
fn assert_brackets(text: &str, truth: (f64, f64)) {
    assert_tight(&guard(&abstraction(text), "m", "hit"), &[truth]);
    assert!(stay(&inner_graph(text), "m") <= truth.1);
    let inner = guard(&inner_graph(text), "m", "hit");
    assert!(inner.iter().all(|&(low, high)| truth.0 <= low && high <= truth.1), "{inner:?} for {truth:?}");
    assert_tight(
        &[truth],
        &[inner.into_iter().fold((f64::INFINITY, 0.0), |all, it| (it.0.min(all.0), it.1.max(all.1)))],
    );
}

#[test]
fn random_stable_and_oscillating_systems_are_bracketed_by_both_graphs() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut range = |least: u32, most: u32| {
            let low = random.u32(least..most);
            [low, low + random.u32(1..=low / 12)].map(|hundredths| f64::from(hundredths) / 100.0)
        };
        // Up to a damping ratio of 0.9, where the stroke ends at a crawl.
        let (k, b, top) = (range(290, 600), range(20, 285), range(1200, 2000));
        assert_brackets(
            &format!(
                "var e, v param k = {k:?}, b = {b:?} mode m flow e' = v, v' = -k * e - b * v invariant e <= 0
                initial e = -8, v = 0 mode rest edge m -> rest label hit when e >= 0"
            ),
            (stroke(k[1], b[0]), stroke(k[0], b[1])),
        );
        let heat = |from: f64, top: f64, k: f64| ((top - from) / (top - 10.0)).ln() / k;
        assert_brackets(
            &format!(
                "var x param k = {k:?}, top = {top:?} mode m flow x' = k * (top - x) invariant x <= 10
                initial x in [1, 2] mode rest edge m -> rest label hit when x >= 10"
            ),
            (heat(2.0, top[1], k[1]), heat(1.0, top[0], k[0])),
        );
    }
}

#[test]
fn the_inner_graph_has_no_time_across_a_jump() {
    // The weaker springs reach the guard on the way out, and the stiffer ones only a swing later.
    let text = "var x, v param k = [0.9, 1.1] mode m flow x' = v, v' = -k * x + 0.2 * v initial x = 0, v = 1
        invariant x <= 1.18 mode rest edge m -> rest label hit when x >= 1.18";
    let inner = guard(&inner_graph(text), "m", "hit");
    assert!(inner.iter().any(|span| span.1 < 2.0), "{inner:?}");
    assert!(inner.iter().all(|span| span.1 < 2.0 || span.0 > 6.0), "{inner:?}");
}

#[test]
fn the_horizon_proves_nothing() {
    let graph = abstraction(
        "var x mode a flow x' = 1e-12 invariant x <= 2 initial x = 0 mode b edge a -> b label late when x >= 1",
    );
    assert_eq!(stay(&graph, "a"), f64::INFINITY);
    assert!(matches!(guard(&graph, "a", "late")[..], [(low, f64::INFINITY)] if low <= 1e12));
}

#[test]
fn a_guard_beyond_an_equilibrium_is_never_enabled() {
    let graph = abstraction(
        "var x param k = [1, 2] mode a flow x' = k * (10 - x) initial x = 0 mode b edge a -> b label hot when x >= 11",
    );
    assert_eq!((stay(&graph, "a"), guard(&graph, "a", "hot")), (f64::INFINITY, vec![]));
}

#[test]
fn only_forgetful_constant_rates_with_decimal_times_are_exact() {
    let tank = |rate: &str, reset: &str| {
        abstraction(&format!(
            "var x mode a flow x' = {rate} invariant x in [-6, 6] initial x in [0, 1]
            edge a -> a label up when x >= 5 {reset} edge a -> a label down when x <= -5 reset x := 0"
        ))
    };
    let (rising, falling) = (tank("2", "reset x := [-9, 2]"), tank("-0.5", ""));
    assert!(!rising.is_abstract && !falling.is_abstract);
    assert_eq!((guard(&rising, "a", "up"), guard(&rising, "a", "down")), (vec![(2.0, 3.0)], vec![]));
    assert_eq!(guard(&rising, "a.from.a", "up"), [(1.5, 6.0)]);
    assert_eq!(guard(&rising, "a.from.a", "down"), [(0.0, 0.5)]);
    assert_eq!((guard(&falling, "a", "down"), stay(&falling, "a")), (vec![(10.0, 14.0)], 14.0));
    for (rate, reset) in [("2", ""), ("3", "reset x := 0"), ("2", "reset x := x - 5"), ("7 - x", "reset x := 0")] {
        assert!(tank(rate, reset).is_abstract, "{rate} {reset}");
    }
}

/// A step of the classical Runge-Kutta method.
fn advance(state: [f64; 2], step: f64, rate: impl Fn([f64; 2]) -> [f64; 2]) -> [f64; 2] {
    let towards = |slope: [f64; 2], share: f64| rate([0, 1].map(|i| state[i] + share * step * slope[i]));
    let a = rate(state);
    let b = towards(a, 0.5);
    let c = towards(b, 0.5);
    let d = towards(c, 1.0);
    [0, 1].map(|i| state[i] + step / 6.0 * (a[i] + 2.0 * b[i] + 2.0 * c[i] + d[i]))
}

#[test]
fn simulated_stays_lie_inside_the_enclosures() {
    const STEP: f64 = 0.004;
    let (mut enabled, mut bounded, mut jumps) = (0, 0, 0);
    for seed in 0..30 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut tenths = || if random.u8(..4) == 0 { 0.0 } else { f64::from(random.i8(-20..=20)) / 10.0 };
        let [a, b, c, d, e, f, threshold, bounce] = [(); 8].map(|()| tenths());
        let fence = if seed % 3 == 0 { f64::INFINITY } else { 4.0 };
        let graph = abstraction(&format!(
            "var x, y param p = [0.8, 1.2]
            mode m flow x' = {a} * x + p * ({b} * y + {c}), y' = ({d} * x - {e}) / p + y * {f}
            invariant x in [-3, 3] {} initial x in [-0.5, 0.5], y in [1, 1.5]
            edge m -> m label go when x >= {threshold}, y <= 1 reset x := x - 1, y := {bounce} * y + p",
            if fence.is_finite() { ", y in [-4, 4]" } else { "" }
        ));
        bounded += usize::from(stay(&graph, "m").is_finite());
        for _ in 0..40 {
            let mut share = || if random.bool() { random.f64() } else { f64::from(random.u8(..2)) };
            let (mut state, mut name) = ([share() - 0.5, 1.0 + share() / 2.0], "m");
            for _ in 0..4 {
                let (p, longest, spans) = (0.8 + 0.4 * share(), stay(&graph, name), guard(&graph, name, "go"));
                let is_inside = |[x, y]: [f64; 2]| x.abs() <= 3.0 && y.abs() <= fence;
                let mut arrivals = Vec::new();
                for time in (0..2000).map(|count| f64::from(count) * STEP) {
                    let [x, y] = state;
                    if !is_inside(state) {
                        break;
                    }
                    assert!(time <= longest, "seed {seed}: {name} lasts {time}");
                    let after = [x - 1.0, bounce * y + p];
                    if x >= threshold && y <= 1.0 && is_inside(after) {
                        assert!(spans.iter().any(|s| s.0 <= time && time <= s.1), "seed {seed}: {name} left at {time}");
                        arrivals.push(after);
                    }
                    state = advance(state, STEP, |[x, y]| [a * x + p * (b * y + c), (d * x - e) / p + y * f]);
                }
                let Some(last) = arrivals.len().checked_sub(1) else { break };
                (state, name) = (arrivals[(share() * last as f64) as usize], "m.from.m");
                (enabled, jumps) = (enabled + arrivals.len(), jumps + 1);
            }
        }
    }
    assert!(enabled > 10_000 && jumps > 300 && bounded >= 10, "{enabled} {jumps} {bounded}");
}
