//! Fan and others, 2017: Figures 2 to 4.

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "pgbcs",
    title: "PGBCS (Fan et al., 2017)",
    about: "The paper gives no figures in its text, no rate of requests, and its network only as a picture. \
            A scale-free network of its 36 routers stands in, and three rates are tried, in contents a second. \
            PGBCS's values halve every second, so the rate decides how much it remembers.",
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/pgbcs.toml");
const RATE: &str = "workload.rate";
const ALL: [&str; 3] = ["PGBCS", "LCE", "Betw"];

const DIVERSITY: Metric =
    Metric { name: "diversity", title: "Content diversity (%)", of: |row| scaled(row, "diversity", 100.0) };
const METRICS: [(char, Metric, Side, &str); 3] = [
    ('a', HIT_RATIO, Higher, "hit ratio"),
    ('b', HOPS, Lower, "hops"),
    ('c', DIVERSITY, Higher, "diversity"),
];

/// The figure, the study, the key, its values, its name, and whether it helps the caches to grow it.
type Sweep = (u32, &'static str, &'static str, &'static str, &'static str, bool);

const SWEEPS: [Sweep; 3] = [
    (2, "sizes", SIZE, r#""50 MB", "100 MB", "150 MB", "200 MB""#, "the cache size", true),
    (3, "contents", "workload.contents", "5000, 10000, 15000, 20000", "the catalogue", false),
    (4, "alphas", ALPHA, "0.5, 0.6, 0.7, 0.8, 0.9, 1.0", "α", true),
];

fn parts() -> Vec<Part> {
    let part = |(number, name, key, values, ..): Sweep| {
        let part = Part::new(name, &format!("PGBCS's Figure {number}."), &[STUDY]);
        part.over(&[(RATE, "10, 100, 1000"), (key, values)]).brief()
    };
    SWEEPS.map(part).into()
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    for (number, part, key, _, what, helps) in SWEEPS {
        let settings = evidence.cases([part]).map_or(Vec::new(), |cases| cases.values(RATE, "rate"));
        let cases = |rate: &f64| evidence.cases([part])?.at(RATE, *rate);
        for (letter, metric, better, name) in METRICS {
            let source = format!("Fig {number}{letter}");
            found.vary(
                &source,
                &format!("PGBCS leads LCE and Betw in {name}, whatever {what}"),
                &settings,
                |rate| cases(rate)?.always("PGBCS", better, &ALL[1..], metric),
            );
            let (schemes, whose, side) = match (number, letter) {
                (4, 'c') => (except(&ALL, &["LCE"]), "PGBCS's and Betw's", Lower),
                _ => (ALL.into(), "Each scheme's", if helps { better } else { better.opposite() }),
            };
            let verb = if side == Higher { "rise" } else { "fall" };
            let ending = if name == "hops" { "" } else { "s" };
            found.vary(
                &source,
                &format!("{whose} {name} {verb}{ending} as {what} grows"),
                &settings,
                |rate| cases(rate)?.trend(&schemes, side, metric),
            );
            for (detail, rate) in &settings {
                found.figure(&source, detail, cases(rate).and_then(|cases| cases.curves(key, metric)));
            }
        }
    }
}
