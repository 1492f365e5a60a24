//! Records as a table with one row for all repeats of a run, or as CSV with every measurement.

use std::hash::Hash;
use std::io::{self, Write};

use super::record::{Answer, Measurement, Metric, Record, Run, Status, spelling};
use crate::base::lists::FxIndexMap;
use crate::base::text::{listed, printable};
use crate::report::table::aligned;

/// The items by key, in the order of first appearance.
pub(super) fn grouped<T, K: Eq + Hash>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<(K, Vec<T>)> {
    let mut groups: FxIndexMap<K, Vec<T>> = FxIndexMap::default();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups.into_iter().collect()
}

/// The repeats of one run. There is at least one.
pub(super) struct Repeats<'a>(Vec<&'a Record>);

impl Repeats<'_> {
    pub(super) fn all(records: &[Record]) -> Vec<Repeats<'_>> {
        let groups = grouped(records, |record| (record.run.identity().0, record.run.key.clone()));
        groups.into_iter().map(|(_, repeats)| Repeats(repeats)).collect()
    }

    pub(super) fn run(&self) -> &Run {
        &self.0[0].run
    }

    pub(super) fn is_solved(&self) -> bool {
        self.0.iter().all(|record| record.is_solved())
    }

    pub(super) fn median(&self, metric: Metric) -> f64 {
        let mut values: Vec<f64> = self.0.iter().map(|record| record.cost(metric)).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
    }

    fn cells(&self) -> Vec<String> {
        let distinct = |texts: Vec<String>| listed(grouped(texts, String::clone).into_iter().map(|(text, _)| text));
        let answers = || self.0.iter().flat_map(|record| &record.measured.results);
        let solved = || self.0.iter().map(|record| &record.measured).filter(|m| m.status == Status::Solved);
        let outcome = |measured: &Measurement| -> Vec<String> {
            let verdicts = measured.results.iter().filter_map(|answer| answer.verdict).map(spelling);
            let verdicts: Vec<String> = verdicts.filter(|_| measured.status == Status::Solved).collect();
            if verdicts.is_empty() { vec![spelling(measured.status)] } else { verdicts }
        };
        let run = self.run();
        vec![
            run.matrix.clone(),
            run.model.clone(),
            or_blank(run.size),
            run.question.clone(),
            run.settings.label(),
            distinct(self.0.iter().flat_map(|record| outcome(&record.measured)).collect()),
            distinct(answers().filter_map(|answer| answer.delay.as_ref()).map(|delay| delay.to_string()).collect()),
            distinct(solved().flat_map(|m| &m.results).filter_map(|answer| answer.engine.clone()).collect()),
            format!("{}/{}", solved().count(), self.0.len()),
            format!("{:.3}", self.median(Metric::Wall)),
            format!("{:.3}", self.median(Metric::Cpu)),
            format!("{:.0}", self.median(Metric::Memory)),
            or_blank(answers().filter_map(|answer| answer.formula).map(|formula| formula.clauses).max()),
        ]
    }
}

fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The head and the rows, without the columns that are blank.
fn rows(records: &[Record], escape: fn(&str) -> String) -> Vec<Vec<String>> {
    let head = "matrix,model,size,question,settings,result,delay,by,solved,wall s,CPU s,MiB,clauses".split(',');
    let mut rows: Vec<Vec<String>> = Repeats::all(records).iter().map(Repeats::cells).collect();
    let is_filled = |column: usize| rows.is_empty() || rows.iter().any(|row| !row[column].is_empty());
    let mut columns: Vec<usize> = (0..head.clone().count()).filter(|&column| is_filled(column)).collect();
    if rows.iter().all(|row| row[0] == rows[0][0]) {
        columns.retain(|&column| column != 0);
    }
    rows.insert(0, head.map(String::from).collect());
    rows.iter().map(|row| columns.iter().map(|&column| escape(&printable(&row[column]))).collect()).collect()
}

pub(crate) fn text(out: &mut impl Write, records: &[Record]) -> io::Result<()> {
    aligned(&rows(records, str::to_string)).iter().try_for_each(|line| writeln!(out, "{line}"))
}

pub(crate) fn markdown(out: &mut impl Write, records: &[Record]) -> io::Result<()> {
    let mut rows = rows(records, |text| {
        text.chars().flat_map(|c| "\\`*_[]<>|&~$".contains(c).then_some('\\').into_iter().chain([c])).collect()
    });
    rows.insert(1, vec!["---".into(); rows[0].len()]);
    rows.iter().try_for_each(|row| writeln!(out, "| {} |", row.join(" | ")))
}

/// A spreadsheet would take text that starts with one of these signs for a formula.
fn inert(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.into() }
}

/// One row for each class of each run.
pub(crate) fn csv(out: &mut impl Write, records: &[Record]) -> io::Result<()> {
    // Quotes keep a `;` inside its cell, in places where that separates cells.
    let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    let head = "matrix,model,size,question,engine,solver,solver_command,steps,schedule,locality,jobs,repeat,timeout,memory,\
                status,wall_seconds,cpu_seconds,peak_bytes,message,fault,verdict,delay,decided_by,variables,clauses,\
                detectable,confused_with,complete";
    writer.write_record(head.split(','))?;
    let blank = [Answer::default()];
    for Record { run, measured, .. } in records {
        let settings = &run.settings;
        for answer in if measured.results.is_empty() { &blank[..] } else { &measured.results } {
            let cells = [
                run.matrix.clone(),
                run.model.clone(),
                or_blank(run.size),
                run.question.clone(),
                or_blank(settings.engine.as_ref()),
                or_blank(settings.solver.as_ref()),
                or_blank(settings.solver_command.as_ref()),
                or_blank(settings.steps.as_ref()),
                or_blank(settings.schedule.as_ref()),
                or_blank(settings.locality),
                or_blank(settings.jobs),
                run.repeat.to_string(),
                run.limits.timeout.to_string(),
                run.limits.memory.to_string(),
                spelling(measured.status),
                format!("{:.6}", measured.wall_seconds),
                format!("{:.6}", measured.cpu_seconds),
                measured.peak_bytes.to_string(),
                or_blank(measured.message.as_ref()),
                or_blank(answer.fault.as_ref()),
                or_blank(answer.verdict.map(spelling)),
                or_blank(answer.delay.as_ref()),
                or_blank(answer.engine.as_ref()),
                or_blank(answer.formula.map(|formula| formula.variables)),
                or_blank(answer.formula.map(|formula| formula.clauses)),
                or_blank(answer.row.as_ref().map(|row| spelling(row.detectable))),
                or_blank(answer.row.as_ref().map(|row| row.confused_with.join(", "))),
                or_blank(answer.row.as_ref().map(|row| row.complete)),
            ];
            writer.write_record(cells.iter().map(|cell| inert(cell)))?;
        }
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}
