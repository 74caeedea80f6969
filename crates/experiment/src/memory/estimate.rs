//! Estimates whether a study fits in memory, and how many of its runs fit at once.

use hopcache_config::memory::{MemoryUse, available, check_fits, in_words};
use hopcache_config::{Point, SchemeConfig, Study};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::MemoryEstimate;

/// About how much memory the figures of one node, or of one direction of a link, take in one row.
const DETAIL_BYTES: f64 = 400.0;

/// About how many bytes one run takes, if `at_once` runs go together. It is an error if that is more
/// than there is.
pub(crate) fn bytes_of_run(point: &Point, scheme: &SchemeConfig, at_once: usize) -> Result<f64> {
    let sampling = point.sampling.as_ref();
    let of_sample = sampling.map(|sampling| sampling.typical_scenario(&point.scenario));
    let scenario = of_sample.as_ref().unwrap_or(&point.scenario);
    let run = MemoryEstimate::of(
        scenario,
        &scheme.entry,
        &scheme.params,
        available()?,
        at_once,
    );
    // What the caches of each sample hold is kept until all samples have run.
    let kept = sampling.map_or(0, |sampling| sampling.sample_count(&point.scenario));
    let uses = [
        MemoryUse {
            bytes: run.stores * (1 + kept) as f64,
            purpose: "the items in the caches",
            remedy: "use smaller caches or fewer requests",
        },
        MemoryUse {
            bytes: run.tables,
            purpose: "the scheme's tables",
            remedy: "lower its list_ratio, table_size or directory_ratio, or use smaller caches",
        },
        MemoryUse {
            bytes: run.routes,
            purpose: "routes",
            remedy: "use fewer origins, caches or failures, or a scheme that stays on the path",
        },
        MemoryUse {
            bytes: run.scenario,
            purpose: "the network and the workload",
            remedy: "use fewer nodes, links or live contents",
        },
        MemoryUse {
            bytes: run.packets,
            purpose: "the requests under way",
            remedy: "lower the rate, or shorten the links' delays",
        },
    ];
    check_fits(|| format!("a run of {}", quote(&scheme.label)), &uses)
}

/// About how many bytes the figures of a point's nodes and links take.
fn bytes_of_detail(point: &Point) -> f64 {
    if !point.detail {
        return 0.0;
    }
    let network = &point.scenario.network;
    let per_row = (network.nodes().len() + 2 * network.links().len()) as f64 * DETAIL_BYTES;
    per_row * point.schemes.len() as f64
}

/// How many of a study's runs can go at once, up to `wanted`. It is an error if not even one can.
pub(crate) fn runs_that_fit(study: &Study, wanted: usize, keeps_detail: bool) -> Result<usize> {
    let name_study = |error: Error| error.about(study.name());
    let mut largest_run: f64 = 0.0;
    let mut detail = 0.0;
    for point in &study.points {
        for scheme in &point.schemes {
            let bytes = bytes_of_run(point, scheme, wanted).map_err(name_study)?;
            largest_run = largest_run.max(bytes);
        }
        if keeps_detail {
            detail += bytes_of_detail(point);
        }
    }
    let uses = [
        MemoryUse {
            bytes: detail,
            purpose: "the figures of each node and link",
            remedy: "set detail = false",
        },
        MemoryUse {
            bytes: largest_run,
            purpose: "its largest run",
            remedy: "set detail = false, or make that run smaller",
        },
    ];
    check_fits(|| "the study".into(), &uses).map_err(name_study)?;

    let fitting = (((available()? - detail) / largest_run) as usize).clamp(1, wanted);
    if fitting < wanted {
        log::info!(
            "a run may take {} of memory, so {fitting} will go at a time",
            in_words(largest_run)
        );
    }
    Ok(fitting)
}
