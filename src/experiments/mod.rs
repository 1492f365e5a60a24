//! Experiments: a plan becomes jobs, each job a measured process and a record, and records become reports.

mod agreement;
mod axes;
pub(crate) mod cluster;
pub(crate) mod families;
mod jobs;
pub(crate) mod measure;
pub(crate) mod measurements;
mod plan;
mod plots;
pub(crate) mod record;
pub(crate) mod runner;
mod store;
mod surveys;
mod tables;
