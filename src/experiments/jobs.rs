//! From a plan to its runs.
//!
//! A run's key is a digest of all that its measurement depends on: the files, the words, the limits and the program. So
//! a stored result is reused only while none of those has changed.

use std::io::Read;
use std::path::Path;

use clap::ValueEnum;
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};
use toml::Spanned;

use super::axes::{MAX_RUNS, combinations, takes};
use super::families::Family;
use super::plan::{Matrix, Models, Plan};
use super::record::{Expectation, Limits, Run, Settings};
use crate::base::error::{Error, Result};
use crate::base::source::unreadable;
use crate::base::text::{quoted, suggestion};
use crate::engines::harness::{Schedule, StepSemantics};
use crate::evidence::outcome::{Engine, Verdict};

const DEFAULT_SECONDS: f64 = 60.0;
const DEFAULT_MIB: u32 = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub(crate) family: Family,
    pub(crate) size: usize,
    pub(crate) seed: u64,
    pub(crate) shuffle: Option<u64>,
}

/// One of the models of an entry.
struct Instance {
    size: Option<usize>,
    /// None for a model in files.
    recipe: Option<Recipe>,
    /// The argument that sets a file's constant to the size.
    definition: Option<String>,
}

/// One combination of a matrix's axes, with its command line and the digests of its solver's files.
struct Variant {
    settings: Settings,
    words: Vec<String>,
    solver_files: Vec<String>,
}

pub(crate) struct Job {
    pub(crate) run: Run,
    /// The command line. The path of a generated model is still to be appended.
    pub(crate) words: Vec<String>,
    pub(crate) recipe: Option<Recipe>,
}

fn short(hash: Sha256) -> String {
    hash.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn digest(value: impl serde::Serialize) -> String {
    short(Sha256::new_with_prefix(serde_json::json!(value).to_string()))
}

fn file_digest(path: &Path) -> Result<String> {
    let attempt = || {
        if !path.metadata()?.is_file() {
            return Err(std::io::Error::other("it is not a regular file"));
        }
        let (mut file, mut hash, mut buffer) = (std::fs::File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(short(hash)),
                count => hash.update(&buffer[..count]),
            }
        }
    };
    attempt().map_err(|error| unreadable(&path.display().to_string(), &error))
}

/// The words as a shell would need them.
fn joined(words: &[String]) -> String {
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_else(|_| words.join(" "))
}

/// Gives the first paragraph of the complaint, if the command line would refuse these words.
fn check_words(grammar: &mut clap::Command, words: &[String]) -> Result<(), String> {
    let trial = ["twinplant"].into_iter().chain(words.iter().map(String::as_str)).chain(["model"]);
    let Err(error) = grammar.try_get_matches_from_mut(trial) else { return Ok(()) };
    let text = error.to_string();
    let cause: Vec<&str> = text.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
    Err(cause.join(" ").trim_start_matches("error: ").into())
}

impl Plan {
    /// The runs, in a fixed order. `grammar` is the command line of `program`, against which each is checked.
    pub(crate) fn jobs(&self, grammar: &mut clap::Command, program: &Path, code: Option<&Path>) -> Result<Vec<Job>> {
        let own = file_digest(program)?;
        let build = code.map(file_digest).transpose()?.map_or(own.clone(), |code| digest((own, code)));
        let (mut jobs, mut names, mut keys) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
        for (position, matrix) in self.contents.matrix.iter().enumerate() {
            let (at, matrix) = (matrix.span().start, matrix.get_ref());
            let name = matrix.name.clone().unwrap_or_else(|| (position + 1).to_string());
            if !names.insert(name.clone()) {
                return Err(self.source.error(at, format!("two matrices have the name {}", quoted(&name))));
            }
            if matrix.models.is_empty() {
                return Err(self.source.error(at, "this matrix has no `models`"));
            }
            self.check_axes(matrix)?;
            for models in &matrix.models {
                let fail = |cause: &str| self.source.error(models.span().start, cause);
                let mut emit = |job: Job| {
                    match keys.insert(job.run.identity(), (job.run.key.clone(), job.run.expected)) {
                        None if jobs.len() == MAX_RUNS => return Err(fail("a plan may have up to 100,000 runs")),
                        None => jobs.push(job),
                        Some((key, expected)) if key == job.run.key && expected == job.run.expected => {}
                        Some(_) => return Err(fail("a different entry of this matrix has the same name and question")),
                    }
                    Ok(())
                };
                self.expand(&name, matrix, models, grammar, &build, &mut emit)?;
            }
        }
        Ok(jobs)
    }

    fn position_among(&self, value: &Spanned<String>, known: &[&str]) -> Result<usize> {
        known.iter().position(|name| name == value.get_ref()).ok_or_else(|| {
            let (text, all) = (value.get_ref(), known.join(", "));
            let hint = suggestion(text, known.iter().copied());
            self.source.error(value.span().start, format!("{} is not one of {all}{hint}", quoted(text)))
        })
    }

    fn check_axes(&self, matrix: &Matrix) -> Result<()> {
        let among = |values: &[Spanned<String>], known: &[&str]| {
            values.iter().try_for_each(|value| self.position_among(value, known).map(drop))
        };
        among(&matrix.engines, &Engine::ALL.map(Engine::name))?;
        among(&matrix.steps, &StepSemantics::ALL.map(StepSemantics::name))?;
        matrix.schedules.iter().try_for_each(|text| {
            let place = |error: Error| self.source.error(text.span().start, error.to_string());
            text.get_ref().parse::<Schedule>().map(drop).map_err(place)
        })
    }

    /// The digests of the files that these words name, such as a fault map or a solver's script.
    fn mentioned_files(&self, command: &str, words: &[String]) -> Result<Vec<String>> {
        let is_output = |flag: &str| {
            matches!(flag, "--trace" | "--output" | "-o") || (flag == "--certificate" && command != "verify")
        };
        let (mut digests, mut previous) = (Vec::new(), "");
        for word in words {
            let (flag, value) = word.split_once('=').filter(|_| word.starts_with("--")).unwrap_or((previous, word));
            if !is_output(flag) && self.folder.join(value).is_file() {
                digests.push(file_digest(&self.folder.join(value))?);
            }
            previous = word;
        }
        Ok(digests)
    }

    /// The name of the entry's models, and each of them.
    fn instances(&self, entry: &Spanned<Models>) -> Result<(String, Vec<Instance>)> {
        let (models, fail) = (entry.get_ref(), |cause: &str| self.source.error(entry.span().start, cause));
        let Models { seed, shuffle, .. } = *models;
        let (name, instances) = match &models.family {
            Some(name) if models.files.is_empty() && !models.sizes.is_empty() && models.constant.is_none() => {
                let values: Vec<_> = Family::value_variants().iter().filter_map(Family::to_possible_value).collect();
                let names: Vec<&str> = values.iter().map(|value| value.get_name()).collect();
                let family = Family::value_variants()[self.position_among(name, &names)?];
                if let Some(size) = models.sizes.iter().find(|size| !family.sizes().contains(size)) {
                    return Err(fail(&format!("this family has no size {size}, only {:?}", family.sizes())));
                }
                let mut name = name.get_ref().clone();
                name.extend(seed.map(|seed| format!(" seed={seed}")));
                name.extend(shuffle.map(|seed| format!(" shuffle={seed}")));
                let recipe = |size| Some(Recipe { family, size, seed: seed.unwrap_or(0), shuffle });
                let instance = |&size| Instance { size: Some(size), recipe: recipe(size), definition: None };
                (name, models.sizes.iter().map(instance).collect())
            }
            None if !models.files.is_empty()
                && models.sizes.is_empty() == models.constant.is_none()
                && seed.or(shuffle).is_none() =>
            {
                let instance = |size: Option<usize>| {
                    let definition =
                        models.constant.as_ref().zip(size).map(|(name, size)| format!("--define={name}={size}"));
                    Instance { size, recipe: None, definition }
                };
                let sizes = models.sizes.iter().copied().map(Some).chain(models.sizes.is_empty().then_some(None));
                (models.files.join(" + "), sizes.map(instance).collect::<Vec<Instance>>())
            }
            _ => {
                return Err(fail(
                    "expected either `files` with optional `constant` and `sizes`, or `family` and `sizes` with optional `seed` and `shuffle`",
                ));
            }
        };
        if ![0, 1, instances.len()].contains(&models.expect_delays.len()) {
            return Err(fail("`expect_delays` needs one delay for all sizes, or one for each"));
        }
        if models.expect == Some(Verdict::Unknown) {
            return Err(fail("`expect` is `diagnosable` or `not-diagnosable`"));
        }
        Ok((models.name.clone().unwrap_or(name), instances))
    }

    /// The command that the entry runs, if its other keys fit that.
    fn command(&self, entry: &Spanned<Models>, grammar: &clap::Command) -> Result<clap::Command> {
        let (models, fail) = (entry.get_ref(), |cause: &str| self.source.error(entry.span().start, cause));
        let reads_model = |command: &&clap::Command| command.get_positionals().any(|word| word.get_id() == "files");
        let known: Vec<&str> = grammar.get_subcommands().filter(reads_model).map(clap::Command::get_name).collect();
        let name = match &models.command {
            Some(name) => known[self.position_among(name, &known)?],
            None => "check",
        };
        if name != "survey" && models.pieces.is_some() {
            return Err(fail("`pieces` needs `command = \"survey\"`"));
        }
        if matches!(name, "check" | "survey") && !models.expect_delays.is_empty() {
            return Err(fail("`expect_delays` needs `command = \"delay\"`"));
        }
        grammar.find_subcommand(name).cloned().ok_or_else(|| Error::internal("no such command"))
    }

    /// Emits the runs of one entry: each of its models, under each setting, in each piece and repeat.
    fn expand(
        &self,
        matrix_name: &str,
        matrix: &Matrix,
        entry: &Spanned<Models>,
        grammar: &mut clap::Command,
        build: &str,
        emit: &mut dyn FnMut(Job) -> Result<()>,
    ) -> Result<()> {
        let (models, fail) = (entry.get_ref(), |cause: &str| self.source.error(entry.span().start, cause));
        let ((model, instances), args) = (self.instances(entry)?, models.question());
        let command = self.command(entry, grammar)?;
        let name = command.get_name();
        let read = |file| file_digest(&self.folder.join(file)).map_err(|error| fail(&error.to_string()));
        let contents = (models.files.iter().map(read).collect::<Result<Vec<_>>>()?, self.mentioned_files(name, &args)?);
        let limits = Limits {
            timeout: matrix.timeout.or(self.contents.timeout).map_or(DEFAULT_SECONDS, |seconds| seconds.0),
            memory: matrix.memory.or(self.contents.memory).map_or(DEFAULT_MIB, u32::from),
        };

        let mut variants = Vec::new();
        for settings in combinations(matrix, &command) {
            let json = takes(&command, "json").then(|| "--json".to_string());
            let head = [name.to_string()].into_iter().chain(args.clone()).chain(settings.flags()).chain(json);
            let words: Vec<String> = head.chain(["--".into()]).chain(models.files.clone()).collect();
            check_words(grammar, &words).map_err(|cause| fail(&cause))?;
            let solver = settings.solver_command.as_deref().and_then(shlex::split).unwrap_or_default();
            variants.push(Variant { settings, words, solver_files: self.mentioned_files(name, &solver)? });
        }

        let count = models.pieces.map_or(1, u16::from);
        let pieces: Vec<Option<String>> =
            (1..=count).map(|piece| (count > 1).then(|| format!("--piece={piece}/{count}"))).collect();
        let repeats = matrix.repeats.or(self.contents.repeats).map_or(1, u32::from);
        for (position, Instance { size, recipe, definition }) in instances.into_iter().enumerate() {
            // `check` and `delay` must agree, and so must shuffles, unless the question goes by names.
            let kind = if name == "delay" { "check" } else { name };
            let origin = recipe.map(|r| (format!("{:?}", r.family), r.size, r.seed));
            let asked: Vec<&String> = args.iter().chain(&definition).collect();
            let problem = digest((&contents, origin, models.shuffle.filter(|_| !args.is_empty()), kind, asked));
            let delay = models.expect_delays.get(position).or(models.expect_delays.first()).copied();
            let verdict = models.expect.or(delay.map(|_| Verdict::Diagnosable));
            let runs = (1..=repeats).flat_map(|repeat| variants.iter().map(move |variant| (repeat, variant)));
            let runs = runs.flat_map(|(repeat, variant)| pieces.iter().map(move |piece| (repeat, variant, piece)));
            for (repeat, Variant { settings, words, solver_files }, piece) in runs {
                let mut words = words.clone();
                words.splice(1..1, definition.iter().chain(piece).cloned());
                let run = Run {
                    key: digest((&problem, models.shuffle, &words, solver_files, limits, build)),
                    problem: problem.clone(),
                    build: build.into(),
                    matrix: matrix_name.into(),
                    model: model.clone(),
                    size,
                    question: format!("{name} {}", joined(&[&args[..], piece.as_slice()].concat())).trim_end().into(),
                    settings: settings.clone(),
                    repeat,
                    limits,
                    expected: Expectation { verdict, delay },
                };
                emit(Job { run, words, recipe })?;
            }
        }
        Ok(())
    }
}
