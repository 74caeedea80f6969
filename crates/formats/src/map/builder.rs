//! Collects the nodes and links that a reader finds, and applies the checks that all formats share.

use super::values::great_circle_km;
use super::{Graph, LinkAttributes, MapNode};
use crate::limits;
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;

/// A graph that is being read from a file.
pub(super) struct GraphBuilder<'a> {
    pub path: &'a Path,
    /// The file's text, from which errors quote their line.
    text: &'a str,
    /// The graph so far. It has no links until [`finish`](Self::finish).
    pub graph: Graph,
    by_name: HashMap<String, DeclaredNode>,
    links: Vec<UnresolvedLink>,
}

struct DeclaredNode {
    /// The node's index in [`Graph::nodes`].
    index: u32,
    line: u64,
}

/// A link whose ends are still names, because a file may list a link before its nodes.
struct UnresolvedLink {
    ends: [String; 2],
    attributes: LinkAttributes,
    line: u64,
}

/// The error for a line that is not a valid `what`, such as a node or a link.
pub(super) fn malformed(what: &str, example: &str) -> Error {
    Error::new(format!("this is not a whole {what}"))
        .help(format!("is the file cut off? One looks like: {example}"))
}

impl<'a> GraphBuilder<'a> {
    pub fn new(path: &'a Path, text: &'a str, format: &'static str) -> Self {
        let graph = Graph {
            format,
            ..Graph::default()
        };
        Self {
            path,
            text,
            graph,
            by_name: HashMap::new(),
            links: Vec::new(),
        }
    }

    /// Adds the place and the text of a line, counted from 1, to an error.
    pub fn error_at(&self, line: u64, error: Error) -> Error {
        let text = self
            .text
            .lines()
            .nth(line.saturating_sub(1) as usize)
            .unwrap_or_default();
        error.at(&Place::file(self.path).line(line, text))
    }

    /// The error for a file that ends too soon. `missing` says what is lacking.
    pub fn cut_off(&self, missing: impl std::fmt::Display) -> Error {
        let error =
            Error::new(format!("the file is cut off: {missing}")).help("copy or download it again");
        self.error_at(self.text.trim_end().lines().count() as u64, error)
    }

    /// Calls `read` with the number and text of each line that is neither empty nor a comment. An
    /// error is placed at its line.
    pub fn for_each_line(
        &mut self,
        mut read: impl FnMut(&mut Self, u64, &'a str) -> Result<()>,
    ) -> Result<()> {
        for (line, text) in super::significant_lines(self.text) {
            read(self, line, text).map_err(|error| self.error_at(line, error))?;
        }
        Ok(())
    }

    /// Adds a node, whose name must be new.
    pub fn add_node(&mut self, name: &str, line: u64) -> Result<&mut MapNode> {
        let count = self.graph.nodes.len();
        limits::check_count(count, limits::NODES, "nodes")
            .map_err(|error| self.error_at(line, error))?;
        let declared = DeclaredNode {
            index: count as u32,
            line,
        };
        if let Some(DeclaredNode { line: first, .. }) = self.by_name.insert(name.into(), declared) {
            let error = Error::new(format!("the node {} is on line {first} too", quote(name)));
            return Err(self.error_at(line, error.help("give each node its own id")));
        }
        Ok(self.graph.nodes.push_mut(MapNode {
            name: name.into(),
            ..MapNode::default()
        }))
    }

    /// Adds a node unless it exists, for formats that list only links.
    pub fn ensure_node(&mut self, name: &str, line: u64) -> Result<()> {
        if !self.by_name.contains_key(name) {
            self.add_node(name, line)?;
        }
        Ok(())
    }

    /// Adds a link between two nodes, which may be added later.
    pub fn add_link(
        &mut self,
        ends: [&str; 2],
        attributes: LinkAttributes,
        line: u64,
    ) -> Result<()> {
        limits::check_count(self.links.len(), limits::LINKS, "links")
            .map_err(|error| self.error_at(line, error))?;
        self.links.push(UnresolvedLink {
            ends: ends.map(String::from),
            attributes,
            line,
        });
        Ok(())
    }

    /// The index of the node that the link on `line` calls `name`.
    fn resolve(&self, name: &str, line: u64) -> Result<u32> {
        if let Some(node) = self.by_name.get(name) {
            return Ok(node.index);
        }
        let help = suggest(name, self.graph.nodes.iter().map(|node| node.name.as_str()));
        let error = Error::new(format!(
            "this link leads to {}, and there is no such node",
            quote(name)
        ));
        Err(self.error_at(line, error.help(format!("is the file cut off, or {help}"))))
    }

    /// Resolves the links, drops self-loops and parallel links, and fills in geographic lengths.
    pub fn finish(mut self) -> Result<Graph> {
        if self.graph.nodes.is_empty() {
            let error = Place::file(self.path)
                .error(format!("this {} file has no nodes", self.graph.format));
            return Err(error.help("is it the right file, and is it whole?"));
        }

        let mut index_by_ends = HashMap::new();
        for UnresolvedLink {
            ends: [a, b],
            mut attributes,
            line,
        } in std::mem::take(&mut self.links)
        {
            let a = self.resolve(&a, line)?;
            let b = self.resolve(&b, line)?;
            let graph = &mut self.graph;
            if a == b {
                graph.loops += 1;
                continue;
            }
            if graph.is_geographic
                && attributes.length_km.is_none()
                && let [Some(from), Some(to)] = [a, b].map(|end| graph.nodes[end as usize].position)
            {
                attributes.length_km = Some(great_circle_km(from, to));
            }

            match index_by_ends.entry((a.min(b), a.max(b))) {
                Entry::Vacant(entry) => {
                    entry.insert(graph.links.len());
                    graph.links.push(([a, b], attributes));
                }
                Entry::Occupied(entry) => {
                    graph.repeats += 1;
                    let (_, kept) = &mut graph.links[*entry.get()];
                    if rank(&attributes) < rank(kept) {
                        *kept = attributes;
                    }
                }
            }
        }
        Ok(self.graph)
    }
}

/// Orders parallel links by weight, and then by delay. A missing value ranks last.
fn rank(link: &LinkAttributes) -> [f64; 2] {
    [link.weight, link.delay_ms].map(|value| value.unwrap_or(f64::INFINITY))
}
