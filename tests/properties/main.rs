//! The library against a brute-force oracle that shares no code with it, on seeded random plants.

mod certificates;
mod engines;
mod extensions;
mod fair_oracle;
mod fairness;
mod generate;
mod mutations;
mod nets;
mod oracle;
mod plant;
mod replay;
mod sensors;
mod survey;

use generate::Sample;
use plant::Fault;
use twinplant::{Deadlock, Engine, Error, Goal, Model, Options, Outcome, Query, Verdict};

/// Options that vary with the seed in what must not matter to the answer.
fn options(sample: &Sample, engine: Engine, goal: Goal) -> Options {
    seeded_options(sample.seed, engine, goal)
}

fn seeded_options(seed: u64, engine: Engine, goal: Goal) -> Options {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut options = Options::default();
    (options.engine, options.goal, options.warnings) = (engine, goal, false);
    (options.jobs, options.locality) = (rng.usize(1..=2), rng.bool());
    options.max_horizon = matches!(engine, Engine::Bmc | Engine::Invariant).then_some(8);
    // Only a hang gets this far.
    options.timeout = Some(std::time::Duration::from_secs(60));
    options
}

impl Sample {
    fn model(&self) -> Model {
        Model::from_json(&self.plant.json().to_string()).unwrap()
    }

    /// Faults that are states come from the file for even seeds, and from the query for odd ones.
    fn try_check(&self, options: &Options) -> Result<Outcome, Error> {
        let query = match &self.plant.fault {
            Fault::State(when) if self.seed % 2 == 1 => Query::new().fault_state("g", when.text()),
            Fault::Between(a, b) if self.seed % 2 == 1 => Query::new().distinguish("g", a.text(), b.text()),
            _ => Query::new(),
        };
        let query = query.deadlock(if self.plant.stutters { Deadlock::Stutter } else { Deadlock::Ignore });
        let outcome = twinplant::check(&query.questions(&self.model())?, options)?.remove(0);
        self.assert_true(&outcome, options);
        Ok(outcome)
    }

    /// An outcome of which every statement has been compared with the oracle. It may be unknown.
    fn check(&self, options: &Options) -> Outcome {
        self.try_check(options).unwrap_or_else(|error| panic!("{error}: {}", self.describe(options)))
    }

    fn describe(&self, options: &Options) -> String {
        format!(
            "seed {}, {:?}, stutter {}\n{options:?}\n{}",
            self.seed,
            self.truth,
            self.plant.stutters,
            self.plant.json()
        )
    }

    /// Each goal, with the bounds on either side of the delay.
    fn goals(&self) -> [Goal; 4] {
        let delay = self.truth.delay.unwrap_or(3);
        [Goal::Verdict, Goal::Delay, Goal::Within(delay), Goal::Within(delay.checked_sub(1).unwrap_or(1))]
    }

    fn assert_true(&self, outcome: &Outcome, options: &Options) {
        let (delay, context) = (self.truth.delay.unwrap_or(usize::MAX), self.describe(options));
        let allowed = if let Goal::Within(limit) = options.goal { limit } else { usize::MAX - 1 };
        assert!(outcome.delay_at_least() <= delay, "{context}");
        assert!(outcome.delay_at_most().is_none_or(|bound| bound >= delay), "{context}");
        let depth = outcome.witness().map(|witness| replay::depth(&self.plant, witness));
        match outcome.verdict() {
            Verdict::Unknown => assert!(outcome.reason().is_some(), "{context}"),
            Verdict::NotDiagnosable => assert!(delay > allowed && depth >= Some(allowed), "{context}"),
            Verdict::Diagnosable if options.goal == Goal::Delay => {
                assert_eq!((outcome.delay(), depth), (Some(delay), delay.checked_sub(1)), "{context}");
            }
            Verdict::Diagnosable => assert!(delay <= allowed, "{context}"),
        }
    }
}
