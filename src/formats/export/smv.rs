//! The twin plant in the language of NuSMV and nuXmv.
//!
//! Inputs pick one move a step, and a step whose pick is disabled changes nothing.

use std::collections::BTreeMap;

use super::is_deterministic;
use super::syntax::{Language, Syntax};
use crate::base::error::Result;
use crate::model::Cond;
use crate::twin::Twin;

/// Input variables with their numbers of values. Only one move fires, so all moves share them.
#[derive(Default)]
struct Inputs(BTreeMap<String, usize>);

impl Inputs {
    /// The test that the input picks this option.
    fn picks(&mut self, name: String, option: usize, count: usize) -> Option<String> {
        (count > 1).then(|| {
            let test = format!("({name} = {option})");
            self.0.entry(name).and_modify(|size| *size = count.max(*size)).or_insert(count);
            test
        })
    }
}

/// Defines `caseN` and `readyN` for cases and actions that are picked and enabled, and `firesN` for moves.
fn definitions(twin: &Twin, syntax: &Syntax, inputs: &mut Inputs) -> String {
    let mut text = format!("  allowed := {};\n", syntax.condition(&twin.constraint));
    for (number, mover) in twin.moves.iter().enumerate() {
        let mut needs = vec!["allowed".to_string()];
        needs.extend(inputs.picks("pick_move".into(), number, twin.moves.len()));
        for (side, actions) in mover.sides.iter().enumerate() {
            for (option, id) in actions.clone().enumerate() {
                let mut parts = Vec::from_iter(inputs.picks(format!("pick_event{side}"), option, actions.len()));
                for (position, part) in twin.parts[twin.actions[id].parts.clone()].iter().enumerate() {
                    let count = if is_deterministic(twin, part) { 1 } else { part.cases.len() };
                    for (option, case) in part.cases.clone().enumerate() {
                        let pick = inputs.picks(format!("pick_case{side}_{position}"), option, count);
                        let guard = syntax.condition(&twin.cases[case].guard);
                        text += &format!("  case{case} := {};\n", syntax.all(pick.into_iter().chain([guard])));
                    }
                    parts.push(syntax.any(part.cases.clone().map(|case| format!("case{case}"))));
                }
                text += &format!("  ready{id} := {}; -- {}\n", syntax.all(parts), syntax.title(&twin.actions[id]));
            }
            needs.push(syntax.any(actions.clone().map(|id| format!("ready{id}"))));
        }
        text += &format!("  fires{number} := {};\n", syntax.all(needs));
    }
    let progress = twin.actions.iter().enumerate().filter(|(_, action)| action.progress);
    let progress = syntax.any(progress.map(|(id, action)| format!("(fires{} & ready{id})", action.mover)));
    text + &format!("  ticks := (failed = 1) & {progress};\n")
}

/// Its one specification holds exactly if the class is diagnosable, within `delay` if there is one.
pub(crate) fn text(twin: &Twin, delay: Option<u32>) -> Result<String> {
    let (syntax, mut inputs) = (Syntax::new(twin, Language::Smv)?, Inputs::default());
    let definitions = definitions(twin, &syntax, &mut inputs);
    let mut arms = vec![String::new(); twin.sizes.len()];
    for (id, case) in twin.cases.iter().enumerate() {
        let action = twin.parts[case.part].action;
        for (var, term) in &case.sets {
            let (mover, value) = (twin.actions[action].mover, syntax.term(term));
            arms[var.index()] += &format!("    fires{mover} & ready{action} & case{id} : {value};\n");
        }
    }
    let (mut variables, mut assignments) = (String::new(), String::new());
    for (var, arms) in twin.var_ids().zip(arms) {
        let name = syntax.name(var);
        let starts = twin.initial_codes(var).iter().map(u32::to_string).collect::<Vec<String>>().join(", ");
        // A range of one value would be a constant, which cannot be assigned.
        variables += &format!("  {name} : 0..{}; -- {}\n", twin.sizes[var.index()].max(2) - 1, syntax.legend(var));
        assignments += &format!("  init({name}) := {{{starts}}};\n");
        assignments += &format!("  next({name}) := case\n{arms}    TRUE : {name};\n  esac;\n");
    }
    let (monitor, property) = match delay {
        Some(depth) => (
            format!("  lag : 0..{};\n", depth.max(1)),
            format!(
                "  init(lag) := 0;\n  next(lag) := case ticks & lag < {depth} : lag + 1; TRUE : lag; esac;\n\
                 INVARSPEC !(allowed & failed = 1 & lag = {depth})\n"
            ),
        ),
        None => (
            "  ticked : boolean;\n".into(),
            "  init(ticked) := FALSE;\n  next(ticked) := ticks;\nLTLSPEC F G !ticked\n".into(),
        ),
    };
    let start = if twin.initially == Cond::TRUE {
        String::new()
    } else {
        format!("INIT {}\n", syntax.condition(&twin.initially))
    };
    let inputs: String = inputs.0.iter().map(|(name, size)| format!("IVAR {name} : 0..{};\n", size - 1)).collect();
    Ok(format!(
        "-- {}\nMODULE main\n{inputs}VAR\n{variables}{monitor}DEFINE\n{definitions}ASSIGN\n{assignments}{property}{start}",
        syntax.heading(delay)
    ))
}
