//! Rules that choose nodes. A rule is a name, a pattern, a list of those, or a table of conditions.

use super::attribute_condition;
use crate::document::{Field, Section};
use crate::key::Key;
use crate::key::prelude::*;
use hopcache_core::{Capacity, NodeId, mix};
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::topology::{Network, Role};
use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

keys! { RULE_KEYS:
    /// Keeps the nodes with these names. A `*` in a name stands for any text.
    NAME: Contextual = "name", NAMES, Optional("");
    /// Leaves out the nodes with these names or patterns.
    EXCEPT: Contextual = "except", NAMES, Optional("");
    /// Keeps the nodes to which the map gives these attributes, as in `{ type = "edge" }`. A value
    /// may be a pattern, or a list of alternatives.
    WHERE: Contextual = "where", Shape::Map(&Shape::OneOrList(&ATTRIBUTE_VALUE)), Optional("");
    /// Keeps the nodes that have exactly this many links.
    DEGREE: u64 = "degree", ANY_U32, Optional("");
    /// Keeps the nodes that have at least this many links.
    MIN_DEGREE: u64 = "min_degree", ANY_U32, Optional("");
    /// Keeps the nodes that have at most this many links.
    MAX_DEGREE: u64 = "max_degree", ANY_U32, Optional("");
    /// Keeps the nodes whose neighbours all have at least this many links.
    MIN_NEIGHBOUR_DEGREE: u64 = "min_neighbour_degree", ANY_U32, Optional("");
    /// Keeps the nodes whose neighbours all have at most this many links.
    MAX_NEIGHBOUR_DEGREE: u64 = "max_neighbour_degree", ANY_U32, Optional("");
    /// Keeps the nodes that are this many hops from the nearest client.
    TIER: u64 = "tier", ANY_U32, Optional("");
    /// Takes this share of the nodes that meet the conditions above.
    TAKE_SHARE: f64 = "share", SHARE, Optional("");
    /// Takes this many of the nodes that meet the conditions above.
    TAKE_COUNT: Contextual = "count", COUNT, Optional("");
    /// Which nodes `share` or `count` takes first.
    BY: Order = "by", Choice("choice", ORDERS), Defaulted("degree");
    /// For a topology's `clients` and `origins` only. If true, a new node is attached to each chosen
    /// router. If false, the router itself becomes the client or the origin.
    pub(super) ATTACH: bool = "attach", FLAG, Defaulted("true");
}

pub(super) static RULE_TABLE: KeyTable = KeyTable {
    name: "rule",
    heading: "A rule that chooses nodes",
    groups: &[KeyGroup::always(RULE_KEYS)],
};

/// The shape of a key whose value is a rule.
pub(super) const NODE_RULE: Shape = Shape::AnyOf(&[NAMES, Shape::Table(&RULE_TABLE)]);

const NAMES: Shape = Shape::OneOrList(&Shape::NodeName);
const ATTRIBUTE_VALUE: Shape =
    Shape::AnyOf(&[Shape::Text, Shape::Number(-1e18, 1e18), Shape::Flag]);
const ANY_U32: Whole = Whole(0, u32::MAX as u64);

#[derive(Clone, Copy)]
enum Order {
    HighestDegree,
    LowestDegree,
    HighestBetweenness,
    Random,
}

const ORDERS: &[(&str, Order)] = &[
    ("degree", Order::HighestDegree),
    ("low-degree", Order::LowestDegree),
    ("betweenness", Order::HighestBetweenness),
    ("random", Order::Random),
];

/// The study's seed, and whether anything has used it. A topology that has not used it is the same
/// for every seed, so the points of a sweep can share it.
pub(super) struct TrackedSeed {
    value: u64,
    is_used: Cell<bool>,
}

impl TrackedSeed {
    pub fn new(value: u64) -> Self {
        Self {
            value,
            is_used: Cell::new(false),
        }
    }

    pub fn get(&self) -> u64 {
        self.is_used.set(true);
        self.value
    }

    pub fn is_used(&self) -> bool {
        self.is_used.get()
    }
}

/// The nodes that a rule may choose from.
pub(super) struct Candidates<'a> {
    network: &'a Network,
    /// In node order.
    pub nodes: Vec<NodeId>,
    role: Role,
    seed: &'a TrackedSeed,
}

impl<'a> Candidates<'a> {
    pub fn with_role(network: &'a Network, role: Role, seed: &'a TrackedSeed) -> Self {
        Self {
            network,
            nodes: network.with_role(role),
            role,
            seed,
        }
    }

    /// The nodes that a rule chooses, in node order. It is an error if there are none.
    ///
    /// `purpose` says what they are chosen for. It is mixed into the seed, so that random choices
    /// for different purposes are independent.
    pub fn choose(&self, rule: &Field, purpose: &str) -> Result<Vec<NodeId>> {
        let chosen = match rule.section() {
            Ok(table) => {
                let mut known = RULE_TABLE.names();
                if !["clients", "origins"].contains(&purpose) {
                    known.retain(|&key| key != ATTACH.name);
                }
                table.allow_only(&known)?;
                self.take_first(&table, self.meeting_conditions(&table)?, purpose)?
            }
            Err(_) => self.named(rule)?,
        };
        if chosen.is_empty() {
            let error = rule.error(format!("this rule chooses no {}", self.role.name()));
            return Err(error.help("loosen it; `hopcache topology` shows the degrees"));
        }
        Ok(chosen)
    }

    /// The node whose name is `pattern`, or else all whose name or label matches it. If there are
    /// none, the error points at `field`.
    pub fn matching(&self, pattern: &str, field: &Field) -> Result<Vec<NodeId>> {
        let is_named = |id: &&NodeId| self.network.name(**id) == pattern;
        if let Some(&id) = self.nodes.iter().find(is_named) {
            return Ok(vec![id]);
        }

        let name_and_label = |id: NodeId| {
            let node = &self.network.nodes()[id.index()];
            std::iter::once(node.name.as_str()).chain(node.label.as_deref())
        };
        let mut chosen = self.nodes.clone();
        if pattern != "all" {
            chosen.retain(|&id| name_and_label(id).any(|name| matches_pattern(pattern, name)));
        }
        if chosen.is_empty() {
            let known = self.nodes.iter().flat_map(|&id| name_and_label(id));
            let message = format!("there is no {} {}", self.role.name(), quote(pattern));
            return Err(field.error(message).help(suggest(pattern, known)));
        }
        Ok(chosen)
    }

    /// The nodes that a name, a pattern or a list of those chooses, in node order.
    fn named(&self, names: &Field) -> Result<Vec<NodeId>> {
        // The index keeps a long list of exact names from taking quadratic time.
        let ids: HashMap<_, _> = self
            .nodes
            .iter()
            .map(|&id| (self.network.name(id), id))
            .collect();
        let mut chosen = BTreeSet::new();
        for item in names.items() {
            let name = item.node_name()?;
            match ids.get(name.as_str()) {
                Some(&id) => chosen.extend([id]),
                None => chosen.extend(self.matching(&name, &item)?),
            }
        }
        Ok(chosen.into_iter().collect())
    }

    fn meeting_conditions(&self, table: &Section) -> Result<Vec<NodeId>> {
        let network = self.network;
        let named = NAME.read_with(table, |names| self.named(names))?;
        let excepted = EXCEPT.read_with(table, |names| self.named(names))?;
        let excepted = excepted.unwrap_or_default();
        let exact_degree = read_range(table, &DEGREE, &DEGREE)?;
        let degrees = read_range(table, &MIN_DEGREE, &MAX_DEGREE)?;
        let neighbour_degrees = read_range(table, &MIN_NEIGHBOUR_DEGREE, &MAX_NEIGHBOUR_DEGREE)?;

        let degree = |node| network.neighbours(node).len() as u64;
        let mut nodes = named.unwrap_or_else(|| self.nodes.clone());
        nodes.retain(|&node| {
            excepted.binary_search(&node).is_err()
                && exact_degree.contains(&degree(node))
                && degrees.contains(&degree(node))
                && network
                    .neighbours(node)
                    .all(|neighbour| neighbour_degrees.contains(&degree(neighbour)))
        });
        if let Some(conditions) = WHERE.given(table) {
            attribute_condition::retain_matching(&mut nodes, &conditions, network)?;
        }
        if let Some(tier) = TIER.read(table)? {
            let hops_from_client = network.depths(&network.with_role(Role::Client));
            nodes.retain(|node| u64::from(hops_from_client[node.index()]) == tier);
        }
        Ok(nodes)
    }

    /// Applies `share` or `count`, if the rule has either.
    fn take_first(
        &self,
        table: &Section,
        nodes: Vec<NodeId>,
        purpose: &str,
    ) -> Result<Vec<NodeId>> {
        table.not_both(TAKE_SHARE.name, TAKE_COUNT.name)?;
        let available = nodes.len() as u64;
        let from_share = TAKE_SHARE.read(table)?.map(|share| {
            // A share above 0 takes at least one node.
            let count = Capacity::Items(available).part(share).amount();
            count.max(u64::from(share > 0.0))
        });
        let count = TAKE_COUNT.read_with(table, |count| count.whole(1..=available.max(1)))?;
        let order = BY.read(table)?;
        let Some(count) = count.or(from_share) else {
            if BY.given(table).is_some() {
                let error = table.error("`by` needs a `count` or a `share`");
                return Err(error.help("add one"));
            }
            return Ok(nodes);
        };

        let count = count as usize;
        let degree = |node| self.network.neighbours(node).len() as f64;
        let betweenness = |node: NodeId| self.network.betweenness()[node.index()];
        Ok(match order {
            Order::HighestDegree => highest(nodes, count, degree),
            Order::LowestDegree => highest(nodes, count, |node| -degree(node)),
            Order::HighestBetweenness => highest(nodes, count, betweenness),
            Order::Random => highest(nodes, count, random_score(self.seed.get(), purpose)),
        })
    }
}

/// The range between the values of two keys. A key that is left out sets no limit.
fn read_range(
    table: &Section,
    min: &Key<u64, Optional>,
    max: &Key<u64, Optional>,
) -> Result<RangeInclusive<u64>> {
    Ok(min.read(table)?.unwrap_or(0)..=max.read(table)?.unwrap_or(u64::MAX))
}

/// Whether `name` matches a pattern in which `*` stands for any text.
pub(super) fn matches_pattern(pattern: &str, name: &str) -> bool {
    let mut literals = pattern.split('*');
    let Some(mut rest) = name.strip_prefix(literals.next().unwrap_or_default()) else {
        return false;
    };
    let Some(suffix) = literals.next_back() else {
        return rest.is_empty();
    };
    for literal in literals {
        match rest.split_once(literal) {
            Some((_, after)) => rest = after,
            None => return false,
        }
    }
    rest.ends_with(suffix)
}

/// The `count` nodes with the highest scores, in node order. Among equal scores the first node wins.
pub(super) fn highest(
    mut nodes: Vec<NodeId>,
    count: usize,
    score: impl Fn(NodeId) -> f64,
) -> Vec<NodeId> {
    // Scores are compared in single precision, so that rounding in their sums breaks no tie.
    let rounded = |node| score(node) as f32;
    nodes.sort_by(|&a, &b| rounded(b).total_cmp(&rounded(a)).then(a.cmp(&b)));
    nodes.truncate(count);
    nodes.sort_unstable();
    nodes
}

/// A pseudo-random score that depends only on the seed, the purpose of the choice, and the node.
pub(super) fn random_score(seed: u64, purpose: &str) -> impl Fn(NodeId) -> f64 {
    let salt = purpose
        .bytes()
        .fold(seed, |salt, byte| mix(salt, byte.into()));
    move |node| mix(salt, node.0.into()) as f64
}

#[cfg(test)]
mod tests {
    use super::matches_pattern;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name) in [
            ("leaf-*", "leaf-12"),
            ("*", ""),
            ("a*b*c", "abbc"),
            ("*1", "r11"),
            ("r1", "r1"),
        ] {
            assert!(matches_pattern(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [
            ("leaf-*", "gw-1"),
            ("a*a", "a"),
            ("r1", "r11"),
            ("a*b*c", "acb"),
        ] {
            assert!(!matches_pattern(pattern, name), "{pattern} {name}");
        }
    }
}
