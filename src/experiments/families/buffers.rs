//! A network of buffers that is watched only where parts enter and leave.

use crate::base::lists::distinct;
use crate::formats::json::draft::{Draft, DraftCase as Case};
use crate::model::Selection;

const CAPACITY: i64 = 3;

/// The buffers stand in columns, and each hands parts on to three of the next column, unseen. One in
/// the middle can break, and then loses all that it gets. Progress is what it gets.
pub(super) fn buffers(size: usize) -> Draft {
    let (height, victim) = (size.isqrt(), size / 2);
    let mut draft = Draft::new(Selection::All);
    (0..size).for_each(|node| draft.counter(&format!("level{node}"), CAPACITY, 0));
    draft.flag("broken");
    draft.event("wear_out", [Case::new("!broken", &[("broken", "true")])]).fault("leak");
    let mut arrivals = Vec::new();
    let mut connect = |name: String, from: Option<usize>, to: Option<usize>| {
        let change = |node: usize, sign: char| (format!("level{node}"), format!("level{node} {sign} 1"));
        let taken = Vec::from_iter(from.map(|node| change(node, '-')));
        let handed = taken.iter().cloned().chain(to.map(|node| change(node, '+'))).collect();
        let mut cases = vec![Case { when: "true".into(), set: handed }];
        if to == Some(victim) {
            cases[0].when = "!broken".into();
            cases.push(Case { when: "broken".into(), set: taken });
            arrivals.push(name.clone());
        }
        draft.event(&name, cases).observable = from.is_none() || to.is_none();
    };
    for node in 0..size {
        let (next_column, row) = ((node / height + 1) * height, node % height);
        let mut targets = distinct((0..3).map(|step| next_column + (row + step) % height));
        targets.retain(|&target| target < size);
        if node < height {
            connect(format!("enter{node}"), None, Some(node));
        }
        if targets.is_empty() {
            connect(format!("leave{node}"), Some(node), None);
        }
        targets.into_iter().for_each(|target| connect(format!("pass{node}_{target}"), Some(node), Some(target)));
    }
    draft.progress = Selection::Events(arrivals);
    draft
}
