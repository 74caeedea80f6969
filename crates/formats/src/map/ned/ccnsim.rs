//! What ccnSim's parameters mean: where the clients and repositories are, and the sizes of caches.

use super::expression::{Value, Variables};
use crate::map::builder::GraphBuilder;
use crate::map::warnings::{Topic, Unread};
use crate::map::{Applications, CacheSize, LinkAttributes, MapNode};
use crate::units;
use hopcache_diagnostics::{Error, Result, quote};
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// An assignment to a parameter of some routers, such as `node[0..3].content_store.C = 100`.
pub(super) struct NodeSetting<'a> {
    pub nodes: RangeInclusive<i64>,
    pub name: &'a str,
    /// `None` if the file alone does not determine it.
    pub value: Option<Value<'a>>,
}

/// What a file says about its routers besides their links.
#[derive(Default)]
pub(super) struct Placement<'a> {
    /// The line on which each parameter of the network is assigned.
    pub lines: HashMap<&'a str, u64>,
    pub settings: Vec<NodeSetting<'a>>,
    /// The routers that are connected to a `client` module, each with that link.
    pub client_links: Vec<(String, LinkAttributes)>,
}

impl Placement<'_> {
    pub fn apply(&self, variables: &Variables, builder: &mut GraphBuilder) -> Result<()> {
        let mut place = |names, mark| self.place(names, mark, variables, builder);
        let clients = place(["node_clients", "num_clients"], |node| {
            node.is_client = true
        })?;
        let origins = place(["node_repos", "num_repos"], |node| node.is_origin = true)?;
        // Early versions have no parameters for clients, and connect those that are active.
        if clients == 0 {
            for (router, _) in &self.client_links {
                if let Some(node) = builder.node_mut(router) {
                    node.is_client = true;
                }
            }
        }
        builder.graph.applications = Some(Applications {
            clients,
            origins,
            client_delay_ms: self.client_delay_ms(builder),
        });

        if let Some(Value::Number(replicas @ 2.0.., _)) = variables.get("replicas") {
            let message = format_args!(
                "`replicas = {replicas}` is not used: a study gives its own, under [workload]"
            );
            builder.warnings.warn(Topic::Other, message);
        }
        self.apply_settings(builder)
    }

    /// Marks the routers that the parameter `list` names, and returns how many there are to be in
    /// all, which the parameter `count` may raise.
    fn place(
        &self,
        [list, count]: [&str; 2],
        mark: fn(&mut MapNode),
        variables: &Variables,
        builder: &mut GraphBuilder,
    ) -> Result<usize> {
        for name in [list, count] {
            if self.lines.contains_key(name) && !variables.contains_key(name) {
                let kind = Unread {
                    of: "the parameter",
                    help: "its value is not in this file, so set `clients` and `origins`",
                };
                builder.warnings.unread(Topic::Roles, kind, name);
            }
        }
        let text = variables
            .get(list)
            .map(Value::to_string)
            .unwrap_or_default();
        let mut listed = 0;
        for name in text.split([',', ' ']).filter(|name| !name.is_empty()) {
            let Some(node) = builder.node_mut(name) else {
                let error = Error::new(format!(
                    "`{list}` names {}, and there is no such node",
                    quote(name)
                ));
                let line = self.lines.get(list).copied().unwrap_or(1);
                return Err(builder.error_at(line, error.help("nodes are numbered from 0 to n-1")));
            };
            mark(node);
            listed += 1;
        }
        Ok(match variables.get(count) {
            // Any nodes that the list repeats must not be made up for by random ones.
            Some(&Value::Number(count, _)) if count as usize > listed => count as usize,
            _ => listed.min(1),
        })
    }

    fn client_delay_ms(&self, builder: &mut GraphBuilder) -> f64 {
        let links = || self.client_links.iter().map(|&(_, link)| link);
        let delay_ms = links().next().and_then(|link| link.delay_ms);
        let plain = LinkAttributes {
            delay_ms,
            ..LinkAttributes::default()
        };
        if links().any(|link| link != plain) {
            builder.warnings.warn(
                Topic::Other,
                "of the links to clients, only the first one's delay is read; set `client_delay` \
                 and `client_bandwidth`",
            );
        }
        delay_ms.unwrap_or(0.0)
    }

    /// Of several sizes for one cache, the first counts.
    fn apply_settings(&self, builder: &mut GraphBuilder) -> Result<()> {
        for NodeSetting { nodes, name, value } in &self.settings {
            let size = match value {
                Some(Value::Number(size, _)) if *name == "C" => units::to_whole(*size).ok(),
                _ => None,
            };
            let Some(size) = size else {
                let kind = Unread {
                    of: "the nodes' parameter",
                    help: "only a cache size `C` is, and only if its value is in this file",
                };
                builder.warnings.unread(Topic::Other, kind, name);
                continue;
            };
            let last = (*nodes.end()).min(builder.graph.nodes.len() as i64);
            for index in (*nodes.start()).max(0)..=last {
                builder
                    .expand("node[0].C=0;".len())
                    .map_err(|error| builder.error_at(1, error))?;
                if let Some(node) = builder.node_mut(&index.to_string()) {
                    node.cache_size.get_or_insert(CacheSize::Items(size));
                }
            }
        }
        Ok(())
    }
}
