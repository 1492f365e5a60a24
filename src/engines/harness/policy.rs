//! How horizons share the time (Rintanen, Heljanko and Niemelä, 2006).

use std::fmt;
use std::str::FromStr;

use super::horizons::MAX_OPEN;
use crate::base::error::{Error, Result};

/// Chooses the horizons of the bounded search, and how much time each open one gets.
///
/// A refuted horizon settles all shorter ones, so horizons can be skipped at no risk. At most 64 are
/// open at once, and fewer if memory is short.
pub trait HorizonPolicy: fmt::Debug + Send + Sync {
    /// The horizon to open after `last`, which is 0 at first. Less than `last + 1` counts as that.
    fn next(&self, last: usize) -> usize {
        last + 1
    }

    /// The relative time for the open horizon that has `rank` open ones below it. A horizon is opened
    /// only where its share is above zero; that of rank 0 always is.
    fn share(&self, rank: usize) -> f64;
}

/// The built-in horizon policies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Schedule {
    /// One horizon after another.
    Sequential,
    /// This many consecutive horizons at once, with equal shares.
    Parallel(usize),
    /// Ever more widely spaced horizons at once, each with this fraction of the time of the one before.
    Geometric(f64),
}

/// A horizon with a smaller share would hold memory and hardly run.
const LEAST_SHARE: f64 = 0.05;
const MAX_GEOMETRIC: usize = 16;

impl Default for Schedule {
    fn default() -> Schedule {
        Schedule::Geometric(0.3)
    }
}

impl HorizonPolicy for Schedule {
    fn next(&self, last: usize) -> usize {
        last + 1 + if matches!(self, Schedule::Geometric(_)) { last / 3 } else { 0 }
    }

    fn share(&self, rank: usize) -> f64 {
        match *self {
            Schedule::Sequential => f64::from(rank == 0),
            Schedule::Parallel(count) => f64::from(rank < count),
            Schedule::Geometric(rate) => {
                let share = rate.powi(rank as i32);
                if rank < 2 || share >= LEAST_SHARE && rank < MAX_GEOMETRIC { share } else { 0.0 }
            }
        }
    }
}

impl FromStr for Schedule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Schedule> {
        let (schedule, expected) = match text.split_once(':') {
            Some(("parallel", count)) => (
                count.parse().ok().filter(|count| (1..=MAX_OPEN).contains(count)).map(Schedule::Parallel),
                "parallel:N with N from 1 to 64",
            ),
            Some(("geometric", rate)) => (
                rate.parse().ok().filter(|&rate| 0.0 < rate && rate <= 1.0).map(Schedule::Geometric),
                "geometric:RATE with RATE above 0 and at most 1",
            ),
            _ => ((text == "sequential").then_some(Schedule::Sequential), "sequential, parallel:N or geometric:RATE"),
        };
        schedule.ok_or_else(|| Error::new(format!("expected {expected}")))
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Schedule::Sequential => write!(f, "sequential"),
            Schedule::Parallel(count) => write!(f, "parallel:{count}"),
            Schedule::Geometric(rate) => write!(f, "geometric:{rate}"),
        }
    }
}
