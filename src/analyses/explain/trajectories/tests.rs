//! Both searches against trying every sequence of events, on random models.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::inversibility::Inversibility;
use super::*;
use crate::analyses::explain::tests::targets;
use crate::engines::harness::Options;
use crate::model::{Code, Cond, EventId, Model, VarId};
use crate::question::Query;

const DEPTH: usize = 6;
type Word = Vec<EventId>;
type States = BTreeSet<Vec<Code>>;

/// Events draw their parts from a small pool, so that many share one. Guards read other variables.
fn random_problem(rng: &mut fastrand::Rng) -> Problem {
    let mut case = |var: usize| {
        let other =
            if rng.u8(..4) == 0 { format!(" && v{} != {}", rng.usize(..4), rng.u8(..2)) } else { String::new() };
        let from = rng.u8(..3) / 2;
        json!({"when": format!("v{var} == {from}{other}"), "set": {format!("v{var}"): (from + rng.u8(1..5).min(2)) % 3 % 2 + rng.u8(..2) * (1 - from)}})
    };
    let pool: Vec<_> = (0..8).map(|part| (0..=part / 4).map(|_| case(part % 4)).collect::<Vec<_>>()).collect();
    let event = |index: usize| {
        let (first, step) = (rng.usize(..8), rng.usize(1..4));
        let parts: Vec<_> = [first, (first + step) % 8][..rng.usize(1..3)].iter().map(|&part| &pool[part]).collect();
        json!({"name": format!("e{index}"), "label": format!("l{}", rng.u8(..2)), "observable": rng.u8(..3) == 0, "parts": parts})
    };
    let events: Vec<_> = (0..6).map(event).collect();
    let variable = |var| json!({"name": format!("v{var}"), "min": 0, "max": 2, "initial": 0});
    let variables: Vec<_> = (0..4).map(variable).collect();
    let text = json!({"format": "twinplant/1", "variables": variables, "events": events}).to_string();
    let (setting, classes) = Query::default().resolve(&Model::from_json(&text).unwrap()).unwrap();
    let goal = Cond::all((0..4).filter(|_| rng.bool()).map(|var| !Cond::is(VarId(var), 0)));
    Problem { goal: (rng.u8(..4) > 0).then_some(goal), ..Problem::new(setting, &classes) }
}

fn after(model: &Model, states: &States, event: EventId) -> States {
    states.iter().flat_map(|state| targets(model, state, event)).collect()
}

/// Every sequence of up to [`DEPTH`] events that can happen, with where it leads.
fn every_word(model: &Model) -> BTreeMap<Word, States> {
    let (mut words, mut open) = (BTreeMap::new(), vec![(Word::new(), States::from([model.first_state()]))]);
    while let Some((word, states)) = open.pop() {
        let longer = model.event_ids().map(|event| ([&word[..], &[event]].concat(), after(model, &states, event)));
        open.extend(longer.filter(|(word, states)| word.len() <= DEPTH && !states.is_empty()));
        words.insert(word, states);
    }
    words
}

#[test]
fn pruning_loses_no_class_and_the_shortest_is_shortest() {
    let options = Options::default();
    let (mut pruned, mut merged, mut several) = (0, 0, 0);
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let problem = random_problem(&mut rng);
        let (model, labels) = (&problem.setting.model, &problem.setting.labels);
        let words = every_word(model);
        let seen = |word: &Word| word.iter().filter_map(|&event| labels.of(event)).collect::<Word>();
        let mut log = seen(rng.choice(words.keys()).unwrap());
        log.truncate(3);
        let explains = |word: &&Word| {
            let ends_observed = word.last().is_none_or(|&event| labels.of(event).is_some());
            seen(word) == log
                && problem.goal.as_ref().map_or(ends_observed, |g| words[*word].iter().any(|s| g.holds(s)))
        };
        let explaining: Vec<&Word> = words.keys().filter(explains).collect();

        let search = Search::new(&problem, &log, options.limits()).unwrap();
        let shortest = search.shortest(Barred::default(), usize::MAX).unwrap();
        let length = shortest.trajectory().map(|found| found.run.prefix.len()).filter(|&length| length <= DEPTH);
        assert_eq!(length, explaining.iter().map(|word| word.len()).min(), "seed {seed}");

        let counts = |word: &Word| model.event_ids().map(|e| word.iter().filter(|&&it| it == e).count()).collect();
        let bags: BTreeSet<Vec<usize>> = explaining.iter().map(|word| counts(word)).collect();
        let is_minimal =
            |ours: Vec<usize>| !bags.iter().any(|b| *b != ours && b.iter().zip(&ours).all(|(b, o)| b <= o));
        let mut left: BTreeSet<Word> =
            explaining.into_iter().filter(|word| is_minimal(counts(word))).cloned().collect();
        let (mut rules, mut meter) =
            (Inversibility::new(&problem), Graph::new(&search, Barred::default(), usize::MAX).meter);
        let mut firsts = BTreeSet::new();
        while let Some(first) = left.pop_first() {
            let mut open = vec![first.clone()];
            while let Some(word) = open.pop() {
                for (i, j) in (0..word.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
                    if rules.allows(word[i], &word[i + 1..j], word[j], &mut meter).unwrap() {
                        let mut inverted = word.clone();
                        inverted.swap(i, j);
                        assert_eq!(
                            (words.get(&inverted), seen(&inverted)),
                            (words.get(&word), seen(&word)),
                            "seed {seed}"
                        );
                        merged += 1;
                        open.extend(left.take(&inverted));
                    }
                }
            }
            firsts.insert(first);
        }

        let [with, without] =
            [true, false].map(|prunes| unfolding::unfold(Graph::new(&search, Barred::default(), 1_000_000), prunes));
        for found in [&with, &without].into_iter().filter(|found| found.is_complete) {
            let word = |run: &Run| {
                Trajectory::replayed(&problem, &log, run.clone()).unwrap();
                run.steps().map(|step| model.event_named(step.event()).unwrap()).collect::<Word>()
            };
            let listed: Vec<Word> = found.runs.iter().map(word).filter(|word| word.len() <= DEPTH).collect();
            assert_eq!((listed.len(), &BTreeSet::from_iter(listed)), (firsts.len(), &firsts), "seed {seed}");
        }
        pruned += usize::from(with.is_complete && with.nodes < without.nodes);
        several += usize::from(with.is_complete && firsts.len() > 1);
    }
    assert!(pruned > 40 && merged > 40 && several > 20, "too tame: {pruned}, {merged}, {several}");
}
