//! A mistake in a study or a table gets an error that names the line, the cause and what would
//! work.
//!
//! Most cases replace some text of a valid input, and list phrases that the error must contain.

use crate::fixtures::{TABLE_FILES, TABLE_STUDY};
use crate::support::*;
use std::path::Path;

#[test]
fn an_error_in_a_study_points_at_its_line() {
    for (original, replacement, expected) in [
        (
            "alpha",
            "alhpa",
            &["study.toml:10:", "^^^^^", "did you mean `alpha`?"][..],
        ),
        (
            "[cache]",
            "[cahce]",
            &["study.toml:5:", "did you mean `cache`?"],
        ),
        (
            "\"lce\"",
            "\"cachefilter\"",
            &["study.toml:1:", "did you mean `cache-filter`?"],
        ),
        (
            "\"lce\"",
            "{ name = \"hash\", mode = \"symetric\" }",
            &[":1:", "did you mean `symmetric`?"],
        ),
        (
            "\"lce\"",
            "{ name = \"prob\", p = 1.5 }",
            &[":1:", "scheme.prob.p", "from 0 to 1"],
        ),
        (
            "\"lce\"",
            "{ name = \"lica\", limit = 5 }",
            &[":1:", "did you mean `count_limit`?"],
        ),
        (
            "\"lce\"",
            "{ name = \"pbco\", period = 0 }",
            &[":1:", "a time above zero"],
        ),
        ("[\"lce\"]", "[]", &[":1:", "hopcache list schemes"]),
        (
            "\"tree\"",
            "\"three\"",
            &["study.toml:3:", "did you mean `tree`?"],
        ),
        ("\"tree\"", "tree", &["study.toml:3:", "put text in quotes"]),
        ("levels = 3", "levels = 60", &["study.toml:2:", "the limit"]),
        (
            "levels = 3",
            "levels = 2.5",
            &["study.toml:4:", "a whole number"],
        ),
        (
            "size = 5",
            "size = -5",
            &["study.toml:6:", "a whole number from 0"],
        ),
        (
            "size = 5",
            "size = \"5 Mb\"",
            &["study.toml:6:", "\"100 MB\""],
        ),
        (
            "size = 5",
            "policy = \"lur\"",
            &["study.toml:6:", "did you mean `lru`?"],
        ),
        ("size = 5", "", &["study.toml:5:", "no cache size"]),
        ("0.8", "0,8", &["study.toml:10:", "decimals with a point"]),
        ("0.8", "nan", &["study.toml:10:", "a number from 0 to 10"]),
        ("0.8", "\"0.8\"", &["study.toml:10:", "remove the quotes"]),
        ("0.8", "[0.6, 0.8]", &["study.toml:10:", "[sweep]"]),
        (
            "requests = 2000",
            "",
            &["study.toml:7:", "`requests` is missing"],
        ),
        (
            "2000",
            "2000\nduration = 5",
            &["study.toml:12:", "keep one"],
        ),
        (
            "2000",
            "2000\nseed = 5",
            &["study.toml:12:", "top of the file"],
        ),
        (
            "2000",
            "2000\n[sweep]\n\"workload.alfa\" = [1]",
            &["study.toml:13:", "did you mean `alpha`?"],
        ),
        (
            "2000",
            "2000\n[sweep]\n\"workload.alpha\" = [1, -1]",
            &["study.toml:13:", "not `-1`"],
        ),
        (
            "2000",
            "2000\n[sweep]\nseed = []",
            &["study.toml:13:", "a list of values"],
        ),
    ] {
        let error = try_run_in(Path::new(""), &SMALL.replace(original, replacement), &[])
            .expect_err(replacement);
        assert_says(&error, expected);
    }
}

#[test]
fn the_underline_allows_for_wide_characters() {
    let study = SMALL.replace("\"lce\"", "{ name = \"prob\", label = \"缓存\", p = 1.5 }");
    let error = try_run_in(Path::new(""), &study, &[]).unwrap_err();
    let row_with = |text| error.lines().rfind(|row| row.contains(text)).expect(&error);
    let (before_value, _) = row_with("缓存").split_once("1.5").unwrap();
    // Each of the two Chinese characters takes two columns.
    assert_eq!(
        row_with("^^^").find('^'),
        Some(before_value.chars().count() + 2),
        "{error}"
    );
}

#[test]
fn an_error_in_a_setting_names_the_setting() {
    for (setting, expected) in [
        ("workload.alhpa=1", "did you mean `alpha`?"),
        ("workload.alpha=high", "not `high`"),
        ("scheme.lcd.p=1", "nothing in this list is called `lcd`"),
        ("scheme.lce.p=1", "has no key `p`"),
        ("cache.size.x=1", "plain value"),
        ("..=1", "is not a key"),
    ] {
        let error = try_run_in(Path::new(""), SMALL, &[setting]).expect_err(setting);
        assert_says(&error, &[&format!("--set {setting}:"), expected]);
    }
}

// Indices into `TABLE_FILES`.
const NODES: usize = 0;
const LINKS: usize = 1;
const CONTENTS: usize = 2;
const TRACE: usize = 3;

#[test]
fn an_error_in_a_table_points_at_its_line() {
    for (file, original, replacement, expected) in [
        (
            NODES,
            "r2,router",
            "r2,ruter",
            &["nodes.csv:4:", "did you mean `router`?"][..],
        ),
        (
            NODES,
            "r2,router",
            "r1,router",
            &["nodes.csv:4:", "on line 3 too"],
        ),
        (
            NODES,
            "client,0",
            "client,4",
            &["nodes.csv:2:", "only a router"],
        ),
        (
            NODES,
            "router,2",
            "router,2.000",
            &["nodes.csv:3:", "thousands"],
        ),
        (
            NODES,
            "router,2",
            "router,2 MB",
            &["count items and some count bytes"],
        ),
        (
            NODES,
            "role",
            "rule",
            &["nodes.csv:1:", "no column `role`", "`rule`"],
        ),
        (
            NODES,
            "o1,origin",
            "o1,router",
            &["nodes.csv:", "no origin"],
        ),
        (
            LINKS,
            "r1,r2",
            "r1,r22",
            &["links.csv:3:", "did you mean `r2`?"],
        ),
        (
            LINKS,
            "r2,o1,10.125,1\n",
            "",
            &["nodes.csv:5:", "`o1` is unreachable"],
        ),
        (LINKS, "2.25", "2,25", &["links.csv:3:", "5 fields"]),
        (LINKS, "2.25", "-2", &["links.csv:3:", "between 0 and"]),
        (LINKS, "2.25", "", &["links.csv:3:", "empty"]),
        (
            LINKS,
            "r2,o1,",
            "r2,r1,3,1\nr2,o1,",
            &["links.csv:4:", "line 3 gives this link"],
        ),
        (
            CONTENTS,
            "2,o1",
            "2,r1",
            &["contents.csv:3:", "no origin `r1`"],
        ),
        (
            CONTENTS,
            "3,o1\n",
            "",
            &["trace.csv:5:", "c1,3", "is not in the table"],
        ),
        (
            TRACE,
            "2.5,c1",
            "1.0,c1",
            &["trace.csv:4:", "time runs backwards"],
        ),
        (
            TRACE,
            "2.5,c1",
            "2.5,c2",
            &["trace.csv:4:", "`c2` is not a client"],
        ),
        (
            TRACE,
            "2.5,c1",
            "\n\n2.5,\"c1",
            &["trace.csv:6:", "never closes"],
        ),
        (TRACE, "c1,3\n", "c", &["trace.csv:5:", "cut off"]),
        (
            TRACE,
            "3.5",
            "soon",
            &["trace.csv:5:", "neither a number of seconds nor a date"],
        ),
        (TRACE, "3.5", "1.7e12", &["trace.csv:5:", "time_unit"]),
    ] {
        let folder = Folder::with(&TABLE_FILES);
        let (name, text) = TABLE_FILES[file];
        folder.write(name, text.replace(original, replacement));
        assert_says(
            &try_run_in(folder.path(), TABLE_STUDY, &["workload.warmup=0"]).expect_err(replacement),
            expected,
        );
    }
    let error = try_run_in(Folder::with(&TABLE_FILES).path(), TABLE_STUDY, &[]).unwrap_err();
    assert_says(&error, &["trace.csv", "after a warm-up of 4", "shorten"]);
    let error = try_run_in(Folder::with(&TABLE_FILES[..3]).path(), TABLE_STUDY, &[]).unwrap_err();
    assert_says(&error, &["study.toml:8:", "cannot open"]);
}

#[test]
fn a_period_far_shorter_than_the_gap_between_requests_is_refused() {
    let settings = ["scheme=['pbco']", "topology.levels=1", "workload.rate=1e-6"];
    assert_says(
        &try_run_in(Path::new(""), SMALL, &settings).unwrap_err(),
        &["failed: pbco", "the period of 60 s is too short"],
    );
}

#[test]
fn a_run_that_fails_keeps_the_hints_of_its_error() {
    let trace = format!("id,size\n{}7,many\n", "1,5\n".repeat(100_000));
    let folder = Folder::with(&[("t.csv", &trace)]);
    let replayed = "workload={ kind = 'trace', path = 't.csv' }";
    assert_says(
        &try_run_in(folder.path(), SMALL, &[replayed]).unwrap_err(),
        &["t.csv:100002:", "set bad_lines to", "failed: lce"],
    );
}
