//! Cache-Filter's two networks, and our readings of the settings on each.

use crate::judging::{Case, Cases, PaperResults, Reading};

/// The paragraphs in the output on what the paper leaves open, and how we read it.
pub(super) const DESCRIPTIONS: &[&str] = &[
    "The rate on AT&T. The paper states 10 requests a second for each of 100 users, or 1,000 in \
     all. Its Table 5 implies about 170: LCE stores a copy at every cache below the server, so \
     its evictions are the rate × (distance − 1), and 578.11 / 3.37 is 171.5. We run the table at \
     both rates, and the sweeps at 170.",
    "The routes on AT&T. The paper does \"not change the original parameters\" of the map, and \
     names no routing metric. ndnSIM routes by hops unless it is asked to apply the file's \
     metrics. We run both.",
    "The server hit ratio on AT&T. The paper divides the servers' requests by those \"sent by all \
     users\". At 170 a second we divide both by the requests that were made, and by the stated \
     1,000 a second.",
];

/// A reading of the rate and the routes, which has a study of its own.
#[derive(Clone, Copy)]
pub(super) struct StudyReading {
    pub name: &'static str,
    pub study: &'static str,
}

impl Reading for StudyReading {
    fn name(&self) -> String {
        self.name.into()
    }
}

impl StudyReading {
    /// The study's only case.
    pub fn case<'a>(&self, results: &'a PaperResults) -> Option<Case<'a>> {
        results.cases(self.study)?.single()
    }
}

pub(super) const TREE_AS_STATED: StudyReading = StudyReading {
    name: "",
    study: "tree",
};
pub(super) const AT_IMPLIED_RATE: StudyReading = StudyReading {
    name: "170 requests a second",
    study: "att",
};
pub(super) const AT_STATED_RATE: StudyReading = StudyReading {
    name: "1,000 requests a second",
    study: "att-stated-rate",
};
const WITH_FILE_METRICS: StudyReading = StudyReading {
    name: "1,000 requests a second and the file's metrics",
    study: "att-file-metrics",
};

/// One of the two networks. Figures 5 to 9 have a panel for each.
pub(super) struct Network {
    /// What sentences call it.
    pub name: &'static str,
    /// The name of its main study. The names of its sweeps start with this.
    pub study: &'static str,
    /// The letter of its panel in each figure.
    panel: char,
    /// The sweeps are run only under the first reading.
    pub readings: &'static [StudyReading],
    /// By how much the paper says that Cache-Filter evicts less than LCE, in %.
    pub published_eviction_saving: f64,
}

pub(super) const TREE: Network = Network {
    name: "the tree",
    study: TREE_AS_STATED.study,
    panel: 'a',
    readings: &[TREE_AS_STATED],
    published_eviction_saving: 99.13,
};
pub(super) const ATT: Network = Network {
    name: "AT&T",
    study: AT_IMPLIED_RATE.study,
    panel: 'b',
    readings: &[AT_IMPLIED_RATE, AT_STATED_RATE, WITH_FILE_METRICS],
    published_eviction_saving: 98.20,
};

impl Network {
    pub fn is_tree(&self) -> bool {
        self.study == TREE.study
    }

    /// The network's panel of a figure, like `Fig 5a`.
    pub fn figure(&self, number: u32) -> String {
        format!("Fig {number}{}", self.panel)
    }

    /// The cases of one of the network's sweeps: `lists`, `sizes` or `alphas`.
    pub fn sweep<'a>(&self, results: &'a PaperResults, name: &str) -> Option<Cases<'a>> {
        results.cases(&format!("{}-{name}", self.study))
    }

    /// The reading under which the sweeps are run, as a list of one.
    pub fn sweep_reading(&self) -> &'static [StudyReading] {
        &self.readings[..1]
    }
}
