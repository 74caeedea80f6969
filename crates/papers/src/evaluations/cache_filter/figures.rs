//! The claims about Cache-Filter's Figures 4 to 9, and our versions of those plots.

use super::measures::{EVICTIONS, LATE_FALL_IN_DISTANCE, SERVER_HITS, saving_over_lce};
use super::readings::Network;
use super::studies::{CACHE_FILTER, LIST_RATIO, PROB_0_01, SCHEMES};
use crate::evaluations::common::{ALPHA, CACHE_SIZE, HOPS};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{
    Assessment, Cases, Claim, Finding, Measure, PaperResults, PublishedValue, Support, Tolerance,
    except, match_published,
};
use crate::wording::{listed, rounded, with_interval};
use hopcache_report::ChartBuilder;
use hopcache_results::TimeStep;

/// A figure that plots the distance against a swept key.
struct Sweep {
    figure: u32,
    /// The name for [`Network::sweep`].
    name: &'static str,
    key: &'static str,
    /// What sentences call the key.
    quantity: &'static str,
}

const SWEEPS: [Sweep; 2] = [
    Sweep {
        figure: 6,
        name: "sizes",
        key: CACHE_SIZE,
        quantity: "the cache size",
    },
    Sweep {
        figure: 7,
        name: "alphas",
        key: ALPHA,
        quantity: "α",
    },
];

/// The schemes that the paper says take more hops than Cache-Filter.
struct Rivals {
    labels: Vec<&'static str>,
    /// What sentences call them.
    phrase: &'static str,
}

impl Rivals {
    fn on(network: &Network) -> Self {
        if network.is_tree() {
            Self {
                labels: except(&SCHEMES, &[CACHE_FILTER, PROB_0_01]),
                phrase: "every scheme but Prob(0.01)",
            }
        } else {
            Self {
                labels: except(&SCHEMES, &[CACHE_FILTER]),
                phrase: "every other scheme",
            }
        }
    }
}

/// Judges the claims about one network's panels, and adds their plots.
pub(super) fn judge(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    judge_list_lengths(results, assessment, network);
    judge_distances(results, assessment, network);
    judge_sweeps(results, assessment, network);
    judge_extreme_alphas(results, assessment, network);
    judge_server_hits(results, assessment, network);
    judge_evictions(results, assessment, network);
    add_time_plots(results, assessment, network);
}

/// Figure 4 and section 5.1: the distance against the length of the filter list.
fn judge_list_lengths(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let cases = || network.sweep(results, "lists");
    let text = format!(
        "On {}, the distance grows with the filter list, from 5 names to 500.",
        network.name
    );
    assessment.judge(Claim::new("Fig 4", text), network.sweep_reading(), |_| {
        cases()?.test_trend(LIST_RATIO, &[CACHE_FILTER], Higher, HOPS)
    });
    assessment.add_plot("Fig 4", network.name, || cases()?.chart(LIST_RATIO, HOPS));
}

/// Figure 5 and section 5.2: the distance over time.
fn judge_distances(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let figure = network.figure(5);
    let rivals = Rivals::on(network);

    let text = format!("Cache-Filter has fewer hops than {}.", rivals.phrase);
    assessment.judge(Claim::new(&figure, text), network.readings, |reading| {
        let cases = results.cases(reading.study)?;
        cases.test_always(CACHE_FILTER, Lower, &rivals.labels, HOPS)
    });

    let claim = Claim::new(&figure, "LCE has the most hops.");
    assessment.judge(claim, network.readings, |reading| {
        let cases = results.cases(reading.study)?;
        cases.test_always("LCE", Higher, &except(&SCHEMES, &["LCE"]), HOPS)
    });

    let claim = Claim::new(&figure, "Cache-Filter saves over 17% of LCE's hops.");
    assessment.judge(claim, network.readings, |reading| {
        let saving = saving_over_lce(&reading.case(results)?, HOPS)?;
        Some(Finding {
            support: Higher.test_against(17.0, &saving),
            description: format!("It saves {}%.", with_interval(saving.estimate())),
        })
    });

    if !network.is_tree() {
        let text = "Prob(0.01) is not steady before 8,000 s, so its distance still falls after \
            that.";
        assessment.judge(Claim::new(&figure, text), network.readings, |reading| {
            let fall = reading
                .case(results)?
                .sample(PROB_0_01, LATE_FALL_IN_DISTANCE)?;
            Some(Finding {
                support: Higher.test_against(0.0, &fall),
                description: format!("It falls by {}%.", with_interval(fall.estimate())),
            })
        });
    }
}

/// Figures 6 and 7 and section 5.2: the distance against the cache size, and against α.
fn judge_sweeps(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let rivals = Rivals::on(network);
    for sweep in SWEEPS {
        let figure = network.figure(sweep.figure);
        let cases = || network.sweep(results, sweep.name);

        let text = format!("Every scheme's distance falls as {} grows.", sweep.quantity);
        assessment.judge(Claim::new(&figure, text), network.sweep_reading(), |_| {
            cases()?.test_trend(sweep.key, &SCHEMES, Lower, HOPS)
        });

        let text = format!(
            "Cache-Filter has fewer hops than {}, whatever {}.",
            rivals.phrase, sweep.quantity
        );
        assessment.judge(Claim::new(&figure, text), network.sweep_reading(), |_| {
            cases()?.test_always(CACHE_FILTER, Lower, &rivals.labels, HOPS)
        });

        assessment.add_plot(&figure, network.name, || cases()?.chart(sweep.key, HOPS));
    }
}

/// Figure 7 and section 5.2: what the paper says of the lowest and the highest α.
fn judge_extreme_alphas(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let figure = network.figure(7);
    let cases = || network.sweep(results, "alphas");

    if network.is_tree() {
        let text = "At a low α, which we take to be under 0.8, it also leads Prob(0.01).";
        assessment.judge(Claim::new(&figure, text), network.sweep_reading(), |_| {
            let low_alphas = cases()?.filter(ALPHA, |alpha| alpha < 0.8)?;
            low_alphas.test_always(CACHE_FILTER, Lower, &[PROB_0_01], HOPS)
        });
    }

    let text = "At α = 1.5, LCE takes at most 1.71 hops, to two decimals.";
    assessment.judge(Claim::new(&figure, text), network.sweep_reading(), |_| {
        let hops = cases()?.at(ALPHA, 1.5)?.single()?.sample("LCE", HOPS)?;
        Some(Finding {
            // Anything under 1.715 rounds to at most 1.71.
            support: Lower.test_against(1.715, &hops),
            description: format!("It takes {} hops.", with_interval(hops.estimate())),
        })
    });
}

/// Figure 8 and section 5.3: the server hit ratio.
fn judge_server_hits(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let figure = network.figure(8);

    let claim = Claim::new(&figure, "Cache-Filter's server hit ratio is below LCE's.");
    assessment.judge(claim, network.readings, |reading| {
        let cases = results.cases(reading.study)?;
        cases.test_always(CACHE_FILTER, Lower, &["LCE"], SERVER_HITS)
    });

    if !network.is_tree() {
        let text = "Betw and ProbCache+ have the highest server hit ratios.";
        assessment.judge(Claim::new(&figure, text), network.readings, |reading| {
            let cases = results.cases(reading.study)?;
            let others = except(&SCHEMES, &["Betw", "ProbCache+"]);
            let betw = cases.test_always("Betw", Higher, &others, SERVER_HITS)?;
            let probcache_plus = cases.test_always("ProbCache+", Higher, &others, SERVER_HITS)?;
            Some(betw.and(probcache_plus))
        });
    }
}

/// Figure 9 and section 5.4: the evictions.
fn judge_evictions(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let figure = network.figure(9);

    let published = network.published_eviction_saving;
    let text = format!("Cache-Filter evicts {published:.2}% less than LCE, within 1 point.");
    assessment.judge(Claim::new(&figure, text), network.readings, |reading| {
        let ours = saving_over_lce(&reading.case(results)?, EVICTIONS);
        let saving = PublishedValue::unnamed(ours, published);
        match_published(&[saving], "%", Tolerance::Absolute(1.0))
    });

    let text = "Distance and evictions both rise from Prob(0.01) through Prob(0.3) and Prob(0.7) \
        to LCE.";
    assessment.judge(Claim::new(&figure, text), network.readings, |reading| {
        let cases = results.cases(reading.study)?;
        let hops = test_rise_with_probability(&cases, HOPS)?.prefixed("They take");
        let evictions = test_rise_with_probability(&cases, EVICTIONS)?.prefixed("They evict");
        Some(hops.and(evictions))
    });
}

/// Tests whether a measure rises with the probability of storing an item, which is 1 under LCE.
/// The description is only a list of the means, so it needs a prefix.
fn test_rise_with_probability(cases: &Cases, measure: Measure) -> Option<Finding> {
    let schemes = [PROB_0_01, "Prob(0.3)", "Prob(0.7)", "LCE"];
    let mut support = Support::Holds;
    for neighbours in schemes.windows(2) {
        let step = cases.test_always(neighbours[1], Higher, &[neighbours[0]], measure)?;
        support = support.min(step.support);
    }

    let case = cases.single()?;
    let means: Vec<_> = schemes
        .iter()
        .map(|scheme| case.mean(scheme, measure).map(rounded))
        .collect::<Option<_>>()?;
    Some(Finding {
        support,
        description: format!("{}{}.", listed(means), measure.unit),
    })
}

/// Figures 5, 8 and 9 plot a measure over time. Ours show the first seed of the main study.
fn add_time_plots(results: &PaperResults, assessment: &mut Assessment, network: &Network) {
    let mut add = |number, measure: Measure, value_in_step: fn(&TimeStep) -> Option<f64>| {
        assessment.add_plot(&network.figure(number), network.name, || {
            let results = results.cases(network.study)?.single()?.results;
            let first_seed: Vec<_> = results.points().next()?.iter().collect();
            Some(ChartBuilder { results }.time_series(&first_seed, measure.title, value_in_step))
        });
    };
    add(5, HOPS, |step| step.mean_hops);
    add(8, SERVER_HITS, |step| Some(100.0 * step.origin_ratio));
    add(9, EVICTIONS, |step| {
        step.evictions_per_s.filter(|&rate| rate > 0.0)
    });
}
