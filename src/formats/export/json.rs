//! Any model as JSON, with a query's classes, sensors, progress and fairness written into it.

use crate::base::error::{Result, bail};
use crate::base::text::quoted;
use crate::formats::json::draft::{Draft, DraftCase, DraftDomain, DraftEvent, DraftFault, DraftVariable};

use crate::base::output::written;
use crate::model::expression::Printer;
use crate::model::{Case, Cond, Domain, EventId, Model, Selection, Term, VarId, Variable};
use crate::question::{Question, Setting};

fn variable(variable: &Variable) -> DraftVariable {
    let domain = match &variable.domain {
        Domain::Bool => DraftDomain::Bool {},
        &Domain::Int { min, max } => DraftDomain::Int { min, max },
        Domain::Enum(values) => DraftDomain::Enum { values: values.names().to_vec() },
    };
    let initial = variable.initial.iter().map(|&code| variable.domain.value(code)).collect();
    DraftVariable { name: variable.name.to_string(), domain, initial }
}

fn progress(setting: &Setting) -> Selection<String> {
    let Setting { model, labels, progress, .. } = setting;
    if progress.events.len() == model.events.len() {
        Selection::All
    } else if model.event_ids().all(|event| progress.contains(event) == labels.of(event).is_some()) {
        Selection::Observable
    } else {
        Selection::Events(progress.events.iter().map(|&event| model.events[event].name.to_string()).collect())
    }
}

pub(crate) fn text(setting: &Setting, questions: &[Question]) -> Result<String> {
    let model = &setting.model;
    let printer = Printer::new(&model.variables);
    // A case that assigns a name outside the domain is never enabled, and is left out.
    let case = |case: &Case| {
        let set =
            |(var, term): &(VarId, Term)| Some((model.variables[*var].name.to_string(), printer.term(term, *var)?));
        let may_lack_name = |(var, term): &(VarId, Term)| {
            matches!((term, &model.variables[*var].domain), (Term::If(..), Domain::Enum(_)))
        };
        let guard = if case.sets.iter().any(may_lack_name) { &model.enabling(case) } else { &case.guard };
        Some(DraftCase { when: printer.condition(guard), set: case.sets.iter().map(set).collect::<Option<_>>()? })
    };
    let mut draft = Draft::new(progress(setting));
    draft.variables.extend(model.variables.iter().map(variable));
    draft.initially = (*model.initially != Cond::TRUE).then(|| printer.condition(&model.initially));
    draft.events.extend(model.event_ids().zip(model.events.iter()).map(|(id, event)| DraftEvent {
        name: event.name.to_string(),
        observable: setting.labels.of(id).is_some(),
        label: event.label.as_deref().map(String::from),
        fault: None,
        parts: event.parts.iter().map(|part| part.iter().filter_map(case).collect()).collect(),
    }));
    for question in questions {
        for event in question.fault_events() {
            let event = &mut draft.events[event.index()];
            if let Some(other) = event.fault.replace(question.name.clone()) {
                let [event, first, second] = [&event.name, &other, &question.name].map(|name| quoted(name));
                bail!(
                    "the event {event} is in the classes {first} and {second}, but JSON gives an event one class; export each class on its own"
                );
            }
        }
        let mut conditions = question.conditions().iter().map(|cond| printer.condition(cond));
        if let Some(when) = conditions.next() {
            draft.faults.push(DraftFault { name: question.name.clone(), when, against: conditions.next() });
        }
    }
    let names = |events: &[EventId]| events.iter().map(|&event| model.events[event].name.to_string()).collect();
    let is_fair_or_excepted = |(id, event): (EventId, &DraftEvent)| {
        setting.fair.contains(id) || event.fault.is_some() || setting.exempt.contains(id)
    };
    let is_all = model.event_ids().zip(&draft.events).all(is_fair_or_excepted);
    let fair = if is_all { Selection::All } else { Selection::Events(names(&setting.fair.events)) };
    (draft.fair, draft.unfair) = (setting.is_fair().then_some(fair), names(&setting.exempt.events));
    let text = written(|out| draft.write(out))?;
    // Other formats allow a few names that JSON does not.
    Model::from_json(&text).map_err(|error| error.within("the model has no JSON form"))?;
    Ok(text)
}
