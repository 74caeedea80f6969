//! Lets a Python agent make the admission decisions of caches.
//!
//! One `scheme` describes each Data packet that a cache could store, and passes that observation to
//! its host. In training the host is an `episode`, which suspends the simulation until the agent
//! acts. In a study it is a `class` that calls the trained agent. Both therefore see the same.

mod class;
mod episode;
mod observer;
mod scheme;

pub use class::AgentClass;
pub use episode::Episodes;
pub use observer::FEATURES;

use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result, quote, suggest};
use hopcache_sim::Scenario;

/// For each node, whether the agent decides for it. With no `names`, it decides for every cache.
fn controlled_nodes(scenario: &Scenario, names: Option<&[String]>) -> Result<Vec<bool>> {
    let network = &scenario.network;
    let has_cache = |node: &NodeId| scenario.caches[node.index()].capacity.amount() > 0;
    let caches: Vec<_> = network.ids().filter(has_cache).collect();
    let mut is_controlled = vec![names.is_none(); network.nodes().len()];
    for name in names.unwrap_or_default() {
        let Some(node) = caches.iter().find(|&&node| network.name(node) == name) else {
            let error = Error::new(format!("caches: no router {} has a cache", quote(name)));
            return Err(error.help(suggest(name, caches.iter().map(|&node| network.name(node)))));
        };
        is_controlled[node.index()] = true;
    }
    Ok(is_controlled)
}
