//! The text language, `.tp`.
//!
//! A file is parsed into a tree, which is then expanded twice: once for its variables and events,
//! and once for what uses them. So only constants must be declared before their use.

mod behaviour;
mod declarations;
mod evaluate;
mod expressions;
mod scope;
mod statements;
mod syntax;

use expressions::Parser;
use scope::Scope;
use syntax::Statement;

use super::start::{NO_START, starting_where};
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::{listed, quoted, suggestion};
use crate::model::expression::Names;
use crate::model::{Cond, Marks, Model, Value};

/// Whether the text starts as a model in this language does.
pub(super) fn is_recognised(source: &Source) -> bool {
    let first = Parser::new(source).map(|parser| parser.tokens.current.text);
    first.is_ok_and(|word| word == "twinplant" || statements::KEYWORDS.contains(&word))
}

pub(super) fn read(source: &Source, overrides: &[(String, Value)]) -> Result<Model> {
    let file = Parser::new(source)?.file()?;
    check_overrides(&file, overrides).map_err(|error| error.at(&source.name))?;
    let (variables, mut events) = declarations::collect(Scope::new(source, &Names::new(&[]), overrides), &file)?;
    let (marks, initially) =
        behaviour::attach(Scope::new(source, &Names::new(&variables), overrides), &file, &mut events)?;
    if events.list.is_empty() {
        return Err(source.error_at_end("this model declares no event"));
    }
    let model = Model::new(variables, events.list, Marks { notes: source.notes.clone(), ..marks });
    let (places, conditions): (Vec<usize>, Vec<Cond>) = initially.into_iter().unzip();
    starting_where(model, Cond::all(conditions))?.ok_or_else(|| source.error(places[0], NO_START))
}

fn check_overrides(file: &[Statement], overrides: &[(String, Value)]) -> Result<()> {
    let known: Vec<&str> = file
        .iter()
        .filter_map(|statement| if let Statement::Const(name, _) = statement { Some(&*name.text) } else { None })
        .collect();
    let Some((wrong, _)) = overrides.iter().find(|(name, _)| !known.contains(&&**name)) else { return Ok(()) };
    let hint = match suggestion(wrong, known.iter().copied()) {
        near if near.is_empty() && !known.is_empty() => format!("; it has {}", listed(known)),
        near => near,
    };
    Err(Error::new(format!("-D: this model has no top-level constant {}{hint}", quoted(wrong))))
}
