//! Places the clients, origins and caches of a graph of routers.
//!
//! The study's rules come first, then what the map says, and then the defaults. The rules see the
//! graph as it is before any node is attached.

use super::draft::NetworkDraft;
use crate::document::Section;
use crate::key::Key;
use crate::key::prelude::*;
use crate::study::node_rule::{ATTACH, Candidates, NODE_RULE, TrackedSeed, highest, random_score};
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::map::{CacheSize, Graph, counted};
use hopcache_sim::topology::routers_join_all;
use hopcache_sim::topology::{Link, Network, Node, Role};
use std::collections::HashSet;

keys! { pub(super) ROLE_KEYS:
    /// The routers that get a client.
    pub(super) CLIENTS: Contextual = "clients", NODE_RULE, Optional("the map's, or every router");
    /// The routers that get an origin.
    pub(super) ORIGINS: Contextual = "origins", NODE_RULE,
        Optional("the map's, or the router of highest degree");
    /// The routers that have a cache.
    CACHES: Contextual = "caches", NODE_RULE, Optional("the map's, or every router");
}

/// The delay of an attached node's link, unless the study or the map gives one.
const ATTACHED_DELAY_MS: f64 = 1.0;

/// Where the clients, or the origins, of a network are. The lists are in node order.
pub(super) struct Endpoints {
    pub role: Role,
    /// The nodes that take the role themselves.
    pub own: Vec<NodeId>,
    /// The routers to which a new node is attached.
    attached: Vec<NodeId>,
    /// The delay of the links to the new nodes.
    delay_ms: f64,
    pub are_from_map: bool,
}

impl Endpoints {
    fn attached_to(role: Role, routers: Vec<NodeId>) -> Self {
        Self {
            role,
            own: Vec::new(),
            attached: routers,
            delay_ms: ATTACHED_DELAY_MS,
            are_from_map: false,
        }
    }

    /// An attached node is called `c-ROUTER` or `o-ROUTER`, with primes if that name is taken.
    pub fn add_to(&self, draft: &mut NetworkDraft) {
        for node in &self.own {
            draft.nodes[node.index()].role = self.role;
        }
        let prefix = if self.role == Role::Client { "c" } else { "o" };
        let mut taken: HashSet<_> = draft.nodes.iter().map(|node| node.name.clone()).collect();
        for &router in &self.attached {
            let mut name = format!("{prefix}-{}", draft.nodes[router.index()].name);
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            let node = draft.add_node(Node::new(name, self.role));
            draft
                .links
                .push(Link::new(router, node, self.delay_ms, 1.0));
        }
    }
}

/// Gives the nodes of a graph their roles.
pub(super) struct Roles<'a> {
    graph: &'a Graph,
    network: &'a Network,
    table: &'a Section<'a>,
    seed: &'a TrackedSeed,
    /// The nodes that have not become clients or origins.
    routers: Candidates<'a>,
}

impl<'a> Roles<'a> {
    /// `network` is the graph with every node a router.
    pub fn new(
        graph: &'a Graph,
        network: &'a Network,
        table: &'a Section<'a>,
        seed: &'a TrackedSeed,
    ) -> Self {
        Self {
            graph,
            network,
            table,
            seed,
            routers: Candidates::with_role(network, Role::Router, seed),
        }
    }

    /// Chooses the clients and the origins.
    pub fn endpoints(&mut self) -> Result<[Endpoints; 2]> {
        let clients = self.by_rule(&CLIENTS, Role::Client)?;
        let origins = self.by_rule(&ORIGINS, Role::Origin)?;
        let mut both = [
            clients.or_else(|| self.of_map(Role::Client)),
            origins.or_else(|| self.of_map(Role::Origin)),
        ];
        if self.graph.applications.is_none() {
            self.detach_those_of_map(&mut both);
        }

        let [clients, origins] = both;
        let routers = || self.routers.nodes.clone();
        let degree = |node| self.network.neighbours(node).len() as f64;
        Ok([
            clients.unwrap_or_else(|| Endpoints::attached_to(Role::Client, routers())),
            origins.unwrap_or_else(|| {
                Endpoints::attached_to(Role::Origin, highest(routers(), 1, degree))
            }),
        ])
    }

    fn by_rule(
        &mut self,
        key: &Key<Contextual, Optional>,
        role: Role,
    ) -> Result<Option<Endpoints>> {
        let Some(rule) = key.given(self.table) else {
            return Ok(None);
        };
        let are_attached = match rule.section() {
            Ok(conditions) => ATTACH.read(&conditions)?,
            Err(_) => true,
        };
        let mut endpoints = Endpoints::attached_to(role, self.routers.choose(&rule, key.name)?);
        if !are_attached {
            self.detach(&mut endpoints, |_| true);
        }
        Ok(Some(endpoints))
    }

    /// Makes the chosen routers take the role themselves, so that they are no longer routers.
    fn detach(&mut self, endpoints: &mut Endpoints, is_chosen: impl Fn(&NodeId) -> bool) {
        (endpoints.own, endpoints.attached) =
            endpoints.attached.iter().copied().partition(is_chosen);
        let routers = &mut self.routers.nodes;
        routers.retain(|node| endpoints.own.binary_search(node).is_err());
    }

    /// Attaches the role to the routers that the map names. If the map asks for more than it names,
    /// as ccnSim's may, the seed chooses the rest.
    fn of_map(&self, role: Role) -> Option<Endpoints> {
        let applications = self.graph.applications.unwrap_or_default();
        let (count, delay_ms) = match role {
            Role::Client => (applications.clients, applications.client_delay_ms),
            _ => (applications.origins, 0.0),
        };
        let (mut named, others): (Vec<NodeId>, Vec<_>) =
            self.routers.nodes.iter().partition(|id| {
                let node = &self.graph.nodes[id.index()];
                if role == Role::Client {
                    node.is_client
                } else {
                    node.is_origin
                }
            });
        let missing = count.saturating_sub(named.len());
        if missing >= others.len() {
            named.extend(others);
        } else if missing > 0 {
            log::warn!(
                "{}: the map does not say where to put {}, so the seed chooses; to choose \
                 yourself, set `{}s`",
                self.table.place(),
                counted(missing, role.name()),
                role.name(),
            );
            named.extend(highest(
                others,
                missing,
                random_score(self.seed.get(), role.name()),
            ));
        }
        named.sort_unstable();
        (!named.is_empty()).then(|| Endpoints {
            delay_ms,
            are_from_map: true,
            ..Endpoints::attached_to(role, named)
        })
    }

    /// Makes the map's clients and origins take their roles themselves. A node stays a router if it
    /// has a cache or both roles. So do all with several links, if others need some to forward.
    fn detach_those_of_map(&mut self, both: &mut [Option<Endpoints>; 2]) {
        if !both
            .iter()
            .flatten()
            .any(|endpoints| endpoints.are_from_map)
        {
            return;
        }
        let mut role_counts = vec![0; self.graph.nodes.len()];
        let mut becomes_endpoint = vec![false; self.graph.nodes.len()];
        for endpoints in both.iter().flatten() {
            for node in &endpoints.attached {
                role_counts[node.index()] += 1;
                let size = self.graph.nodes[node.index()].cache_size.map(to_capacity);
                becomes_endpoint[node.index()] = endpoints.are_from_map
                    && role_counts[node.index()] == 1
                    && size.is_none_or(|size| size.amount() == 0);
            }
        }

        let mut remaining = self.routers.nodes.clone();
        remaining.retain(|node| !becomes_endpoint[node.index()]);
        let is_one_pair = becomes_endpoint == [true; 2] && both.iter().all(Option::is_some);
        if !is_one_pair && !routers_join_all(self.network, &remaining) {
            log::warn!(
                "{}: some of the map's clients and origins must forward for other nodes, so those \
                 with several links stay routers, and get a client or origin attached",
                self.table.place()
            );
            for node in self.network.ids() {
                becomes_endpoint[node.index()] &=
                    self.network.neighbours(node).len() == 1 && self.graph.nodes.len() > 2;
            }
        }
        for endpoints in both.iter_mut().flatten().filter(|found| found.are_from_map) {
            self.detach(endpoints, |node| becomes_endpoint[node.index()]);
        }
    }

    /// Gives the routers the map's cache sizes, and then applies the rule `caches`.
    pub fn place_caches(&self, draft: &mut NetworkDraft) -> Result<()> {
        let with_cache =
            CACHES.read_with(self.table, |rule| self.routers.choose(rule, CACHES.name))?;
        for router in &self.routers.nodes {
            let of_map = self.graph.nodes[router.index()].cache_size.map(to_capacity);
            draft.sizes[router.index()] = match &with_cache {
                None => of_map,
                Some(chosen) if chosen.binary_search(router).is_ok() => {
                    of_map.filter(|size| size.amount() > 0)
                }
                Some(_) => Some(Capacity::Items(0)),
            };
        }
        Ok(())
    }

    /// Says what was taken from the map in place of the defaults.
    pub fn note_those_of_map(&self, both: &[Endpoints; 2], draft: &NetworkDraft) {
        let of_map = both.iter().filter(|endpoints| endpoints.are_from_map);
        let mut parts: Vec<_> = of_map
            .map(|found| counted(found.own.len() + found.attached.len(), found.role.name()))
            .collect();
        let sizes = self.graph.nodes.iter().zip(&draft.sizes);
        let sizes = sizes
            .filter(|&(node, &size)| size.is_some() && node.cache_size.map(to_capacity) == size);
        match sizes.count() {
            0 => {}
            count => parts.push(counted(count, "cache size")),
        }
        if !parts.is_empty() {
            log::info!(
                "{}: taken from the map: {}",
                self.table.place(),
                parts.join(", ")
            );
        }
    }
}

fn to_capacity(size: CacheSize) -> Capacity {
    match size {
        CacheSize::Items(items) => Capacity::Items(items),
        CacheSize::Bytes(bytes) => Capacity::Bytes(bytes),
    }
}
