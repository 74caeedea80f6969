//! CPUL's studies, whose settings are from the paper's Table 2.

use crate::evaluations::common::{CACHE_SIZE, CONTENTS};
use crate::evaluations::study::{BuiltInStudy, RunLength};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{Cases, PaperResults, Side};

/// The paragraph in the output on how we run the evaluation.
pub(super) const ABOUT: &str = "Each of the 31 routers asks for five to ten contents, with equal \
    chances, and each of 100 seeds draws those and the contents' sizes afresh. The paper gives no \
    rate and no length. We measure 10,000 requests, after as many of warm-up. Its \"released cache \
    size\" of 0.1 to 1 is 10 to 100 MB. MPC is implemented from its abstract and from its first \
    author's simulator.";

const STUDY: &str = include_str!("study.toml");
const SCHEMES: &str = include_str!("schemes.toml");
/// The rivals alone, for the studies in which a content has ten packets.
const PACKET_SCHEMES: &str = "scheme = [\
    { name = \"lce\", label = \"CCN (packets)\" }, \
    { name = \"mpc\", label = \"MPC (packets)\" }]";
/// The requests in one run, warm-up included.
const REQUESTS: u64 = 20_000;

/// A swept key. The paper plots five quantities against it, each in a figure of its own.
pub(super) struct Sweep {
    study: &'static str,
    pub key: &'static str,
    /// The values of the key, as in a TOML array.
    values: &'static str,
    /// What sentences call the key.
    pub quantity: &'static str,
    /// Which way the paper says that the hit ratio and the utilisation move as the key grows.
    pub trend: Side,
    pub figures: FigureNumbers,
}

/// The number of the figure that plots each quantity against one swept key.
pub(super) struct FigureNumbers {
    pub hit_ratio: u32,
    pub storage: u32,
    pub hops: u32,
    pub delay: u32,
    pub utilisation: u32,
}

pub(super) const BY_SIZE: Sweep = Sweep {
    study: "sizes",
    key: CACHE_SIZE,
    values: "\"10 MB\", \"20 MB\", \"30 MB\", \"40 MB\", \"50 MB\", \"60 MB\", \"70 MB\", \"80 \
        MB\", \"90 MB\", \"100 MB\"",
    quantity: "the cache size",
    trend: Higher,
    figures: FigureNumbers {
        hit_ratio: 4,
        storage: 5,
        hops: 6,
        delay: 7,
        utilisation: 8,
    },
};
pub(super) const BY_CONTENTS: Sweep = Sweep {
    study: "contents",
    key: CONTENTS,
    values: "10, 20, 30, 40, 50",
    quantity: "the number of contents",
    trend: Lower,
    figures: FigureNumbers {
        hit_ratio: 9,
        storage: 10,
        hops: 11,
        delay: 12,
        utilisation: 13,
    },
};
pub(super) const SWEEPS: [Sweep; 2] = [BY_SIZE, BY_CONTENTS];

impl Sweep {
    /// The cases in which every scheme stores whole contents.
    pub fn cases<'a>(&self, results: &'a PaperResults) -> Option<Cases<'a>> {
        results.cases(self.study)
    }

    /// Those of the [`cases`](Self::cases) in which the swept number meets a condition.
    pub fn cases_where<'a>(
        &self,
        results: &'a PaperResults,
        condition: fn(f64) -> bool,
    ) -> Option<Cases<'a>> {
        self.cases(results)?.filter(self.key, condition)
    }

    /// The [`cases`](Self::cases), with the rivals that store packets as further schemes.
    pub fn cases_with_packets<'a>(&self, results: &'a PaperResults) -> Option<Cases<'a>> {
        let with_packets = results.cases(&self.packet_study());
        Some(self.cases(results)?.with_schemes_of(with_packets))
    }

    fn packet_study(&self) -> String {
        format!("{}-packets", self.study)
    }
}

/// These studies are short, so they always run in full.
pub(super) fn all(_: RunLength) -> Vec<BuiltInStudy> {
    let mut studies = Vec::new();
    for sweep in SWEEPS {
        let figures = &sweep.figures;
        let comment = format!(
            "CPUL's Figures {} to {}.",
            figures.hit_ratio, figures.utilisation
        );
        let whole_contents = BuiltInStudy::new(sweep.study, comment, REQUESTS, &[SCHEMES, STUDY])
            .with_lines("warmup = 10000");

        let comment = format!(
            "CPUL's Figure {}, with rivals that store packets.",
            figures.storage
        );
        let pieces = [PACKET_SCHEMES, STUDY];
        let packets = BuiltInStudy::new(sweep.packet_study(), comment, REQUESTS, &pieces)
            .with_lines("warmup = 20000\nchunks = 10");

        for study in [whole_contents, packets] {
            studies.push(study.sweeping(sweep.key, sweep.values).without_detail());
        }
    }
    studies
}
