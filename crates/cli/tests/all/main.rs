//! Tests of the whole product, through studies and through the command.
//!
//! Those that read files which are not ours to ship, or need another program, are marked
//! `#[ignore]`; `.ci/run` runs them.

mod bound;
mod caches;
mod catalogue;
mod caveats;
mod command;
mod comparison;
mod conformance;
mod crossed_laws;
mod engines;
mod errors;
mod estimate;
mod failures;
mod folders;
mod gain;
mod interests;
mod laws;
mod libcachesim;
#[cfg(unix)]
mod live;
mod maps;
mod measurements;
mod memory;
mod misleading;
mod ndnsim;
mod networks;
mod other_builds;
mod packets;
mod plots;
mod published;
mod random_case;
mod report;
mod reproduce;
mod saved_files;
mod scenarios;
mod shards;
mod size;
mod support;
mod table4;
mod traces;
mod upgrading;
mod warmup;
mod workloads;
