//! A proof of diagnosability, on the twin plant that it was found on.
//!
//! Each kind of argument shows that its twin plant has no fair loop with progress after the fault. That holds for the
//! model too, unless the scope is frozen: a free scope only adds paths. For a derived twin plant, see its [`Form`].

use std::sync::Arc;

use super::{Flaw, Induction, Table};
use crate::base::pause::Pause;
use crate::twin::linear::Countdown;
use crate::twin::pairs::Pairs;
use crate::twin::sieve::{Atlas, Deduction, MAX_STATES, Sieve};
use crate::twin::{Form, Scope, Twin};

#[derive(Debug)]
pub(crate) struct Proof {
    pub(crate) twin: Arc<Twin>,
    pub(crate) argument: Argument,
}

#[derive(Debug)]
pub(crate) enum Argument {
    Table(Table),
    Induction(Induction),
    /// These leave no endless, fair, ambiguous run.
    Sieve(Vec<Deduction>),
    /// This bounds the delay by `delay`.
    Countdown {
        countdown: Arc<Countdown>,
        delay: usize,
    },
}

impl Proof {
    /// A bound on the delay, if the argument gives one.
    pub(crate) fn delay_at_most(&self) -> Option<usize> {
        let own = match &self.argument {
            Argument::Table(table) => self.twin.duties.is_empty().then_some(table.delay),
            Argument::Induction(induction) => induction.delay_at_most(),
            Argument::Sieve(_) => None,
            Argument::Countdown { delay, .. } => Some(*delay),
        };
        match self.twin.form {
            Form::Plain => own,
            Form::Monitored | Form::Narrowed(_) => None,
            // Its one progress step follows a pair of that depth.
            Form::Tight { depth, .. } => Some(if own.is_some_and(|own| own <= 1) { depth } else { depth + 1 }),
        }
    }

    pub(crate) async fn check(&self, atlas: &Atlas, pause: &Pause) -> Result<(), Flaw> {
        if matches!(self.twin.scope, Scope::Frozen(_)) {
            return Err("it is about only some of the model's behaviour".into());
        }
        match &self.argument {
            Argument::Table(table) => table.check(&self.twin),
            Argument::Induction(induction) => induction.check(&self.twin, pause).await,
            Argument::Sieve(deductions) => {
                let is_proof = sift(&self.twin, deductions, atlas, pause).await?.is_proof();
                is_proof.then_some(()).ok_or_else(|| "its deductions leave room for an endless pair of runs".into())
            }
            Argument::Countdown { countdown, delay } => {
                match countdown.delay(&self.twin, &pairs(&self.twin, pause).await?) {
                    Some(bound) if bound <= *delay => Ok(()),
                    Some(bound) => Err(format!("its weights bound the delay only by {bound}")),
                    None => Err("a step can raise one of its potentials".into()),
                }
            }
        }
    }
}

/// Those of all paths.
pub(super) async fn pairs(twin: &Twin, pause: &Pause) -> Result<Pairs, Flaw> {
    Pairs::of_all(twin, pause).await.ok_or_else(|| "the model is too large for its pairs of values".into())
}

/// Makes the deductions of a proof again.
pub(super) async fn sift<'a>(
    twin: &'a Twin,
    deductions: &[Deduction],
    atlas: &'a Atlas,
    pause: &'a Pause,
) -> Result<Sieve<'a>, Flaw> {
    let mut sieve = Sieve::new(twin, atlas, pause);
    for (number, deduction) in (1..).zip(deductions) {
        if !sieve.deduce(deduction.clone(), MAX_STATES).await {
            return Err(format!("its deduction {number} does not hold, or is too large to check"));
        }
    }
    Ok(sieve)
}
