//! Seeded property tests of every reader, and the limits on input.

mod limits;
mod maps;
mod traces;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::path::Path;

fn seeded() -> Config {
    Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Reads `bytes` as a file called `name`. An error is returned as it would be shown.
fn read_as<T>(
    name: &str,
    bytes: impl AsRef<[u8]>,
    read: impl FnOnce(&Path) -> hopcache_diagnostics::Result<T>,
) -> Result<T, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read(&path).map_err(|error| {
        let shown = error.to_string();
        assert!(error.is_bad_input() && shown.contains(name), "{shown}");
        shown
    })
}

/// Places to damage a file, how much to take out at each, and what to put in.
type Damage = Vec<(prop::sample::Index, usize, Vec<u8>)>;

fn damage() -> impl Strategy<Value = Damage> {
    let awkward = [
        "\"", "\n", "[", "]", "<", "/>", "{", "(", ")", ",", ";", " ", "-1", "1e999", "é",
        "\u{FEFF}", "&", "#",
    ];
    let insert = prop_oneof![
        prop::sample::select(awkward.to_vec()).prop_map(|text| text.as_bytes().to_vec()),
        prop::collection::vec(any::<u8>(), 0..3),
    ];
    prop::collection::vec((any::<prop::sample::Index>(), 0..6usize, insert), 1..4)
}

fn damaged(mut bytes: Vec<u8>, damage: Damage) -> Vec<u8> {
    for (at, length, insert) in damage {
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..(at + length).min(bytes.len()), insert);
    }
    bytes
}

#[track_caller]
fn assert_refused<T>(result: Result<T, String>, says: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, and should say {says:?}")
    };
    assert!(
        says.iter().all(|part| error.contains(part)),
        "{says:?} is not in:\n{error}"
    );
}
