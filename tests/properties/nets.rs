//! Random small nets, bounded or not, against the firing rule by brute force.

use std::time::Duration;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use twinplant::{Certificate, Deadlock, Goal, Model, Options, Query, Run, Verdict, Witness};

use super::oracle;

/// The oracle compares the runs of nets with at most this many markings.
const MAX_COMPARED: usize = 60;
/// No bounded net of the sizes below comes near this.
const MAX_MARKINGS: usize = 5000;

type Marking = Vec<u32>;
type Graph = Vec<Vec<(usize, usize)>>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Input,
    Output,
    Test,
    Inhibitor,
}

/// Transition 0 is the fault.
struct Net {
    tokens: Marking,
    capacities: Vec<Option<u32>>,
    labels: Vec<Option<char>>,
    /// For each transition, its arcs: kind, place and weight.
    arcs: Vec<Vec<(Kind, usize, u32)>>,
    stutters: bool,
}

impl Net {
    fn random(rng: &mut Rng) -> Net {
        let (places, transitions) = (rng.usize(2..=4), rng.usize(3..=6));
        let tokens: Marking = (0..places).map(|_| rng.u32(..3)).collect();
        let capacities = tokens.iter().map(|&tokens| (rng.u8(..6) == 0).then(|| tokens + rng.u32(1..3))).collect();
        let labels =
            (0..transitions).map(|t| (t == 1 || t > 1 && rng.u8(..6) > 0).then(|| rng.char('a'..='e'))).collect();
        let chances = [
            (Kind::Input, 9),
            (Kind::Input, 2),
            (Kind::Output, 9),
            (Kind::Output, 3),
            (Kind::Test, 2),
            (Kind::Inhibitor, 3),
        ];
        let mut arc = |(kind, tenths)| {
            (rng.u8(..10) < tenths).then(|| (kind, rng.usize(..places), rng.choice([1, 1, 1, 2, 3]).unwrap()))
        };
        let arcs = (0..transitions).map(|_| chances.into_iter().filter_map(&mut arc).collect()).collect();
        Net { tokens, capacities, labels, arcs, stutters: rng.u8(..3) == 0 }
    }

    /// TINA has no capacities.
    fn text(&self) -> String {
        if self.capacities.iter().any(Option::is_some) { self.pnml() } else { self.tina() }
    }

    fn tina(&self) -> String {
        let mut text: String =
            self.tokens.iter().enumerate().map(|(p, tokens)| format!("pl p{p} ({tokens})\n")).collect();
        for (t, label) in self.labels.iter().enumerate() {
            text += &format!("tr t{t} : {{{}}}\n", String::from_iter(label));
            for (kind, p, weight) in &self.arcs[t] {
                text += &match kind {
                    Kind::Input => format!("pl p{p} -> t{t}*{weight}\n"),
                    Kind::Output => format!("tr t{t} -> p{p}*{weight}\n"),
                    Kind::Test => format!("tr t{t} p{p}?{weight} ->\n"),
                    Kind::Inhibitor => format!("tr t{t} p{p}?-{weight} ->\n"),
                };
            }
        }
        text
    }

    fn pnml(&self) -> String {
        let property = |name: &str, value: &dyn std::fmt::Display| format!("<{name}><text>{value}</text></{name}>");
        let mut text = String::new();
        for (p, tokens) in self.tokens.iter().enumerate() {
            let inside = property("initialMarking", tokens) + &property("capacity", &self.capacities[p].unwrap_or(0));
            text += &format!("<place id='p{p}'>{inside}</place>\n");
        }
        for (t, label) in self.labels.iter().enumerate() {
            let name = property("name", &label.map_or("$invisible$".into(), String::from));
            text += &format!("<transition id='t{t}'>{name}</transition>\n");
            for &(kind, p, weight) in &self.arcs[t] {
                let (from, to) = if kind == Kind::Output { ("target", "source") } else { ("source", "target") };
                let (kind, weight) =
                    (["normal", "normal", "test", "inhibitor"][kind as usize], property("inscription", &weight));
                text += &format!("<arc {from}='p{p}' {to}='t{t}' type='{kind}'>{weight}</arc>\n");
            }
        }
        format!("<pnml><net>{text}</net></pnml>")
    }

    fn fire(&self, before: &Marking, transition: usize) -> Option<Marking> {
        let mut after = before.clone();
        for &(kind, place, weight) in &self.arcs[transition] {
            match kind {
                Kind::Input => after[place] = after[place].checked_sub(weight)?,
                Kind::Output => after[place] += weight,
                Kind::Test => (before[place] >= weight).then_some(())?,
                Kind::Inhibitor => (before[place] < weight).then_some(())?,
            }
        }
        after
            .iter()
            .zip(&self.capacities)
            .all(|(&tokens, capacity)| capacity.is_none_or(|most| tokens <= most))
            .then_some(after)
    }

    /// For each reachable marking, its transitions and their targets; none if the net is unbounded.
    fn graph(&self) -> Option<Graph> {
        self.graph_within(u32::MAX)
    }

    /// The same, without the steps that would put more than `most` tokens in a place.
    fn graph_within(&self, most: u32) -> Option<Graph> {
        let (mut markings, mut graph) = (vec![self.tokens.clone()], Vec::new());
        let mut numbers = FxHashMap::from_iter([(self.tokens.clone(), 0)]);
        while let Some(marking) = markings.get(graph.len()).cloned() {
            let steps = (0..self.arcs.len()).filter_map(|transition| {
                let after =
                    self.fire(&marking, transition).filter(|after| after.iter().all(|&tokens| tokens <= most))?;
                let number = numbers.entry(after).or_insert_with_key(|new| {
                    markings.push(new.clone());
                    markings.len() - 1
                });
                Some((transition, *number))
            });
            graph.push(steps.collect());
            if markings.len() > MAX_MARKINGS {
                return None;
            }
        }
        Some(graph)
    }

    fn delay(&self, graph: &Graph) -> Option<usize> {
        self.delay_if(self.stutters, graph)
    }

    /// The delay of as large a part of the net as the oracle can compare. That of the whole is no less.
    fn least_delay(&self) -> Option<usize> {
        let parts = (2..10).rev().filter_map(|most| self.graph_within(most));
        parts.filter(|graph| graph.len() <= MAX_COMPARED).take(1).try_fold(0, |_, graph| self.delay_if(false, &graph))
    }

    fn delay_if(&self, stutters: bool, graph: &Graph) -> Option<usize> {
        let edges = |(left, failed, right): (usize, bool, usize)| {
            let healthy = |label| {
                graph[right].iter().filter(move |step| step.0 > 0 && self.labels[step.0] == label).map(|step| step.1)
            };
            let mut found: Vec<_> = healthy(None).map(|to| ((left, failed, to), false)).collect();
            for &(transition, to) in &graph[left] {
                let label = self.labels[transition];
                let partners = if label.is_some() { healthy(label).collect() } else { vec![right] };
                found.extend(partners.into_iter().map(|other| ((to, failed || transition == 0, other), true)));
            }
            found.extend((stutters && graph[left].is_empty()).then_some(((left, failed, right), true)));
            found
        };
        let (mut todo, mut seen) = (vec![(0, false, 0)], FxHashSet::from_iter([(0, false, 0)]));
        while let Some(pair) = todo.pop() {
            todo.extend(edges(pair).into_iter().map(|edge| edge.0).filter(|&next| seen.insert(next)));
        }
        oracle::delay(seen.into_iter().filter(|pair| pair.1).collect(), edges)
    }

    /// The labels of the prefix and of the loop, whether the run has the fault, and whether it can go on forever.
    fn replay(&self, run: &Run) -> ([Vec<char>; 2], bool, bool) {
        let (mut marking, mut entry, mut is_faulty) = (self.tokens.clone(), Vec::new(), false);
        let seen = [&run.prefix, &run.cycle].map(|steps| {
            entry = marking.clone();
            let labels = steps.iter().filter_map(|step| {
                let transition = step.event()[1..].parse().unwrap();
                marking = self.fire(&marking, transition).expect("an enabled transition");
                is_faulty |= transition == 0;
                self.labels[transition]
            });
            labels.collect()
        });
        assert_eq!(marking, entry);
        let is_stuck = (0..self.arcs.len()).all(|transition| self.fire(&marking, transition).is_none());
        (seen, is_faulty, !run.cycle.is_empty() || self.stutters && is_stuck)
    }

    fn is_refuted_by(&self, witness: &Witness) -> bool {
        let (faulty, healthy) = (self.replay(&witness.faulty), self.replay(&witness.healthy));
        faulty.0 == healthy.0 && faulty.1 && !healthy.1 && faulty.2
    }

    fn model(&self) -> Model {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, self.text()).unwrap();
        Model::load([&file]).unwrap()
    }

    fn check(&self, goal: Goal, seconds: u64) -> (twinplant::Outcome, Certificate) {
        let query = Query::new().fault("t0").deadlock(if self.stutters { Deadlock::Stutter } else { Deadlock::Ignore });
        let (model, mut options) = (self.model(), Options::default());
        (options.goal, options.jobs, options.timeout) = (goal, 1, Some(Duration::from_secs(seconds)));
        (options.keep_proofs, options.warnings) = (true, false);
        let outcomes = twinplant::check(&query.questions(&model).unwrap(), &options);
        let mut outcomes = outcomes.unwrap_or_else(|error| panic!("{error}\n{}", self.text()));
        let certificate = Certificate::new(&outcomes).unwrap();
        certificate.verify(&model).iter().for_each(|judgement| assert_eq!(judgement.flaw(), None, "{}", self.text()));
        let outcome = outcomes.remove(0);
        let is_refuted = outcome.verdict() == Verdict::NotDiagnosable;
        assert!(!is_refuted || self.is_refuted_by(outcome.witness().unwrap()), "{}", self.text());
        (outcome, certificate)
    }
}

/// Nets in which the fault can occur, or may if they are unbounded.
fn nets(seed: u64) -> impl Iterator<Item = (Net, Option<Graph>)> {
    let shift: u64 = std::env::var("TWINPLANT_TEST_SEED").map_or(0, |text| text.parse().expect("a number"));
    let mut rng = Rng::with_seed(seed + shift);
    let all = std::iter::repeat_with(move || Net::random(&mut rng)).map(|net| (net.graph(), net));
    all.filter(|(graph, _)| graph.as_ref().is_none_or(|graph| graph.iter().flatten().any(|step| step.0 == 0)))
        .map(|(graph, net)| (net, graph))
}

#[test]
fn bounded_nets_get_the_oracles_delay() {
    let (mut kinds, mut with_guesses, file) = ([0; 3], 0, tempfile::NamedTempFile::new().unwrap().into_temp_path());
    let small = nets(1).filter_map(|(net, graph)| Some((net, graph.filter(|graph| graph.len() <= MAX_COMPARED)?)));
    for (net, graph) in small.take(300) {
        let (delay, (outcome, certificate)) = (net.delay(&graph), net.check(Goal::Delay, 60));
        let verdict = if delay.is_some() { Verdict::Diagnosable } else { Verdict::NotDiagnosable };
        assert_eq!((outcome.verdict(), outcome.delay()), (verdict, delay), "{}", net.text());
        kinds[delay.map_or(0, |delay| 1 + usize::from(delay > 1))] += 1;
        certificate.save(&file).unwrap();
        let saved: serde_json::Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
        with_guesses += usize::from(saved["net"]["proof"].is_object() || saved.to_string().contains("saturated"));
    }
    assert!(kinds.iter().all(|&count| count >= 10) && with_guesses >= 10, "{kinds:?}, {with_guesses}");
}

#[test]
fn unbounded_nets_get_no_proof_that_a_part_of_them_refutes() {
    let (mut refuted, mut proved) = (0, 0);
    for (turn, (net, _)) in nets(2).filter(|(_, graph)| graph.is_none()).take(60).enumerate() {
        let (outcome, _) = net.check([Goal::Verdict, Goal::Delay][turn % 2], 1);
        assert!(outcome.reason().is_none_or(|reason| reason.contains("place")), "{}", net.text());
        if outcome.verdict() == Verdict::Diagnosable {
            let most = outcome.delay_at_most().unwrap_or(usize::MAX);
            assert!(net.least_delay().is_some_and(|least| least <= most), "{}", net.text());
            proved += 1;
        }
        refuted += usize::from(outcome.verdict() == Verdict::NotDiagnosable);
    }
    assert!(refuted >= 5 && proved >= 5, "{refuted} refuted, {proved} proved");
}

#[test]
fn a_proof_holds_for_a_changed_net_only_if_that_is_diagnosable() {
    let (mut rng, mut unbounded) = (Rng::with_seed(3), 0);
    let provable = nets(3)
        .filter(|(net, graph)| graph.as_ref().is_some_and(|g| g.len() <= MAX_COMPARED && net.delay(g).is_some()));
    for (mut net, _) in provable.take(60) {
        let (_, certificate) = net.check(Goal::Verdict, 60);
        let place = rng.usize(..net.tokens.len());
        for transition in 0..net.arcs.len() {
            net.arcs[transition].push((Kind::Output, place, 1));
            let (graph, is_accepted) = (net.graph(), certificate.verify(&net.model())[0].flaw().is_none());
            unbounded += usize::from(graph.is_none());
            let delay = || graph.map_or_else(|| net.least_delay(), |graph| net.delay(&graph));
            assert!(!is_accepted || delay().is_some(), "{}", net.text());
            net.arcs[transition].pop();
        }
    }
    assert!(unbounded >= 5);
}
