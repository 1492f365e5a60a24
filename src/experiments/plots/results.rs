//! Cactus and scaling plots.

use super::chart::{Axis, Chart, Mark, Series, picture, points};
use crate::base::error::{Result, bail};
use crate::experiments::measurements::Measurements;
use crate::experiments::record::Metric;
use crate::experiments::tables::{Repeats, grouped};

impl Metric {
    fn axis(self, series: &[Series]) -> Axis {
        let title = match self {
            Metric::Wall => "wall time (s)",
            Metric::Cpu => "CPU time (s)",
            Metric::Memory => "peak memory (MiB)",
        };
        Axis::log(title, points(series).map(|point| point.1))
    }
}

/// One chart for each matrix, since matrices need not share their models.
fn by_matrix<'a>(runs: Vec<Repeats<'a>>, chart: impl Fn(&str, Vec<Repeats<'a>>) -> Chart) -> String {
    let matrices = grouped(runs, |repeats| repeats.run().matrix.clone());
    picture(&matrices.into_iter().map(|(name, runs)| chart(&name, runs)).collect::<Vec<Chart>>())
}

impl Measurements {
    /// An SVG picture with, for each setting, the costs of the problems that it solved in all repeats, in rising order.
    pub fn cactus(&self, metric: Metric) -> String {
        by_matrix(Repeats::all(self.records()), |matrix, runs| {
            let line = |(label, runs): (String, Vec<Repeats>)| {
                let mut costs: Vec<f64> =
                    runs.iter().filter(|run| run.is_solved()).map(|run| run.median(metric)).collect();
                costs.sort_by(f64::total_cmp);
                let points = costs.iter().zip(1..).map(|(&cost, rank)| (f64::from(rank), cost, Mark::Dot)).collect();
                Series { name: format!("{label} ({}/{})", costs.len(), runs.len()), points }
            };
            let series: Vec<Series> = grouped(runs, |r| r.run().settings.label()).into_iter().map(line).collect();
            let x = Axis::linear("problems solved", points(&series).map(|point| point.0).fold(0.0, f64::max), 1.0);
            Chart::new(&format!("Problems solved: {matrix}"), x, metric.axis(&series)).lines(&series, &[])
        })
    }

    /// An SVG picture with, for each family, question and setting, the cost against the size.
    pub fn scaling(&self, metric: Metric) -> Result<String> {
        let mut runs = Repeats::all(self.records());
        runs.retain(|repeats| repeats.run().size.is_some());
        runs.sort_by_key(|repeats| repeats.run().size);
        if runs.is_empty() {
            bail!("a scaling plot needs runs on a family with sizes");
        }
        Ok(by_matrix(runs, |matrix, runs| {
            let point = |repeats: &Repeats| {
                let mark = if repeats.is_solved() { Mark::Dot } else { Mark::Cross };
                (repeats.run().size.unwrap_or(0) as f64, repeats.median(metric), mark)
            };
            let name = |r: &Repeats| format!("{}, {}, {}", r.run().model, r.run().question, r.run().settings.label());
            let line = |(name, runs): (String, Vec<Repeats>)| Series { name, points: runs.iter().map(point).collect() };
            let series: Vec<Series> = grouped(runs, name).into_iter().map(line).collect();
            let x = Axis::log("size", points(&series).map(|point| point.0));
            Chart::new(&format!("Scaling: {matrix}"), x, metric.axis(&series))
                .lines(&series, &[(Mark::Cross, "not solved")])
        }))
    }
}
