//! Ghazel and Liu's level crossing, a Petri net, as Boussif and Ghazel use it.

use std::collections::BTreeMap;

use crate::formats::json::draft::{Draft, DraftCase};
use crate::model::Selection;

/// An arc's place and weight.
type Arcs<'a> = &'a [(&'a str, usize)];

fn transition(draft: &mut Draft, name: &str, takes: Arcs, gives: Arcs) {
    let mut change: BTreeMap<&str, i64> = BTreeMap::new();
    takes.iter().for_each(|&(place, weight)| *change.entry(place).or_default() -= weight as i64);
    gives.iter().for_each(|&(place, weight)| *change.entry(place).or_default() += weight as i64);
    change.retain(|_, by| *by != 0);
    let when: Vec<String> = takes.iter().map(|(place, weight)| format!("{place} >= {weight}")).collect();
    let update =
        |(place, by): (&str, i64)| (place.into(), format!("{place} {} {}", if by > 0 { '+' } else { '-' }, by.abs()));
    draft.event(name, [DraftCase { when: when.join(" && "), set: change.into_iter().map(update).collect() }]).seen();
}

/// `fault` is `train`, for a train that enters without a permit, or `gate`, for a gate that rises
/// unbidden. Both kinds of event are there and silent in either case.
pub(super) fn crossing(tracks: usize, fault: &str) -> Draft {
    let (mut draft, n) = (Draft::new(Selection::Observable), tracks as i64);
    for place in ["announced", "served", "ordered", "left", "permit"] {
        draft.counter(place, n, 0);
    }
    for (place, max, tokens) in [("quiet", n, n), ("free", n, n), ("up", 1, 1), ("down", 1, 0)] {
        draft.counter(place, max, tokens);
    }
    let mut simple = |name: &str, takes: &[&str], gives: &[&str]| {
        let [takes, gives] = [takes, gives].map(|places| places.iter().map(|&place| (place, 1)).collect::<Vec<_>>());
        transition(&mut draft, name, &takes, &gives);
    };
    simple("close_request", &["announced", "quiet", "free"], &["served", "ordered"]);
    simple("open_request", &["served", "left"], &["quiet", "free"]);
    simple("keep_down", &["ordered", "down"], &["down", "permit"]);
    simple("lower", &["ordered", "up"], &["down", "permit"]);
    simple("gate", &["down"], &["up"]);
    let places = |track: usize| ["far", "near", "inside", "past"].map(|place| format!("{place}{track}"));
    for track in 0..tracks {
        let [far, near, inside, past] = &places(track);
        simple(&format!("approach{track}"), &[far], &["announced", near]);
        simple(&format!("enter{track}"), &[near, "permit"], &[inside, "permit"]);
        simple(&format!("leave{track}"), &[inside, "permit"], &[past, "left"]);
        simple(&format!("away{track}"), &[past], &[far]);
        simple(&format!("train{track}"), &[near], &[inside]);
    }
    transition(&mut draft, "raise", &[("down", 1), ("free", tracks)], &[("up", 1), ("free", tracks)]);
    for place in (0..tracks).flat_map(places) {
        draft.counter(&place, 1, place.starts_with("far").into());
    }
    for event in &mut draft.events {
        event.observable = !event.name.starts_with("gate") && !event.name.starts_with("train");
        event.fault = event.name.starts_with(fault).then(|| fault.into());
    }
    draft
}
