//! A study's bounds, and the export of its best placement.

use super::mean_of;
use crate::optima::{MEASURES, ROUTINGS};
use crate::output::{NO_BOUND, Sheet, Shown, inert, io_error, number, write_new_file};
use crate::{RunOptions, Study};
use hopcache_analysis::Optimum;
use hopcache_input::{Error, Result, pick};
use hopcache_sim::network::Network;
use std::io::{self, Write};
use std::path::Path;

const SHOWN: &[Shown] = &[
    ("routing", "routing", 1.0, 0),
    ("measure", "measure", 1.0, 0),
    ("no caches", "uncached", 1.0, 3),
    ("bound", "bound", 1.0, 3),
    ("placement", "placed", 1.0, 3),
    ("gap %", "gap", 100.0, 2),
    ("copies", "copies", 1.0, 0),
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
    writer.write_record(["node", "content", "size"]).map_err(io_error)?;
    for (node, item) in &optimum.copies {
        writer
            .write_record([inert(network.name(*node)), item.key.to_string(), item.size.to_string()])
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
    Ok(all.into_iter().filter(|entry| wanted.is_none_or(|wanted| wanted == entry.1)).take(count).collect())
}

impl Study {
    /// The bounds at each point, each with the cost of a placement that is close to it.
    pub fn bounds(&self, wanted: &BoundOptions, options: &RunOptions) -> Result<Sheet> {
        if wanted.export.is_some() && (self.points.len() > 1 || self.points[0].replications > 1) {
            let error =
                Error::new("each point and replication has its own placement, and only one can be exported");
            return Err(error.help("hold each swept key with --set KEY=VALUE, and add --set replications=1"));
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
        let lines = self.lines(options, cases, |_, point, (routing, measure)| {
            let [uncached, bound, placed, copies] = mean_of(point, |replication| {
                let optimum = point.solve(replication, routing.1, measure.1)?;
                if let Some(path) = wanted.export {
                    write_new_file(path, wanted.replace, |file| {
                        write_placement(&optimum, &point.scenario.network, file)
                    })?;
                }
                Ok([optimum.uncached, optimum.bound, optimum.placed, optimum.copies.len() as f64])
            })?;
            let gap = if placed > bound { (placed - bound) / bound } else { 0.0 };
            let figures = [
                ("uncached", uncached),
                ("bound", bound),
                ("placed", placed),
                ("gap", gap),
                ("copies", copies),
            ];
            let words = [("routing", routing.0.into()), ("measure", measure.0.into())];
            Ok(words.into_iter().chain(figures.map(|(name, value)| (name, number(value)))).collect())
        })?;
        let footnote = format!("Means for a request; latency is the round trip in ms. {NO_BOUND}");
        Ok(Sheet { swept: self.swept.clone(), lines, shown: SHOWN, footnote })
    }
}
