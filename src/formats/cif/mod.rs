//! The finite, untimed part of CIF 3, the language of Eclipse ESCET.
//!
//! Reading goes in stages: `imports` finds the files, `syntax` parses them, `scopes` spells out the instances,
//! and `inventory` lists what they declare. From that come the `variables`, and then the `events`, which the
//! `invariants` restrict.

mod edges;
mod evaluate;
mod events;
mod imports;
mod invariants;
mod inventory;
mod scopes;
mod syntax;
mod variables;

use evaluate::Evaluator;
use imports::Files;
pub(crate) use imports::imported_by;
use invariants::Invariants;
use inventory::Inventory;
use scopes::Scopes;
use syntax::File;
use variables::Starts;

use super::start::{NO_START, starting_where};
use crate::base::error::{Error, Result};
use crate::base::source::{Source, Spot};
use crate::model::expression::Names;
use crate::model::{Cond, Event, Marks, Model, Variable};

/// Whether the text starts as only CIF does.
pub(super) fn is_recognised(content: &str) -> bool {
    let first_word = content.split_whitespace().next().unwrap_or_default();
    let keywords = ["plant", "requirement", "supervisor", "automaton", "group", "import", "namespace"];
    content.starts_with("//")
        || content.starts_with("/*")
        || first_word.ends_with("controllable")
        || keywords.contains(&first_word)
}

/// Several files are read as if one imported them all.
pub(super) fn read(roots: Vec<Source>, is_plant_only: bool) -> Result<Model> {
    let Files { sources, circle, .. } = Files::gather(roots)?;
    let main = sources.last().ok_or_else(|| Error::internal("a model has no file"))?;
    let files: Vec<File> = sources.iter().map(syntax::parse).collect::<Result<_>>()?;
    let inventory = Inventory::new(Scopes::new(&files, main.at(0))?, is_plant_only)?;
    let defaults = variables::declare(&inventory)?;

    let names = Names::new(&defaults);
    let evaluator = Evaluator::new(&inventory, &names);
    let (events, starts) = behaviour(&evaluator)?;
    if events.is_empty() {
        let cause = "this model has no event; if it is a library of definitions, give the file that imports it";
        return Err(circle.map_or_else(|| main.error_at_end(cause), |it| Error::new(format!("{it}, and {cause}"))));
    }
    let mut notes: Vec<String> = sources.iter().flat_map(|source| source.notes.clone()).collect();
    notes.extend(circle.map(|circle| format!("{circle}; each file counts once")));
    started(defaults.clone(), events, Marks { notes, ..Marks::default() }, starts)
}

fn behaviour<'a>(evaluator: &Evaluator<'a>) -> Result<(Vec<Event>, Starts<'a>)> {
    // Without the requirements, formulas that only they use may name what is gone.
    if !evaluator.inventory.is_plant_only {
        evaluator.check_formulas()?;
    }
    let mut starts = Starts::new(evaluator)?;
    let mut invariants = Invariants::new(evaluator)?;
    let mut drafts = events::drafts(evaluator, std::mem::take(&mut invariants.needs))?;
    drafts.iter_mut().try_for_each(|draft| invariants.enforce(evaluator, draft))?;
    invariants.states.into_iter().for_each(|(spot, invariant)| starts.require(spot, invariant));
    Ok((drafts.into_iter().map(events::Draft::finish).collect(), starts))
}

fn started(mut variables: Vec<Variable>, events: Vec<Event>, marks: Marks, starts: Starts) -> Result<Model> {
    for (var, codes) in starts.values {
        variables[var.index()].initial = codes.into();
    }
    let model = Model::new(variables, events, marks);
    let (spots, conditions): (Vec<Spot>, Vec<Cond>) = starts.conditions.into_iter().unzip();
    let with_first = |count: usize| starting_where(model.clone(), Cond::all(conditions[..count].iter().cloned()));
    if let Some(model) = with_first(conditions.len())? {
        return Ok(model);
    }
    // The error names the first condition that no state meets together with those before it.
    let counts: Vec<usize> = (1..conditions.len()).collect();
    Err(spots[counts.partition_point(|&count| matches!(with_first(count), Ok(Some(_))))].error(NO_START))
}
