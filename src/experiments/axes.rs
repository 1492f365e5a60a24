//! The settings that a matrix's axes span.

use toml::Spanned;

use super::plan::Matrix;
use super::record::Settings;
use crate::evidence::outcome::Engine;

pub(super) const MAX_RUNS: usize = 100_000;

/// The values of an axis, or one None if it is left out or does not apply.
fn axis<T>(values: impl IntoIterator<Item = T>, applies: bool) -> Vec<Option<T>> {
    let values: Vec<Option<T>> = values.into_iter().filter(|_| applies).map(Some).collect();
    if values.is_empty() { vec![None] } else { values }
}

fn texts(values: &[Spanned<String>]) -> impl Iterator<Item = String> {
    values.iter().map(|value| value.get_ref().clone())
}

pub(super) fn takes(command: &clap::Command, flag: &str) -> bool {
    command.get_arguments().any(|argument| argument.get_long() == Some(flag))
}

/// Every combination of the axes that the command and the engine heed; it stops soon after the limit.
pub(super) fn combinations(matrix: &Matrix, command: &clap::Command) -> Vec<Settings> {
    fn vary<T: Clone>(all: &mut Vec<Settings>, values: Vec<Option<T>>, set: fn(&mut Settings, Option<T>)) {
        let pairs = all.iter().flat_map(|settings| values.iter().map(|value| (settings.clone(), value.clone())));
        let varied = pairs.map(|(mut settings, value)| {
            set(&mut settings, value);
            settings
        });
        *all = varied.take(MAX_RUNS + 1).collect();
    }
    let per_engine = axis(texts(&matrix.engines), takes(command, "engine")).into_iter().flat_map(|engine| {
        let is = |other: Engine| engine.as_deref().unwrap_or(Engine::Auto.name()) == other.name();
        let has_horizons = is(Engine::Auto) || is(Engine::Bmc);
        let has_formulas = has_horizons || is(Engine::Invariant);
        let solvers = (texts(&matrix.solvers).map(|name| (Some(name), None)))
            .chain(texts(&matrix.solver_commands).map(|words| (None, Some(words))));
        let mut all = vec![Settings { engine, ..Settings::default() }];
        vary(&mut all, axis(solvers, has_formulas && takes(command, "solver")), |s, solver| {
            (s.solver, s.solver_command) = solver.unwrap_or_default();
        });
        vary(&mut all, axis(texts(&matrix.steps), has_formulas && takes(command, "steps")), |s, v| s.steps = v);
        let schedules = axis(texts(&matrix.schedules), has_horizons && takes(command, "schedule"));
        vary(&mut all, schedules, |s, v| s.schedule = v);
        vary(&mut all, axis(matrix.locality.clone(), takes(command, "no-locality")), |s, v| s.locality = v);
        vary(&mut all, axis(matrix.jobs.iter().map(|jobs| jobs.get()), takes(command, "jobs")), |s, v| s.jobs = v);
        all
    });
    per_engine.take(MAX_RUNS + 1).collect()
}
