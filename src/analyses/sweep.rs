//! The designer's question about a hybrid automaton: for which values of a fault's parameters is it diagnosable?
//!
//! A box of values is proved if the class is diagnosable with the parameters anywhere in it, and refuted if each
//! single value in it has a witness. The open boxes are halved, the largest first.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::check::{hybrid, timed};
use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result, bail};
use crate::base::text::{listed, no_such, quoted};
use crate::engines::harness::Options;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::model::Model;
use crate::model::timed::hybrid::{Automaton, Interval, Recipe};
use crate::question::{Goal, Query, Question};

/// Without a limit from the user, a box is halved this often in all.
const HALVINGS: usize = 8;
const MAX_HALVINGS: usize = 24;

/// The ranges of some parameters, divided by whether a class is diagnosable there.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) question: Question,
    pub(crate) goal: Goal,
    pub(crate) parameters: Vec<String>,
    /// The whole range of each.
    pub(crate) ranges: Vec<[f64; 2]>,
    pub(crate) patches: Vec<Patch>,
}

/// A box of values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Patch {
    /// The least and the greatest value of each parameter.
    pub ranges: Vec<[f64; 2]>,
    /// Diagnosable with the parameters anywhere in it, diagnosable for no value in it, or open.
    pub verdict: Verdict,
    /// For a diagnosable one, a bound on the delay.
    pub delay: Option<Decimal>,
}

impl Sweep {
    /// The names of those that were varied.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// Together they cover the ranges.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The part of the whole that has this verdict, from 0 to 1.
    pub fn share(&self, verdict: Verdict) -> f64 {
        let volume = |ranges: &[[f64; 2]]| ranges.iter().map(|[low, high]| high - low).product::<f64>();
        let patches = self.patches.iter().filter(|patch| patch.verdict == verdict);
        patches.fold(0.0, |sum, patch| sum + volume(&patch.ranges)) / volume(&self.ranges)
    }
}

/// The parameters that are named, or else those that only the faulty modes use.
fn varied(automaton: &Automaton, question: &Question, names: &[String]) -> Result<Vec<usize>> {
    let open =
        || (0..automaton.parameters.len()).filter(|&parameter| automaton.declarations[parameter].choices.is_some());
    let all = || open().map(|parameter| automaton.declarations[parameter].name.as_str());
    let named = |name: &String| {
        let missing = || Error::new(no_such("interval parameter", name, all()));
        open().find(|&parameter| automaton.declarations[parameter].name == *name).ok_or_else(missing)
    };
    let is_faulty = |class: &String| {
        question.fault_events().iter().any(|&it| question.model().events[it].fault.as_deref() == Some(class))
    };
    let is_of_fault = |&parameter: &usize| {
        let mut users = automaton.modes.iter().filter(|mode| mode.uses(parameter)).peekable();
        users.peek().is_some() && users.all(|mode| mode.faults.iter().any(is_faulty))
    };
    let varied: Vec<usize> = if names.is_empty() {
        open().filter(is_of_fault).collect()
    } else {
        names.iter().map(named).collect::<Result<_>>()?
    };
    match varied.iter().enumerate().find(|(position, parameter)| varied[..*position].contains(parameter)) {
        Some((position, _)) => bail!("the parameter {} is given twice", quoted(&names[position])),
        None if all().next().is_none() => bail!("the automaton has no interval parameter to vary"),
        None if varied.is_empty() => {
            bail!("no interval parameter belongs to this fault alone; choose among {} with --vary", listed(all()))
        }
        None => Ok(varied),
    }
}

/// The model in which these parameters have these ranges.
fn narrowed(automaton: &Automaton, parameters: &[usize], ranges: &[[f64; 2]]) -> Result<Model> {
    let mut automaton = automaton.clone();
    for (&parameter, &[low, high]) in parameters.iter().zip(ranges) {
        automaton = automaton.given(parameter, Interval::outward(low, high));
    }
    Model::from_automaton(&Arc::new(automaton), &Recipe::default())
}

/// Cuts a box at a number near the middle that has few digits.
fn halves(ranges: Vec<[f64; 2]>, axis: usize) -> [Vec<[f64; 2]>; 2] {
    let [low, high] = ranges[axis];
    let places = (2.0 - (high - low).log10().floor()).clamp(0.0, 30.0) as usize;
    let middle = format!("{:.places$}", low.midpoint(high)).parse().unwrap_or(low).clamp(low, high);
    let (mut lower, mut upper) = (ranges.clone(), ranges);
    (lower[axis][1], upper[axis][0]) = (middle, middle);
    [lower, upper]
}

/// Finds where the query's one class of a hybrid automaton is diagnosable, or diagnosable within a time.
///
/// With no `names`, it varies the interval parameters that only the fault's modes use. `halvings` is how often each
/// range may be halved; by default a box is halved 8 times in all.
///
/// ```
/// use twinplant::{Model, Options, Query, Verdict};
///
/// let model = Model::load(["examples/thermostat.ha"])?;
/// let sweep = twinplant::sweep(&model, &Query::new(), &["k".into()], Some(1), &Options::default())?;
/// assert_eq!(sweep.share(Verdict::Diagnosable), 1.0);
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn sweep(
    model: &Model,
    query: &Query,
    names: &[String],
    halvings: Option<usize>,
    options: &Options,
) -> Result<Sweep> {
    let question = &query.only_question(model)?;
    let Some(automaton) = question.model().hybrid().map(|hybrid| &*hybrid.automaton) else {
        bail!("only a hybrid automaton has parameters to sweep");
    };
    let (start, varied) = (Instant::now(), varied(automaton, question, names)?);
    let depth = halvings.map_or(HALVINGS, |each| each.saturating_mul(varied.len())).min(MAX_HALVINGS);
    let goal = if options.goal == Goal::Verdict { Goal::Delay } else { options.goal };
    let ranges: Vec<[f64; 2]> = varied.iter().map(|&parameter| automaton.declarations[parameter].ends).collect();
    let (mut open, mut patches) = (vec![ranges.clone()], Vec::new());
    for level in 0..=depth {
        let left = Options { goal, keep_proofs: false, ..options.left_since(start) };
        let judged = timed::in_parallel(&open, &left, |ranges, limits| {
            if limits.is_over() {
                return Ok(Patch { ranges: ranges.clone(), verdict: Verdict::Unknown, delay: None });
            }
            let question = question.about(&narrowed(automaton, &varied, ranges)?)?;
            let Outcome { verdict, timing, .. } = hybrid::answer(&question, &left, limits, Duration::ZERO)?;
            let delay = timing.delay.filter(|_| verdict == Verdict::Diagnosable).map(|delay| delay.supremum);
            Ok(Patch { ranges: ranges.clone(), verdict, delay })
        })?;
        let is_last = level == depth || options.left_since(start).limits().is_over();
        let (to_halve, done): (Vec<Patch>, _) =
            judged.into_iter().partition(|patch| patch.verdict == Verdict::Unknown && !is_last);
        patches.extend(done);
        open = to_halve.into_iter().flat_map(|patch| halves(patch.ranges, level % varied.len())).collect();
    }
    let parameters = varied.iter().map(|&parameter| automaton.declarations[parameter].name.clone()).collect();
    Ok(Sweep { question: question.clone(), goal: options.goal, parameters, ranges, patches: joined(patches) })
}

/// Joins neighbours with one verdict where that gives a box, and sorts them all. Proved boxes stay apart: their
/// union has runs that neither has.
fn joined(mut patches: Vec<Patch>) -> Vec<Patch> {
    for axis in (0..patches.first().map_or(0, |patch| patch.ranges.len())).rev() {
        let across = |patch: &Patch| [&patch.ranges[..axis], &patch.ranges[axis + 1..]].concat();
        let order = |patch: &Patch| (across(patch), patch.ranges[axis]);
        patches.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        patches.dedup_by(|next, kept| {
            let fits = next.verdict == kept.verdict
                && next.verdict != Verdict::Diagnosable
                && across(next) == across(kept)
                && next.ranges[axis][0] == kept.ranges[axis][1];
            if fits {
                kept.ranges[axis][1] = next.ranges[axis][1];
            }
            fits
        });
    }
    patches
}
