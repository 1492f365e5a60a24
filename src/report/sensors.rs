//! The result of `sensors`, as text and as JSON.

use std::io::{self, Write};

use super::json::{class_result, document};
use super::object::object;
use super::summary::{FEW_CLASSES, Summary};
use super::table::aligned;
use super::text::{BAD, DOUBTFUL, GOOD, indented, outcome};
use crate::analyses::sensors::{Choice, Finding, Standing};
use crate::base::text::{counted, printable};

pub(super) fn text(out: &mut impl Write, choice: &Choice, columns: Option<usize>) -> io::Result<()> {
    let Standing { aim, candidates, lower_bound: bound, .. } = choice.standing;
    match &choice.finding {
        Finding::Sufficient { sensors, cost, doubt } => {
            let candidates = counted(candidates, "candidate");
            let (style, kind) = if doubt.is_none() { (GOOD, "cheapest set") } else { (DOUBTFUL, "best set so far") };
            writeln!(out, "{style}{kind}{style:#}: {} of {candidates}, at cost {cost}", sensors.len())?;
            let rows: Vec<[String; 2]> =
                sensors.iter().map(|(name, cost)| [printable(name).into(), cost.to_string()]).collect();
            indented(out, aligned(&rows))
        }
        Finding::Impossible => {
            writeln!(out, "{BAD}no set suffices{BAD:#}: a fault stays hidden with every candidate observed")
        }
        Finding::Unknown(_) => writeln!(out, "{DOUBTFUL}unknown{DOUBTFUL:#}: no set was proved to suffice"),
    }?;
    if let Some(reason) = choice.reason() {
        writeln!(out, "\n  reason    {}\n  known     no set that costs less than {bound} suffices", printable(reason))?;
    }
    let mut in_full = &choice.outcomes[..];
    if in_full.len() > FEW_CLASSES {
        writeln!(out)?;
        Summary::of_outcomes(in_full, aim).write(out)?;
        // One witness shows why no set suffices.
        in_full = &in_full[..usize::from(choice.is_impossible())];
    }
    in_full.iter().try_for_each(|each| writeln!(out).and_then(|()| outcome(out, each, aim, columns)))
}

pub(super) fn json(out: &mut impl Write, choice: &Choice) -> io::Result<()> {
    let body = object()
        .with("sensors", choice.sensors().map(|sensors| Vec::from_iter(sensors.into_iter().map(|(name, _)| name))))
        .with("cost", choice.cost())
        .with("optimal", choice.is_cheapest())
        .with("lower_bound", (!choice.is_impossible()).then_some(choice.standing.lower_bound))
        .with_some("reason", choice.reason())
        .with("checks", choice.standing.checks)
        .with("results", Vec::from_iter(choice.outcomes.iter().map(class_result)));
    document(out, body)
}

/// One line on how the search stands.
pub(crate) fn status(standing: Standing) -> String {
    let best = standing.best.map(|best| format!(" and at most {best}")).unwrap_or_default();
    format!("{}; the cost is at least {}{best}", counted(standing.checks, "check"), standing.lower_bound)
}
