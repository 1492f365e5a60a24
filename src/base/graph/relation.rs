//! A symmetric relation on numbered items, which only grows.

use fixedbitset::FixedBitSet;

pub(crate) struct Relation {
    rows: Vec<FixedBitSet>,
}

impl Relation {
    pub(crate) fn new(items: usize) -> Relation {
        Relation { rows: vec![FixedBitSet::with_capacity(items); items] }
    }

    pub(crate) fn row(&self, item: usize) -> &FixedBitSet {
        &self.rows[item]
    }

    /// Relates the item to each of the others, and gives those for which that is news.
    pub(crate) fn relate(&mut self, item: usize, mut others: FixedBitSet) -> FixedBitSet {
        others.difference_with(&self.rows[item]);
        self.rows[item].union_with(&others);
        others.ones().for_each(|other| self.rows[other].insert(item));
        others
    }

    /// Takes over what another relation says about these items.
    pub(crate) fn adopt(&mut self, other: &Relation, items: &FixedBitSet) {
        let mut row = items.clone();
        for item in items.ones() {
            row.clone_from(items);
            row.intersect_with(&other.rows[item]);
            self.rows[item].union_with(&row);
        }
    }

    /// Relates each of these items to all of them, itself included if `is_reflexive` says so.
    pub(crate) fn among(items: &FixedBitSet, is_reflexive: impl Fn(usize) -> bool) -> Relation {
        let mut relation = Relation::new(items.len());
        for item in items.ones() {
            relation.rows[item].clone_from(items);
            relation.rows[item].set(item, is_reflexive(item));
        }
        relation
    }

    /// Makes all items of a range unrelated to each other, and leaves each related to itself as it was.
    pub(crate) fn separate(&mut self, items: std::ops::Range<usize>) {
        for item in items.clone() {
            let is_reflexive = self.rows[item].contains(item);
            self.rows[item].remove_range(items.clone());
            self.rows[item].set(item, is_reflexive);
        }
    }
}
