//! The standard streams, the progress line and Ctrl-C.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::Exit;
use crate::base::error::{Error, Result};
use crate::base::limits::Cancel;
use crate::base::memory::process::{Gauge, kill_descendants};
use crate::base::output;
use crate::base::text::printable;
use crate::base::threads::race;
use crate::report::Report;

/// A run that ends sooner shows no progress line.
const QUIET_START: Duration = Duration::from_millis(300);
/// This lets a small model be read, and so its classes be named, under any time limit.
const GRACE: Duration = Duration::from_millis(200);

pub(super) const UNREAD: &str = "stopped before the model was read";

pub(super) type Out<'a> = BufWriter<&'a mut dyn Write>;

fn write_to(sink: &mut dyn Write, write: impl FnOnce(&mut Out) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, sink);
    write(&mut out).and_then(|()| out.flush())
}

/// A reader that has seen enough, such as `head`, is no error.
fn unless_closed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes text for people; its colours reach only a terminal that wants them.
pub(super) fn print_styled(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    unless_closed(write_to(&mut anstream::stdout().lock(), write))
}

pub(super) fn print(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    unless_closed(write_to(&mut io::stdout().lock(), write))
}

pub(super) fn report(report: Report, as_json: bool) -> Result<()> {
    let report = Report { columns: columns(), ..report };
    if as_json { print(|out| report.write_json(out)) } else { print_styled(|out| report.write_styled(out)) }
}

/// Writes to the file if there is one, else to standard output.
pub(super) fn emit(path: Option<&Path>, write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    match path.filter(|&path| path != Path::new("-")) {
        Some(path) => output::write_file(path, |file| write_to(file, write)),
        None => print(write),
    }
}

pub(super) fn emit_text(path: Option<&Path>, text: &str) -> Result<()> {
    emit(path, |out| out.write_all(text.as_bytes()))
}

/// The width that text should fit: `COLUMNS`, or that of the terminal on standard output.
pub(super) fn columns() -> Option<usize> {
    let asked = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok()).filter(|&columns| columns > 0);
    asked.or_else(|| terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into()))
}

pub(super) fn note(text: &str) {
    // There is nowhere to report a failure to write to standard error.
    let _ = writeln!(io::stderr(), "note: {}", printable(text));
}

/// Says that the budget ran out first.
pub(super) fn unread() -> Exit {
    note(UNREAD);
    Exit::Unknown
}

pub(super) fn complain(error: &impl Display) {
    let style = AnsiColor::Red.on_default().bold();
    let _ = writeln!(anstream::stderr(), "{style}error{style:#}: {error}");
}

/// The limits on time and memory, and Ctrl-C, from the start of the command on.
#[derive(Clone)]
pub(super) struct Clock {
    start: Instant,
    timeout: Option<Duration>,
    pub(super) cancel: Cancel,
    pub(super) gauge: Option<Arc<Gauge>>,
}

impl Clock {
    pub(super) fn start(timeout: Option<Duration>) -> Clock {
        let cancel = Cancel::default();
        let switch = cancel.clone();
        // Without a handler, Ctrl-C still ends the process; it only loses the partial results.
        let _ = ctrlc::set_handler(move || switch.cancel());
        Clock { start: Instant::now(), timeout, cancel, gauge: None }
    }

    /// Keeps the process to about this many bytes, in the last resort by ending it.
    pub(super) fn held_to(self, bytes: usize) -> Clock {
        let switch = self.cancel.clone();
        let stop = move || {
            if switch.for_memory() {
                note(&format!("the memory limit of {} MiB was reached", bytes >> 20));
            }
        };
        let end = move || {
            note(&format!("unknown: this job does not fit in the memory limit of {} MiB", bytes >> 20));
            kill_descendants(std::process::id());
            std::process::exit(Exit::Unknown as i32);
        };
        Clock { gauge: Some(Gauge::start(bytes, stop, end)), ..self }
    }

    pub(super) fn left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    pub(super) fn is_up(&self) -> bool {
        self.cancel.is_cancelled() || self.left().is_some_and(|left| left.is_zero())
    }

    /// Abandons the work if time is up.
    pub(super) fn race<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let start = Instant::now();
        race(work, || self.cancel.is_for_memory() || self.is_up() && start.elapsed() > GRACE)
    }
}

/// One line on a terminal that says how a long run stands. It is erased when dropped.
pub(super) struct ProgressLine {
    bar: Option<ProgressBar>,
}

impl ProgressLine {
    pub(super) fn new() -> ProgressLine {
        ProgressLine::counting(1)
    }

    /// With more than one job, it has a bar.
    pub(super) fn counting(jobs: usize) -> ProgressLine {
        let template = if jobs > 1 {
            "{prefix}{bar:24} {pos}/{len} {elapsed} {wide_msg}"
        } else {
            "{spinner} {elapsed} {wide_msg}"
        };
        let style = ProgressStyle::with_template(template).ok().filter(|_| io::stderr().is_terminal());
        ProgressLine { bar: style.map(|style| ProgressBar::new(jobs as u64).with_style(style)) }
    }

    fn visible(&self) -> Option<&ProgressBar> {
        self.bar.as_ref().filter(|bar| bar.elapsed() > QUIET_START)
    }

    /// `above` is whole lines.
    pub(super) fn advance(&self, done: usize, above: &str) {
        if let Some(bar) = self.visible() {
            let keeps_colours = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
            bar.set_prefix(if keeps_colours { above.into() } else { anstream::adapter::strip_str(above).to_string() });
            bar.set_position(done as u64);
        }
    }

    pub(super) fn show(&self, message: impl FnOnce() -> String) {
        if let Some(bar) = self.visible() {
            bar.set_message(message());
            bar.tick();
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
