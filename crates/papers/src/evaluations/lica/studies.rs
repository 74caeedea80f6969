//! LICA's studies, whose settings are from section 4.1 of the paper.

use crate::evaluations::common::{ALPHA, CACHE_SIZE};
use crate::evaluations::study::{BuiltInStudy, RunLength};
use crate::judging::{Cases, PaperResults};

/// The paragraph in the output on how we run the evaluation.
pub(super) const ABOUT: &str = "Each run has the paper's 1,000 users with 10,000 downloads each, \
    and is measured from empty caches, because the paper names no warm-up. When every download is \
    whole, the ten chunks of a content stay together under LICA and CLS, and are stored alike \
    under ProbCache. We then simulate a content as one item, which changes the hops by under 0.5%. \
    WAVE always has its chunks. Quotations are our translations.";

/// Everything but the schemes. Its last table is `[workload]`.
pub(super) const STUDY: &str = include_str!("study.toml");
/// The list of schemes without WAVE, and without its closing bracket.
const SCHEMES: &str = include_str!("schemes.toml");
const WAVE: &str = "  { name = \"wave\", base = 2, label = \"WAVE\" },\n";
const CITED_PROBCACHE: &str = "scheme = [{ name = \"probcache\", label = \"ProbCache\" }]\n";

/// The downloads in one run: 10,000 by each of 1,000 users.
const DOWNLOADS: u64 = 10_000_000;
const CHUNKS_PER_CONTENT: u64 = 10;
/// The requests of that many downloads, if half of the users go on from each chunk to the next:
/// `DOWNLOADS × (1 + 1/2 + … + 1/2⁹)`.
const PARTIAL_REQUESTS: u64 = 19_980_469;

/// The swept key of Figure 4 or 5.
pub(super) struct Sweep {
    pub figure: u32,
    /// The name of its study with whole downloads. The names of its other studies start with this.
    pub study: &'static str,
    pub key: &'static str,
    /// The values of the key, as in a TOML array.
    values: &'static str,
    /// What sentences call the key.
    pub quantity: &'static str,
}

pub(super) const BY_SIZE: Sweep = Sweep {
    figure: 4,
    study: "sizes",
    key: CACHE_SIZE,
    values: r#""500 MB", "1000 MB", "1500 MB", "2000 MB""#,
    quantity: "cache size",
};
pub(super) const BY_ALPHA: Sweep = Sweep {
    figure: 5,
    study: "alphas",
    key: ALPHA,
    values: "0.5, 0.6, 0.7, 0.8, 0.9, 1.0",
    quantity: "α",
};
pub(super) const SWEEPS: [Sweep; 2] = [BY_SIZE, BY_ALPHA];

/// Whether users download every chunk of a content.
#[derive(Clone, Copy)]
pub(super) enum Downloads {
    Whole,
    /// Half of the users go on from each chunk to the next.
    Partial,
}

impl Sweep {
    /// The sweep's cases, with every scheme.
    pub fn cases<'a>(&self, results: &'a PaperResults, downloads: Downloads) -> Option<Cases<'a>> {
        match downloads {
            Downloads::Whole => {
                let wave = results.cases(&self.wave_study());
                Some(results.cases(self.study)?.with_schemes_of(wave))
            }
            Downloads::Partial => results.cases(&self.partial_study()),
        }
    }

    /// With whole downloads only WAVE needs chunks, so it has a study of its own.
    fn wave_study(&self) -> String {
        format!("{}-wave", self.study)
    }

    fn partial_study(&self) -> String {
        format!("{}-partial", self.study)
    }
}

pub(super) fn all(length: RunLength) -> Vec<BuiltInStudy> {
    let without_wave = format!("{SCHEMES}]\n");
    let with_wave = format!("{SCHEMES}{WAVE}]\n");
    let wave_alone = format!("scheme = [\n{WAVE}]\n");

    // A study in which a content is one item is fast enough to have every request in a quick run.
    let unchunked = |name: &str, comment: &str, schemes: &str| {
        BuiltInStudy::new(name, comment, DOWNLOADS, &[schemes, STUDY])
            .with_requests(RunLength::Full)
            .sweeping_seeds(length)
    };
    let chunked = |name: &str, comment: &str, requests, schemes: &str| {
        BuiltInStudy::new(name, comment, requests, &[schemes, STUDY])
            .with_requests(length)
            .with_lines(&format!("chunks = {CHUNKS_PER_CONTENT}"))
            .sweeping_seeds(length)
    };

    let mut studies = Vec::new();
    for sweep in SWEEPS {
        let comment = |subject| format!("LICA's Figure {}: {subject}.", sweep.figure);
        let whole = unchunked(
            sweep.study,
            &comment("whole downloads, with a content as one item"),
            &without_wave,
        );
        let wave = chunked(
            &sweep.wave_study(),
            &comment("WAVE, with whole downloads"),
            CHUNKS_PER_CONTENT * DOWNLOADS,
            &wave_alone,
        );
        let partial = chunked(
            &sweep.partial_study(),
            &comment("partial downloads"),
            PARTIAL_REQUESTS,
            &with_wave,
        );
        for study in [whole, wave, partial.with_lines("retention = 0.5")] {
            studies.push(study.sweeping(sweep.key, sweep.values));
        }
    }

    // These two decide no verdict by themselves. The notes and the proofs in `margins` use them.
    let comment = "Not the paper's study: caches of 2,000 contents, and not 2,000 chunks.";
    let larger_caches = unchunked("larger-caches", comment, &without_wave)
        .sweeping(CACHE_SIZE, "\"20000 MB\"")
        .without_detail();
    let comment = "ProbCache as in the work that the paper cites, with no fixed probability.";
    let cited_probcache = unchunked("cited-probcache", comment, CITED_PROBCACHE)
        .sweeping(CACHE_SIZE, r#""1000 MB", "2000 MB""#)
        .without_detail();
    studies.extend([larger_caches, cited_probcache]);
    studies
}
