//! The groups of flags that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::Exit;
use super::console::{self, Clock};
use super::program::own_path;
use crate::base::decimal::Decimal;
use crate::base::error::{Error, Result, bail};
use crate::base::output::check_writable;
use crate::base::source::Source;
use crate::base::text::{listed, quoted};
use crate::engines::harness::{Options, Schedule, StepSemantics};
use crate::evidence::outcome::Engine;
use crate::formats::faudes::read_fault_map;
use crate::formats::{Format, Reader, cif};
use crate::model::{Model, Value};
use crate::question::{Deadlock, Goal, Query, Question, SURVEY_RULES, single_event_classes};
use crate::sat::Solver;

/// A flag that takes the name of one of these values.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    values: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named = move |given: String| values.iter().copied().find(|&value| name(value) == given).ok_or("unknown value");
    PossibleValuesParser::new(values.iter().map(|&value| name(value))).try_map(named)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

fn constant(text: &str) -> Result<(String, Value), &'static str> {
    let value = |text: &str| text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::Bool)).ok();
    let parsed = text.split_once('=').and_then(|(name, text)| Some((name.trim().into(), value(text.trim())?)));
    parsed.ok_or("expected NAME=VALUE, with a whole number, true or false")
}

/// The value of --delay for an untimed model.
pub(super) fn events(delay: Decimal) -> Result<usize> {
    let count = u32::try_from(delay.units(0)).ok().filter(|_| delay.scale() == 0);
    count
        .map(|count| count as usize)
        .ok_or_else(|| Error::new("expected a whole number of events, below 2^32").at("--delay"))
}

/// The goal of --delay: a number of events, or for a timed model a time.
pub(super) fn goal_within(delay: Decimal, model: &Model) -> Result<Goal> {
    if model.is_timed() { Ok(Goal::WithinTime(delay)) } else { events(delay).map(Goal::Within) }
}

fn class_and_condition(text: &str) -> Result<(String, String), &'static str> {
    let split =
        text.split_once('=').filter(|(class, rest)| !rest.starts_with('=') && !class.ends_with(['!', '<', '>']));
    split.map(|(class, condition)| (class.trim().into(), condition.into())).ok_or("expected CLASS=CONDITION")
}

#[derive(Args, Clone)]
pub(super) struct ModelFlags {
    /// The model, or several automata to compose; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub(super) files: Vec<PathBuf>,
    /// The format of the files, if their names and contents do not tell
    #[arg(long)]
    format: Option<Format>,
    /// Override a constant of a .tp model
    #[arg(long, short = 'D', value_name = "NAME=VALUE", value_parser = constant)]
    define: Vec<(String, Value)>,
    /// Drop the time constraints of a net or a generator, instead of refusing it
    #[arg(long)]
    ignore_time: bool,
    /// Drop the requirements and supervisors of a CIF model
    #[arg(long)]
    plant_only: bool,
}

impl ModelFlags {
    pub(super) fn load(&self) -> Result<Model> {
        let reader = Reader {
            format: self.format,
            constants: self.define.clone(),
            ignores_time: self.ignore_time,
            is_plant_only: self.plant_only,
        };
        let model = reader.load(&self.files)?;
        model.notes().iter().for_each(|note| console::note(note));
        // The process ends faster than a large model is freed piece by piece.
        std::mem::forget(model.clone());
        Ok(model)
    }

    /// None if the budget runs out first.
    pub(super) fn load_within(&self, clock: &Clock) -> Result<Option<Model>> {
        let flags = self.clone();
        clock.race(move || flags.load())
    }

    /// What a report calls the model. The page gets passed on, so this names the files without their folders.
    pub(super) fn subject(&self) -> String {
        listed(self.files.iter().map(|file| match file.file_name().unwrap_or_default().to_string_lossy() {
            name if name == "-" => "standard input".into(),
            name => name,
        }))
    }

    /// The questions of a survey.
    pub(super) fn survey_questions(&self, question: &QuestionFlags) -> Result<Vec<Question>> {
        let model = self.load()?;
        self.placed(question.survey_query(&model)?.questions(&model))
    }

    /// Fails now if the file cannot be written, or is one that the command reads.
    pub(super) fn check_output(&self, path: Option<&Path>, question: &QuestionFlags) -> Result<()> {
        let Some(path) = path else { return Ok(()) };
        let imported = self.files.iter().filter(|_| path.is_file()).flat_map(|file| cif::imported_by(file));
        let inputs: Vec<PathBuf> = self.files.iter().chain(&question.fault_map).cloned().chain(imported).collect();
        check_writable(path, &inputs)
    }

    pub(super) fn questions_about(&self, model: &Model, question: &QuestionFlags) -> Result<Vec<Question>> {
        self.placed(question.query(model)?.questions(model))
    }

    /// An error that has no place of its own is placed in the first file.
    pub(super) fn placed<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.files[0].display()))
    }
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Question")]
pub(super) struct QuestionFlags {
    /// Check the model's class of this name, or define one by its events, which are then hidden.
    /// PATTERNS is a comma-separated list of names or labels, with * and ? as wildcards
    #[arg(long, value_name = "CLASS[=PATTERNS]")]
    fault: Vec<String>,
    /// Make each of these events a class of its own, under its name, and hide it
    #[arg(long, value_name = "PATTERNS")]
    fault_each: Vec<String>,
    /// Define classes by a libFAUDES failure type map
    #[arg(long, value_name = "FILE")]
    fault_map: Option<PathBuf>,
    /// Define a class by a condition: a run is faulty from its first visit to such a state on
    #[arg(long, value_name = "CLASS=CONDITION", value_parser = class_and_condition)]
    fault_state: Vec<(String, String)>,
    /// Ask instead whether staying in the class's condition can be told from staying in this one
    #[arg(long, value_name = "CLASS=CONDITION", value_parser = class_and_condition)]
    against: Vec<(String, String)>,
    /// Hide these events
    #[arg(long, value_name = "PATTERNS")]
    unobservable: Vec<String>,
    /// Show these events
    #[arg(long, value_name = "PATTERNS")]
    observable: Vec<String>,
    /// The events that count toward the delay [default: as the model says, else all]
    #[arg(long, value_name = "all|observable|PATTERNS")]
    progress: Option<String>,
    /// What a faulty run means once no event is enabled [default: ignore]
    #[arg(long, value_parser = one_of(&Deadlock::ALL, Deadlock::name))]
    deadlock: Option<Deadlock>,
    /// Oblige these events to happen in the faulty run, if they stay enabled. Faults are never fair
    #[arg(long, value_name = "PATTERNS")]
    fair: Vec<String>,
    /// Exempt these events from fairness
    #[arg(long, value_name = "PATTERNS")]
    unfair: Vec<String>,
    /// Let no run have faults of two classes
    #[arg(long)]
    single_fault: bool,
}

impl QuestionFlags {
    pub(super) fn query(&self, model: &Model) -> Result<Query> {
        let mut query = Query {
            unobservable: self.unobservable.clone(),
            observable: self.observable.clone(),
            progress: self.progress.clone(),
            deadlock: self.deadlock.unwrap_or_default(),
            fair: self.fair.clone(),
            unfair: self.unfair.clone(),
            single_fault: self.single_fault,
            ..Query::new()
        };
        let defined = self.defined_classes(model)?;
        for fault in &self.fault {
            query = match fault.split_once('=').filter(|_| defined.iter().all(|(class, _)| class != fault)) {
                Some((class, patterns)) => query.fault_events(class, patterns),
                None => query.fault(fault),
            };
        }
        self.with_state_classes(query.with_classes(defined))
    }

    pub(super) fn are_given(&self) -> bool {
        *self != QuestionFlags::default()
    }

    /// The query of the flags under the survey's rules.
    pub(super) fn survey_query(&self, model: &Model) -> Result<Query> {
        if self.deadlock == Some(Deadlock::Ignore) {
            bail!("{SURVEY_RULES}");
        }
        self.query(model)?.checked_for_survey()
    }

    /// Those of --fault-map and --fault-each, each with the names of its events.
    fn defined_classes(&self, model: &Model) -> Result<Vec<(String, Vec<String>)>> {
        let mut classes = Vec::new();
        if let Some(path) = &self.fault_map {
            let map = read_fault_map(&Source::read(path)?, model)?;
            map.notes.iter().for_each(|note| console::note(note));
            classes = map.classes;
        }
        classes.extend(single_event_classes(model, &self.fault_each)?);
        Ok(classes)
    }

    fn with_state_classes(&self, mut query: Query) -> Result<Query> {
        for (position, (class, _)) in self.against.iter().enumerate() {
            let has = |list: &[(String, String)]| list.iter().any(|(other, _)| other == class);
            if !has(&self.fault_state) || has(&self.against[..position]) {
                bail!("--against {} needs a --fault-state of that class, and can be given only once", quoted(class));
            }
        }
        for (class, when) in &self.fault_state {
            query = match self.against.iter().find(|(other, _)| other == class) {
                Some((_, against)) => query.distinguish(class, when, against),
                None => query.fault_state(class, when),
            };
        }
        Ok(query)
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Budgets")]
pub(super) struct BudgetFlags {
    /// Give up after this long, reading the files included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// The memory of the whole process, which stays below 1.5 times this [default: 2048 for stored states and formulas]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
}

impl BudgetFlags {
    pub(super) fn start_clock(&self) -> Clock {
        if let Some(jobs) = self.jobs {
            // This sizes the pool that reads large files; it fails only if that exists already.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(jobs.into()).build_global();
        }
        let clock = Clock::start(self.timeout);
        self.bytes().map_or(clock.clone(), |bytes| clock.held_to(bytes))
    }

    /// Runs a job that has no partial answer, and abandons it when a budget runs out.
    pub(super) fn run(&self, job: impl FnOnce(&Options) -> Result<Exit> + Send + 'static) -> Result<Exit> {
        let clock = self.start_clock();
        let options = self.options(&clock);
        let reason = || if clock.cancel.is_cancelled() { clock.cancel.reason() } else { "the time limit was reached" };
        Ok(clock.race(move || job(&options))?.unwrap_or_else(|| {
            console::note(&format!("stopped with no result: {}", reason()));
            Exit::Unknown
        }))
    }

    /// The same, with a limit on the process even if none is given.
    pub(super) fn with_memory_limit(&self, mebibytes: u32) -> BudgetFlags {
        BudgetFlags { memory: self.memory.or(Some(mebibytes)), ..self.clone() }
    }

    fn bytes(&self) -> Option<usize> {
        self.memory.map(|mebibytes| (mebibytes as usize).saturating_mul(1 << 20))
    }

    pub(super) fn options(&self, clock: &Clock) -> Options {
        let default = Options::default();
        Options {
            timeout: clock.left(),
            cancel: clock.cancel.clone(),
            jobs: self.jobs.map_or(default.jobs, usize::from),
            memory: self.bytes().unwrap_or(default.memory),
            gauge: clock.gauge.clone(),
            ..default
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum BuiltinSolver {
    #[default]
    Cadical,
    Varisat,
    Splr,
}

#[derive(Args, Clone)]
pub(super) struct StepFlags {
    /// Which events may share a step: one; those that do not interfere; those that can run in a fixed order
    #[arg(long, default_value = StepSemantics::default().name(), value_parser = one_of(&StepSemantics::ALL, StepSemantics::name))]
    pub(super) steps: StepSemantics,
}

/// The engines that can be asked for.
const CHOICES: [Engine; Engine::ALL.len() + 1] = {
    let mut choices = [Engine::Zones; _];
    choices.split_at_mut(Engine::ALL.len()).0.copy_from_slice(&Engine::ALL);
    choices
};

#[derive(Args, Clone)]
#[command(next_help_heading = "Engines")]
pub(super) struct EngineFlags {
    /// The method; `auto` runs all the others at once, but `zones` is for timed models only
    #[arg(long, default_value = Engine::default().name(), value_parser = one_of(&CHOICES, Engine::name))]
    engine: Engine,
    /// The built-in solver for the horizon formulas
    #[arg(long, value_enum, default_value_t)]
    solver: BuiltinSolver,
    /// Any DIMACS solver instead. The formula's path replaces {} or is appended; {out} names a result file
    #[arg(long, value_name = "'PROGRAM ARGS'", conflicts_with = "solver")]
    solver_cmd: Option<String>,
    /// How horizons share the time
    #[arg(long, value_name = "sequential|parallel:N|geometric:RATE", default_value_t)]
    schedule: Schedule,
    #[command(flatten)]
    steps: StepFlags,
    /// The longest horizon to try
    #[arg(long, value_name = "N")]
    max_horizon: Option<usize>,
    /// Work on the whole model only, not on neighbourhoods of the fault first
    #[arg(long)]
    no_locality: bool,
}

impl EngineFlags {
    pub(super) fn options(&self, goal: Goal, budgets: Options) -> Result<Options> {
        Ok(Options {
            goal,
            engine: self.engine,
            solver: self.solver()?,
            semantics: self.steps.steps,
            schedule: Arc::new(self.schedule),
            max_horizon: self.max_horizon,
            locality: !self.no_locality,
            ..budgets
        })
    }

    /// A timed model has engines of its own.
    pub(super) fn check_for(&self, model: &Model) -> Result<()> {
        let is_for_sat =
            self.solver != BuiltinSolver::default() || self.solver_cmd.is_some() || self.max_horizon.is_some();
        if model.is_timed() && (is_for_sat || !matches!(self.engine, Engine::Auto | Engine::Zones)) {
            bail!(
                "--engine, --solver, --solver-cmd and --max-horizon do not apply to a timed model, except --engine zones"
            );
        }
        let has_horizons = self.schedule != Schedule::default() || self.steps.steps != StepSemantics::default();
        if model.is_timed() && has_horizons {
            console::note("--schedule and --steps have no effect on a timed model, which has no horizons");
        }
        Ok(())
    }

    fn solver(&self) -> Result<Solver> {
        if let Some(command) = &self.solver_cmd {
            return match shlex::split(command).as_deref() {
                Some([program, arguments @ ..]) => Ok(Solver::command(program, arguments)),
                _ => Err(Error::new("expected a program and its arguments, with each quote closed").at("--solver-cmd")),
            };
        }
        match self.solver {
            BuiltinSolver::Cadical => Ok(Solver::default()),
            BuiltinSolver::Varisat => own_path().map(Solver::varisat),
            BuiltinSolver::Splr => own_path().map(Solver::splr),
        }
    }
}
