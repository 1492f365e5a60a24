//! Any DIMACS solver as a [`SatSolver`]: each question is a file and a process.

use std::ffi::OsString;
use std::io::{BufWriter, Read, Write};
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tempfile::{NamedTempFile, TempDir, TempPath};

use super::child::{Drain, Order, Process};
use super::{Answer, SatSolver, dimacs};
use crate::base::error::{Error, Result, bail};
use crate::base::pause::Pause;
use crate::base::sync::lock;
use crate::base::text::quoted;

const POLL_INTERVAL: Duration = Duration::from_micros(500);
/// What a solver may print besides its model.
const MAX_CHATTER: usize = 32 << 20;

/// Starts the processes of one run, and can end them all from any thread.
pub(super) struct Launcher {
    words: Vec<OsString>,
    /// Set once the solver has shown that, like MiniSat, it writes its model only to a file.
    wants_result_file: AtomicBool,
    /// None after shutting down.
    open: Mutex<Option<(TempDir, Vec<Weak<Process>>)>>,
}

struct Job {
    assumptions: Vec<i32>,
    process: Arc<Process>,
    output: [Drain; 2],
    result_file: Option<TempPath>,
    output_limit: usize,
    _formula_file: TempPath,
}

pub(super) struct CommandSolver {
    launcher: Arc<Launcher>,
    variables: usize,
    clauses: Vec<i32>,
    job: Option<Job>,
}

fn file_error(error: std::io::Error) -> Error {
    Error::new(format!("cannot write a temporary file in {}: {error}", std::env::temp_dir().display()))
}

fn flooded() -> Error {
    Error::new("it prints far more than an answer")
}

fn ended() -> Error {
    Error::new("the run has ended")
}

impl Launcher {
    pub(super) fn new(words: Vec<OsString>) -> Result<Launcher> {
        let folder = TempDir::with_prefix("twinplant-").map_err(file_error)?;
        Ok(Launcher { words, wants_result_file: AtomicBool::new(false), open: Mutex::new(Some((folder, Vec::new()))) })
    }

    pub(super) fn shut_down(&self) {
        if let Some((_folder, processes)) = lock(&self.open).take() {
            processes.iter().filter_map(Weak::upgrade).for_each(|process| process.order(Order::Kill));
        }
    }

    fn file(&self, suffix: &str) -> Result<NamedTempFile> {
        let open = lock(&self.open);
        tempfile::Builder::new()
            .prefix("formula-")
            .suffix(suffix)
            .tempfile_in(&open.as_ref().ok_or_else(ended)?.0)
            .map_err(file_error)
    }

    fn mentions(&self, placeholder: &str) -> bool {
        self.words[1..].iter().any(|word| word.to_str().is_some_and(|word| word.contains(placeholder)))
    }

    /// Puts the path in place of the placeholder, or appends it.
    fn insert(&self, words: &mut Vec<OsString>, placeholder: &str, path: &TempPath) {
        if !self.mentions(placeholder) {
            return words.push(path.into());
        }
        for word in &mut words[1..] {
            if let Some(text) = word.to_str().filter(|text| text.contains(placeholder)) {
                *word = text.replace(placeholder, &path.to_string_lossy()).into();
            }
        }
    }

    fn launch(&self, variables: usize, clauses: &[i32], assumptions: &[i32]) -> Result<Job> {
        let mut writer = BufWriter::new(self.file(".cnf")?);
        dimacs::write(&mut writer, variables, clauses, assumptions)
            .and_then(|()| writer.flush())
            .map_err(file_error)?;
        let formula_file = writer.into_parts().0.into_temp_path();
        let needs_result_file = self.mentions("{out}") || self.wants_result_file.load(Ordering::Relaxed);
        let result_file = needs_result_file.then(|| self.file(".txt")).transpose()?.map(NamedTempFile::into_temp_path);

        let mut words = self.words.clone();
        self.insert(&mut words, "{}", &formula_file);
        result_file.iter().for_each(|path| self.insert(&mut words, "{out}", path));
        let output_limit = MAX_CHATTER + 16 * variables;
        let mut open = lock(&self.open);
        let (_, processes) = open.as_mut().ok_or_else(ended)?;
        let (process, output) = Process::start(&words, output_limit)
            .map_err(|error| Error::new(format!("it cannot be started: {error}")))?;
        let process = Arc::new(process);
        processes.retain(|process| process.strong_count() > 0);
        processes.push(Arc::downgrade(&process));
        Ok(Job {
            assumptions: assumptions.to_vec(),
            process,
            output,
            result_file,
            output_limit,
            _formula_file: formula_file,
        })
    }
}

impl Job {
    /// Lets the process run until it ends or the slice does.
    fn run(&self, pause: &Pause) -> Result<Option<ExitStatus>> {
        self.process.order(Order::Resume);
        loop {
            let status =
                self.process.poll().map_err(|error| Error::new(format!("it cannot be waited for: {error}")))?;
            if status.is_some() {
                return Ok(status);
            }
            if self.process.is_flooding() {
                return Err(flooded());
            }
            if pause.is_due() {
                self.process.order(Order::Suspend);
                return Ok(None);
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    fn answer(self, status: ExitStatus) -> Result<Answer> {
        let [mut stdout, stderr] = self.output.map(|drain| drain.join().unwrap_or_default());
        if let Some(file) = self.result_file.and_then(|path| std::fs::File::open(&path).ok()) {
            stdout.push(b'\n');
            file.take(self.output_limit as u64).read_to_end(&mut stdout).map_err(file_error)?;
        }
        if stdout.len().max(stderr.len()) >= self.output_limit {
            return Err(flooded());
        }
        let (stdout, stderr) = (String::from_utf8_lossy(&stdout), String::from_utf8_lossy(&stderr));
        let last_words =
            [&stderr, &stdout].into_iter().find_map(|text| text.lines().rfind(|line| !line.trim().is_empty()));
        let last_words = last_words.map_or_else(|| "nothing".into(), |line| quoted(line.trim()));
        // By convention a solver ends with 10 for satisfiable, and with 20 for unsatisfiable.
        match (dimacs::read_answer(&stdout)?, status.code()) {
            (Some(answer @ Answer::Satisfiable(_)), Some(0 | 10))
            | (Some(answer @ Answer::Unsatisfiable), Some(0 | 20))
            // CryptoMiniSat ends with 15 then.
            | (Some(answer @ Answer::GaveUp), Some(0 | 15)) => Ok(answer),
            (None, Some(0 | 10 | 20)) => {
                bail!("it gives no answer in DIMACS form; the last it printed was {last_words}")
            }
            _ => bail!("it ended with {status}; the last it printed was {last_words}"),
        }
    }
}

impl CommandSolver {
    pub(super) fn new(launcher: Arc<Launcher>) -> CommandSolver {
        CommandSolver { launcher, variables: 0, clauses: Vec::new(), job: None }
    }

    fn declare(&mut self, literals: &[i32]) {
        self.variables =
            literals.iter().fold(self.variables, |most, literal| most.max(literal.unsigned_abs() as usize));
    }
}

impl SatSolver for CommandSolver {
    fn add_clause(&mut self, literals: &[i32]) {
        self.job = None;
        self.declare(literals);
        self.clauses.extend(literals.iter().chain(&[0]));
    }

    fn solve(&mut self, assumptions: &[i32], pause: &Pause) -> Result<Answer> {
        self.declare(assumptions);
        let job = match self.job.take().filter(|job| job.assumptions == assumptions) {
            Some(job) => job,
            None => self.launcher.launch(self.variables, &self.clauses, assumptions)?,
        };
        let Some(status) = job.run(pause)? else {
            self.job = Some(job);
            return Ok(Answer::Paused);
        };
        let had_result_file = job.result_file.is_some();
        match job.answer(status)? {
            Answer::Satisfiable(literals) if literals.is_empty() && had_result_file => bail!("it gives no model"),
            Answer::Satisfiable(literals) if literals.is_empty() => {
                self.launcher.wants_result_file.store(true, Ordering::Relaxed);
                self.solve(assumptions, pause)
                    .map_err(|error| error.within("it prints no model, and given a file for it"))
            }
            answer => Ok(answer),
        }
    }
}
