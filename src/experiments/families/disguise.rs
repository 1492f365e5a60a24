//! Renames and reorders a model, to show that results do not depend on names or order.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::formats::json::draft::Draft;
use crate::model::Selection;

/// Gives the items new names by their new positions, and returns the renaming.
fn shuffle<T>(
    items: &mut [T],
    name: fn(&mut T) -> &mut String,
    prefix: char,
    rng: &mut Rng,
) -> FxHashMap<String, String> {
    rng.shuffle(items);
    let rename = |(position, item): (usize, &mut T)| {
        let new = format!("{prefix}{position}");
        (std::mem::replace(name(item), new.clone()), new)
    };
    items.iter_mut().enumerate().map(rename).collect()
}

/// The generators' expressions have plain names only.
fn rename_in(text: &mut String, names: &FxHashMap<String, String>) {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let pieces = text.split_inclusive(|c| !is_name(c)).flat_map(|piece| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_name(c)).len());
        [names.get(word).map_or(word, String::as_str), rest]
    });
    *text = pieces.collect();
}

pub(super) fn disguise(draft: &mut Draft, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let variables = shuffle(&mut draft.variables, |variable| &mut variable.name, 'v', &mut rng);
    let events = shuffle(&mut draft.events, |event| &mut event.name, 'e', &mut rng);
    for event in &mut draft.events {
        rng.shuffle(&mut event.parts);
        for case in event.parts.iter_mut().flatten() {
            let assignments = case.set.iter_mut().flat_map(|(name, value)| [name, value]);
            assignments.chain([&mut case.when]).for_each(|text| rename_in(text, &variables));
        }
    }
    let listed = [&mut draft.progress].into_iter().chain(&mut draft.fair).filter_map(|selection| match selection {
        Selection::Events(names) => Some(names),
        _ => None,
    });
    listed.chain([&mut draft.unfair]).flatten().for_each(|name| rename_in(name, &events));
}
