//! Each paper's studies and claims. The published figures here are the papers' own.

mod cache_filter;
mod cpul;
mod lica;
mod part;
mod pbco;
mod pgbcs;
mod side_by_side;

use super::evidence::{Evidence, Measure};
use super::findings::Findings;
pub use part::Length;
pub(super) use part::Part;

/// What every paper's file uses.
mod prelude {
    pub(super) use super::{ALPHA, CONTENTS, HIT_RATIO, HOPS, LATENCY, Length, Paper, Part, SIZE};
    pub(super) use crate::checks::Side::{self, Higher, Lower};
    pub(super) use crate::checks::{
        CLOSE, Finding, Pair, close, count_within, except, near, within_close,
    };
    pub(super) use crate::evidence::{Case, Cases, Evidence, Measure, Run};
    pub(super) use crate::findings::Findings;
    pub(super) use crate::sample::{Sample, Support};
    pub(super) use crate::verdict::Claim;
    pub(super) use crate::verdict::Outcome::*;
    pub(super) use crate::wording::{beside, listed, range, short, with_interval};
}

pub(super) const SIZE: &str = "cache.size";
const ALPHA: &str = "workload.alpha";
const CONTENTS: &str = "workload.contents";

pub(super) const HOPS: Measure = Measure {
    title: "Mean distance (hops)",
    unit: " hops",
    of: |run| run.get("mean_hops"),
};
const LATENCY: Measure = Measure {
    title: "Mean round trip (ms)",
    unit: " ms",
    of: |run| run.get("latency_ms"),
};
const HIT_RATIO: Measure = Measure {
    title: "Hit ratio (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("hit_ratio")?),
};

pub(super) static PAPERS: [Paper; 6] = [
    cache_filter::PAPER,
    lica::PAPER,
    pgbcs::PAPER,
    pbco::PAPER,
    cpul::PAPER,
    side_by_side::PAPER,
];

pub(super) struct Paper {
    pub name: &'static str,
    pub title: &'static str,
    /// How we run its evaluation.
    pub about: &'static str,
    /// For each thing that the paper leaves open: the readings that we run, and the text that supports them.
    pub readings: &'static [&'static str],
    /// The plots that open its part of the report, by their sources. Each is the first of that source.
    pub key_plots: &'static [&'static str],
    pub parts: fn(Length) -> Vec<Part>,
    pub judge: fn(&Evidence, &mut Findings),
}
