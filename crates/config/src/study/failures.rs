//! The `[[failure]]` tables.

use super::names::NodeNames;
use crate::document::{Field, Section};
use crate::key::prelude::*;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::topology::Network;
use hopcache_sim::{FailedElement, Failures, Outage};

keys! { FAILURE_KEYS:
    /// A name by which `--set` and a sweep can address this failure.
    NAME: String = "name", TEXT, Optional("");
    /// The node that fails. Give this or `link`.
    NODE: Contextual = "node", Shape::NodeName, Optional("");
    /// The two ends of the link that fails.
    LINK: Contextual = "link", Shape::OneOrList(&Shape::NodeName), Optional("");
    /// When it fails, counted from the start of the workload.
    AT: f64 = "at", SECONDS, Required("at = \"100 s\"");
    /// When it recovers.
    UNTIL: Contextual = "until", TIME, Optional("never");
    /// Whether a router recovers with an empty cache.
    WIPE: bool = "wipe", FLAG, Defaulted("false");
}

pub(super) static FAILURE_TABLE: KeyTable = KeyTable {
    name: "failure",
    heading: "`[[failure]]`",
    groups: &[KeyGroup::always(FAILURE_KEYS)],
};

/// The limit exists because routes are computed and kept for each state of the network.
const MAX_FAILURES: usize = 1000;

pub(super) fn read(tables: &[Field], network: &Network) -> Result<Failures> {
    if let Some(excess) = tables.get(MAX_FAILURES) {
        let error = excess.error(format!(
            "there are more than {MAX_FAILURES} failures, the limit"
        ));
        return Err(error.help("split the study"));
    }
    let names = NodeNames::new(network.nodes(), None);
    let mut outages = Vec::new();
    for table in tables {
        outages.push(read_outage(&table.section()?, network, &names)?);
    }
    Ok(Failures::new(network, &outages))
}

fn read_outage(table: &Section, network: &Network, names: &NodeNames) -> Result<Outage> {
    table.allow_only(&FAILURE_TABLE.names())?;
    let part = read_node_or_link(table, network, names)?;
    let from = AT.read(table)?;
    let until = UNTIL.read_with(table, |field| match field.seconds()? {
        until if until > from => Ok(until),
        _ => Err(field.expected("a time after `at`")),
    })?;
    if let (FailedElement::Link(_), Some(wipe)) = (part, WIPE.given(table)) {
        let error = wipe.error("a link has no cache to wipe");
        return Err(error.help("remove this, or fail a node"));
    }
    Ok(Outage {
        element: part,
        from,
        until: until.unwrap_or(f64::INFINITY),
        clears_cache: WIPE.read(table)?,
    })
}

fn read_node_or_link(
    table: &Section,
    network: &Network,
    names: &NodeNames,
) -> Result<FailedElement> {
    let find = |field: &Field| {
        let name = field.node_name()?;
        names.find(&name).map_err(|error| field.locate(error))
    };
    table.not_both(NODE.name, LINK.name)?;
    let Some(link) = LINK.given(table) else {
        let node = table.require(NODE.name, "node = \"r2\", or link = [\"r1\", \"r2\"]")?;
        return find(&node).map(FailedElement::Node);
    };

    let [a, b] = &link.items()[..] else {
        let error = link.error("expected a link's two ends");
        return Err(error.help("write it like [\"r1\", \"r2\"]"));
    };
    let a = find(a)?;
    let b = find(b)?;
    if let Some(index) = network.link_between(a, b) {
        return Ok(FailedElement::Link(index));
    }
    let neighbours = network.neighbours(a).map(|node| network.name(node));
    let help = suggest(network.name(b), neighbours);
    let [a, b] = [a, b].map(|end| quote(network.name(end)));
    Err(link.error(format!("no link joins {a} and {b}")).help(help))
}
