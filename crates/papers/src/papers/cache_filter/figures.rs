//! Cache-Filter's Figures 4 to 9.

use super::*;
use hopcache_results::TimeStep;

/// How much the distance falls from the 1,000 s before 8,000 s to the last 1,000 s, in %.
const LATE_FALL: Measure = Measure {
    title: "Fall in distance (%)",
    unit: "%",
    of: |run| Some(100.0 * (1.0 - distance_before(run, 11_000.0)? / distance_before(run, 8000.0)?)),
};

/// The mean distance in the 1,000 s that end at `time`.
fn distance_before(run: Run, time: f64) -> Option<f64> {
    let steps = run
        .row()?
        .time_series
        .iter()
        .filter(|step| (time - 1000.0..=time).contains(&step.time));
    Some(Sample::of(steps.map(|step| step.mean_hops))?.mean())
}

impl Network {
    fn is_tree(&self) -> bool {
        self.part == TREE.part
    }

    fn figure(&self, number: u32) -> String {
        format!("Fig {number}{}", self.half)
    }

    /// The schemes that the paper says Cache-Filter leads, and what to call them.
    fn rivals(&self) -> (Vec<&'static str>, &'static str) {
        match self.is_tree() {
            true => (except(&ALL, &[CF, RARE]), "every scheme but Prob(0.01)"),
            false => (except(&ALL, &[CF]), "every other scheme"),
        }
    }
}

pub(super) fn judge(evidence: &Evidence, found: &mut Findings, network: &Network) {
    distances(evidence, found, network);
    server_hits_and_evictions(evidence, found, network);
    sweeps(evidence, found, network);
    type OfStep = fn(&TimeStep) -> Option<f64>;
    let courses: [(_, _, OfStep); 3] = [
        (5, HOPS, |step| step.mean_hops),
        (8, SERVER_HITS, |step| Some(100.0 * step.origin_ratio)),
        (9, EVICTIONS, |step| {
            step.evictions_per_s.filter(|&rate| rate > 0.0)
        }),
    ];
    for (number, measure, of) in courses {
        found.plot(&network.figure(number), network.name, || {
            let results = evidence.cases(network.part)?.only()?.results;
            let first_seed: Vec<_> = results.points().next()?.iter().collect();
            Some(hopcache_report::Charts { results }.course(&first_seed, measure.title, of))
        });
    }
}

fn distances(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let (claim, (rivals, whom)) = (
        |text: &str| Claim::new(network.figure(5), text),
        network.rivals(),
    );
    found.under(
        network.readings,
        claim(&format!("Cache-Filter has fewer hops than {whom}.")),
        |study| evidence.cases(study)?.always(CF, Lower, &rivals, HOPS),
    );
    found.under(network.readings, claim("LCE has the most hops."), |study| {
        evidence
            .cases(study)?
            .always("LCE", Higher, &except(&ALL, &["LCE"]), HOPS)
    });
    found.under(
        network.readings,
        claim("Cache-Filter saves over 17% of LCE's hops."),
        |study| {
            let saved = saving(&evidence.cases(study)?.only()?, HOPS)?;
            Some(Finding {
                support: Higher.of_limit(17.0, &saved),
                ours: format!("It saves {}%.", with_interval(&saved)),
            })
        },
    );
    if !network.is_tree() {
        let text =
            "Prob(0.01) is not steady before 8,000 s, so its distance still falls after that.";
        found.under(network.readings, claim(text), |study| {
            let fall = evidence.cases(study)?.only()?.sample(RARE, LATE_FALL)?;
            Some(Finding {
                support: Higher.of_limit(0.0, &fall),
                ours: format!("It falls by {}%.", with_interval(&fall)),
            })
        });
    }
}

fn server_hits_and_evictions(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let claim = |number, text: &str| Claim::new(network.figure(number), text);
    found.under(
        network.readings,
        claim(8, "Cache-Filter's server hit ratio is below LCE's."),
        |study| {
            evidence
                .cases(study)?
                .always(CF, Lower, &["LCE"], SERVER_HITS)
        },
    );
    if !network.is_tree() {
        found.under(
            network.readings,
            claim(8, "Betw and ProbCache+ have the highest server hit ratios."),
            |study| {
                let others = except(&ALL, &["Betw", "ProbCache+"]);
                let above = |scheme| {
                    evidence
                        .cases(study)?
                        .always(scheme, Higher, &others, SERVER_HITS)
                };
                Some(above("Betw")?.and(above("ProbCache+")?))
            },
        );
    }
    let text = format!(
        "Cache-Filter evicts {:.2}% less than LCE, within 1 point.",
        network.eviction_cut
    );
    found.under(network.readings, claim(9, &text), |study| {
        let ours = saving(&evidence.cases(study)?.only()?, EVICTIONS);
        near(
            [Pair {
                name: String::new(),
                ours,
                published: network.eviction_cut,
            }],
            "%",
            |_| 1.0,
        )
    });
    let text =
        "Distance and evictions both rise from Prob(0.01) through Prob(0.3) and Prob(0.7) to LCE.";
    found.under(network.readings, claim(9, text), |study| {
        let (cases, order) = (
            evidence.cases(study)?,
            [RARE, "Prob(0.3)", "Prob(0.7)", "LCE"],
        );
        let rises = |measure: Measure| {
            let steps = order
                .windows(2)
                .map(|pair| Some(cases.always(pair[1], Higher, &pair[..1], measure)?.support));
            let support = steps.collect::<Option<Vec<_>>>()?.into_iter().min()?;
            let means = order
                .iter()
                .map(|scheme| cases.only()?.mean(scheme, measure).map(short));
            Some(Finding {
                support,
                ours: format!(
                    "{}{}.",
                    listed(means.collect::<Option<Vec<_>>>()?),
                    measure.unit
                ),
            })
        };
        Some(
            rises(HOPS)?
                .about("They take")
                .and(rises(EVICTIONS)?.about("They evict")),
        )
    });
}

fn sweeps(evidence: &Evidence, found: &mut Findings, network: &Network) {
    let sweep = |ending| evidence.cases(&format!("{}-{ending}", network.part));
    let mut judge = |source: String, text: &str, test: &dyn Fn() -> Option<Finding>| {
        found.under(&network.readings[..1], Claim::new(source, text), |_| test());
    };
    let (rivals, whom) = network.rivals();
    let text = format!(
        "On {}, the distance grows with the filter list, from 5 names to 500.",
        network.name
    );
    judge("Fig 4".into(), &text, &|| {
        sweep("lists")?.trend(LIST, &[CF], Higher, HOPS)
    });
    let axes = [
        (6, "sizes", SIZE, "the cache size"),
        (7, "alphas", ALPHA, "α"),
    ];
    for (number, ending, key, what) in axes {
        judge(
            network.figure(number),
            &format!("Every scheme's distance falls as {what} grows."),
            &|| sweep(ending)?.trend(key, &ALL, Lower, HOPS),
        );
        judge(
            network.figure(number),
            &format!("Cache-Filter has fewer hops than {whom}, whatever {what}."),
            &|| sweep(ending)?.always(CF, Lower, &rivals, HOPS),
        );
    }
    if network.is_tree() {
        judge(
            network.figure(7),
            "At a low α, which we take to be under 0.8, it also leads Prob(0.01).",
            &|| {
                sweep("alphas")?
                    .when(ALPHA, |alpha| alpha < 0.8)?
                    .always(CF, Lower, &[RARE], HOPS)
            },
        );
    }
    judge(
        network.figure(7),
        "At α = 1.5, LCE takes at most 1.71 hops, to two decimals.",
        &|| {
            let hops = sweep("alphas")?
                .at(ALPHA, 1.5)?
                .only()?
                .sample("LCE", HOPS)?;
            Some(Finding {
                support: Lower.of_limit(1.715, &hops),
                ours: format!("It takes {} hops.", with_interval(&hops)),
            })
        },
    );
    found.plot("Fig 4", network.name, || sweep("lists")?.curves(LIST, HOPS));
    for (number, ending, key, _) in axes {
        found.plot(&network.figure(number), network.name, || {
            sweep(ending)?.curves(key, HOPS)
        });
    }
}
