//! Fan, Wu, Zhang and Zheng, 2017: Figures 2 to 4.

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "pgbcs",
    title: "PGBCS (Fan et al., 2017)",
    about: "The paper's text gives no numbers for its results, and shows its network only in a picture that our \
            copy lacks. A scale-free network of its 36 routers stands in, with the origin on the best connected, \
            and each seed draws another. Each run has the paper's 1,000 users with 1,000 downloads each, and is \
            measured from empty caches. The sweeps use the instant engine; a table below repeats the default case \
            in the packet engine, where Interests wait in PITs.",
    readings: &[
        "The rate. The paper gives none, though values halve every second, so the rate decides how much PGBCS \
         remembers. We run 1,000 downloads a second, which is one for each user, and 10.",
        "The counts. m_i(o) is \"the requested times of o in v_i\". That may be every request that the router has \
         seen (cumulative counts). But section 2.2 calls a table of all counts \"unbearable\", so it may be only the \
         requests that wait in the PIT (pending counts). We run both.",
        "Diversity. The paper does not define it. We divide the distinct chunks that are cached by the caches' \
         capacity, and also by the catalogue.",
        "Free space. Section 3.2.1 calls C_i − S_i \"the size of the free space\", and also counts pending Interests \
         as \"expected to be occupied\". The table for the packet engine has both.",
    ],
    key_plots: &["Fig 2a", "Fig 2c"],
    parts,
    judge,
};

const STUDY: &str = include_str!("../studies/pgbcs.toml");
const SCHEMES: &str = "scheme = [\n  { name = \"pgbcs\", label = \"PGBCS\" },\n  \
    { name = \"lce\", label = \"LCE\" },\n  { name = \"betw\", label = \"Betw\" },\n";
const CUMULATIVE: &str =
    "  { name = \"pgbcs\", counts = \"cumulative\", label = \"PGBCS (cumulative)\" },\n";
const UNRESERVED: &str =
    "  { name = \"pgbcs\", reserve = false, label = \"PGBCS (nothing reserved)\" },\n";
const SCALE_FREE: &str = "kind = \"scale-free\"\nrouters = 36";
/// Other stand-ins for the paper's network: the name of the study, what to call it, and its table.
const OTHER_NETWORKS: [(&str, &str, &str); 2] = [
    (
        "random-origin",
        "a scale-free network with the origin on a random router",
        "kind = \"scale-free\"\nrouters = 36\norigins = { count = 1, by = \"random\" }",
    ),
    (
        "grid",
        "a grid of 6 by 6",
        "kind = \"grid\"\nrows = 6\ncolumns = 6",
    ),
];
/// 1,000 users, with 1,000 downloads of 10 chunks each.
const REQUESTS: u64 = 10_000_000;
const RATE: &str = "workload.rate";
const RIVALS: [&str; 2] = ["LCE", "Betw"];
const GUESS: &str = "the network and the rate, which the paper's text does not give";

const OF_CAPACITY: Measure = Measure {
    title: "Diversity (% of the capacity)",
    unit: "%",
    of: |run| Some(100.0 * run.get("diversity")?),
};
const OF_CATALOGUE: Measure = Measure {
    title: "Diversity (% of the catalogue)",
    unit: "%",
    of: share_of_catalogue,
};

fn share_of_catalogue(run: Run) -> Option<f64> {
    let capacity = run.get("stored_items")? / run.get("utilisation")?;
    let chunks = 10.0 * run.value(CONTENTS).unwrap_or(10_000.0);
    Some(100.0 * run.get("diversity")? * capacity / chunks)
}

/// One of Figures 2 to 4.
struct Sweep {
    figure: u32,
    study: &'static str,
    key: &'static str,
    values: &'static str,
    what: &'static str,
    /// Where the hit ratio goes as the key grows.
    hit_ratio: Side,
}

const SWEEPS: [Sweep; 3] = [
    Sweep {
        figure: 2,
        study: "sizes",
        key: SIZE,
        values: r#""50 MB", "100 MB", "150 MB", "200 MB""#,
        what: "the cache size",
        hit_ratio: Higher,
    },
    Sweep {
        figure: 3,
        study: "contents",
        key: CONTENTS,
        values: "5000, 10000, 15000, 20000",
        what: "the number of contents",
        hit_ratio: Lower,
    },
    Sweep {
        figure: 4,
        study: "alphas",
        key: ALPHA,
        values: "0.5, 0.6, 0.7, 0.8, 0.9, 1.0",
        what: "α",
        hit_ratio: Higher,
    },
];

fn parts(length: Length) -> Vec<Part> {
    let part = |name: &str, comment: String, top: &str, network: &str| {
        let part = Part::new(name, comment, REQUESTS, &[top, STUDY]).shortened_if_quick(length);
        part.with(&format!("\n[topology]\n{network}"))
            .over_seeds(length)
            .brief()
    };
    let mut parts = Vec::new();
    for Sweep {
        figure,
        study,
        key,
        values,
        ..
    } in SWEEPS
    {
        let sweep = part(
            study,
            format!("PGBCS's Figure {figure}."),
            &format!("{SCHEMES}{CUMULATIVE}]\n"),
            SCALE_FREE,
        );
        parts.push(sweep.over(RATE, "10, 1000").over(key, values));
    }
    let top = format!("engine = \"packet\"\n{SCHEMES}{CUMULATIVE}{UNRESERVED}]\n");
    parts.push(
        part(
            "packets",
            "PGBCS's default case, with PITs.".into(),
            &top,
            SCALE_FREE,
        )
        .over(RATE, "1000"),
    );
    for (name, what, network) in OTHER_NETWORKS {
        let other = part(
            name,
            format!("PGBCS's default case, on {what}."),
            &format!("{SCHEMES}]\n"),
            network,
        );
        parts.push(other.over(RATE, "300, 1000, 3000"));
    }
    parts
}

/// One way to read a claim.
struct Reading {
    pgbcs: &'static str,
    rate: f64,
    measure: Measure,
}

impl Reading {
    fn all(measures: &[(&str, Measure)]) -> Vec<(String, Self)> {
        let mut all = Vec::new();
        for (counts, pgbcs) in [
            ("cumulative counts", "PGBCS (cumulative)"),
            ("pending counts", "PGBCS"),
        ] {
            for (rate_name, rate) in [
                ("1,000 downloads a second", 1000.0),
                ("10 downloads a second", 10.0),
            ] {
                for &(name, measure) in measures {
                    let names = [counts, rate_name, name]
                        .into_iter()
                        .filter(|name| !name.is_empty());
                    all.push((
                        listed(names),
                        Self {
                            pgbcs,
                            rate,
                            measure,
                        },
                    ));
                }
            }
        }
        all
    }

    fn of_diversity() -> Vec<(String, Self)> {
        Self::all(&[
            ("diversity over the catalogue", OF_CATALOGUE),
            ("diversity over the capacity", OF_CAPACITY),
        ])
    }

    fn cases<'a>(&self, evidence: &'a Evidence, sweep: &Sweep) -> Option<Cases<'a>> {
        evidence.cases(sweep.study)?.at(RATE, self.rate)
    }
}

fn claim(sweep: &Sweep, letter: char, text: String) -> Claim {
    Claim::new(format!("Fig {}{letter}", sweep.figure), text).turning_on(GUESS)
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    for sweep in &SWEEPS {
        trends(evidence, found, sweep);
    }
    found.summarise("the trends", &[Reproduced, ReproducedUnderAReading, TooCloseToCall], || {
        Some(
            "The paper's text gives no numbers, no request rate and no network, so only orders and trends can be checked. \
             The trends of hit ratio and hops reproduce, and most of those of diversity do if it is a share of the \
             catalogue."
                .into(),
        )
    });
    for sweep in &SWEEPS {
        let leads = [
            (
                'a',
                Reading::all(&[("", HIT_RATIO)]),
                Higher,
                "a higher hit ratio",
            ),
            ('b', Reading::all(&[("", HOPS)]), Lower, "fewer hops"),
            // Its two readings divide every scheme's figure by the same number.
            (
                'c',
                Reading::all(&[("", OF_CATALOGUE)]),
                Higher,
                "more diversity",
            ),
        ];
        for (letter, readings, better, advantage) in leads {
            let text = format!(
                "PGBCS has {advantage} than LCE and Betw, whatever {}.",
                sweep.what
            );
            found.under(&readings, claim(sweep, letter, text), |reading| {
                reading.cases(evidence, sweep)?.always(
                    reading.pgbcs,
                    better,
                    &RIVALS,
                    reading.measure,
                )
            });
            for (rate, detail) in [
                (1000.0, "1,000 downloads a second"),
                (10.0, "10 downloads a second"),
            ] {
                found.plot(&format!("Fig {}{letter}", sweep.figure), detail, || {
                    evidence
                        .cases(sweep.study)?
                        .at(RATE, rate)?
                        .curves(sweep.key, readings[0].1.measure)
                });
            }
        }
    }
    found.summarise("PGBCS's leads", &[ReproducedUnderAReading], || {
        Some(
            "PGBCS leads LCE and Betw in hit ratio and hops if a router counts every request that it has seen. It leads \
             them in diversity if a router counts only pending requests, and the rate is low. Below, \
             \"PGBCS (cumulative)\" counts every request, and plain \"PGBCS\" only the pending ones."
                .into(),
        )
    });
    all_three(evidence, found);
    lce_diversity(evidence, found);
    found.summarise("the rest", &[TurnsOnOurGuess], || {
        Some(
            "No reading gives all three leads at once, and LCE's diversity changes with α more than the paper says. We had \
             to guess the network and the rate, so these two differences do not count against the paper."
                .into(),
        )
    });
    default_case(evidence, found);
}

fn trends(evidence: &Evidence, found: &mut Findings, sweep: &Sweep) {
    let diversity = if sweep.key == ALPHA {
        Lower
    } else {
        sweep.hit_ratio
    };
    let panels = [
        (
            'a',
            Reading::all(&[("", HIT_RATIO)]),
            sweep.hit_ratio,
            "hit ratio",
        ),
        (
            'b',
            Reading::all(&[("", HOPS)]),
            sweep.hit_ratio.opposite(),
            "hop count",
        ),
        ('c', Reading::of_diversity(), diversity, "diversity"),
    ];
    for (letter, readings, side, name) in panels {
        let is_lce_level = (sweep.key, letter) == (ALPHA, 'c');
        let (whose, rivals) = if is_lce_level {
            ("PGBCS's and Betw's", &RIVALS[1..])
        } else {
            ("Each scheme's", &RIVALS[..])
        };
        let text = format!(
            "{whose} {name} {} as {} grows.",
            side.choose("falls", "rises"),
            sweep.what
        );
        found.under(&readings, claim(sweep, letter, text), |reading| {
            reading.cases(evidence, sweep)?.trend(
                sweep.key,
                &[&[reading.pgbcs], rivals].concat(),
                side,
                reading.measure,
            )
        });
    }
}

fn leads_in_all_three(cases: &Cases, pgbcs: &str) -> Option<Finding> {
    let lead =
        |side, measure, phrase| Some(cases.always(pgbcs, side, &RIVALS, measure)?.about(phrase));
    let both = lead(Higher, HIT_RATIO, "In hit ratio,")?.and(lead(Lower, HOPS, "In hops,")?);
    Some(both.and(lead(Higher, OF_CATALOGUE, "In diversity,")?))
}

/// The paper's conclusion, which no choice among the readings can make up claim by claim.
fn all_three(evidence: &Evidence, found: &mut Findings) {
    let elsewhere = || {
        let mut leads = Vec::new();
        for (study, network, _) in OTHER_NETWORKS {
            for case in evidence.cases(study)?.0 {
                let rate = case.value(RATE)?;
                if leads_in_all_three(&Cases(vec![case]), "PGBCS")?.support == Support::Holds {
                    leads.push(format!("on {network} at {rate} downloads a second"));
                }
            }
        }
        let networks = OTHER_NETWORKS.map(|other| other.1).join(", and on ");
        let result = match leads.is_empty() {
            true => "None of those gives all three leads".into(),
            false => format!("PGBCS has all three leads {}", listed(leads)),
        };
        Some(format!(
            "We also tried pending counts on {networks}, at three rates. {result}."
        ))
    };
    let claim = Claim::new(
        "Section 4.2",
        "In the default case, PGBCS leads in hit ratio, hops and diversity at once.",
    );
    found.under(
        &Reading::all(&[("", HOPS)]),
        claim.turning_on(GUESS).explained(elsewhere()),
        |reading| {
            leads_in_all_three(
                &reading.cases(evidence, &SWEEPS[0])?.at(SIZE, 100.0)?,
                reading.pgbcs,
            )
        },
    );
}

fn lce_diversity(evidence: &Evidence, found: &mut Findings) {
    let level = claim(
        &SWEEPS[2],
        'c',
        "LCE's diversity is almost unchanged from α = 0.5 to 1, which we take to be within 10%."
            .into(),
    );
    found.as_stated(level, || {
        let at = |alpha| {
            evidence
                .cases("alphas")?
                .at(RATE, 1000.0)?
                .at(ALPHA, alpha)?
                .only()?
                .sample("LCE", OF_CATALOGUE)
        };
        let change = at(1.0)?.paired(&at(0.5)?, |last, first| 100.0 * (last / first - 1.0))?;
        Some(Finding {
            support: change.lies_between(-10.0, 10.0),
            ours: format!("It changes by {}%.", with_interval(&change)),
        })
    });
}

fn default_case(evidence: &Evidence, found: &mut Findings) {
    let instant = |rate| evidence.cases("sizes")?.at(RATE, rate)?.at(SIZE, 100.0);
    let figures = [
        ("Hit ratio", HIT_RATIO, "the highest", 1000.0, "1,000"),
        ("Hops", HOPS, "the fewest", 1000.0, "1,000"),
        ("Diversity", OF_CATALOGUE, "the highest", 1000.0, "1,000"),
        ("Diversity", OF_CATALOGUE, "the highest", 10.0, "10"),
    ];
    for (name, measure, published, rate, in_words) in figures {
        found.key_figure(
            &format!("{name} in the default case, at {in_words} downloads a second"),
            &format!("PGBCS has {published}"),
            || {
                instant(rate)?
                    .only()?
                    .figures_of(&["PGBCS (cumulative)", "PGBCS", "Betw", "LCE"], measure)
            },
        );
    }
    let mut studies = vec![
        ("instant engine", instant(10.0)),
        ("instant engine", instant(1000.0)),
        ("packet engine", evidence.cases("packets")),
    ];
    studies.extend(
        [("random origin", "random-origin"), ("grid", "grid")]
            .map(|(name, study)| (name, evidence.cases(study))),
    );
    let mut rows = Vec::new();
    for (name, cases) in studies {
        for case in cases.into_iter().flat_map(|cases| cases.0) {
            for scheme in case.schemes() {
                let figures = [HIT_RATIO, HOPS, OF_CATALOGUE]
                    .map(|measure| case.mean(scheme, measure).map_or("-".into(), short));
                let rate = case.value(RATE).map_or("-".into(), |rate| rate.to_string());
                rows.push(
                    [format!("{name}: {scheme}"), rate]
                        .into_iter()
                        .chain(figures)
                        .collect(),
                );
            }
        }
    }
    let headings = [
        "run",
        "downloads/s",
        "hit %",
        "hops",
        "diversity, % of the catalogue",
    ];
    found.table(
        "The default case, in both engines and on other networks",
        &headings,
        rows,
    );
}
