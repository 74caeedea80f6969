//! One study of a paper, put together from pieces of TOML.

use crate::evidence::Evidence;
use hopcache_results::metrics::{REQUESTS, WARMUP_REQUESTS};

/// The fewest seeds that a verdict against a paper may rest on.
const FULL_SEEDS: usize = 5;
const QUICK_SEEDS: usize = 3;

/// How much is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// Fewer seeds, and fewer requests in the slowest studies.
    Quick,
    /// Every study at its paper's length, with at least five seeds.
    Full,
}

pub(crate) struct Part {
    pub name: String,
    /// The named scenario that it needs.
    pub map: Option<&'static str>,
    /// The requests in one of the paper's runs, warm-up included.
    requests: u64,
    comment: String,
    /// Keys for the top of the file.
    top: String,
    body: String,
    sweep: String,
}

impl Length {
    fn seeds(self) -> usize {
        if self == Self::Full {
            FULL_SEEDS
        } else {
            QUICK_SEEDS
        }
    }
}

impl Part {
    pub fn new(
        name: impl Into<String>,
        comment: impl Into<String>,
        requests: u64,
        pieces: &[&str],
    ) -> Self {
        let (name, comment, body) = (name.into(), comment.into(), pieces.join("\n"));
        Self {
            name,
            map: None,
            requests,
            comment,
            top: String::new(),
            body,
            sweep: String::new(),
        }
    }

    pub fn text(&self) -> String {
        let heading = if self.sweep.is_empty() {
            ""
        } else {
            "\n[sweep]\n"
        };
        format!(
            "# {}\n{}{}{heading}{}",
            self.comment, self.top, self.body, self.sweep
        )
    }

    pub fn needing(self, map: Option<&'static str>) -> Self {
        Self { map, ..self }
    }

    /// Adds a line to the last table.
    pub fn with(mut self, line: &str) -> Self {
        self.body += &format!("{line}\n");
        self
    }

    /// Measures the paper's number of requests, or in a quick run a fifth of them. The last table must be
    /// the workload's.
    pub fn shortened_if_quick(self, length: Length) -> Self {
        let requests = self.requests;
        self.with(&match length {
            Length::Full => format!("requests = {requests}"),
            Length::Quick => format!(
                "requests = {} # with --full, the paper's {requests}",
                requests / 5
            ),
        })
    }

    /// Puts it on a named scenario.
    pub fn on(self, map: &'static str) -> Self {
        self.with(&format!(
            "\n[topology]\nkind = \"scenario\"\nname = \"{map}\""
        ))
        .needing(Some(map))
    }

    /// Sweeps a key over a list.
    pub fn over(mut self, key: &str, values: &str) -> Self {
        self.sweep += &format!("\"{key}\" = [{values}]\n");
        self
    }

    /// Repeats it with other requests on the same network.
    pub fn replicated(mut self, length: Length) -> Self {
        self.top += &format!("replications = {}\n", length.seeds());
        self
    }

    /// Repeats it by sweeping the seed. That also draws a random network afresh, and keeps each run's nodes
    /// and timeline.
    pub fn over_seeds(self, length: Length) -> Self {
        let seeds: Vec<_> = (1..=length.seeds()).map(|seed| seed.to_string()).collect();
        self.over("seed", &seeds.join(", "))
    }

    /// Keeps no figures of nodes and links.
    pub fn brief(mut self) -> Self {
        self.top += "detail = false\n";
        self
    }

    /// Whether its results, if there are any, have fewer requests than the paper's or too few seeds.
    pub fn was_cut_short(&self, evidence: &Evidence) -> bool {
        let cases = evidence
            .cases(&self.name)
            .map_or(Vec::new(), |cases| cases.0);
        cases.iter().any(|case| {
            case.rows.iter().any(|row| {
                let played: f64 = [WARMUP_REQUESTS, REQUESTS]
                    .iter()
                    .filter_map(|metric| row.mean(metric))
                    .sum();
                played < self.requests as f64 || case.runs(row.scheme()).len() < FULL_SEEDS
            })
        })
    }
}
