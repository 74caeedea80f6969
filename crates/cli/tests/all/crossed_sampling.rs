//! Laws that must hold when `sample` is added to the seeded random studies of `crossed_laws`.
//!
//! These studies are far too small to be estimated well. The laws are of what must hold even then.

use crate::crossed_study::{add_options, add_workload, random_scheme};
use crate::random_case::*;
use crate::support::*;
use hopcache_core::Rng;
use serde_json::Value;

const STUDY_COUNT: u64 = 90;

/// Returns a random study whose caches are large enough to be scaled.
fn random_study(seed: u64) -> RandomCase {
    let rng = &mut Rng::new(seed);
    let mut case = RandomCase::new(rng);
    let times_ten = |line: &str| match line.strip_suffix(" B") {
        Some(start) => format!("{start}0 B\n"),
        None if line.contains(",router,") => format!("{line}0\n"),
        None => format!("{line}\n"),
    };
    let nodes: String = case
        .folder
        .read("nodes.csv")
        .lines()
        .map(times_ten)
        .collect();
    case.folder.write("nodes.csv", nodes);

    let rate = pick(rng, &[30.0, 300.0]);
    add_workload(&mut case, rate, seed.is_multiple_of(8), rng);
    case.set(format!("scheme=['none', {}]", random_scheme(rng, "other")));
    if rng.chance(0.5) {
        add_options(&mut case, rate, rng);
    }
    if rng.chance(0.3) {
        let (router, at) = (rng.below(case.routers), 400.0 / rate);
        case.set(format!("failure=[{{ node = 'r{router}', at = {at} }}]"));
    }
    case
}

fn check_row(row: &Value, whole: &Value, what: &str) {
    let count = |column| row[column].as_f64().unwrap_or(0.0);
    let endings = ["cache_hits", "origin_hits", "delayed_hits", "unserved"];
    let ended: f64 = endings.into_iter().map(count).sum();
    assert_eq!(ended, count("requests"), "{what}");

    for column in ["requests", "uncacheable_requests", "uncacheable_bytes"] {
        assert_eq!(row[column], whole[column], "{column}: {what}");
    }
    if what.contains("'trace'") {
        for column in ["warmup_requests", "seconds"] {
            assert_eq!(row[column], whole[column], "{column}: {what}");
        }
    }
    if row["name"] == "none" {
        assert_eq!(
            [count("cache_hits"), count("stored_items")],
            [0.0; 2],
            "{what}"
        );
    }

    let nodes = row["nodes"].as_array().unwrap();
    for (object, share) in nodes.iter().map(|node| (node, "hit_ratio")).chain(
        ["hit_ratio", "byte_hit_ratio", "utilisation", "diversity"].map(|share| (row, share)),
    ) {
        let value = object[share].as_f64().unwrap_or(0.0);
        assert!((0.0..=1.0).contains(&value), "{share} of {value}: {what}");
    }
    assert!(row["hit_ratio_ci95"].is_number(), "{what}");

    let steps = row["timeline"].as_array().unwrap();
    let in_steps: f64 = steps.iter().map(|step| json_figure(step, "requests")).sum();
    assert_eq!(
        in_steps,
        count("warmup_requests") + count("requests"),
        "{what}"
    );
}

#[test]
fn a_sampled_study_is_refused_by_name_or_adds_up_and_is_warned_of() {
    let mut refused = 0;
    for seed in 0..STUDY_COUNT {
        let case = random_study(seed);
        let share = ["sample=0.5", "sample=0.25"][seed as usize % 2];
        let what = format!(
            "seed {seed}: {share} {:?} on\n{}",
            case.settings, case.study
        );
        let mut settings = as_strs(&case.settings);
        settings.push(share);
        let sampled = match try_run_in(case.folder.path(), &case.study, &settings) {
            Ok(results) => json_of(&results),
            Err(error) => {
                assert!(error.contains("`sample`"), "{error}: {what}");
                refused += 1;
                continue;
            }
        };
        let whole = json_of(&case.results(&[]));
        assert_eq!(sampled["failures"], whole["failures"], "{what}");
        assert_says(&sampled["warnings"].to_string(), &["too few to stand for"]);
        for (index, row) in sampled["results"].as_array().unwrap().iter().enumerate() {
            check_row(row, &whole["results"][index], &what);
        }
    }
    assert!((5..STUDY_COUNT / 2).contains(&refused), "{refused} refused");
}
