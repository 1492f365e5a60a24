//! Experiments: a plan becomes jobs, each job a measured process and a record, and records become reports.

pub(crate) mod agreement;
mod axes;
pub(crate) mod cluster;
pub(crate) mod families;
pub(crate) mod jobs;
pub(crate) mod measure;
pub(crate) mod plan;
pub(crate) mod plots;
pub(crate) mod record;
pub(crate) mod store;
pub(crate) mod surveys;
pub(crate) mod tables;
