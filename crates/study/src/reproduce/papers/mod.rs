//! Each paper's studies and claims. The published figures here are the papers' own.

mod cache_filter;
mod cpul;
mod lica;
mod pbco;
mod pgbcs;
mod side_by_side;

use super::cases::Evidence;
use super::findings::Findings;

mod prelude {
    pub(super) use super::{ALPHA, Paper, Part, SIZE, beside};
    pub(super) use crate::report::charts::{HIT_RATIO, HOPS, LATENCY, Metric, quotient, scaled};
    pub(super) use crate::reproduce::cases::Side::{self, Higher, Lower};
    pub(super) use crate::reproduce::cases::{CLOSE, Case, Cases, Evidence, close, except, near, short};
    pub(super) use crate::reproduce::findings::{Finding, Findings};
}

const SIZE: &str = "cache.size";
const ALPHA: &str = "workload.alpha";

pub(super) static PAPERS: [Paper; 6] =
    [cache_filter::PAPER, lica::PAPER, pgbcs::PAPER, pbco::PAPER, cpul::PAPER, side_by_side::PAPER];

pub(super) struct Paper {
    pub name: &'static str,
    pub title: &'static str,
    /// What we assumed, and which of the omitted settings we varied.
    pub about: &'static str,
    pub parts: fn() -> Vec<Part>,
    pub judge: fn(&Evidence, &mut Findings),
}

/// One study file.
pub(super) struct Part {
    pub name: String,
    pub text: String,
    /// The named scenario that it needs.
    pub map: Option<&'static str>,
}

impl Part {
    fn new(name: &str, comment: &str, pieces: &[&str]) -> Self {
        Self { name: name.into(), text: format!("# {comment}\n{}", pieces.join("\n")), map: None }
    }

    fn needing(self, map: Option<&'static str>) -> Self {
        Self { map, ..self }
    }

    /// Puts it on a named scenario.
    fn on(mut self, map: &'static str) -> Self {
        self.text += &format!("\n[topology]\nkind = \"scenario\"\nname = \"{map}\"\n");
        self.needing(Some(map))
    }

    /// Sweeps each key over a list.
    fn over(mut self, axes: &[(&str, &str)]) -> Self {
        self.text += "\n[sweep]\n";
        axes.iter().for_each(|(key, values)| self.text += &format!("\"{key}\" = [{values}]\n"));
        self
    }

    /// Keeps no figures of nodes and links.
    fn brief(mut self) -> Self {
        self.text = self.text.replacen('\n', "\ndetail = false\n", 1);
        self
    }
}

/// Our figure, and the paper's in brackets.
fn beside(ours: Option<f64>, published: f64) -> String {
    use super::cases::short;
    format!("{} ({})", ours.map_or("-".into(), short), short(published))
}
