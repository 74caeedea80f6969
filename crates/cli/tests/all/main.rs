//! Tests of the whole product, which run studies through the library or through the command.
//!
//! They form one program, so that it is linked only once. A test is marked `#[ignore]` if it reads
//! files that cannot be distributed with the project, needs another program, or takes long.
//! `.ci/run` runs those too.

// Helpers.
mod crossed_sampling;
mod crossed_study;
mod curves;
mod fixtures;
mod random_case;
mod support;
mod tiny_network;

// Tests.
mod bound;
mod browser;
mod caches;
mod command;
mod comparison;
mod conformance;
mod cores;
mod crossed_laws;
mod engines;
mod errors;
mod estimate;
mod failures;
mod folders;
mod gain;
mod gain_relay;
mod generated;
mod interests;
mod laws;
mod libcachesim;
#[cfg(unix)]
mod live;
mod log_laws;
mod logs;
mod map_meaning;
mod maps;
mod measurements;
mod memory;
mod misleading;
mod model;
mod more_policies;
mod ndnsim;
mod networks;
mod other_builds;
mod packet_stories;
mod packets;
mod plots;
mod policies_in_bytes;
mod published;
mod report;
mod reproduce;
mod sampling;
mod saved_files;
mod scenarios;
mod schemes;
mod shards;
mod size;
mod table4;
mod traces;
mod upgrading;
mod warmup;
mod warnings;
mod workloads;
