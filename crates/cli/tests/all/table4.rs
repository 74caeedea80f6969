//! Table 4 of the Cache-Filter paper (Feng, Zhou, Zhang and Zhang, 2015), at its full length.

use crate::support::*;

#[test]
fn every_row_agrees_with_the_paper_in_the_instant_engine() {
    check(&["replications=1"]);
}

#[test]
fn every_row_agrees_with_the_paper_in_the_packet_engine() {
    check(&[
        "replications=1",
        "engine=packet",
        "topology.bandwidth=10 Gbps",
    ]);
}

/// Runs the paper's study of the tree, and compares each scheme's hops, origin load and evictions.
fn check(settings: &[&str]) {
    let folder = Folder::empty();
    folder.output(&["reproduce", "cache-filter", "--write", "."]);
    let results = try_run_in(
        folder.path(),
        &folder.read("cache-filter/tree.toml"),
        settings,
    )
    .unwrap();
    let expected = read_csv(&data("table4.csv"));
    assert_eq!(results.rows().len(), expected.len());
    for (row, paper) in results.rows().iter().zip(expected) {
        let name = row.scheme();
        // The study labels its schemes as the paper does, and the table uses hopcache's names.
        let written = name
            .to_lowercase()
            .replace('+', "-plus")
            .replace('(', "p=")
            .replace(')', "");
        assert_eq!(
            written,
            format!("{}{}", paper.text("scheme"), paper.text("parameters"))
        );
        assert_near(
            figure(row, "mean_hops"),
            paper.number("paper_hops"),
            0.03,
            name,
        );
        assert_near(
            figure(row, "origin_ratio"),
            paper.number("paper_origin_ratio"),
            0.01,
            name,
        );
        // The paper's figure for MCD counts the copies that move, as well as those pushed out.
        let counted = if name == "MCD" {
            "insertions"
        } else {
            "evictions"
        };
        let rate = figure(row, counted) / figure(row, "seconds");
        let published = paper.number("paper_evictions_per_s");
        assert_near(rate, published, 0.08 * published, name);
    }
}
