//! Collects the nodes and links that a reader finds, and applies the checks that all formats share.

use super::parallel::{self, ReverseListing};
use super::warnings::Warnings;
use super::{Graph, LinkAttributes, MapNode, node_attributes};
use crate::limits;
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use std::collections::HashMap;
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
    pub reverse_listing: ReverseListing,
    /// Whether positions on a plane are in kilometres, and not only for drawing.
    pub is_plane_in_km: bool,
    pub warnings: Warnings,
    /// How many bytes the file's loops, groups and defaults have stood for so far.
    expanded_bytes: u64,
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
            reverse_listing: ReverseListing::Unknown,
            is_plane_in_km: false,
            warnings: Warnings::new(path),
            expanded_bytes: 0,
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

    /// Checks that the file has as many rows of `things` as a heading declares.
    pub fn check_row_count(&self, things: &str, rows: u64, declared: u64) -> Result<()> {
        if rows < declared {
            return Err(self.cut_off(format_args!("it has {rows} of its {declared} {things}")));
        }
        if rows > declared {
            let error = Error::new(format!(
                "the file promises {declared} {things}, and has {rows}"
            ));
            return Err(self.error_at(1, error.help("correct the count in the heading")));
        }
        Ok(())
    }

    /// Counts `bytes` that the file would have if its loops, groups and defaults were written out.
    pub fn expand(&mut self, bytes: usize) -> Result<()> {
        self.expanded_bytes += bytes as u64;
        if self.expanded_bytes > limits::MAP_BYTES {
            let error = Error::new(format!(
                "written out in full, the map is larger than {} MiB, the limit",
                limits::MAP_BYTES >> 20
            ));
            return Err(error.help("use a part of the network"));
        }
        Ok(())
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

    /// Adds `count` nodes that are named by their numbers, starting from `first`.
    pub fn add_numbered_nodes(&mut self, first: u64, count: u64, line: u64) -> Result<()> {
        if count > 0 {
            limits::check_count(count as usize - 1, limits::NODES, "nodes")?;
        }
        for number in first..first + count {
            self.add_node(&number.to_string(), line)?;
        }
        Ok(())
    }

    /// The node of this name, if it has been added.
    pub fn node_mut(&mut self, name: &str) -> Option<&mut MapNode> {
        let index = self.by_name.get(name)?.index;
        Some(&mut self.graph.nodes[index as usize])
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

    /// Adds a link, and those of its nodes that do not exist.
    pub fn add_link_and_nodes(
        &mut self,
        ends: [&str; 2],
        attributes: LinkAttributes,
        line: u64,
    ) -> Result<()> {
        for end in ends {
            self.ensure_node(end, line)?;
        }
        self.add_link(ends, attributes, line)
    }

    /// The attributes of the links that have been added.
    pub fn links_mut(&mut self) -> impl Iterator<Item = &mut LinkAttributes> {
        self.links.iter_mut().map(|link| &mut link.attributes)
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

    /// Resolves the links, drops self-loops, merges parallel links, and fills in lengths.
    pub fn finish(mut self) -> Result<Graph> {
        if self.graph.nodes.is_empty() {
            let error = Place::file(self.path)
                .error(format!("this {} file has no nodes", self.graph.format));
            return Err(error.help("is it the right file, and is it whole?"));
        }

        for link in std::mem::take(&mut self.links) {
            let a = self.resolve(&link.ends[0], link.line)?;
            let b = self.resolve(&link.ends[1], link.line)?;
            if a == b {
                self.graph.loops += 1;
            } else {
                self.graph.links.push(([a, b], link.attributes));
            }
        }
        node_attributes::remove_unmarked_caches(&mut self.graph.nodes);
        if self.graph.is_geographic || self.is_plane_in_km {
            self.graph.fill_in_lengths();
        }
        parallel::merge(&mut self.graph, self.reverse_listing, &mut self.warnings);
        self.graph.warnings = self.warnings.finish();
        Ok(self.graph)
    }
}
