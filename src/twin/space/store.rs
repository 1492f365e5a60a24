//! Packed states, and a set of them.

use std::hash::Hasher;
use std::sync::Arc;

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::base::memory::Lease;
use crate::model::{Code, VarId};

/// A state's position in a [`Store`]. The top bit is free for the caller.
pub(crate) type StateId = u32;

/// Where each variable lies in a packed state. None straddles two words.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) words: usize,
    fields: Arc<[Field]>,
}

#[derive(Clone, Copy, Debug)]
struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

/// A quick test of packed states: some bits of some words must have given values.
#[derive(Clone, Debug, Default)]
pub(super) struct Filter(SmallVec<[WordTest; 1]>);

#[derive(Clone, Copy, Debug)]
struct WordTest {
    word: u32,
    mask: u64,
    value: u64,
}

impl Filter {
    #[inline]
    pub(super) fn passes(&self, state: &[u64]) -> bool {
        self.0.iter().all(|&WordTest { word, mask, value }| state[word as usize] & mask == value)
    }
}

/// For a few words this beats a call to `memcmp`.
#[inline]
pub(super) fn same(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl Layout {
    pub(crate) fn new(sizes: &[u32]) -> Layout {
        let (mut word, mut used) = (0, 0);
        let field = |size: &u32| {
            let width = (u32::BITS - (size - 1).leading_zeros()).max(1);
            if used + width > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += width;
            Field { word, shift: used - width, mask: (1 << width) - 1 }
        };
        let fields = sizes.iter().map(field).collect();
        Layout { words: word as usize + 1, fields }
    }

    /// [`FAILED`](crate::twin::FAILED) comes first.
    pub(crate) fn has_failed(state: &[u64]) -> bool {
        state[0] & 1 == 1
    }

    #[inline]
    pub(crate) fn get(&self, state: &[u64], var: VarId) -> Code {
        let Field { word, shift, mask } = self.fields[var.index()];
        (state[word as usize] >> shift & mask) as Code
    }

    #[inline]
    pub(crate) fn set(&self, state: &mut [u64], var: VarId, code: Code) {
        let Field { word, shift, mask } = self.fields[var.index()];
        state[word as usize] = state[word as usize] & !(mask << shift) | u64::from(code) << shift;
    }

    /// A filter that all states with these codes pass.
    pub(super) fn filter(&self, pins: impl Iterator<Item = (VarId, Code)>) -> Filter {
        let mut pins: Vec<(VarId, Code)> = pins.collect();
        pins.sort_unstable();
        pins.dedup_by_key(|&mut (var, _)| var);
        let mut filter = Filter::default();
        for (var, code) in pins {
            let Field { word, shift, mask } = self.fields[var.index()];
            let (mask, value) = (mask << shift, u64::from(code) << shift);
            match filter.0.last_mut() {
                Some(last) if last.word == word => (last.mask, last.value) = (last.mask | mask, last.value | value),
                _ => filter.0.push(WordTest { word, mask, value }),
            }
        }
        filter
    }

    pub(crate) fn pack(&self, codes: &[Code]) -> Vec<u64> {
        let mut state = vec![0; self.words];
        codes.iter().enumerate().for_each(|(var, &code)| self.set(&mut state, VarId::new(var), code));
        state
    }

    pub(crate) fn unpack(&self, state: &[u64], codes: &mut [Code]) {
        for (code, field) in codes.iter_mut().zip(self.fields.iter()) {
            *code = (state[field.word as usize] >> field.shift & field.mask) as Code;
        }
    }

    pub(crate) fn unpacked(&self, state: &[u64]) -> Vec<Code> {
        let mut codes = vec![0; self.fields.len()];
        self.unpack(state, &mut codes);
        codes
    }
}

/// States in the order of their first insertion.
#[derive(Debug)]
pub(crate) struct Store {
    words: usize,
    states: Vec<u64>,
    /// Each entry keeps its hash, so that growing the table does not touch the states.
    table: HashTable<(StateId, u32)>,
    /// The number of states that the lease covers.
    room: usize,
    bytes_per_state: usize,
    lease: Lease,
}

fn hash(state: &[u64]) -> u32 {
    let mut hasher = rustc_hash::FxHasher::default();
    // Folding the halves lets the high bits of a word reach the whole hash.
    state.iter().for_each(|&word| hasher.write_u64(word ^ word >> 29));
    (hasher.finish().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

/// The table takes its position from the low bits and its tag from the top ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Store {
    /// The lease also pays `extra_bytes` for each state, for what the caller keeps about it.
    pub(crate) fn new(layout: &Layout, extra_bytes: usize, lease: Lease) -> Store {
        // While it doubles, the table holds up to 31 bytes a state.
        let bytes_per_state = 8 * layout.words + 31 + extra_bytes;
        Store { words: layout.words, states: Vec::new(), table: HashTable::new(), room: 0, bytes_per_state, lease }
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn get(&self, id: StateId) -> &[u64] {
        &self.states[id as usize * self.words..][..self.words]
    }

    pub(crate) fn find(&self, state: &[u64]) -> Option<StateId> {
        let hash = hash(state);
        self.table.find(spread(hash), |&(id, other)| other == hash && same(self.get(id), state)).map(|&(id, _)| id)
    }

    /// The state's number, and whether it is new. None if memory has run out.
    #[inline]
    pub(crate) fn insert(&mut self, state: &[u64]) -> Option<(StateId, bool)> {
        if let Some(id) = self.find(state) {
            return Some((id, false));
        }
        if self.len() == self.room {
            self.grow()?;
        }
        let (id, hash) = (self.len() as StateId, hash(state));
        self.states.extend_from_slice(state);
        self.table.insert_unique(spread(hash), (id, hash), |&(_, hash)| spread(hash));
        Some((id, true))
    }

    fn grow(&mut self) -> Option<()> {
        let more = self.room / 4 + 16;
        let room = Some(self.room + more).filter(|&room| room < 1 << 31)?;
        self.lease.cover(room.checked_mul(self.bytes_per_state)?).then_some(())?;
        self.states.try_reserve_exact(more * self.words).ok()?;
        self.table.try_reserve(more, |&(_, hash)| spread(hash)).ok()?;
        self.room = room;
        Some(())
    }
}
