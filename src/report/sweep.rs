//! The result of `sweep`: as text, as JSON and as a picture.

use std::io::{self, Write};

use indexmap::IndexMap;

use super::json::document;
use super::object::object;
use super::table::aligned;
use super::text::{facts, indented, style};
use super::wording;
use crate::analyses::sweep::{Patch, Sweep};
use crate::base::error::{Result, bail};
use crate::base::text::{counted, markup, printable};
use crate::evidence::outcome::Verdict;

/// Each with its word and its colour. The colours differ in lightness too.
const KINDS: [(Verdict, &str, &str); 3] = [
    (Verdict::Diagnosable, "proved", "#8fd4b4"),
    (Verdict::NotDiagnosable, "refuted", "#d55e00"),
    (Verdict::Unknown, "open", "#eeeeee"),
];
/// Of each kind, text shows only so many boxes.
const MAX_SHOWN: usize = 12;

fn percent(sweep: &Sweep, verdict: Verdict) -> String {
    format!("{:.1}%", 100.0 * sweep.share(verdict))
}

fn title(sweep: &Sweep) -> String {
    format!("{}: where it is {}", sweep.question.fault(), wording::verdict_alone(Verdict::Diagnosable, sweep.goal))
}

fn describe(sweep: &Sweep, ranges: &[[f64; 2]]) -> String {
    let named = sweep.parameters.iter().zip(ranges).map(|(name, [low, high])| format!("{name} in [{low}, {high}]"));
    named.collect::<Vec<String>>().join(", ")
}

pub(super) fn text(out: &mut impl Write, sweep: &Sweep) -> io::Result<()> {
    writeln!(out, "{}", printable(&title(sweep)))?;
    facts(out, &[wording::assumptions(&sweep.question), vec![("varied", describe(sweep, &sweep.ranges))]].concat())?;
    for (verdict, word, _) in KINDS {
        let (patches, style) =
            (Vec::from_iter(sweep.patches.iter().filter(|patch| patch.verdict == verdict)), style(verdict));
        writeln!(out, "\n{style}{word}{style:#}: {}", percent(sweep, verdict))?;
        let row = |patch: &&Patch| {
            let delay = patch.delay.map(|delay| format!("delay at most {delay}"));
            [describe(sweep, &patch.ranges), delay.unwrap_or_default()]
        };
        indented(out, aligned(&Vec::from_iter(patches.iter().take(MAX_SHOWN).map(row))))?;
        if patches.len() > MAX_SHOWN {
            writeln!(out, "  and {}, which --json and --picture show", counted(patches.len() - MAX_SHOWN, "other"))?;
        }
        if verdict == Verdict::Diagnosable && patches.len() > 1 {
            writeln!(out, "  Each box is proved by itself. For a union of them, run `check` with its ranges.")?;
        }
    }
    Ok(())
}

pub(super) fn json(out: &mut impl Write, sweep: &Sweep) -> io::Result<()> {
    let entry = |patch: &Patch| {
        let ranges: IndexMap<_, _> = sweep.parameters.iter().zip(patch.ranges.clone()).collect();
        object().with("ranges", ranges).with("verdict", patch.verdict).with_some("delay_at_most", patch.delay)
    };
    let body = object()
        .with("fault", sweep.question.fault())
        .with_some("within", sweep.goal.limit())
        .with("shares", IndexMap::from(KINDS.map(|(verdict, word, _)| (word, sweep.share(verdict)))))
        .with("boxes", Vec::from_iter(sweep.patches.iter().map(entry)));
    document(out, body)
}

pub(super) fn picture(sweep: &Sweep) -> Result<String> {
    const LEFT: f64 = 100.0;
    const TOP: f64 = 70.0;
    const WIDTH: f64 = 540.0;
    if sweep.parameters.len() > 2 {
        bail!("a picture has one or two parameters; choose them with --vary");
    }
    let height = if sweep.ranges.len() == 1 { 60.0 } else { 400.0 };
    let share =
        |axis: usize, value: f64| (value - sweep.ranges[axis][0]) / (sweep.ranges[axis][1] - sweep.ranges[axis][0]);
    let (x, y) = (|value| LEFT + WIDTH * share(0, value), |value| TOP + height * (1.0 - share(1, value)));
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='680' height='{0}' viewBox='0 0 680 {0}' font-family='sans-serif' \
         font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n",
        TOP + height + 60.0
    );
    let text = |x: f64, y: f64, anchor: &str, content: &str| {
        format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{}</text>\n", markup(content))
    };
    svg += &text(LEFT, 24.0, "start", &title(sweep));
    for (left, (verdict, word, colour)) in [LEFT, LEFT + 150.0, LEFT + 300.0].into_iter().zip(KINDS) {
        svg += &format!("<rect x='{left}' y='38' width='14' height='14' fill='{colour}' stroke='#555'/>\n");
        svg += &text(left + 20.0, 50.0, "start", &format!("{word} {}", percent(sweep, verdict)));
        for Patch { ranges, .. } in sweep.patches.iter().filter(|patch| patch.verdict == verdict) {
            let [left, right] = ranges[0].map(x);
            let [bottom, top] = ranges.get(1).map_or([TOP + height, TOP], |range| range.map(y));
            svg += &format!(
                "<rect x='{left:.1}' y='{top:.1}' width='{:.1}' height='{:.1}' fill='{colour}' stroke='white' \
                 stroke-width='0.5'><title>{word}: {}</title></rect>\n",
                right - left,
                bottom - top,
                markup(&describe(sweep, ranges))
            );
        }
    }
    for (axis, (name, &[low, high])) in sweep.parameters.iter().zip(&sweep.ranges).enumerate() {
        let places = (2.0 - (high - low).log10().floor()).clamp(0.0, 12.0) as usize;
        for value in [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| low + share * (high - low)) {
            let label = format!("{value:.places$}");
            svg += &if axis == 0 {
                text(x(value), TOP + height + 18.0, "middle", &label)
            } else {
                text(LEFT - 8.0, y(value) + 4.0, "end", &label)
            };
        }
        svg += &match axis {
            0 => text(LEFT + WIDTH / 2.0, TOP + height + 44.0, "middle", name),
            _ => format!("<g transform='rotate(-90)'>{}</g>\n", text(-TOP - height / 2.0, 24.0, "middle", name)),
        };
    }
    Ok(svg
        + &format!(
            "<rect x='{LEFT}' y='{TOP}' width='{WIDTH}' height='{height}' fill='none' stroke='#555'/>\n</svg>\n"
        ))
}
