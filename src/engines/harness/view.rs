//! A twin plant of one question, whole or in part, and what the engines on it share.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use twinplant_encodings::Step;

use super::focus;
use super::hints::Hints;
use super::horizons::Horizons;
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::model::{Cond, VarId};
use crate::question::{Goal, Question};
use crate::twin::lowering::Lowered;
use crate::twin::{FAILED, Scope, Twin};

/// A fault that shows at once is proved without regard to progress. So free scopes up to this size are always tried,
/// unless there are more than this many progress events for each of their variables.
const SMALL_SCOPE: usize = 8;
const PROGRESS_PER_VARIABLE: usize = 64;

/// A [`Scope`] by its number of variables, before they are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extent {
    Whole,
    Free(usize),
    Frozen(usize),
}

/// All that is costly is built on first use, by a worker.
pub(crate) struct View {
    pub(crate) extent: Extent,
    twin: OnceLock<Result<Option<Arc<Twin>>>>,
    pub(super) lowered: OnceLock<Lowered>,
    pub(super) steps: [OnceLock<Arc<Step>>; 3],
    hints: Mutex<Option<Arc<Hints>>>,
    pub(crate) horizons: Mutex<Horizons>,
    is_closed: AtomicBool,
    is_loop_free: AtomicBool,
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Extent::Whole => write!(f, "whole"),
            Extent::Free(size) => write!(f, "free:{size}"),
            Extent::Frozen(size) => write!(f, "frozen:{size}"),
        }
    }
}

/// The variables of a free scope of about this size, unless they are all there are or leave no hope of a proof.
fn promising_focus(question: &Question, size: usize) -> Option<Vec<VarId>> {
    let kept = focus::with_sources(question.model(), focus::nearest(question, size));
    let is_everything = kept.len() == question.model().variables.len();
    let is_cheap = size <= SMALL_SCOPE && question.setting.progress.events.len() <= PROGRESS_PER_VARIABLE * size;
    // Duties near the fault can be a proof even if the rest makes progress at will.
    let is_promising = || is_cheap || question.setting.is_fair() || focus::governs_progress(question, &kept);
    (!is_everything && is_promising()).then_some(kept)
}

fn may_have_witness(twin: &Twin, goal: Goal) -> bool {
    let can_fail = twin.written_by(0..twin.cases.len()).any(|var| var == FAILED);
    let can_progress = goal != Goal::Verdict || twin.actions.iter().any(|action| action.progress);
    let can_serve_duties = twin.duties.list.iter().all(|duty| duty.action.is_some() || duty.excused != Cond::FALSE);
    can_fail && can_progress && can_serve_duties
}

impl View {
    pub(crate) fn new(extent: Extent) -> View {
        let (twin, lowered, steps, hints, horizons, is_closed, is_loop_free) = Default::default();
        View { extent, twin, lowered, steps, hints, horizons, is_closed, is_loop_free }
    }

    /// None if this part of the model is plainly not worth a search.
    pub(crate) fn twin(&self, question: &Question, goal: Goal) -> Result<Option<Arc<Twin>>> {
        let build = || {
            let scope = match self.extent {
                Extent::Whole => Scope::Whole,
                Extent::Frozen(size) => Scope::Frozen(focus::nearest(question, size).into()),
                Extent::Free(size) => match promising_focus(question, size) {
                    Some(kept) => Scope::Free(kept.into()),
                    None => return Ok(None),
                },
            };
            let twin = Twin::new(question, scope)?;
            let is_barren = matches!(self.extent, Extent::Frozen(_)) && !may_have_witness(&twin, goal);
            Ok((!is_barren).then(|| Arc::new(twin)))
        };
        self.twin.get_or_init(build).clone()
    }

    pub(crate) fn hints(&self) -> Option<Arc<Hints>> {
        lock(&self.hints).clone()
    }

    pub(crate) fn publish(&self, hints: Arc<Hints>) {
        *lock(&self.hints) = Some(hints);
    }

    /// Says that nothing more can be learnt from this view, which ends all work on it.
    pub(crate) fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Relaxed)
    }

    pub(crate) fn mark_loop_free(&self) {
        self.is_loop_free.store(true, Ordering::Relaxed);
    }

    /// Whether this twin plant is known to have no endless ambiguity.
    pub(crate) fn is_loop_free(&self) -> bool {
        self.is_loop_free.load(Ordering::Relaxed)
    }
}
