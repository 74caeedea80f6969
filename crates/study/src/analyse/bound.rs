//! A study's bounds, and the export of its best placement.

use super::{cell, mean_of, replicate};
use crate::figures::quotient;
use crate::metrics::commands::{BOUND, COPIES, GAP, PLACED, UNCACHED};
use crate::output::{NO_BOUND, Sheet, Shown, inert, io_error, write_new_file};
use crate::run::{MEASURES, ROUTINGS, caveats_of};
use crate::{RunOptions, Study};
use hopcache_analysis::Optimum;
use hopcache_diagnostics::{Error, Result, pick};
use hopcache_sim::network::Network;
use std::io::{self, Write};
use std::path::Path;

const SHOWN: &[Shown] = &[
    Shown::words("routing", "routing"),
    Shown::words("measure", "measure"),
    Shown::of("no caches", UNCACHED, 3),
    Shown::of("bound", BOUND, 3),
    Shown::of("placement", PLACED, 3),
    Shown::of("gap %", GAP, 2),
    Shown::of("copies", COPIES, 0),
];

/// Which bounds are wanted.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct BoundOptions<'a> {
    /// `on-path` or `nearest`; otherwise both, or for an export the first.
    pub routing: Option<&'a str>,
    /// `latency` or `hops`; otherwise both, or for an export the first.
    pub measure: Option<&'a str>,
    /// Where to write the placement, as the table that the scheme `fixed` reads.
    pub export: Option<&'a Path>,
    /// Whether that file may be replaced.
    pub replace: bool,
}

fn write_placement(optimum: &Optimum, network: &Network, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer
        .write_record(["node", "content", "size"])
        .map_err(io_error)?;
    for (node, item) in &optimum.copies {
        writer
            .write_record([
                inert(network.name(*node)),
                item.key.to_string(),
                item.size.to_string(),
            ])
            .map_err(io_error)?;
    }
    writer.flush()
}

fn chosen<T: Copy + PartialEq>(
    noun: &str,
    word: Option<&str>,
    all: [(&'static str, T); 2],
    count: usize,
) -> Result<Vec<(&'static str, T)>> {
    let wanted = word.map(|word| pick(noun, word, &all)).transpose()?;
    Ok(all
        .into_iter()
        .filter(|entry| wanted.is_none_or(|wanted| wanted == entry.1))
        .take(count)
        .collect())
}

impl Study {
    /// The bounds at each point, each with the cost of a placement that is close to it.
    pub fn bounds(&self, wanted: &BoundOptions, options: &RunOptions) -> Result<Sheet> {
        if wanted.export.is_some() && (self.points.len() > 1 || self.points[0].replications > 1) {
            let error = Error::new(
                "each point and replication has its own placement, and only one can be exported",
            );
            return Err(error
                .help("hold each swept key with --set KEY=VALUE, and add --set replications=1"));
        }
        let count = if wanted.export.is_some() { 1 } else { 2 };
        let (routings, measures) = (
            chosen("routing", wanted.routing, ROUTINGS, count)?,
            chosen("measure", wanted.measure, MEASURES, count)?,
        );
        let cases = |_| {
            routings
                .iter()
                .flat_map(|routing| measures.iter().map(move |measure| (routing, measure)))
                .collect()
        };
        let lines = self.lines(options, cases, |index, point, (routing, measure)| {
            let optima = replicate(point, |replication| {
                let mut optimum = point.solve((replication, routing.1, measure.1), options)?;
                if let Some(path) = wanted.export {
                    write_new_file(path, wanted.replace, |file| {
                        write_placement(&optimum, &point.scenario.network, file)
                    })?;
                }
                let copies = std::mem::take(&mut optimum.copies).len();
                Ok((optimum, copies))
            })?;
            let caveats = optima.iter().flat_map(|(optimum, _)| caveats_of(optimum));
            self.warn(&format!("{} routing", routing.0), index, caveats);
            let mean = |of: fn(&Optimum) -> f64| mean_of(&optima, |(optimum, _)| Some(of(optimum)));
            let (bound, placed) = (
                mean(|optimum| optimum.bound),
                mean(|optimum| optimum.placed),
            );
            let gap = bound
                .zip(placed)
                .and_then(|(bound, placed)| match placed > bound {
                    true => quotient(placed - bound, bound),
                    false => Some(0.0),
                });
            Ok(vec![
                ("routing", routing.0.into()),
                ("measure", measure.0.into()),
                cell(UNCACHED, mean(|optimum| optimum.uncached)),
                cell(BOUND, bound),
                cell(PLACED, placed),
                cell(GAP, gap),
                cell(COPIES, mean_of(&optima, |&(_, copies)| Some(copies as f64))),
            ])
        })?;
        if self
            .points
            .iter()
            .any(|point| !point.scenario.failures.is_empty())
        {
            log::warn!(
                "{}: the bound is for the network with nothing down",
                self.resolved.name
            );
        }
        let footnote = format!("Means for a request; latency is the round trip in ms. {NO_BOUND}");
        Ok(Sheet {
            swept: self.swept.clone(),
            lines,
            shown: SHOWN,
            footnote,
        })
    }
}
