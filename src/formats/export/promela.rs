//! The twin plant in Promela: one process, and one indivisible option for each move.

use rustc_hash::FxHashSet;

use super::syntax::{Language, Syntax};
use super::{is_deterministic, width};
use crate::base::error::Result;
use crate::base::lists::distinct;
use crate::model::{Cond, VarId};
use crate::twin::{Action, Case, Move, Part, Twin};

/// Spin refuses a `d_step` of about twice as many statements.
const LONGEST_D_STEP: usize = 1000;

const NEVER_CLAIM: &str = "
never {
waiting:
  if :: ticked -> goto accept_tick :: else -> goto waiting fi;
accept_tick:
  if :: ticked -> goto accept_tick :: else -> goto waiting fi
}
";

struct Writer<'a> {
    twin: &'a Twin,
    syntax: Syntax<'a>,
    delay: Option<u32>,
    /// The number of values of each variable that keeps an old value during a move.
    scratch: Vec<u32>,
}

fn declaration(name: &str, size: usize, initial: u32) -> String {
    format!("unsigned {name} : {} = {initial};", width(size).max(1))
}

/// Any one of the options, each a guard with its statements. The caller knows that some guard holds.
fn choice(mut options: Vec<(String, Vec<String>)>) -> Vec<String> {
    if options.len() == 1 {
        return options.remove(0).1;
    }
    let option = |(guard, statements): (String, Vec<String>)| {
        format!("\n      :: {}", [vec![guard], statements].concat().join("; "))
    };
    vec![format!("if{}\n      fi", options.into_iter().map(option).collect::<String>())]
}

impl<'a> Writer<'a> {
    fn actions(&self, mover: &'a Move) -> impl Iterator<Item = &'a Action> + use<'a> {
        let twin = self.twin;
        mover.sides.iter().flat_map(move |side| &twin.actions[side.clone()])
    }

    fn parts(&self, action: &Action) -> &'a [Part] {
        &self.twin.parts[action.parts.clone()]
    }

    fn cases(&self, part: &Part) -> &'a [Case] {
        &self.twin.cases[part.cases.clone()]
    }

    /// The variables that statements in a row would read after writing them.
    fn overwritten(&self, mover: &'a Move) -> Vec<VarId> {
        let mut found: Vec<VarId> = Vec::new();
        for action in self.actions(mover) {
            let mut written = FxHashSet::default();
            for part in self.parts(action) {
                for case in self.cases(part) {
                    if part.cases.len() > 1 {
                        case.guard.visit(&mut |var| found.extend(written.get(&var)));
                    }
                    let mut own = FxHashSet::default();
                    for (target, term) in &case.sets {
                        term.visit(&mut |var| found.extend(written.get(&var).or(own.get(&var))));
                        own.insert(*target);
                    }
                }
                written.extend(self.twin.written_by(part.cases.clone()));
            }
        }
        distinct(found)
    }

    fn enabling(&self, action: &Action) -> String {
        let part = |part| self.syntax.any(self.cases(part).iter().map(|case| self.syntax.condition(&case.guard)));
        self.syntax.all(self.parts(action).iter().map(part))
    }

    fn statements(&self, action: &Action) -> Vec<String> {
        let tick = match self.delay {
            Some(depth) => format!("lag = lag + (failed && lag < {depth})"),
            None => "ticked = failed".into(),
        };
        let case = |case: &Case| {
            let sets =
                case.sets.iter().map(|(var, term)| format!("{} = {}", self.syntax.name(*var), self.syntax.term(term)));
            (self.syntax.condition(&case.guard), sets.collect())
        };
        let parts = self.parts(action).iter().flat_map(|part| choice(self.cases(part).iter().map(case).collect()));
        action.progress.then_some(tick).into_iter().chain(parts).collect()
    }

    fn option(&mut self, mover: &'a Move) -> String {
        let twin = self.twin;
        let sides = || mover.sides.iter().map(|side| twin.actions[side.clone()].iter());
        let mut steps = vec![self.syntax.all(sides().map(|side| self.syntax.any(side.map(|a| self.enabling(a)))))];
        steps.extend(self.delay.is_none().then(|| "ticked = 0".into()));
        let overwritten = self.overwritten(mover);
        self.scratch.resize(self.scratch.len().max(overwritten.len()), 0);
        for (slot, &var) in overwritten.iter().enumerate() {
            self.scratch[slot] = self.scratch[slot].max(twin.sizes[var.index()]);
            steps.push(format!("old{slot} = {}", self.syntax.name(var)));
            self.syntax.aliases.insert(var, format!("old{slot}"));
        }
        steps.extend(sides().flat_map(|side| choice(side.map(|a| (self.enabling(a), self.statements(a))).collect())));
        steps.extend((0..overwritten.len()).map(|slot| format!("old{slot} = 0")));
        self.syntax.aliases.clear();

        let length = steps.len() + twin.cases[mover.cases.clone()].iter().map(|c| 2 + c.sets.len()).sum::<usize>();
        let has_no_choice = sides().all(|side| side.len() == 1)
            && self.actions(mover).flat_map(|action| self.parts(action)).all(|part| is_deterministic(twin, part));
        let keyword = if has_no_choice && length <= LONGEST_D_STEP { "d_step" } else { "atomic" };
        let title = self.syntax.title(&twin.actions[mover.sides[0].start]);
        format!("  :: {keyword} {{ /* {title} */\n      {} }}\n", steps.join(";\n      "))
    }
}

/// Spin finds an acceptance cycle, or with `delay` a failed assertion, exactly if the class is refuted.
pub(crate) fn text(twin: &Twin, delay: Option<u32>) -> Result<String> {
    let mut writer = Writer { twin, syntax: Syntax::new(twin, Language::Promela)?, delay, scratch: Vec::new() };
    let mut options: String = twin.moves.iter().map(|mover| writer.option(mover)).collect();
    let Writer { syntax, scratch, .. } = writer;
    // Spin repeats the last state of a run that stops, so that state must not count as a tick.
    let rest = if delay.is_some() { "lag = lag" } else { "ticked = 0" };
    if let Some(depth) = delay {
        options += &format!("  :: failed && lag == {depth} -> assert(false)\n");
    }
    options += &format!("  :: else -> {rest}\n");
    if twin.constraint != Cond::TRUE {
        let constraint = syntax.condition(&twin.constraint);
        options = format!("  :: atomic {{ if :: {constraint} -> if\n{options}  fi :: else -> {rest} fi }}\n");
    }

    let (mut text, mut starts) = (format!("/* {} */\n\n", syntax.heading(delay)), String::new());
    for var in twin.var_ids() {
        let (name, codes) = (syntax.name(var), twin.initial_codes(var));
        let declared = declaration(&name, twin.sizes[var.index()] as usize, codes[0]);
        text += &format!("{declared} /* {} */\n", syntax.legend(var));
        if codes.len() > 1 {
            let picks: String = codes.iter().map(|code| format!(" :: {name} = {code}")).collect();
            starts += &format!("  if{picks} fi;\n");
        }
    }
    for (slot, &size) in scratch.iter().enumerate() {
        text += &format!("{}\n", declaration(&format!("old{slot}"), size as usize, 0));
    }
    text += &delay.map_or_else(|| declaration("ticked", 2, 0), |depth| declaration("lag", depth as usize + 1, 0));
    if twin.initially != Cond::TRUE {
        starts += &format!("  do :: {} -> break :: else -> {rest} od;\n", syntax.condition(&twin.initially));
    }
    text += &format!("\n\nactive proctype twin() {{\n{starts}  do\n{options}  od\n}}\n");
    Ok(text + if delay.is_none() { NEVER_CLAIM } else { "" })
}
