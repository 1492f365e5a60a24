//! What `check`, `delay`, `verify` and `info` do differently for a timed model.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::flags::QuestionFlags;
use super::{Exit, console};
use crate::error::{Result, bail};
use crate::outcome::Verdict;
use crate::question::{Deadlock, Query, Question};
use crate::report::{self, timed::Judgement};
use crate::text::listed;
use crate::timed::TimedModel;
use crate::timed::decimal::Decimal;
use crate::timed::evidence::certificate::{Certificate, Claim};

/// The query of the flags or, if there are none, `base`; and its questions.
pub(super) fn questions(model: &TimedModel, flags: &QuestionFlags, base: &Query) -> Result<(Query, Vec<Question>)> {
    let vocabulary = model.network.vocabulary();
    let query = if flags.are_given() { flags.query(&vocabulary)? } else { base.clone() };
    if query.progress.is_some() || query.deadlock != Deadlock::Ignore {
        bail!("--progress and --deadlock do not apply to a timed model, whose delay is a time");
    }
    if query.restricts_runs() {
        bail!("--fair, --unfair and --single-fault do not apply to a timed model");
    }
    let query = query.with_conditions_as_labels()?;
    let questions = query.questions(&vocabulary).map_err(|error| error.at(&model.network.origin))?;
    Ok((query, questions))
}

pub(super) fn verify(
    model: &TimedModel,
    path: &Path,
    flags: &QuestionFlags,
    within: Option<Decimal>,
    as_json: bool,
) -> Result<Exit> {
    #[derive(Serialize)]
    struct Verification<'a> {
        accepted: bool,
        results: &'a [Judgement<'a>],
    }
    let certificate = Certificate::load(path)?;
    // A witness can be replayed under any question, so the flags simply replace the recorded ones.
    let (query, questions) = questions(model, flags, &certificate.query)?;
    let judge = |claim| {
        let &Claim { ref fault, within: own, .. } = claim;
        let question = questions.iter().find(|question| question.name == *fault);
        let result = question
            .ok_or_else(|| "there is no such fault class".into())
            .and_then(|question| claim.check(model, question));
        let is_too_weak = own.zip(within).is_some_and(|(own, asked)| own < asked);
        let reason = result.err().or(is_too_weak.then(|| "it is about a lower delay than --delay".into()));
        let verdict = if reason.is_none() { Verdict::NotDiagnosable } else { Verdict::Unknown };
        Judgement { fault, verdict, accepted: reason.is_none(), within: own, reason, question }
    };
    let mut results: Vec<Judgement> = certificate.claims.iter().map(judge).collect();
    let named = questions.iter().filter(|_| flags.are_given() && !query.faults.is_empty());
    results.extend(named.filter(|named| certificate.claims.iter().all(|claim| claim.fault != named.name)).map(
        |named| {
            let reason = Some("the certificate says nothing about this class".into());
            Judgement {
                fault: &named.name,
                verdict: Verdict::Unknown,
                accepted: false,
                within: None,
                reason,
                question: None,
            }
        },
    ));
    let accepted = !results.is_empty() && results.iter().all(|judgement| judgement.accepted);
    console::print(|out| match as_json {
        true => report::json::document(out, Verification { accepted, results: &results }),
        false => report::timed::judgements(out, &results, &model.network),
    })?;
    Ok(if accepted { Exit::Yes } else { Exit::No })
}

pub(super) fn info(model: &TimedModel, as_json: bool) -> Result<Exit> {
    let network = &model.network;
    let locations = || network.processes.iter().flat_map(|process| &process.locations);
    let sizes = [
        ("processes", network.processes.len()),
        ("locations", locations().count()),
        ("edges", locations().map(|location| location.edges.len()).sum()),
        ("clocks", network.clocks.len()),
        ("integers", network.integers.len()),
        ("events", network.events.len()),
        ("observable_events", network.events.iter().filter(|event| event.observable).count()),
    ];
    let classes: Vec<String> =
        Query::new().resolve(&network.vocabulary())?.1.into_iter().map(|question| question.name).collect();
    let labels: Vec<String> = network.labels.iter().map(|label| label.name.clone()).collect();
    let lists = [("location_labels", labels), ("fault_classes", classes)];
    console::print(|out| {
        if as_json {
            let fields = sizes
                .map(|(key, size)| (key.into(), size.into()))
                .into_iter()
                .chain(lists.map(|(key, list)| (key.into(), list.into())));
            return report::json::document(out, serde_json::Map::from_iter(fields));
        }
        let lines = sizes
            .map(|(key, size)| (key, size.to_string()))
            .into_iter()
            .chain(lists.map(|(key, list)| (key, listed(list))));
        lines.into_iter().try_for_each(|(key, text)| {
            writeln!(out, "{:<18} {}", key.replace('_', " "), crate::text::printable(&text))
        })
    })?;
    Ok(Exit::Yes)
}
