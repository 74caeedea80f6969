//! The promises of `docs/upgrading.md`: what the first release saved can still be read, and its
//! figures can still be obtained.

use crate::support::*;
use serde_json::Value;
use std::fs;

/// Runs [`SMALL`] through the command, with some settings, and returns its only row.
fn run(settings: &[&str]) -> Record {
    let folder = Folder::with_small_study();
    let mut command = folder.command();
    if settings.iter().any(|setting| setting.contains("scenario")) {
        command.env("HOPCACHE_DATA", shared(""));
    }
    let arguments = with_settings(&["run", "s.toml", "--format", "csv"], settings);
    let output = CommandOutput::of(command.args(arguments));
    assert_eq!(output.code, 0, "{}", output.err);
    parse_csv(&output.out).remove(0)
}

#[test]
fn two_parameters_give_cpuls_earlier_figures() {
    let row = run(&["scheme=[{ name = 'cpul', copies = 'one', reach = 'anywhere' }]"]);
    assert_eq!(
        ["cache_hits", "request_hops", "link_bytes"].map(|name| row.number(name)),
        [1289.0, 6381.0, 8277158.0]
    );
}

#[test]
#[ignore = "needs the maps"]
fn the_weights_of_its_file_give_the_earlier_figures_on_as7018() {
    let att = [
        "scheme=lce",
        "topology={ kind = 'scenario', name = 'as7018' }",
    ];
    assert!(run(&att).number("request_hops") < 10703.0);
    assert_eq!(
        run(&[att[0], att[1], "topology.weight=file"]).number("request_hops"),
        10703.0
    );
}

/// `tests/data/verdicts-0.1.0` must never be regenerated.
#[test]
fn a_folder_of_earlier_verdicts_opens_whole_and_is_left_as_it_is() {
    let folder = Folder::empty();
    let stored = |name: &str| fs::read_to_string(data("verdicts-0.1.0").join(name)).unwrap();
    for name in [
        "verdicts.json",
        "cpul/sizes/results.json",
        "cpul/contents/results.json",
    ] {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        folder.write(name, stored(name));
    }
    assert_eq!(
        folder.json(&["report", "."]),
        serde_json::from_str::<Value>(&stored("verdicts.json")).unwrap()
    );
    let phrases = [
        "verdicts of hopcache's first release",
        "It stores about 4 to 16% less",
        "17.9 against CCN",
    ];
    assert_says(&folder.output(&["report", "."]), &phrases);
    assert_says(&folder.read("report.html").replace("&#x27;", "'"), &phrases);
    assert_eq!(folder.read("verdicts.json"), stored("verdicts.json"));
    let study = folder.hopcache(&["report", "cpul/sizes", "--format", "csv"]);
    assert_eq!(parse_csv(&study.out).len(), 3);
    assert_says(&study.err, &["cpul are from before", "upgrading.md"]);
}

#[test]
fn studies_that_an_earlier_reproduce_wrote_still_run() {
    let folder = Folder::empty();
    fs::create_dir(folder.path().join("cpul")).unwrap();
    for name in ["cpul/sizes.toml", "cpul/other.toml"] {
        folder.write(name, fs::read(data("verdicts-0.1.0/sizes.toml")).unwrap());
    }
    let output = folder.hopcache(&[
        "reproduce",
        "cpul",
        "--read",
        ".",
        "--set",
        "replications=2",
    ]);
    assert_eq!(output.code, 0, "{}", output.err);
    assert_says(
        &output.err,
        &["other.toml is not run", "left out", "contents.toml"],
    );
    assert_says(
        &output.out,
        &[
            "cpul/sizes.toml is edited",
            "CCN stores more than MPC.\n    Verdict: too close to call",
        ],
    );
}
