//! Connected components.

use petgraph::unionfind::UnionFind;

/// The sets of two or more of `count` nodes that the links connect, all in order.
pub(crate) fn linked_groups(count: usize, links: impl IntoIterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut joined = UnionFind::new(count);
    links.into_iter().for_each(|[a, b]| _ = joined.union(a, b));
    let mut groups = vec![Vec::new(); count];
    (0..count).for_each(|node| groups[joined.find_mut(node)].push(node));
    groups.retain(|group| group.len() > 1);
    groups.sort_unstable();
    groups
}
