//! Seeded property tests of every reader, and the limits on input.

mod limits;
mod log_formats;
mod log_meaning;
mod map_attributes;
mod map_languages;
mod map_layouts;
mod maps;
mod traces;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::path::Path;

/// A fixed seed, so that the tests are repeatable.
fn seeded_config() -> Config {
    Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Reads `bytes` as a file called `name`. An error is returned as its text, which must name the
/// file.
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

/// One change to a file's bytes.
#[derive(Clone, Debug)]
struct Edit {
    position: prop::sample::Index,
    removed: usize,
    inserted: Vec<u8>,
}

type Damage = Vec<Edit>;

/// One to three edits, which often insert text that has a meaning in some format.
fn damage() -> impl Strategy<Value = Damage> {
    let awkward = [
        "\"", "\n", "[", "]", "<", "/>", "{", "(", ")", ",", ";", " ", "-1", "1e999", "é",
        "\u{FEFF}", "&", "#",
    ];
    let insert = prop_oneof![
        prop::sample::select(awkward.to_vec()).prop_map(|text| text.as_bytes().to_vec()),
        prop::collection::vec(any::<u8>(), 0..3),
    ];
    let edit = (any::<prop::sample::Index>(), 0..6usize, insert).prop_map(
        |(position, removed, inserted)| Edit {
            position,
            removed,
            inserted,
        },
    );
    prop::collection::vec(edit, 1..4)
}

fn damaged(mut bytes: Vec<u8>, damage: Damage) -> Vec<u8> {
    for edit in damage {
        let start = edit.position.index(bytes.len() + 1);
        let end = (start + edit.removed).min(bytes.len());
        bytes.splice(start..end, edit.inserted);
    }
    bytes
}

/// Checks that reading failed, with an error that contains each of `expected_parts`.
#[track_caller]
fn assert_refused<T>(result: Result<T, String>, expected_parts: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, and should say {expected_parts:?}")
    };
    assert!(
        expected_parts.iter().all(|part| error.contains(part)),
        "{expected_parts:?} is not in:\n{error}"
    );
}
