//! Assigns the clients of a trace to the clients of a network.

use super::trace::TraceWorkload;
use crate::topology::{Network, Role};
use hopcache_core::{NodeId, Rng};
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use hopcache_formats::messages;
use hopcache_formats::trace::ClientKind;

/// The most sites whose assignment is reported one by one.
const REPORTED_SITES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// Each has the name of one of the network's clients.
    ByName,
    /// Each new one goes to the network's next client.
    InTurn,
    /// The clients are sites, and the first decides between the two other rules.
    Undecided,
    /// The clients are sites, the first of which has no client's name. They are taken in turn.
    SitesInTurn,
}

/// The network's client for each of a trace's, in one run.
pub(super) struct ClientAssignment<'a> {
    network: &'a Network,
    file: Place,
    nodes: Vec<NodeId>,
    rule: Rule,
    /// Indexed by the trace's number for a client. It is not used with [`Rule::InTurn`].
    assigned: Vec<Option<NodeId>>,
    rng: Rng,
}

impl<'a> ClientAssignment<'a> {
    pub fn new(workload: &TraceWorkload, network: &'a Network, seed: u64) -> Self {
        let rule = match (
            workload.round_robin_clients,
            workload.trace.contents().clients,
        ) {
            (Some(true), _) | (None, Some(ClientKind::Addresses)) => Rule::InTurn,
            (None, Some(ClientKind::Sites)) => Rule::Undecided,
            _ => Rule::ByName,
        };
        Self {
            network,
            file: workload.trace.file(),
            nodes: network.with_role(Role::Client),
            rule,
            assigned: Vec::new(),
            rng: Rng::new(seed),
        }
    }

    /// Draws a client uniformly, without using a random number if there is only one.
    #[inline]
    pub fn draw(&mut self) -> NodeId {
        match self.nodes[..] {
            [only] => only,
            _ => self.nodes[self.rng.below(self.nodes.len() as u64) as usize],
        }
    }

    /// The network's client for the trace's client of this number. `names` are the trace's.
    #[inline]
    pub fn node_of(&mut self, number: u32, names: &[Box<str>]) -> Result<NodeId> {
        match self.known_node_of(number) {
            Some(node) => Ok(node),
            None => self.assign(number as usize, &names[number as usize]),
        }
    }

    /// The same, if that client needs no assigning.
    #[inline]
    pub fn known_node_of(&self, number: u32) -> Option<NodeId> {
        match self.rule {
            Rule::InTurn => Some(self.in_turn(number)),
            _ => *self.assigned.get(number as usize)?,
        }
    }

    #[inline]
    fn in_turn(&self, number: u32) -> NodeId {
        self.nodes[(number % self.nodes.len() as u32) as usize]
    }

    #[cold]
    fn assign(&mut self, number: usize, name: &str) -> Result<NodeId> {
        let known = || self.nodes.iter().map(|&node| self.network.name(node));
        let namesake = known()
            .position(|known| known == name)
            .map(|index| self.nodes[index]);
        if self.rule == Rule::Undecided {
            self.rule = if namesake.is_some() {
                Rule::ByName
            } else {
                Rule::SitesInTurn
            };
        }
        let node = match (self.rule, namesake) {
            (Rule::ByName, Some(node)) => node,
            (Rule::ByName, None) => {
                let error = Error::new(format!("{} is not a client of this network", quote(name)));
                return Err(error.help(format!(
                    "{} (or set clients = \"spread\" to assign the trace's clients to the network's in turn)",
                    suggest(name, known())
                )));
            }
            _ => self.assign_site_in_turn(number, name, namesake.is_some()),
        };
        self.assigned
            .resize(self.assigned.len().max(number + 1), None);
        self.assigned[number] = Some(node);
        Ok(node)
    }

    fn assign_site_in_turn(&self, number: usize, name: &str, has_namesake: bool) -> NodeId {
        let (file, count) = (&self.file, self.nodes.len());
        let node = self.nodes[number % count];
        let (site, client) = (quote(name), quote(self.network.name(node)));
        if has_namesake {
            messages::warn(format!(
                "{file}: only some sites have the name of a client, so all are assigned in turn, and {site} to {client}"
            ));
        } else if number == count {
            messages::warn(format!(
                "{file}: the trace has more sites than the network's {count} clients, so several share one; if that is meant, set clients = \"spread\""
            ));
        } else if number < count.min(REPORTED_SITES) {
            messages::note(format!(
                "{file}: the site {site} is assigned to the client {client}"
            ));
        }
        node
    }
}
