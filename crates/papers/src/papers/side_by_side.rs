//! The five schemes on the same networks.

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "side-by-side",
    title: "The five side by side",
    about: "No paper compares these schemes with each other. Here they run with their defaults on the same \
            networks and requests, beside LCD and LCE: 10,000 contents, α 0.8, 1,000 requests a second, and \
            three replications. LICA assumes a tree, so it also runs with levels by path.",
    readings: &[],
    key_plots: &[],
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/side-by-side.toml");
const GENERATED: [(&str, &str); 2] = [
    ("tree", "[topology]\nkind = \"tree\"\nlevels = 6\n"),
    (
        "scale-free",
        "[topology]\nkind = \"scale-free\"\nrouters = 36\n",
    ),
];
const MAPS: [&str; 2] = ["geant", "as1221"];
/// The cache size of the tables.
const SHOWN: f64 = 100.0;

fn parts(_: Length) -> Vec<Part> {
    let part = |name, pieces: &[&str]| Part::new(name, "The five schemes side by side.", 0, pieces);
    let generated = GENERATED.map(|(name, topology)| part(name, &[STUDY, topology]));
    generated
        .into_iter()
        .chain(MAPS.map(|map| part(map, &[STUDY]).on(map)))
        .collect()
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    let networks: Vec<_> = evidence
        .parts
        .iter()
        .filter_map(|part| Some((&*part.0, evidence.cases(&part.0)?)))
        .collect();
    let shown: Vec<_> = networks
        .iter()
        .filter_map(|(name, cases)| Some((*name, cases.at(SIZE, SHOWN)?.only()?)))
        .collect();
    let headings: Vec<_> = ["scheme"]
        .into_iter()
        .chain(shown.iter().map(|network| network.0))
        .collect();
    for measure in [LATENCY, HIT_RATIO] {
        let row = |scheme: &str| {
            let figures = shown
                .iter()
                .map(|(_, case)| case.mean(scheme, measure).map_or("-".into(), short));
            [scheme.into()].into_iter().chain(figures).collect()
        };
        let schemes = shown
            .first()
            .into_iter()
            .flat_map(|network| network.1.schemes());
        found.table(
            &format!("{}, with caches of {SHOWN}", measure.title),
            &headings,
            schemes.map(row),
        );
    }
    for (name, cases) in &networks {
        for (source, measure) in [("Latency", LATENCY), ("Hits", HIT_RATIO)] {
            found.plot(source, name, || cases.curves(SIZE, measure));
        }
    }
}
