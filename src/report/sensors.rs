//! The result of `sensors`, as text and as JSON.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Number;

use super::json::{ClassResult, class_result, document};
use super::summary::{FEW_CLASSES, Summary};
use super::table::aligned;
use super::text::{BAD, DOUBTFUL, GOOD, outcome};
use crate::analyses::sensors::{Choice, Cost, Finding, Standing};
use crate::base::text::{counted, printable};

pub(crate) fn text(out: &mut impl Write, choice: &Choice, columns: Option<usize>) -> io::Result<()> {
    let (candidates, bound) = (counted(choice.standing.candidates, "candidate"), choice.standing.lower_bound);
    let doubt = match &choice.finding {
        Finding::Sufficient { sensors, cost, doubt } => {
            let (style, kind) = if doubt.is_none() { (GOOD, "cheapest set") } else { (DOUBTFUL, "best set so far") };
            writeln!(out, "{style}{kind}{style:#}: {} of {candidates}, at cost {cost}", sensors.len())?;
            let rows: Vec<[String; 2]> =
                sensors.iter().map(|(name, cost)| [printable(name).into(), cost.to_string()]).collect();
            aligned(&rows).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
            doubt.as_ref()
        }
        Finding::Impossible => {
            writeln!(out, "{BAD}no set suffices{BAD:#}: a fault stays hidden with every candidate observed")?;
            None
        }
        Finding::Unknown(reason) => {
            writeln!(out, "{DOUBTFUL}unknown{DOUBTFUL:#}: no set was proved to suffice")?;
            Some(reason)
        }
    };
    if let Some(reason) = doubt {
        writeln!(out, "\n  reason    {}\n  known     no set that costs less than {bound} suffices", printable(reason))?;
    }
    let mut in_full = &choice.outcomes[..];
    if in_full.len() > FEW_CLASSES {
        writeln!(out)?;
        Summary::of_outcomes(in_full).write(out)?;
        // One witness shows why no set suffices.
        in_full = &in_full[..usize::from(matches!(choice.finding, Finding::Impossible))];
    }
    in_full.iter().try_for_each(|each| writeln!(out).and_then(|()| outcome(out, each, columns)))
}

pub(crate) fn json(out: &mut impl Write, choice: &Choice) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        sensors: Option<Vec<&'a str>>,
        cost: Option<Number>,
        optimal: bool,
        lower_bound: Option<Number>,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<&'a str>,
        checks: usize,
        results: Vec<ClassResult<'a>>,
    }
    let number = |cost: Cost| cost.to_string().parse().ok();
    let mut body = Body {
        sensors: None,
        cost: None,
        optimal: false,
        lower_bound: number(choice.standing.lower_bound),
        reason: None,
        checks: choice.standing.checks,
        results: choice.outcomes.iter().map(class_result).collect(),
    };
    match &choice.finding {
        Finding::Sufficient { sensors, cost, doubt } => {
            body.sensors = Some(sensors.iter().map(|(name, _)| name.as_str()).collect());
            (body.cost, body.optimal, body.reason) = (number(*cost), doubt.is_none(), doubt.as_deref());
        }
        Finding::Impossible => body.lower_bound = None,
        Finding::Unknown(reason) => body.reason = Some(reason),
    }
    document(out, body)
}

/// One line on how the search stands.
pub(crate) fn status(standing: Standing) -> String {
    let best = standing.best.map(|best| format!(" and at most {best}")).unwrap_or_default();
    format!("{}; the cost is at least {}{best}", counted(standing.checks, "check"), standing.lower_bound)
}
