//! End-to-end tests of `hopcache router` and `hopcache emulate`, with real processes and sockets.
//!
//! All sockets are in a temporary folder or on loopback. The modules `router`, `app`, `control`
//! and `packets` are the test harness.

mod app;
mod config;
mod control;
mod emulation;
mod forwarding;
mod gain_relay;
mod hub;
mod links;
mod logging;
mod management;
mod nfd_cases;
mod packets;
mod peers;
mod router;
mod safety;
mod schemes;
mod service;
mod strategies;

use crate::support::*;
use app::{App, Received};
use control::*;
use hopcache_ndn::wire::tlv::{self, Put};
use hopcache_ndn::wire::{Data, Frame, Interest, Name, NameBuf, TAG_HEADER};
use packets::{CAN_BE_PREFIX, FORWARDING_HINT, HOP_LIMIT, LIFETIME, MUST_BE_FRESH};
use packets::{data, interest, interest_for, name, name_element};
use router::{Process, Router, SingleRouter, neighbour_config, start_chain};
use serde_json::Value;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Only a test that fails waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);

/// Waits until `holds` returns true, and panics with `what` after [`TIMEOUT`].
#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < TIMEOUT, "this never came about: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
