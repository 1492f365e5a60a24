//! Pictures for Graphviz.

mod components;
mod model;
mod states;
mod witness;

pub(crate) use model::{components, model};
use rustc_hash::FxHashSet;
pub(crate) use states::twin;
pub(crate) use witness::witness;

use crate::base::error::{Result, bail};
use crate::base::text::{printable, shortened};
use crate::model::{EventId, Variable};
use crate::question::{Question, Setting};

/// Past these sizes a picture is unreadable, and Graphviz takes minutes.
const MAX_NODES: usize = 500;
const EDGES_PER_NODE: usize = 4;
/// A label is cut to this many lines of this many characters.
const LABEL_LINES: usize = 24;
const LABEL_WIDTH: usize = 80;

const FAULTY: &str = ", fillcolor=\"#fde0dc\"";
const INITIAL: &str = ", penwidth=2.5";

/// Lines of users' text as one string of DOT. Graphviz reads entities even there.
fn label<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> String {
    let escaped = |line: S| {
        printable(&shortened(line.as_ref(), LABEL_WIDTH))
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    let mut lines = lines.into_iter();
    let mut shown: Vec<String> = lines.by_ref().take(LABEL_LINES).map(escaped).collect();
    shown.extend(Some(lines.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    format!("\"{}\"", shown.join("\\n"))
}

/// Silent events are dashed and faults are red.
fn event_style(setting: &Setting, questions: &[Question], event: EventId) -> &'static str {
    match (setting.labels.of(event).is_some(), questions.iter().any(|question| question.is_fault(event))) {
        (true, false) => "",
        (false, false) => ", style=dashed",
        (true, true) => ", color=red3, fontcolor=red3",
        (false, true) => ", style=dashed, color=red3, fontcolor=red3",
    }
}

struct Graph {
    body: String,
    nodes: usize,
    edges: usize,
    max_nodes: usize,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { body: String::new(), nodes: 0, edges: 0, max_nodes: MAX_NODES }
    }
}

impl Graph {
    fn check_size(&self) -> Result<()> {
        let (max_nodes, max_edges) = (self.max_nodes, EDGES_PER_NODE * self.max_nodes);
        if self.nodes > max_nodes || self.edges > max_edges {
            bail!("the picture would pass the limit of {max_nodes} nodes and {max_edges} edges");
        }
        Ok(())
    }

    /// Returns the node's number.
    fn node(&mut self, label: &str, style: &str) -> Result<usize> {
        self.body += &format!("  n{} [label={label}{style}];\n", self.nodes);
        self.nodes += 1;
        self.check_size().map(|()| self.nodes - 1)
    }

    /// A node for each value of the variable. Returns the number of the first.
    fn values(&mut self, variable: &Variable) -> Result<usize> {
        let (first, initial) = (self.nodes, FxHashSet::from_iter(&variable.initial));
        for code in 0..variable.domain.size() {
            let style = if initial.contains(&code) { INITIAL } else { "" };
            self.node(&label([variable.domain.value(code).to_string()]), style)?;
        }
        Ok(first)
    }

    fn edge(&mut self, from: usize, to: usize, label: &str, style: &str) -> Result<()> {
        self.body += &format!("  n{from} -> n{to} [label={label}{style}];\n");
        self.edges += 1;
        self.check_size()
    }

    fn cluster(&mut self, title: &str, fill: impl FnOnce(&mut Graph) -> Result<()>) -> Result<()> {
        self.body += &format!("  subgraph cluster{} {{\n  label={}; color=gray;\n", self.nodes, label([title]));
        fill(self).map(|()| self.body += "  }\n")
    }

    fn finish(self, title: &str) -> String {
        format!(
            "digraph {{\n  label={}; labelloc=t; fontname=Helvetica;\n  \
             node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica, fontsize=11];\n  \
             edge [fontname=Helvetica, fontsize=11];\n{}}}\n",
            label([title]),
            self.body
        )
    }
}
