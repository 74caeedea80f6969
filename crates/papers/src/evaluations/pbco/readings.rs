//! Our readings of PBCO's paper: what its cache size means, and which parameters PBCO has.

use super::studies::{CacheSizing, Map};
use crate::judging::{Cases, PaperResults, Reading};

/// The paragraphs in the output on what the paper leaves open, and how we read it.
pub(super) const DESCRIPTIONS: &[&str] = &[
    "The cache size. The text gives the ratio for \"each node\". But at 5% for each router, \
     AS1221's caches never fill, and Table I lists 1,285 evictions there. The paper uses Icarus, \
     whose ratio is the network's total. We run a total cache, and caches of that size for each \
     router.",
    "The index and the filters. Section IV-D sizes both for \"the biggest cache size 10^5 × 0.05 \
     = 5000\", which is the total. With a total cache, we size them for the total too.",
    "Asks. Algorithm 3 searches the \"surrounding potential sources\", and leaves out no \
     neighbour. It counts nothing at the neighbour, and Table I agrees: at 0.1% a router of \
     AS1221 holds one item, so every counted hit is a rescan of case 1, and the table has 7,849 \
     of those for 432,000 requests. So every neighbour is asked, and an ask is not counted. Our \
     default parameters do otherwise, and size the index and the filter for the router's own \
     cache. We run those too.",
    "The period between filters, and which of equal counts is MinContent. The paper gives \
     neither. We run 60 s and 120 s, and search the store from its most recently used item.",
];

/// A reading of the cache size and of PBCO's parameters.
pub(super) struct PbcoReading {
    name: &'static str,
    /// The label of PBCO under this reading.
    pub pbco: &'static str,
    pub sizing: CacheSizing,
}

/// Our main reading, in which routers send their Bloom filters every 60 s. The plots use it.
pub(super) const TOTAL_CACHE: PbcoReading = PbcoReading {
    name: "a total cache",
    pbco: "PBCO",
    sizing: CacheSizing::Total,
};
pub(super) const LONGER_PERIOD: PbcoReading = PbcoReading {
    name: "a total cache and filters every 120 s",
    pbco: "PBCO (120 s)",
    sizing: CacheSizing::Total,
};
const DEFAULT_PARAMETERS: PbcoReading = PbcoReading {
    name: "a total cache and our default parameters",
    pbco: "PBCO (our defaults)",
    sizing: CacheSizing::Total,
};
pub(super) const CACHE_PER_ROUTER: PbcoReading = PbcoReading {
    name: "that cache for each router",
    pbco: "PBCO",
    sizing: CacheSizing::PerRouter,
};
pub(super) const READINGS: [PbcoReading; 4] = [
    TOTAL_CACHE,
    LONGER_PERIOD,
    DEFAULT_PARAMETERS,
    CACHE_PER_ROUTER,
];

impl Reading for PbcoReading {
    fn name(&self) -> String {
        self.name.into()
    }
}

impl PbcoReading {
    /// The cases of one sweep, `sizes` or `alphas`, on some maps. It is `None` if the study on any
    /// of the maps did not run.
    pub fn cases<'a>(
        &self,
        results: &'a PaperResults,
        maps: &[Map],
        sweep: &str,
    ) -> Option<Cases<'a>> {
        let mut cases = Cases::default();
        for &map in maps {
            let study = self.sizing.study_name(map, sweep);
            cases.add_network(map.name, results.cases(&study)?);
        }
        Some(cases)
    }

    /// The cases on some maps with one cache size, in % of the catalogue.
    pub fn cases_with_size<'a>(
        &self,
        results: &'a PaperResults,
        maps: &[Map],
        percent: f64,
    ) -> Option<Cases<'a>> {
        self.cases(results, maps, "sizes")?
            .at(self.sizing.key(), percent)
    }
}
