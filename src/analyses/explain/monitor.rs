//! Diagnosis one entry at a time. The search keeps its state on a thread of its own, which waits for each entry.

use std::cell::RefCell;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::log::Vocabulary;
use super::{Diagnosis, Entries, Explainer, Explanation, Label, LogDiagnosis};
use crate::base::error::{Error, Result};
use crate::base::threads;
use crate::engines::harness::Options;

/// Diagnoses a log as its entries arrive.
///
/// ```
/// use twinplant::{Explainer, Model, Options, Query, Status};
///
/// let (model, options) = (Model::load(["examples/pump.tp"])?, Options::default());
/// let mut monitor = Explainer::new(&model, &Query::new(), &options)?.monitor(&options)?;
/// for label in twinplant::simulate(&model, &Query::new().fault("pump"), 0, Some(5), &options)?.take(100) {
///     if monitor.observe(&label)?.status("pump") == Some(Status::Certain) {
///         break;
///     }
/// }
/// assert_eq!(monitor.finish()?.smallest_sets(), [["pump"]]);
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Debug)]
pub struct Monitor {
    /// None once the search has ended.
    labels: Option<Sender<String>>,
    replies: Receiver<Reply>,
    latest: LogDiagnosis,
}

enum Reply {
    /// How things stand after so many entries.
    Waiting(usize, Diagnosis),
    /// The entry is no label, and does not count.
    Refused(Error),
    Ended(Box<Result<LogDiagnosis>>),
}

/// The search's end of the channels.
struct Feed<'a> {
    vocabulary: Vocabulary<'a>,
    labels: Receiver<String>,
    replies: &'a Sender<Reply>,
    /// The diagnosis after the latest entry, if the search has made one.
    fresh: &'a RefCell<Option<Diagnosis>>,
    entries: usize,
    is_at_end: bool,
}

impl Entries for Feed<'_> {
    fn next(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<Label>> {
        let mut reply = Reply::Waiting(self.entries, self.fresh.take().unwrap_or(Diagnosis::Unknown));
        while !must_stop() {
            let Some(text) = self.replies.send(reply).ok().and_then(|()| self.labels.recv().ok()) else {
                self.is_at_end = true;
                break;
            };
            match self.vocabulary.label(&text, self.entries + 1) {
                Ok(label) => {
                    self.entries += 1;
                    return Ok(Some(label));
                }
                Err(error) => reply = Reply::Refused(error),
            }
        }
        Ok(None)
    }

    fn is_at_end(&self) -> bool {
        self.is_at_end
    }

    fn has_more_now(&self) -> bool {
        false
    }
}

impl Explainer {
    /// Starts a monitor. The budgets of the options hold for its whole life.
    pub fn monitor(&self, options: &Options) -> Result<Monitor> {
        let ((label_sender, labels), (replies, reply_receiver)) = (channel(), channel());
        let (explainer, options) = (self.clone(), options.clone());
        let search = move || {
            let (vocabulary, fresh) = (Vocabulary::new(&explainer.problem.setting), &RefCell::new(None));
            let mut feed = Feed { vocabulary, labels, replies: &replies, fresh, entries: 0, is_at_end: false };
            let mut follow = |_, diagnosis: &Diagnosis| {
                fresh.replace(Some(diagnosis.clone()));
                Ok(())
            };
            let result = explainer.diagnose(&mut feed, options.limits(), Some(&mut follow));
            // Nobody listens if the monitor was dropped.
            let _ = replies.send(Reply::Ended(Box::new(result)));
        };
        threads::spawn(search)?;
        let latest = LogDiagnosis::bare(&self.problem, Explanation::of(0, Diagnosis::Unknown));
        let mut monitor = Monitor { labels: Some(label_sender), replies: reply_receiver, latest };
        monitor.listen().map(|()| monitor)
    }
}

impl Monitor {
    /// Takes in the next entry, and tells the status of each class, any goal apart.
    ///
    /// What is no label is an error, and does not count. An impossible log stays so. Once the budget has run out,
    /// nothing is known.
    pub fn observe(&mut self, label: &str) -> Result<&LogDiagnosis> {
        if let Some(labels) = &self.labels {
            // If the search has ended, its last reply says so.
            let _ = labels.send(label.into());
            self.listen()?;
        } else if self.latest.is_explained() != Some(false) {
            self.note(self.latest.entries() + 1, Diagnosis::Unknown);
        }
        Ok(&self.latest)
    }

    /// How things stand now.
    pub fn diagnosis(&self) -> &LogDiagnosis {
        &self.latest
    }

    /// Ends the log, and adds the smallest sets of classes and a trajectory.
    pub fn finish(mut self) -> Result<LogDiagnosis> {
        if self.labels.take().is_some() {
            self.listen()?;
        }
        Ok(self.latest)
    }

    fn note(&mut self, entries: usize, diagnosis: Diagnosis) {
        self.latest = LogDiagnosis::bare(&self.latest.problem, Explanation::of(entries, diagnosis));
    }

    fn listen(&mut self) -> Result<()> {
        match self.replies.recv().map_err(|_| Error::internal("the search of a monitor has vanished"))? {
            Reply::Waiting(entries, diagnosis) => self.note(entries, diagnosis),
            Reply::Refused(error) => return Err(error),
            Reply::Ended(result) => {
                self.labels = None;
                self.note(self.latest.entries(), Diagnosis::Unknown);
                self.latest = (*result)?;
            }
        }
        Ok(())
    }
}
