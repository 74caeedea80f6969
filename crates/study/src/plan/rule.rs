//! Short rules that choose nodes: a pattern, a list of names, or a table of conditions.

use crate::file::{Field, Section, Value};
use crate::keys;
use hopcache_core::{NodeId, mix};
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_sim::network::{Network, Role};
use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

/// Whether `name` fits a pattern in which `*` stands for any text.
fn fits(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let rest = name.strip_prefix(parts.next().unwrap_or_default());
    let Some(last) = parts.next_back() else {
        return rest == Some("");
    };
    let rest = parts.fold(rest, |rest, part| Some(rest?.split_once(part)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

/// A node's name, which may be written as a number.
pub(super) fn node_name(field: &Field) -> Result<String> {
    match field.value() {
        Value::Whole(number) => Ok(number.to_string()),
        _ => field.text().map(String::from),
    }
}

/// The first `count` of `nodes` by falling score; ties go by node order.
pub(super) fn highest(
    mut nodes: Vec<NodeId>,
    count: usize,
    score: impl Fn(NodeId) -> f64,
) -> Vec<NodeId> {
    // Scores are compared as single floats, so that rounding in their sums decides no tie.
    nodes.sort_by(|&a, &b| {
        (score(b) as f32)
            .total_cmp(&(score(a) as f32))
            .then(a.cmp(&b))
    });
    nodes.truncate(count);
    nodes.sort_unstable();
    nodes
}

/// A score that depends only on the seed, what is being chosen, and the node.
pub(super) fn at_random(seed: u64, purpose: &str) -> impl Fn(NodeId) -> f64 {
    let salt = purpose
        .bytes()
        .fold(seed, |salt, byte| mix(salt, byte.into()));
    move |node| mix(salt, node.0.into()) as f64
}

/// The study's seed, and whether anything has come to depend on it.
pub(super) struct Seed {
    value: u64,
    is_used: Cell<bool>,
}

impl Seed {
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
pub(super) struct Pool<'a> {
    pub network: &'a Network,
    /// In node order.
    pub nodes: Vec<NodeId>,
    /// What they are, and what they are chosen for, in messages.
    pub noun: &'static str,
    pub purpose: &'static str,
    pub seed: &'a Seed,
}

impl<'a> Pool<'a> {
    pub fn of(network: &'a Network, role: Role, purpose: &'static str, seed: &'a Seed) -> Self {
        Self {
            network,
            nodes: network.with_role(role),
            noun: role.name(),
            purpose,
            seed,
        }
    }

    /// The nodes that a rule chooses, in node order; at least one.
    pub fn choose(&self, rule: &Field) -> Result<Vec<NodeId>> {
        let mut known = keys::RULE.names();
        known.retain(|&key| key != "attach" || ["clients", "origins"].contains(&self.purpose));
        let chosen = match rule.section() {
            Ok(table) => table.allow(&[&known]).and_then(|()| self.filter(&table))?,
            Err(_) => self.named(rule)?,
        };
        if chosen.is_empty() {
            let error = rule.error(format!("this rule chooses no {}", self.noun));
            return Err(error.help("loosen it; `hopcache topology` shows the degrees"));
        }
        Ok(chosen)
    }

    /// The node with this id, or else those whose id or label fits it. `field` is where it stands.
    pub fn matching(&self, pattern: &str, field: &Field) -> Result<Vec<NodeId>> {
        let node = |id: NodeId| &self.network.nodes()[id.index()];
        let names = |id| {
            [Some(node(id).name.as_str()), node(id).label.as_deref()]
                .into_iter()
                .flatten()
        };
        if let Some(&id) = self.nodes.iter().find(|&&id| node(id).name == pattern) {
            return Ok(vec![id]);
        }
        let mut chosen = self.nodes.clone();
        chosen.retain(|&id| pattern == "all" || names(id).any(|name| fits(pattern, name)));
        if chosen.is_empty() {
            let help = suggest(pattern, self.nodes.iter().flat_map(|&id| names(id)));
            return Err(field
                .error(format!("there is no {} {}", self.noun, quote(pattern)))
                .help(help));
        }
        Ok(chosen)
    }

    fn named(&self, names: &Field) -> Result<Vec<NodeId>> {
        let ids: HashMap<_, _> = self
            .nodes
            .iter()
            .map(|&id| (self.network.name(id), id))
            .collect();
        let mut chosen = BTreeSet::new();
        for item in names.items() {
            let name = node_name(&item)?;
            chosen.extend(
                ids.get(&*name)
                    .map_or_else(|| self.matching(&name, &item), |&id| Ok(vec![id]))?,
            );
        }
        Ok(chosen.into_iter().collect())
    }

    fn filter(&self, table: &Section) -> Result<Vec<NodeId>> {
        let network = self.network;
        let number = |key| table.read(key, |field| field.whole(0..=u32::MAX.into()));
        let range = |min, max| Ok(number(min)?.unwrap_or(0)..=number(max)?.unwrap_or(u64::MAX));
        let degree = |node| network.neighbours(node).len() as u64;
        let mut nodes = table.or("name", self.nodes.clone(), |names| self.named(names))?;
        let except = table.or("except", Vec::new(), |names| self.named(names))?;
        let (exact, own) = (
            range("degree", "degree")?,
            range("min_degree", "max_degree")?,
        );
        let beside = range("min_neighbour_degree", "max_neighbour_degree")?;
        nodes.retain(|&node| {
            except.binary_search(&node).is_err()
                && exact.contains(&degree(node))
                && own.contains(&degree(node))
                && network
                    .neighbours(node)
                    .all(|neighbour| beside.contains(&degree(neighbour)))
        });
        if let Some(tier) = number("tier")? {
            let depths = network.depths(&network.with_role(Role::Client));
            nodes.retain(|node| u64::from(depths[node.index()]) == tier);
        }
        self.best(table, nodes)
    }

    fn best(&self, table: &Section, nodes: Vec<NodeId>) -> Result<Vec<NodeId>> {
        table.not_both("share", "count")?;
        let share = table.read("share", Field::share)?.map(|share| {
            hopcache_core::Capacity::Items(nodes.len() as u64)
                .part(share)
                .amount()
                .max(u64::from(share > 0.0))
        });
        let count = table
            .read("count", |count| count.whole(1..=nodes.len().max(1) as u64))?
            .or(share);
        let by = table.read("by", |by| by.choice(&keys::RANKINGS))?;
        let Some(count) = count.map(|count| count as usize) else {
            return by.map_or(Ok(nodes), |_| {
                Err(table
                    .error("`by` needs a `count` or a `share`")
                    .help("add one"))
            });
        };
        let degree = |node| self.network.neighbours(node).len() as f64;
        Ok(match by.unwrap_or("degree") {
            "degree" => highest(nodes, count, degree),
            "low-degree" => highest(nodes, count, |node| -degree(node)),
            "betweenness" => highest(nodes, count, |node| {
                self.network.betweenness()[node.index()]
            }),
            _ => highest(nodes, count, at_random(self.seed.get(), self.purpose)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name) in [
            ("leaf-*", "leaf-12"),
            ("*", ""),
            ("a*b*c", "abbc"),
            ("*1", "r11"),
            ("r1", "r1"),
        ] {
            assert!(fits(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [
            ("leaf-*", "gw-1"),
            ("a*a", "a"),
            ("r1", "r11"),
            ("a*b*c", "acb"),
        ] {
            assert!(!fits(pattern, name), "{pattern} {name}");
        }
    }
}
