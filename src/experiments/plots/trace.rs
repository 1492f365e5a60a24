//! The picture of one check: cost against horizon, and who held the cores when.

use super::chart::{Axis, Chart, Mark, Series, colour, picture, points};
use crate::engines::harness::journal::{HorizonEntry, HorizonOutcome, Journal};
use crate::engines::harness::{Extent, Trace};
use crate::experiments::record::spelling;
use crate::experiments::tables::grouped;

/// More lines than this cannot be told apart; the costliest are drawn.
const MAX_LINES: usize = 16;

fn against_horizon(trace: &Journal, title: &str, unit: &'static str, cost: fn(&HorizonEntry) -> f64) -> Chart {
    let mut groups = grouped(&trace.horizons, |h| format!("{}, {}, {}", h.fault, spelling(h.formula), h.scope));
    let seconds = |entries: &[&HorizonEntry]| entries.iter().map(|entry| entry.seconds).sum::<f64>();
    groups.sort_by(|a, b| seconds(&b.1).total_cmp(&seconds(&a.1)));
    let title = match groups.len() {
        count if count > MAX_LINES => format!("{title} (the {MAX_LINES} costliest of {count} series)"),
        _ => title.into(),
    };
    let line = |(name, mut entries): (String, Vec<&HorizonEntry>)| {
        entries.sort_by_key(|entry| entry.horizon);
        let mark = |entry: &HorizonEntry| match entry.outcome {
            HorizonOutcome::Unsatisfiable => Mark::Dot,
            HorizonOutcome::Satisfiable => Mark::Ring,
            HorizonOutcome::Open => Mark::Cross,
        };
        Series { name, points: entries.iter().map(|entry| (entry.horizon as f64, cost(entry), mark(entry))).collect() }
    };
    let series: Vec<Series> = groups.into_iter().take(MAX_LINES).map(line).collect();
    let x = Axis::linear("horizon", points(&series).map(|point| point.0).fold(0.0, f64::max), 1.0);
    let meanings = [(Mark::Dot, "unsatisfiable"), (Mark::Ring, "satisfiable"), (Mark::Cross, "left open")];
    Chart::new(&title, x, Axis::log(unit, points(&series).map(|point| point.1))).lines(&series, &meanings)
}

fn cores(trace: &Journal) -> Chart {
    let end = trace.slices.iter().map(|slice| slice.end).fold(0.0, f64::max);
    let workers = trace.slices.iter().map(|slice| slice.worker).max().unwrap_or(0).saturating_add(1);
    let (x, y) = (Axis::linear("time (s)", end, 1e-4), Axis::rows("thread", workers));
    let mut chart = Chart::new("Who held the cores", x, y);
    let whole = Extent::Whole.to_string();
    let mut engines = grouped(&trace.slices, |slice| slice.engine.clone());
    engines.sort_by(|a, b| a.0.cmp(&b.0));
    for (number, (engine, slices)) in engines.into_iter().enumerate() {
        for (is_whole, slices) in grouped(slices, |slice| slice.scope == whole) {
            let (scope, opacity) = if is_whole { ("whole model", 1.0) } else { ("neighbourhoods", 0.5) };
            let seconds: f64 = slices.iter().map(|slice| slice.end - slice.start).sum();
            let style = format!("fill='{}' fill-opacity='{opacity}'", colour(number));
            let bars = slices.iter().map(|slice| (slice.start, slice.end, slice.worker as f64));
            chart.bars(&format!("{engine}, {scope}: {seconds:.3} s"), &style, bars);
        }
    }
    chart
}

impl Trace {
    /// As SVG: cost against horizon, and who held the cores when.
    pub fn picture(&self) -> String {
        let (trace, mut charts) = (&self.journal(), Vec::new());
        if !trace.horizons.is_empty() {
            charts
                .push(against_horizon(trace, "Cost of each horizon", "time in the solver (s)", |entry| entry.seconds));
            charts.push(against_horizon(trace, "Size of each horizon", "clauses", |entry| entry.clauses as f64));
        }
        charts.push(cores(trace));
        picture(&charts)
    }
}
