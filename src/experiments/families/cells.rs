//! Many alike components with neighbours, after the experiment of Rintanen and Grastien.
//!
//! A faulty component 0 can only take its detour. That is hidden if a healthy one may take the detour
//! time after time, and seen if a healthy one never takes it twice in a row.

use crate::formats::json::draft::{Draft, DraftCase as Case};
use crate::model::Selection;

fn with_fault(progress: &str, event: &str, flag: &str, class: &str) -> Draft {
    let mut draft = Draft::new(Selection::Events(vec![progress.into()]));
    draft.flag(flag);
    draft.event(event, [Case::new(format!("!{flag}"), &[(flag, "true")])]).fault(class);
    draft
}

/// The guards, each to follow another, of the normal way and of the detour of component `i`.
fn ways(i: usize, faulty: &str, took_detour: &str, is_hidden: bool) -> [String; 2] {
    let normal = if i == 0 { format!(" && !{faulty}") } else { String::new() };
    let detour = match i {
        _ if is_hidden => String::new(),
        0 => format!(" && (!{took_detour} || {faulty})"),
        _ => format!(" && !{took_detour}"),
    };
    [normal, detour]
}

/// A cell works only while no neighbour does, and a stalled one needs its last neighbour's help.
fn work_cells(size: usize, is_hidden: bool, neighbours: impl Fn(usize) -> Vec<usize>) -> Draft {
    let mut draft = with_fault("take0", "wear", "worn", "wear");
    for i in 0..size {
        let (s, tired) = (&format!("s{i}")[..], &format!("tired{i}")[..]);
        draft.enumeration(s, &["idle", "load", "work", "done", "stall", "clean"]);
        draft.flag(tired);
        let [finish, jam] = ways(i, "worn", tired, is_hidden);
        let neighbours = neighbours(i);
        let are_clear: String = neighbours.iter().map(|other| format!(" && s{other} != work")).collect();
        let helper = &format!("s{}", neighbours[neighbours.len() - 1])[..];
        for (verb, is_seen, case) in [
            ("take", true, Case::new(format!("{s} == idle"), &[(s, "load")])),
            ("grip", false, Case::new(format!("{s} == load{are_clear}"), &[(s, "work")])),
            ("finish", false, Case::new(format!("{s} == work{finish}"), &[(s, "done"), (tired, "false")])),
            ("jam", false, Case::new(format!("{s} == work{jam}"), &[(s, "stall"), (tired, "true")])),
            ("help", false, Case::new(format!("{s} == stall && {helper} == idle"), &[(s, "clean"), (helper, "clean")])),
            ("ship", true, Case::new(format!("{s} == done"), &[(s, "idle")])),
            ("wipe", true, Case::new(format!("{s} == clean"), &[(s, "idle")])),
        ] {
            draft.event(&format!("{verb}{i}"), [case]).observable = is_seen;
        }
    }
    draft
}

pub(super) fn ring(size: usize, is_hidden: bool) -> Draft {
    work_cells(size, is_hidden, |i| vec![(i + size - 1) % size, (i + 1) % size])
}

/// The ring, with links to the cells one row away as well.
pub(super) fn grid(size: usize, is_hidden: bool) -> Draft {
    let row = size.isqrt();
    work_cells(size, is_hidden, |i| [size - row, row, size - 1, 1].map(|offset| (i + offset) % size).into())
}

pub(super) fn lockstep(size: usize, is_hidden: bool) -> Draft {
    let mut draft = with_fault("tick", "weaken", "weak", "weak");
    let mut tick = Vec::new();
    for i in 0..size {
        let (u, next, skipped) = (&format!("u{i}")[..], format!("u{}", (i + 1) % size), &format!("skipped{i}")[..]);
        draft.enumeration(u, &["rest", "armed", "fired", "ready"]);
        draft.flag(skipped);
        let [fire, skip] = ways(i, "weak", skipped, is_hidden);
        for (verb, case) in [
            ("arm", Case::new(format!("{u} == rest"), &[(u, "armed")])),
            ("fire", Case::new(format!("{u} == armed && {next} != rest{fire}"), &[(u, "fired"), (skipped, "false")])),
            ("skip", Case::new(format!("{u} == armed{skip}"), &[(u, "ready"), (skipped, "true")])),
            ("report", Case::new(format!("{u} == fired"), &[(u, "ready")])),
        ] {
            draft.event(&format!("{verb}{i}"), [case]).observable = verb == "report";
        }
        tick.push(vec![
            Case::new(format!("{u} == ready"), &[(u, "rest")]),
            Case::new(format!("{u} == fired && {next} == armed"), &[]),
        ]);
    }
    draft.event("tick", []).seen().parts = tick;
    draft
}
