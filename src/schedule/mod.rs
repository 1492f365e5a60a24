//! Shares a pool of threads among fault classes, views, engines and horizons.
//!
//! Each piece of work is a *lane*. A free worker takes the lane that is furthest behind its share,
//! runs it for one slice and puts it back, so any number of jobs serves any number of lanes. The
//! calling thread only watches the clock: it returns at the deadline without waiting for the workers.
//!
//! This is weighted fair queueing, with a lane's debt as its virtual time. It decides only which answer comes first.

mod agenda;
mod class;
mod favourites;
mod lane;
mod pool;
mod shedding;

pub(crate) use pool::{Status, Watch, drive, run};
