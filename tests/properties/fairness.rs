//! Every engine under fairness and the single-fault rule.

use twinplant::{Deadlock, Engine, Goal, Model, Outcome, Query, StepSemantics, Verdict};

use crate::certificates::{ENGINES, flaw, saved};
use crate::fair_oracle::{Ruled, ruled};
use crate::generate::mutated;
use crate::oracle::truth;
use crate::{replay, seeded_options};

impl Ruled {
    pub fn model(&self) -> Model {
        Model::from_json(&self.json().to_string()).unwrap()
    }

    pub fn describe(&self) -> String {
        format!(
            "seed {}, stutter {}, single fault {}\n{}",
            self.seed,
            self.plant.stutters,
            self.single_fault,
            self.json()
        )
    }

    fn check(&self, engine: Engine, goal: Goal) -> Outcome {
        let mut query =
            Query::new().fault("f").deadlock(if self.plant.stutters { Deadlock::Stutter } else { Deadlock::Ignore });
        query = if self.single_fault { query.single_fault() } else { query };
        let mut options = seeded_options(self.seed, engine, goal);
        options.semantics =
            [StepSemantics::Single, StepSemantics::Forall, StepSemantics::Exists][self.seed as usize % 3];
        let outcomes = twinplant::check(&query.questions(&self.model()).unwrap(), &options);
        outcomes.unwrap_or_else(|error| panic!("{error}: {engine}, {}", self.describe())).remove(0)
    }
}

/// Compares each verdict with the oracle, and checks its evidence. Gives the shares of the diagnosable
/// classes that were proved and of the others that were refuted.
fn settled(engine: Engine, seeds: std::ops::Range<u64>) -> [f64; 2] {
    let (mut asked, mut answered, mut changed_by_fairness) = ([0.0; 2], [0.0; 2], 0);
    // A witness that counts through hundreds of values in both runs takes IC3 minutes.
    let is_narrow = |plant: &Ruled| plant.plant.variables.iter().all(|variable| variable.domain.values().len() < 100);
    for (plant, hideouts) in ruled(seeds).filter(|(plant, _)| engine != Engine::Ic3 || is_narrow(plant)) {
        let (outcome, context) = (plant.check(engine, Goal::Verdict), format!("{engine}, {}", plant.describe()));
        let kind = usize::from(!hideouts.is_empty());
        asked[kind] += 1.0;
        changed_by_fairness +=
            usize::from(plant.unfair().hideouts().is_some_and(|h| h.is_empty() != hideouts.is_empty()));
        assert_ne!(outcome.reason(), Some("the time limit was reached"), "{context}");
        if outcome.verdict() != Verdict::Unknown {
            answered[kind] += 1.0;
            assert_eq!(outcome.verdict(), [Verdict::Diagnosable, Verdict::NotDiagnosable][kind], "{context}");
            outcome
                .witness()
                .inspect(|witness| assert!(hideouts.contains(&replay::hideout(&plant, witness)), "{context}"));
            assert_eq!(flaw(&saved(outcome), &plant.model()), None, "{context}");
        }
    }
    assert!(changed_by_fairness >= 5, "fairness changes only {changed_by_fairness} verdicts");
    [0, 1].map(|kind| answered[kind] / asked[kind])
}

#[test]
fn the_complete_engines_stay_complete() {
    for (engine, first) in [(Engine::Auto, 5000), (Engine::Explicit, 5200), (Engine::Ic3, 5400)] {
        assert_eq!(settled(engine, first..first + 150), [1.0, 1.0], "{engine}");
    }
}

#[test]
fn the_searches_find_fair_witnesses_and_prove_nothing() {
    for (engine, least) in [(Engine::Bmc, 0.7), (Engine::Mirror, 0.5)] {
        let [proved, refuted] = settled(engine, 5600..5720);
        assert!(proved == 0.0 && refuted >= least, "{engine}: {proved} proved, {refuted} refuted");
    }
}

#[test]
fn the_provers_prove_only_what_is_true() {
    for (engine, least) in
        [(Engine::Clusters, 0.9), (Engine::Laws, 0.4), (Engine::Invariant, 0.2), (Engine::Pruning, 0.2)]
    {
        let [proved, _] = settled(engine, 5800..5950);
        assert!(proved >= least, "{engine}: {proved} proved");
    }
}

#[test]
fn the_delay_takes_no_notice_of_fairness() {
    let (mut bounded, mut unbounded) = (0, 0);
    for (mut plant, _) in ruled(6000..6200) {
        plant.single_fault = false;
        let (Some(hideouts), Some(truth)) = (plant.hideouts(), truth(&plant.plant)) else { continue };
        let within = plant.check(Engine::Auto, Goal::Within(3));
        assert_eq!(
            within.verdict() == Verdict::Diagnosable,
            truth.delay.is_some_and(|d| d <= 3),
            "{}",
            plant.describe()
        );
        let outcome = plant.check(Engine::Auto, Goal::Delay);
        let expected =
            if hideouts.is_empty() { (Verdict::Diagnosable, truth.delay) } else { (Verdict::NotDiagnosable, None) };
        assert_eq!((outcome.verdict(), outcome.delay()), expected, "{}", plant.describe());
        bounded += usize::from(expected.1.is_some());
        unbounded += usize::from(expected == (Verdict::Diagnosable, None));
        for outcome in [within, outcome] {
            assert_eq!(flaw(&saved(outcome), &plant.model()), None, "{}", plant.describe());
        }
    }
    assert!(bounded > 10 && unbounded > 5, "{bounded} with a delay, {unbounded} without");
}

#[test]
fn a_changed_model_or_fairness_is_accepted_only_if_the_claim_still_holds() {
    let mut flipped = [0, 0];
    for (plant, hideouts) in ruled(6300..6400) {
        let outcomes = ENGINES[5..].iter().map(|&engine| plant.check(engine, Goal::Verdict));
        let certificates: Vec<_> =
            outcomes.filter(|outcome| outcome.verdict() != Verdict::Unknown).map(saved).collect();
        let changes =
            (0..8).map(|change| Ruled { plant: mutated(&plant.plant, 100 * plant.seed + change), ..plant.clone() });
        let can_be_fair = |e: usize| plant.rival[e].is_none() && !plant.plant.events[e].is_fault;
        let all_fair = Ruled { is_fair: (0..plant.rival.len()).map(can_be_fair).collect(), ..plant.clone() };
        for changed in changes.chain([plant.unfair(), all_fair]) {
            if changed.hideouts().is_some_and(|now| now.is_empty() != hideouts.is_empty()) {
                flipped[usize::from(hideouts.is_empty())] += 1;
                for certificate in &certificates {
                    assert!(flaw(certificate, &changed.model()).is_some(), "{certificate}\n{}", changed.describe());
                }
            }
        }
    }
    assert!(flipped.iter().all(|&count| count > 10), "{flipped:?}");
}
