//! Seeded random text, for the tests that compare a fast path with the general one.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

/// Texts that match a regular expression. They are the same on every call.
pub(crate) fn samples(pattern: &str, count: usize) -> Vec<String> {
    let strategy = proptest::string::string_regex(pattern).unwrap();
    let mut runner = TestRunner::deterministic();
    let mut draw = || strategy.new_tree(&mut runner).unwrap().current();
    (0..count).map(|_| draw()).collect()
}
