//! An order of variables in which those that work together stand together, which keeps diagrams small.
//!
//! It is greedy, after Noack (1999): next comes the variable whose links are the most complete. One that
//! the whole plant uses thus comes late. The order affects speed only.

use std::collections::BinaryHeap;

/// A link between more variables says little about any two of them.
const MAX_LINK: usize = 64;
const WHOLE: u64 = 1 << 32;

/// Orders the numbers below `count`. Each link lists some of them, once each.
pub(super) fn arrange(count: usize, mut links: Vec<Vec<usize>>) -> Vec<usize> {
    links.retain(|link| (2..=MAX_LINK).contains(&link.len()));
    let mut links_of: Vec<Vec<&[usize]>> = vec![Vec::new(); count];
    for link in &links {
        link.iter().for_each(|&member| links_of[member].push(link));
    }
    let mut starts: Vec<usize> = (0..count).collect();
    starts.sort_by_key(|&item| links_of[item].len());
    let mut starts = starts.into_iter();

    let (mut order, mut is_placed, mut completeness) = (Vec::new(), vec![false; count], vec![0; count]);
    // Of equally good variables, the one that was touched last wins.
    let mut queue: BinaryHeap<(u64, usize, usize)> = BinaryHeap::new();
    while let Some(next) = queue.pop().map(|(_, _, item)| item).or_else(|| starts.next()) {
        if std::mem::replace(&mut is_placed[next], true) {
            continue;
        }
        order.push(next);
        for link in &links_of[next] {
            for &other in link.iter().filter(|&&other| !is_placed[other]) {
                completeness[other] += WHOLE / ((link.len() - 1) * links_of[other].len()) as u64;
                queue.push((completeness[other], order.len(), other));
            }
        }
    }
    order
}
