//! Builds the text of a paper's study from pieces of TOML.
//!
//! A study is text, and not a parsed value, because `hopcache reproduce --write` gives it to the
//! user to edit, comments included.

use crate::judging::PaperResults;
use hopcache_results::Row;
use hopcache_results::metrics::{REQUESTS, WARMUP_REQUESTS};

/// The fewest seeds that a verdict against a paper may rest on.
const FULL_SEEDS: usize = 5;
const QUICK_SEEDS: usize = 3;
/// A quick run of a slow study has the paper's number of requests divided by this.
const QUICK_DIVISOR: u64 = 5;

/// How much of each study is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunLength {
    /// Fewer seeds, and fewer requests in the slowest studies.
    Quick,
    /// Every study at its paper's length, with at least five seeds.
    Full,
}

impl RunLength {
    fn seeds(self) -> usize {
        match self {
            Self::Quick => QUICK_SEEDS,
            Self::Full => FULL_SEEDS,
        }
    }
}

/// One study of a paper.
pub(crate) struct BuiltInStudy {
    /// The name of its file and of its results folder. Claims find its results by this name.
    pub name: String,
    /// The named scenario whose map it needs.
    pub map: Option<&'static str>,
    /// The requests in one of the paper's runs, warm-up included.
    full_requests: u64,
    /// The comment on the first line.
    comment: String,
    /// Lines that must come before the first TOML table.
    top_level_keys: String,
    body: String,
    /// The lines of the table `[sweep]`, which comes last.
    sweep: String,
}

impl BuiltInStudy {
    /// A study whose body is the `pieces` of TOML. `full_requests` is the number of requests in one
    /// of the paper's runs, warm-up included.
    pub fn new(
        name: impl Into<String>,
        comment: impl Into<String>,
        full_requests: u64,
        pieces: &[&str],
    ) -> Self {
        Self {
            name: name.into(),
            map: None,
            full_requests,
            comment: comment.into(),
            top_level_keys: String::new(),
            body: pieces.join("\n"),
            sweep: String::new(),
        }
    }

    /// The contents of the study's file.
    pub fn text(&self) -> String {
        let mut text = format!("# {}\n{}{}", self.comment, self.top_level_keys, self.body);
        if !self.sweep.is_empty() {
            text += "\n[sweep]\n";
            text += &self.sweep;
        }
        text
    }

    /// Appends lines to the body. They belong to its last table, unless they open another.
    pub fn with_lines(mut self, lines: &str) -> Self {
        self.body += lines;
        self.body.push('\n');
        self
    }

    /// Measures the paper's number of requests, or in a quick run a fifth of them. The last table
    /// of the body must be `[workload]`.
    pub fn with_requests(self, length: RunLength) -> Self {
        let requests = self.full_requests;
        self.with_lines(&match length {
            RunLength::Full => format!("requests = {requests}"),
            RunLength::Quick => format!(
                "requests = {} # with --full, the paper's {requests}",
                requests / QUICK_DIVISOR
            ),
        })
    }

    /// Records that the body uses a named scenario, whose map may be missing.
    pub fn needing_map(self, scenario: &'static str) -> Self {
        Self {
            map: Some(scenario),
            ..self
        }
    }

    /// Adds a table `[topology]` for a named scenario.
    pub fn on_scenario(self, scenario: &'static str) -> Self {
        let topology = format!("\n[topology]\nkind = \"scenario\"\nname = \"{scenario}\"");
        self.with_lines(&topology).needing_map(scenario)
    }

    /// Sweeps a key. `values` is what stands between the brackets of a TOML array.
    pub fn sweeping(mut self, key: &str, values: &str) -> Self {
        self.sweep += &format!("\"{key}\" = [{values}]\n");
        self
    }

    /// Repeats each point with other requests on the same network.
    pub fn replicated(mut self, length: RunLength) -> Self {
        self.top_level_keys += &format!("replications = {}\n", length.seeds());
        self
    }

    /// Repeats each point by sweeping the seed. Unlike [`replicated`](Self::replicated), this draws
    /// a random network afresh, and keeps each run's nodes and time series.
    pub fn sweeping_seeds(self, length: RunLength) -> Self {
        let seeds: Vec<_> = (1..=length.seeds()).map(|seed| seed.to_string()).collect();
        self.sweeping("seed", &seeds.join(", "))
    }

    /// Keeps no results for single nodes and links.
    pub fn without_detail(mut self) -> Self {
        self.top_level_keys += "detail = false\n";
        self
    }

    /// Whether the study ran, but with fewer requests than the paper's or with too few seeds.
    pub fn was_cut_short(&self, results: &PaperResults) -> bool {
        let cases = results.cases(&self.name).unwrap_or_default();
        cases.list.iter().any(|case| {
            case.rows.iter().any(|row| {
                let seeds = case.runs(row.scheme()).len();
                simulated_requests(row) < self.full_requests as f64 || seeds < FULL_SEEDS
            })
        })
    }
}

/// The mean number of requests in a row's runs, warm-up included.
fn simulated_requests(row: &Row) -> f64 {
    [WARMUP_REQUESTS, REQUESTS]
        .iter()
        .filter_map(|metric| row.mean(metric))
        .sum()
}
