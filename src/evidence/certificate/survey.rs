//! The rows of a survey in a certificate.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::document::{PackedRun, PackedWitness};
use super::{document as doc, reading, writing};
use crate::base::text::quoted;
use crate::evidence::outcome::{Detectable, Outcome, Row, Verdict};
use crate::evidence::{Flaw, Run, Step, Witness, replay};
use crate::question::{ClassId, Question, Rivals};
use crate::twin::sieve::Atlas;

/// What a row of a certificate says.
#[derive(Clone, Debug)]
pub(crate) struct RowClaim {
    pub(crate) detectable: Detectable,
    pub(crate) confused_with: Vec<String>,
    pub(crate) is_complete: bool,
}

/// Rows that are not known to be detectable or not make no claim. None if some evidence was not kept.
pub(super) fn write(rows: &[Row]) -> Option<doc::Survey> {
    let mut steps: IndexSet<&Step, FxBuildHasher> = IndexSet::default();
    let mut written = Vec::new();
    for row in rows.iter().filter(|row| row.detectable() != Detectable::Unknown) {
        let witness = match &row.undetected {
            Some(outcome) => Some(pack(outcome, &mut steps)?),
            None => None,
        };
        let confusions = row.confused_with().zip(&row.confusions);
        let confusions = confusions.map(|(name, (_, outcome))| Some((name.into(), pack(outcome, &mut steps)?)));
        let proof = match &row.proof {
            Some(outcome) => Some(writing::proof(outcome.proof.as_deref()?)),
            None => None,
        };
        written.push(doc::Row {
            fault: row.question.name.clone(),
            detectable: row.detectable(),
            confusions: confusions.collect::<Option<_>>()?,
            witness,
            complete: row.is_complete,
            proof,
        });
    }
    Some(doc::Survey { steps: steps.into_iter().cloned().collect(), rows: written })
}

fn pack<'a>(outcome: &'a Outcome, steps: &mut IndexSet<&'a Step, FxBuildHasher>) -> Option<PackedWitness> {
    let Witness { faulty, healthy } = outcome.witness()?;
    let [faulty, healthy] = [faulty, healthy].map(|run| {
        let [prefix, cycle] =
            [&run.prefix, &run.cycle].map(|own| own.iter().map(|step| steps.insert_full(step).0 as u32).collect());
        PackedRun { start: run.start.clone(), prefix, cycle }
    });
    Some(PackedWitness { faulty, healthy })
}

fn unpack(packed: &PackedRun, steps: &[Step]) -> Result<Run, Flaw> {
    let step = |&number: &u32| steps.get(number as usize).cloned().ok_or_else(|| format!("there is no step {number}"));
    let [prefix, cycle] = [&packed.prefix, &packed.cycle].map(|own| own.iter().map(step).collect::<Result<_, _>>());
    Ok(Run { start: packed.start.clone(), prefix: prefix?, cycle: cycle? })
}

impl RowClaim {
    /// Diagnosable means detectable and confused with nothing.
    pub(super) fn verdict(&self) -> Verdict {
        match self.detectable {
            Detectable::Yes if self.confused_with.is_empty() && self.is_complete => Verdict::Diagnosable,
            Detectable::Yes if self.confused_with.is_empty() => Verdict::Unknown,
            _ => Verdict::NotDiagnosable,
        }
    }

    pub(super) fn of(row: &doc::Row) -> RowClaim {
        let confused_with = row.confusions.keys().cloned().collect();
        RowClaim { detectable: row.detectable, confused_with, is_complete: row.complete }
    }
}

pub(super) fn check(row: &doc::Row, steps: &[Step], question: &Question, atlas: &Atlas) -> Result<(), Flaw> {
    let shows = |packed: &PackedWitness, rival: Option<ClassId>| {
        let witness = Witness { faulty: unpack(&packed.faulty, steps)?, healthy: unpack(&packed.healthy, steps)? };
        let shown = replay(question, &witness)?;
        shown.require_endless(question)?;
        (shown.rival == rival).then_some(()).ok_or_else(|| Flaw::from("its second run has other faults than it should"))
    };
    match row.detectable {
        Detectable::Unknown => Err("it claims nothing".into()),
        Detectable::No if !row.confusions.is_empty() => Err("a class that is not detectable has no confusions".into()),
        Detectable::No => shows(row.witness.as_ref().ok_or("it has no witness")?, None)
            .map_err(|flaw| format!("its witness fails: {flaw}")),
        Detectable::Yes => {
            let mut found = Vec::new();
            for (name, witness) in &row.confusions {
                let class = question.setting.classes.named(name);
                let class = class.ok_or_else(|| format!("there is no class {}", quoted(name)))?;
                shows(witness, Some(class))
                    .map_err(|flaw| format!("its witness against {} fails: {flaw}", quoted(name)))?;
                found.push(class);
            }
            let rest = question.against(if row.complete { Rivals::AllBut(found.into()) } else { Rivals::None });
            let proof = reading::checked(row.proof.as_ref().ok_or("it has no proof")?, &rest, atlas);
            proof.map(drop).map_err(|flaw| format!("its proof fails: {flaw}"))
        }
    }
}
