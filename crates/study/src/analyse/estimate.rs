//! A study's figures by Che's approximation.

use super::mean_of;
use crate::output::{Sheet, Shown, number};
use crate::plan::{Contender, Point};
use crate::{RunOptions, Study};
use hopcache_analysis::{Admission, estimate};
use hopcache_input::{Error, Result, quote};

const SHOWN: &[Shown] = &[
    ("scheme", "scheme", 1.0, 0),
    ("latency ms", "latency_ms", 1.0, 3),
    ("simulated", "simulated_latency_ms", 1.0, 3),
    ("hops", "mean_hops", 1.0, 3),
    ("simulated", "simulated_mean_hops", 1.0, 3),
    ("hit %", "hit_ratio", 100.0, 2),
    ("simulated", "simulated_hit_ratio", 100.0, 2),
];
const COLUMNS: [&str; 4] = ["hit_ratio", "byte_hit_ratio", "mean_hops", "latency_ms"];
const SIMULATED: [&str; 4] =
    ["simulated_hit_ratio", "simulated_byte_hit_ratio", "simulated_mean_hops", "simulated_latency_ms"];
const KNOWN: &str = "none, lce, lcd, prob and 2-lru";

fn admission(Contender { entry, params, .. }: &Contender) -> Option<Admission> {
    Some(match entry.info.name {
        "none" => Admission::Chance(0.0),
        "lce" => Admission::Chance(1.0),
        "prob" => Admission::Chance(params.number("p")),
        "lcd" => Admission::CopyDown,
        "2-lru" => Admission::Listed(params.number("list_ratio")),
        _ => return None,
    })
}

fn cases(point: &Point) -> Vec<(&Contender, Admission)> {
    point.contenders.iter().filter_map(|scheme| Some((scheme, admission(scheme)?))).collect()
}

impl Study {
    /// The figures of the schemes that have a model. With `simulate`, those of a run stand beside them.
    pub fn estimates(&self, simulate: bool, options: &RunOptions) -> Result<Sheet> {
        let lines = self.lines(options, cases, |index, point, (scheme, admission)| {
            let estimated = mean_of(point, |replication| {
                let found = estimate(&point.scenario, point.seed_of(replication), admission)?;
                Ok([found.hit_ratio, found.byte_hit_ratio, found.mean_hops, found.latency_ms])
            });
            let estimated = estimated.map_err(|error| error.about(self.name_of(&scheme.label, index)))?;
            let mut cells = vec![("scheme", scheme.label.as_str().into())];
            cells.extend(COLUMNS.into_iter().zip(estimated.map(number)));
            if simulate {
                let simulated = mean_of(point, |replication| {
                    let run = point.run(scheme, replication, options)?;
                    Ok(COLUMNS.map(|column| run.whole.get(column)))
                })?;
                cells.extend(SIMULATED.into_iter().zip(simulated.map(number)));
            }
            Ok(cells)
        })?;
        if lines.is_empty() {
            let error =
                Error::new(format!("{} has no scheme that can be estimated", quote(&self.resolved.name)));
            return Err(error.help(format!("{KNOWN} can; try --set scheme=lce")));
        }
        for point in &self.points {
            let others = point.contenders.iter().filter(|scheme| admission(scheme).is_none());
            if let labels @ [_, ..] = &Vec::from_iter(others.map(|scheme| scheme.label.as_str()))[..] {
                log::info!("there is no estimate for {}; there is for {KNOWN}", labels.join(", "));
            }
        }
        let footnote =
            "By Che's approximation, for caches that have settled. --simulate shows its error.".into();
        Ok(Sheet { swept: self.swept.clone(), lines, shown: SHOWN, footnote })
    }
}
