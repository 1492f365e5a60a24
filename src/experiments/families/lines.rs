//! Families in which the fault's effect has a long way to go.

use crate::formats::json::draft::{Draft, DraftCase as Case};
use crate::model::Selection;

/// After the fault every new part is bad, which shows only when one leaves the last slot.
pub(super) fn conveyor(size: usize) -> Draft {
    let mut draft = Draft::new(Selection::Observable);
    let slots: Vec<String> = (0..size).map(|i| format!("slot{i}")).collect();
    draft.flag("blunt");
    slots.iter().for_each(|slot| draft.enumeration(slot, &["empty", "good", "bad"]));
    let (first, last) = (&slots[0], &slots[size - 1]);
    draft.event("blunten", [Case::new("!blunt", &[("blunt", "true")])]).fault("blunt");
    let put = |(tool, part)| Case::new(format!("{first} == empty && {tool}"), &[(first, part)]);
    draft.event("put", [("!blunt", "good"), ("blunt", "bad")].map(put)).seen();
    for (name, part) in [("accept", "good"), ("reject", "bad")] {
        draft.event(name, [Case::new(format!("{last} == {part}"), &[(last, "empty")])]).seen();
    }
    for (from, to) in slots.iter().zip(&slots[1..]) {
        let advance = |part| Case::new(format!("{from} == {part} && {to} == empty"), &[(from, "empty"), (to, part)]);
        draft.event(&format!("move_{from}"), ["good", "bad"].map(advance));
    }
    draft
}

/// The fault can happen only once the counter is full.
pub(super) fn odometer(size: usize) -> Draft {
    let (mut draft, full) = (Draft::new(Selection::All), (1 << size) - 1);
    draft.counter("km", full, 0);
    draft.flag("cracked");
    draft.event("drive", [Case::new("true", &[("km", "km + 1")])]).seen();
    draft.event("idle", [Case::new(format!("km == {full}"), &[])]).seen();
    draft.event("crack", [Case::new(format!("km == {full} && !cracked"), &[("cracked", "true")])]).fault("crack");
    draft
}
