//! The `[[failure]]` tables.

use super::lookup::Names;
use super::rule::node_name;
use crate::file::{Field, Section};
use crate::keys;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::network::Network;
use hopcache_sim::{Failures, Outage, Part};

/// Each state of the network keeps its own routes.
const MOST: usize = 1000;

fn read_part(table: &Section, network: &Network, names: &Names) -> Result<Part> {
    let find = |field: &Field| {
        names
            .find(&node_name(field)?)
            .map_err(|error| field.blame(error))
    };
    table.not_both("node", "link")?;
    let Some(link) = table.get("link") else {
        return find(&table.need("node", "node = \"r2\", or link = [\"r1\", \"r2\"]")?)
            .map(Part::Node);
    };
    let [a, b] = &link.items()[..] else {
        return Err(link
            .error("expected a link's two ends")
            .help("write it like [\"r1\", \"r2\"]"));
    };
    let (a, b) = (find(a)?, find(b)?);
    network.link_between(a, b).map(Part::Link).ok_or_else(|| {
        let help = suggest(
            network.name(b),
            network.neighbours(a).map(|node| network.name(node)),
        );
        link.error(format!(
            "no link joins {} and {}",
            quote(network.name(a)),
            quote(network.name(b))
        ))
        .help(help)
    })
}

pub(super) fn read(study: &Section, network: &Network) -> Result<Failures> {
    let items = study.items("failure");
    if let Some(excess) = items.get(MOST) {
        return Err(excess
            .error(format!("there are more than {MOST} failures, the limit"))
            .help("split the study"));
    }
    let names = Names::new(network.nodes(), None);
    let outage = |item: &Field| {
        let table = item.section()?;
        table.allow(&[&keys::FAILURE.names()])?;
        let part = read_part(&table, network, &names)?;
        let from = table.need("at", "at = \"100 s\"")?.seconds()?;
        let until = table.or("until", f64::INFINITY, |until| {
            Some(until.seconds()?)
                .filter(|&until| until > from)
                .ok_or_else(|| until.expected("a time after `at`"))
        })?;
        let wipes = table.or("wipe", false, |wipe| match part {
            Part::Node(_) => wipe.flag(),
            Part::Link(_) => Err(wipe
                .error("a link has no cache to wipe")
                .help("remove this, or fail a node")),
        })?;
        Ok(Outage {
            part,
            from,
            until,
            wipes,
        })
    };
    Ok(Failures::new(
        network,
        &items.iter().map(outage).collect::<Result<Vec<_>>>()?,
    ))
}
