//! What the first release stored, and the figures that it gave, as `docs/upgrading.md` describes them.

use crate::support::*;
use serde_json::Value;
use std::fs;

/// The only row of [`SMALL`] with some settings.
fn run(settings: &[&str]) -> Record {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    let mut command = folder.command();
    if settings.iter().any(|setting| setting.contains("scenario")) {
        command.env("HOPCACHE_DATA", shared(""));
    }
    command.args(["run", "s.toml", "--format", "csv"]);
    let ran = Ran::of(command.args(settings.iter().flat_map(|&setting| ["--set", setting])));
    assert_eq!(ran.code, 0, "{}", ran.err);
    parse_csv(&ran.out).remove(0)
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

/// `tests/data/verdicts-0.1.0` is never written again.
#[test]
fn a_folder_of_earlier_verdicts_opens_whole_and_is_left_as_it_is() {
    let (folder, stored) = (Folder::with(&[]), |name: &str| {
        fs::read_to_string(data("verdicts-0.1.0").join(name)).unwrap()
    });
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
    let says = [
        "verdicts of hopcache's first release",
        "It stores about 4 to 16% less",
        "17.9 against CCN",
    ];
    assert_says(&folder.output(&["report", "."]), &says);
    assert_says(&folder.read("report.html"), &says);
    assert_eq!(folder.read("verdicts.json"), stored("verdicts.json"));
    let study = folder.hopcache(&["report", "cpul/sizes", "--format", "csv"]);
    assert_eq!(parse_csv(&study.out).len(), 3);
    assert_says(&study.err, &["cpul are from before", "upgrading.md"]);
}

#[test]
fn studies_that_an_earlier_reproduce_wrote_still_run() {
    let folder = Folder::with(&[]);
    fs::create_dir(folder.path().join("cpul")).unwrap();
    for name in ["cpul/sizes.toml", "cpul/other.toml"] {
        folder.write(name, fs::read(data("verdicts-0.1.0/sizes.toml")).unwrap());
    }
    let ran = folder.hopcache(&[
        "reproduce",
        "cpul",
        "--read",
        ".",
        "--set",
        "replications=2",
    ]);
    assert_eq!(ran.code, 0, "{}", ran.err);
    assert_says(
        &ran.err,
        &["other.toml is not run", "left out", "contents.toml"],
    );
    assert_says(
        &ran.out,
        &[
            "cpul/sizes.toml is edited",
            "CCN stores more than MPC.\n    Verdict: too close to call",
        ],
    );
}
