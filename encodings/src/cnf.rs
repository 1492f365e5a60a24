//! Literals, and a buffer of clauses.

use std::ops::Not;

/// A CNF variable or its negation, numbered as in DIMACS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(pub(crate) i32);

impl Lit {
    /// Variable 1, which every [`Cnf`] holds true.
    pub const TRUE: Lit = Lit(1);
    /// The negation of [`Lit::TRUE`].
    pub const FALSE: Lit = Lit(-1);

    /// The signed DIMACS number.
    pub fn dimacs(self) -> i32 {
        self.0
    }

    /// This literal if `keep`, else its negation.
    pub fn signed(self, keep: bool) -> Lit {
        if keep { self } else { !self }
    }

    pub(crate) fn offset(self, by: usize) -> Lit {
        Lit(self.0 + by as i32)
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

/// Up to this many literals, pairwise exclusion is no larger than a chain.
const PAIRWISE_LIMIT: usize = 5;

/// Hands out variables, and keeps clauses until they are taken to a solver.
#[derive(Clone, Debug)]
pub struct Cnf {
    variables: usize,
    clauses: usize,
    pending: Vec<i32>,
}

impl Default for Cnf {
    fn default() -> Self {
        Cnf { variables: 1, clauses: 1, pending: vec![Lit::TRUE.0, 0] }
    }
}

impl Cnf {
    /// The number of variables so far.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The number of clauses so far, taken or not.
    pub fn clauses(&self) -> usize {
        self.clauses
    }

    /// A new variable.
    pub fn fresh(&mut self) -> Lit {
        self.block(1)
    }

    /// The first of `count` new consecutive variables.
    pub(crate) fn block(&mut self, count: usize) -> Lit {
        let first = self.variables + 1;
        self.variables += count;
        assert!(self.variables < i32::MAX as usize, "DIMACS numbers have 31 bits");
        Lit(first as i32)
    }

    /// Adds a clause, simplified by the constants.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let start = self.pending.len();
        for lit in clause {
            match lit {
                Lit::TRUE => return self.pending.truncate(start),
                Lit::FALSE => {}
                _ => self.pending.push(lit.0),
            }
        }
        if self.pending.len() == start {
            // Not every solver reads an empty clause.
            self.pending.push(Lit::FALSE.0);
        }
        self.pending.push(0);
        self.clauses += 1;
    }

    /// A literal that is equivalent to the disjunction.
    pub fn any(&mut self, options: &[Lit]) -> Lit {
        match options {
            [] => Lit::FALSE,
            [only] => *only,
            _ => {
                let any = self.fresh();
                self.add(options.iter().copied().chain([!any]));
                options.iter().for_each(|&option| self.add([!option, any]));
                any
            }
        }
    }

    /// Lets at most one of the literals hold, in a linear number of clauses.
    pub fn at_most_one(&mut self, options: &[Lit]) {
        if options.len() <= PAIRWISE_LIMIT {
            for (i, &later) in options.iter().enumerate() {
                options[..i].iter().for_each(|&earlier| self.add([!earlier, !later]));
            }
            return;
        }
        let mut earlier = options[0];
        for &option in &options[1..] {
            let so_far = self.fresh();
            self.add([!earlier, !option]);
            self.add([!earlier, so_far]);
            self.add([!option, so_far]);
            earlier = so_far;
        }
    }

    /// Removes the clauses added since the last call. Each ends in a zero, as in DIMACS.
    pub fn take(&mut self) -> Vec<i32> {
        std::mem::take(&mut self.pending)
    }

    pub(crate) fn literals(&self) -> usize {
        self.pending.len()
    }

    /// Adds the clauses of `template`, with each literal passed through `rename`.
    pub(crate) fn stamp(&mut self, template: &Cnf, rename: impl Fn(Lit) -> Lit) {
        let body = &template.pending[2..];
        self.pending.extend(body.iter().map(|&n| if n == 0 { 0 } else { rename(Lit(n)).0 }));
        self.clauses += template.clauses - 1;
    }
}
