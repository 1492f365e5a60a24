//! A proof of diagnosability, on the twin plant that it was found on.

use std::sync::Arc;

use super::{Flaw, Induction, Table};
use crate::pause::Pause;
use crate::twin::{Scope, Twin};

#[derive(Debug)]
pub(crate) struct Proof {
    pub(crate) twin: Arc<Twin>,
    pub(crate) argument: Argument,
}

#[derive(Debug)]
pub(crate) enum Argument {
    Table(Table),
    Induction(Induction),
}

impl Proof {
    /// A bound on the delay, if the argument gives one.
    pub(crate) fn delay_at_most(&self) -> Option<usize> {
        match &self.argument {
            Argument::Table(table) => Some(table.delay),
            Argument::Induction(induction) => induction.delay_at_most(),
        }
    }

    pub(crate) async fn check(&self, pause: &Pause) -> Result<(), Flaw> {
        if matches!(self.twin.scope, Scope::Frozen(_)) {
            return Err("it is about only some of the model's behaviour".into());
        }
        match &self.argument {
            Argument::Table(table) => table.check(&self.twin),
            Argument::Induction(induction) => induction.check(&self.twin, pause).await,
        }
    }
}
