//! Our readings of LICA's paper: of its downloads, of its three measures, and of its rival CLS.

use super::studies::Downloads;
use crate::evaluations::common::{HOPS, MeasureReading, combined_name};
use crate::judging::{Measure, Reading, Run, Sample};
use hopcache_results::find_estimate;

/// The paragraphs in the output on what the paper leaves open, and how we read it.
pub(super) const DESCRIPTIONS: &[&str] = &[
    "Downloads. Section 4.1 has users request contents, so downloads are whole. The abstract says \
     that the chunks of a content differ in popularity, but no section says how. We also run \
     partial downloads, in which half of the users go on from each chunk to the next. That share \
     is our own choice, and our proofs are for whole downloads, as stated.",
    "The hit ratio. It is computed \"from the hit ratios of all the routers in the topology\". We \
     take the mean of the routers' own ratios, and also all their hits over all their lookups.",
    "The origin's share. It is the origin's traffic over \"all the content traffic that the \
     network sends\", and the rest is \"provided by caches\". We count each Data packet once, and \
     also once for each link.",
    "Hops. The paper does not say whether the user's own link counts. We take both.",
    "ProbCache. The paper gives it \"an on-path caching probability of 0.7\", so here each router \
     stores with that probability. The work that it cites has no such parameter. We run that \
     ProbCache too, for the margins that we call impossible.",
    "CLS. We had only its abstract, and this paper's threshold of 2. We count the threshold from \
     the origin, and also from the user, as this paper counts its levels.",
];

/// What we had to guess for every claim about WAVE or CLS.
pub(super) const GUESS: &str = "how WAVE and CLS work";
/// The label of CLS when it counts its threshold from the user.
pub(super) const CLS_FROM_USER: &str = "CLS (from the user)";

const MEAN_OF_ROUTERS: Measure = Measure {
    title: "Mean of the routers' hit ratios (%)",
    unit: "%",
    of: mean_of_routers,
};
const HITS_PER_LOOKUP: Measure = Measure {
    title: "Hits for each lookup (%)",
    unit: "%",
    of: |run| {
        // Every hop ends at a router, which looks the request up, except a last hop to the origin.
        let lookups = run.get("request_hops")? - run.get("origin_hits")?;
        Some(100.0 * run.get("cache_hits")? / lookups)
    },
};
const HOPS_WITHOUT_USER_LINK: Measure = Measure {
    of: |run| Some(run.get("mean_hops")? - 1.0),
    ..HOPS
};
pub(super) const SHARE_OF_PACKETS: Measure = Measure {
    title: "Origin's share of the Data (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_ratio")?),
};
/// The Data packets that the origin sends, as a share of the crossings of any link by Data.
pub(super) const SHARE_OF_CROSSINGS: Measure = Measure {
    title: "Origin's share of the link crossings (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("origin_hits")? / run.get("content_hops")?),
};

/// The unweighted mean of the routers' own hit ratios, in %.
fn mean_of_routers(run: Run) -> Option<f64> {
    let nodes = &run.row()?.nodes;
    let ratios = nodes
        .iter()
        .filter_map(|node| find_estimate(node, "hit_ratio"));
    Some(100.0 * Sample::of(ratios.map(|ratio| Some(ratio.mean)))?.mean())
}

pub(super) const HIT_RATIOS: &[MeasureReading] = &[
    MeasureReading {
        name: "the mean of the routers' ratios",
        measure: MEAN_OF_ROUTERS,
    },
    MeasureReading {
        name: "hits over lookups",
        measure: HITS_PER_LOOKUP,
    },
];
pub(super) const ORIGIN_SHARES: &[MeasureReading] = &[
    MeasureReading {
        name: "each packet counted once",
        measure: SHARE_OF_PACKETS,
    },
    MeasureReading {
        name: "each link counted",
        measure: SHARE_OF_CROSSINGS,
    },
];
/// For a claim on one scheme's hops.
pub(super) const HOP_COUNTS: &[MeasureReading] = &[
    MeasureReading {
        name: "the user's link counted",
        measure: HOPS,
    },
    MeasureReading {
        name: "the user's link not counted",
        measure: HOPS_WITHOUT_USER_LINK,
    },
];
/// For a claim on the difference between two schemes' hops, in which the user's link cancels.
pub(super) const HOP_DIFFERENCES: &[MeasureReading] = &[MeasureReading::only(HOPS)];

/// A reading of where CLS counts its threshold from.
struct ClsReading {
    name: &'static str,
    label: &'static str,
}

const CLS_READINGS: [ClsReading; 2] = [
    ClsReading {
        name: "CLS's threshold from the origin",
        label: "CLS",
    },
    ClsReading {
        name: "CLS's threshold from the user",
        label: CLS_FROM_USER,
    },
];

/// One combination of readings.
pub(super) struct LicaReading {
    name: String,
    pub downloads: Downloads,
    pub measure: Measure,
    /// The label of CLS under this reading.
    cls: &'static str,
}

impl Reading for LicaReading {
    fn name(&self) -> String {
        self.name.clone()
    }
}

impl LicaReading {
    /// Both kinds of download, with each of the `measures`.
    pub fn all(measures: &[MeasureReading]) -> Vec<Self> {
        Self::combine(
            measures,
            &[ClsReading {
                name: "",
                label: "CLS",
            }],
        )
    }

    /// The readings of a claim about a rival: [`all`](Self::all), with both readings of CLS if the
    /// rival is CLS.
    pub fn against(rival: &str, measures: &[MeasureReading]) -> Vec<Self> {
        match rival {
            "CLS" => Self::combine(measures, &CLS_READINGS),
            _ => Self::all(measures),
        }
    }

    fn combine(measures: &[MeasureReading], cls_readings: &[ClsReading]) -> Vec<Self> {
        let mut readings = Vec::new();
        for (downloads_name, downloads) in [
            ("whole downloads", Downloads::Whole),
            ("partial downloads", Downloads::Partial),
        ] {
            for measure in measures {
                for cls in cls_readings {
                    readings.push(Self {
                        name: combined_name(&[downloads_name, measure.name, cls.name]),
                        downloads,
                        measure: measure.measure,
                        cls: cls.label,
                    });
                }
            }
        }
        readings
    }

    /// The label that a rival has under this reading.
    pub fn label_of<'a>(&self, rival: &'a str) -> &'a str {
        if rival == "CLS" { self.cls } else { rival }
    }
}
