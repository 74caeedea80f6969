//! Keeps runs within the memory that there is: by an estimate beforehand, and by watching each run.

mod estimate;
mod watch;

pub(crate) use estimate::{bytes_of_run, runs_that_fit};
pub(crate) use watch::MemoryWatch;
