//! Small helpers for lists.

use rustc_hash::FxBuildHasher;

/// Tables that number their keys in the order in which they come.
pub(crate) type FxIndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
pub(crate) type FxIndexSet<K> = indexmap::IndexSet<K, FxBuildHasher>;

/// The items in order, each once.
pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
