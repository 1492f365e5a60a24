//! A proof of diagnosability, on the twin plant that it was found on.

use std::sync::Arc;

use super::{Flaw, Induction, Table};
use crate::pause::Pause;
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
}

impl Proof {
    /// A bound on the delay, if the argument gives one.
    pub(crate) fn delay_at_most(&self) -> Option<usize> {
        match &self.argument {
            _ if !matches!(self.twin.form, Form::Plain) => None,
            Argument::Table(table) => self.twin.duties.is_empty().then_some(table.delay),
            Argument::Induction(induction) => induction.delay_at_most(),
            Argument::Sieve(_) => None,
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
        }
    }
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
            return Err(format!("its deduction {number} is too large to check"));
        }
    }
    Ok(sieve)
}
