//! The rows of a survey in a certificate.

use indexmap::IndexMap;

use super::document::{PackedRun, PackedWitness};
use super::{document as doc, writing};
use crate::base::lists::FxIndexSet;
use crate::base::text::quoted;
use crate::evidence::outcome::{Detectable, Outcome, Row, Verdict};
use crate::evidence::{Flaw, Run, Step, Witness, replay};
use crate::question::{ClassId, Question, Rivals};

/// What a row of a certificate says.
#[derive(Clone, Debug)]
pub(crate) struct RowClaim {
    pub(crate) detectable: Detectable,
    pub(crate) confused_with: Vec<String>,
    pub(crate) is_complete: bool,
}

/// Rows that are not known to be detectable or not make no claim. None if some evidence was not kept.
pub(super) fn write(rows: &[Row]) -> Option<doc::Survey> {
    let mut steps: FxIndexSet<&Step> = FxIndexSet::default();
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

fn pack<'a>(outcome: &'a Outcome, steps: &mut FxIndexSet<&'a Step>) -> Option<PackedWitness> {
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

    pub(super) fn new<W>(detectable: Detectable, confusions: &IndexMap<String, W>, is_complete: bool) -> RowClaim {
        RowClaim { detectable, confused_with: confusions.keys().cloned().collect(), is_complete }
    }

    /// What a row needs, timed or not. `shows` checks its witness against a class, by its name, or against a healthy
    /// run. `proves` checks its proof on the question about the rivals that are left.
    pub(super) fn check(
        &self,
        question: &Question,
        shows: impl Fn(Option<&str>, Option<ClassId>) -> Result<(), Flaw>,
        proves: impl FnOnce(&Question) -> Result<(), Flaw>,
    ) -> Result<(), Flaw> {
        match self.detectable {
            Detectable::Unknown => Err("it claims nothing".into()),
            Detectable::No if self.confused_with.is_empty() => shows(None, None),
            Detectable::No => Err("a class that is not detectable has no confusions".into()),
            Detectable::Yes => {
                let mut found = Vec::new();
                for name in &self.confused_with {
                    let class = question.setting.classes.named(name);
                    found.push(class.ok_or_else(|| format!("there is no class {}", quoted(name)))?);
                    shows(Some(name), class)?;
                }
                proves(&question.against(if self.is_complete { Rivals::AllBut(found.into()) } else { Rivals::None }))
            }
        }
    }
}

/// Checks the witness of an untimed row against the class of this name, or against a healthy run.
pub(super) fn shows(
    row: &doc::Row,
    steps: &[Step],
    question: &Question,
    name: Option<&str>,
    rival: Option<ClassId>,
) -> Result<(), Flaw> {
    let packed = name.map_or(row.witness.as_ref(), |name| row.confusions.get(name)).ok_or("it has no witness")?;
    let replayed = || {
        let witness = Witness { faulty: unpack(&packed.faulty, steps)?, healthy: unpack(&packed.healthy, steps)? };
        let shown = replay(question, &witness)?;
        shown.require_endless(question)?;
        (shown.rival == rival).then_some(()).ok_or_else(|| Flaw::from("its second run has other faults than it should"))
    };
    let against = name.map_or_else(String::new, |name| format!(" against {}", quoted(name)));
    replayed().map_err(|flaw| format!("its witness{against} fails: {flaw}"))
}
