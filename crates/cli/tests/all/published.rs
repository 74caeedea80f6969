//! The main results of the papers. The studies are those that `hopcache reproduce --full --write`
//! gives, at their full length.

use crate::support::*;

/// Runs one of a paper's studies, and returns its rows.
fn run(paper: &str, study: &str, settings: &[&str]) -> Vec<Record> {
    run_lines(paper, study, |_| true, settings)
}

/// Does the same as [`run`], but keeps only the wanted lines of the study's file. Each scheme is on
/// one line, so this can leave schemes out.
fn run_lines(
    paper: &str,
    study: &str,
    is_wanted: fn(&str) -> bool,
    settings: &[&str],
) -> Vec<Record> {
    let folder = Folder::empty();
    let file = format!("{paper}/{study}.toml");
    folder.output(&["reproduce", paper, "--full", "--write", "."]);
    let text = folder.read(&file);
    let lines: Vec<_> = text.lines().filter(|line| is_wanted(line)).collect();
    folder.write(&file, lines.join("\n"));

    let mut command = folder.command();
    if folder.read(&file).contains("scenario") {
        command.env("HOPCACHE_DATA", shared(""));
    }
    command.args(with_settings(&["run", &file, "--format", "csv"], settings));
    let output = CommandOutput::of(&mut command);
    assert_eq!(output.code, 0, "{}", output.err);
    parse_csv(&output.out)
}

/// Returns one column of one scheme's rows.
fn column(rows: &[Record], scheme: &str, column: &str) -> Vec<f64> {
    rows.iter()
        .filter(|row| row.text("scheme") == scheme)
        .map(|row| row.number(column))
        .collect()
}

/// Counts our values that differ from the published ones by at most this share.
fn count_within(ours: impl IntoIterator<Item = f64>, published: &[f64], share: f64) -> usize {
    ours.into_iter()
        .zip(published)
        .filter(|&(ours, published)| (ours / published - 1.0).abs() <= share)
        .count()
}

#[test]
#[ignore = "needs the maps"]
fn cache_filters_table_5_agrees_at_170_requests_a_second() {
    let rows = run("cache-filter", "att", &["seed=1"]);
    let distances = [
        3.62, 3.85, 4.10, 4.11, 3.95, 4.06, 3.78, 4.09, 4.27, 3.79, 4.37,
    ];
    assert!(
        count_within(
            rows.iter().map(|row| row.number("mean_hops")),
            &distances,
            0.02
        ) >= 10
    );
    let evictions = [
        10.39, 101.75, 102.31, 98.06, 82.64, 19.01, 4.26, 156.02, 390.40, 31.21, 578.11, 95.06,
    ];
    // The paper's figure for MCD also counts the copies that move. The last figure is for the list
    // of names in Cache-Filter, which is the first row.
    let counts = rows.iter().map(|row| match row.text("scheme") {
        "MCD" => row.number("insertions"),
        _ => row.number("evictions"),
    });
    let rates = counts
        .chain([rows[0].number("list_evictions")])
        .map(|count| count / rows[0].number("seconds"));
    assert!(count_within(rates, &evictions, 0.08) >= 11);
}

/// Runs one of PBCO's studies with one seed, for only PBCO and hybrid hash routing.
fn pbco_beside_hash_routing(study: &str) -> Vec<Record> {
    let is_wanted = |line: &str| {
        !line.contains("label") || line.contains("\"PBCO\"") || line.contains("Hybrid")
    };
    run_lines("pbco", study, is_wanted, &["replications=1"])
}

#[test]
#[ignore = "needs the maps"]
fn pbcos_count_changes_and_its_statements_on_hash_routing_hold() {
    let table_1 = [
        (
            "geant",
            [1433016.0, 1350161.0, 1306000.0, 1259751.0, 1191711.0],
        ),
        ("wide", [1022480.0, 974960.0, 946768.0, 917845.0, 874353.0]),
        (
            "as1221",
            [1968555.0, 1881982.0, 1831272.0, 1776931.0, 1688447.0],
        ),
        (
            "as1755",
            [1878773.0, 1786271.0, 1744022.0, 1690354.0, 1610402.0],
        ),
    ];
    let pbco_leads = |rows: &[Record]| {
        let pbco = column(rows, "PBCO", "hit_ratio");
        let hash = column(rows, "HR Hybrid-AM", "hit_ratio");
        Vec::from_iter(pbco.iter().zip(&hash).map(|(pbco, hash)| pbco > hash))
    };
    for (map, published) in table_1 {
        let [sizes, alphas] =
            ["sizes", "alphas"].map(|sweep| pbco_beside_hash_routing(&format!("{map}-{sweep}")));
        assert_eq!(
            count_within(column(&sizes, "PBCO", "count_changes"), &published, 0.1),
            5,
            "{map}"
        );
        let by_size = pbco_leads(&sizes);
        let by_alpha = pbco_leads(&alphas);
        if map.starts_with("as") {
            assert_eq!(
                [by_size[0], by_size[4], by_alpha[4]],
                [true, false, false],
                "{map}"
            );
        } else {
            assert_eq!([by_size, by_alpha], [[true; 5]; 2], "{map}");
        }
    }
}

#[test]
#[ignore = "simulates 80 million requests"]
fn at_its_papers_length_lica_takes_fewer_hops_than_cls_at_all_four_sizes() {
    let is_wanted = |line: &str| !line.contains("ProbCache") && !line.contains("from the user");
    let rows = run_lines("lica", "sizes", is_wanted, &["seed=1"]);
    assert_eq!(column(&rows, "LICA", "requests"), [1e7; 4]);
    let lica = column(&rows, "LICA", "mean_hops");
    let cls = column(&rows, "CLS", "mean_hops");
    assert!(
        lica.iter().zip(&cls).all(|(lica, cls)| lica < cls),
        "{lica:?} {cls:?}"
    );
}

#[test]
fn in_licas_study_a_content_as_one_item_gives_the_hops_of_its_ten_chunks() {
    let hops = |settings: &[&str]| {
        let rows = run(
            "lica",
            "sizes",
            &[&["seed=1", "cache.size=500 MB"], settings].concat(),
        );
        Vec::from_iter(rows.iter().map(|row| row.number("mean_hops")))
    };
    let chunked = hops(&["workload.chunks=10", "workload.requests=3000000"]);
    assert_eq!(
        count_within(hops(&["workload.requests=300000"]), &chunked, 0.005),
        4,
        "{chunked:?}"
    );
}

#[test]
fn the_readmes_command_gives_its_table_and_no_warning_and_cpul_takes_at_most_4_3_hops() {
    let output = Folder::empty().hopcache(&[
        "run",
        repository().join("examples/tree.toml").to_str().unwrap(),
    ]);
    assert_eq!((output.code, &*output.err), (0, ""));
    let table = output.out.split("\n\n").next().unwrap();
    assert_says(&read_from_repository("README.md"), &[table]);
    let cpul: Vec<_> = table
        .lines()
        .find(|line| line.contains("cpul"))
        .unwrap()
        .split_whitespace()
        .collect();
    let mean_hops: f64 = cpul[3].parse().unwrap();
    assert!(mean_hops <= 4.3, "{cpul:?}");
}
