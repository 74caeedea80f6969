//! Graphviz's DOT language, as <https://graphviz.org/doc/info/lang.html> defines it.
//!
//! Subgraphs only group nodes and limit the reach of defaults, and ports are ignored. Attributes
//! have the meanings that they have in GML and GraphML.

use super::attributes::add_graph;
use super::builder::GraphBuilder;
use super::element::{Element, deeper};
use super::tokens::{Language, Token, Tokens};
use super::values::position;
use crate::limits;
use hopcache_diagnostics::{Error, Result};
use std::collections::HashMap;

/// What a node, an edge or an attribute counts for against the limit, besides its names.
const OVERHEAD_BYTES: usize = 32;

fn is_keyword(token: Token, keyword: &str) -> bool {
    matches!(token, Token::Word(word) if word.eq_ignore_ascii_case(keyword))
}

fn take_keyword(tokens: &mut Tokens, keyword: &str) -> bool {
    let is_next = is_keyword(tokens.peek(), keyword);
    if is_next {
        tokens.take();
    }
    is_next
}

/// What the start of a file says about its graph.
#[derive(Clone, Copy, Default)]
struct Header {
    /// Whether a repeated edge is the same edge.
    is_strict: bool,
    is_directed: bool,
}

/// Takes `[strict] (graph | digraph) [NAME] {`.
fn take_header(tokens: &mut Tokens) -> Option<Header> {
    let is_strict = take_keyword(tokens, "strict");
    let is_directed = take_keyword(tokens, "digraph");
    if !is_directed && !take_keyword(tokens, "graph") {
        return None;
    }
    if matches!(tokens.peek(), Token::Word(_) | Token::Quoted(_)) {
        tokens.take();
    }
    tokens.take_if("{").then_some(Header {
        is_strict,
        is_directed,
    })
}

pub(super) fn is_format_of(text: &str) -> bool {
    take_header(&mut Tokens::new(text, Language::Dot)).is_some()
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut tokens = Tokens::new(text, Language::Dot);
    let mut parser = Parser {
        header: take_header(&mut tokens).unwrap_or_default(),
        tokens,
        builder,
        graph: Element::default(),
        nodes: Vec::new(),
        index_by_name: HashMap::new(),
        edges: Vec::new(),
        index_by_ends: HashMap::new(),
    };
    let result = parser.whole_graph();
    result.map_err(|error| parser.builder.error_at(parser.tokens.line, error))?;
    let graph = parser.into_element();
    add_graph(&graph, builder)
}

/// The attributes that new nodes and edges start with.
#[derive(Clone, Default)]
struct Defaults {
    node: Element,
    edge: Element,
}

/// Gives `element` these attributes, in place of any that it has under the same names.
fn set(element: &mut Element, attributes: &[Element], builder: &mut GraphBuilder) -> Result<()> {
    for attribute in attributes {
        builder.expand(OVERHEAD_BYTES + attribute.name.len() + attribute.text.len())?;
        let children = &mut element.children;
        children.retain(|earlier| earlier.name != attribute.name);
        limits::check_count(children.len(), limits::DOT_ATTRIBUTES, "attributes")?;
        children.push(attribute.clone());
    }
    Ok(())
}

struct Parser<'a, 'b> {
    header: Header,
    tokens: Tokens<'a>,
    builder: &'a mut GraphBuilder<'b>,
    /// The attributes of the whole graph.
    graph: Element,
    /// The nodes. The text of each is its name.
    nodes: Vec<Element>,
    index_by_name: HashMap<String, usize>,
    edges: Vec<([usize; 2], Element)>,
    /// The edges of a strict graph.
    index_by_ends: HashMap<[usize; 2], usize>,
}

impl Parser<'_, '_> {
    fn whole_graph(&mut self) -> Result<()> {
        self.block(Defaults::default(), 0)?;
        self.tokens.take_if(";");
        match self.tokens.take() {
            Token::End => Ok(()),
            _ => Err(Error::new("this comes after the end of the graph")
                .help("save one graph in each file")),
        }
    }

    /// Reads statements up to a closing brace, and returns the nodes that they mention.
    fn block(&mut self, mut defaults: Defaults, depth: usize) -> Result<Vec<usize>> {
        let mut mentioned = Vec::new();
        while !self.tokens.take_if("}") {
            if !self.tokens.take_if(";") {
                self.statement(&mut defaults, depth, &mut mentioned)?;
            }
        }
        mentioned.sort_unstable();
        mentioned.dedup();
        Ok(mentioned)
    }

    fn statement(
        &mut self,
        defaults: &mut Defaults,
        depth: usize,
        mentioned: &mut Vec<usize>,
    ) -> Result<()> {
        if take_keyword(&mut self.tokens, "node") {
            let attributes = self.attribute_lists()?;
            return set(&mut defaults.node, &attributes, self.builder);
        }
        if take_keyword(&mut self.tokens, "edge") {
            let attributes = self.attribute_lists()?;
            return set(&mut defaults.edge, &attributes, self.builder);
        }
        let mut after_first = self.tokens;
        let mut of_graph = if take_keyword(&mut self.tokens, "graph") {
            self.attribute_lists()?
        } else if after_first.take() != Token::Symbol("{") && after_first.take_if("=") {
            vec![self.attribute()?]
        } else {
            return self.nodes_or_edges(defaults, depth, mentioned);
        };
        of_graph.retain(|attribute| depth == 0 && attribute.name.ends_with("_unit"));
        set(&mut self.graph, &of_graph, self.builder)
    }

    /// Reads a chain such as `a -- b -- { c d } [ATTRIBUTES]`, which may have only one part.
    fn nodes_or_edges(
        &mut self,
        defaults: &Defaults,
        depth: usize,
        mentioned: &mut Vec<usize>,
    ) -> Result<()> {
        let mut chain = vec![self.chain_part(defaults, depth)?];
        while self.tokens.take_if("--") || self.tokens.take_if("->") {
            chain.push(self.chain_part(defaults, depth)?);
        }
        let attributes = self.attribute_lists()?;
        if let [nodes] = &chain[..] {
            for &node in nodes {
                set(&mut self.nodes[node], &attributes, self.builder)?;
            }
        }
        for parts in chain.windows(2) {
            for &a in &parts[0] {
                for &b in &parts[1] {
                    let edge = self.edge([a, b], defaults)?;
                    set(&mut self.edges[edge].1, &attributes, self.builder)?;
                }
            }
        }
        mentioned.extend(chain.concat());
        Ok(())
    }

    /// Reads a subgraph, or nodes with commas between them.
    fn chain_part(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<usize>> {
        let has_keyword = take_keyword(&mut self.tokens, "subgraph");
        if has_keyword && self.tokens.peek() != Token::Symbol("{") {
            self.name()?;
        }
        if self.tokens.take_if("{") {
            let mut inner = Defaults::default();
            set(&mut inner.node, &defaults.node.children, self.builder)?;
            set(&mut inner.edge, &defaults.edge.children, self.builder)?;
            return self.block(inner, deeper(depth)?);
        }
        if has_keyword {
            return Err(self.tokens.take().instead_of("`{`"));
        }

        let mut nodes = Vec::new();
        while nodes.is_empty() || self.tokens.take_if(",") {
            let name = self.name()?;
            nodes.push(self.node(name, defaults)?);
            while self.tokens.take_if(":") {
                let _port = self.name()?;
            }
        }
        Ok(nodes)
    }

    /// The index of a node, which is added if it is new.
    fn node(&mut self, name: String, defaults: &Defaults) -> Result<usize> {
        if let Some(&index) = self.index_by_name.get(&name) {
            return Ok(index);
        }
        limits::check_count(self.nodes.len(), limits::NODES, "nodes")?;
        let node = self
            .nodes
            .push_mut(Element::new("node", &name, self.tokens.line));
        set(node, &defaults.node.children, self.builder)?;
        self.index_by_name.insert(name, self.nodes.len() - 1);
        Ok(self.nodes.len() - 1)
    }

    /// The index of a new edge, or in a strict graph of the one that has these ends.
    fn edge(&mut self, [a, b]: [usize; 2], defaults: &Defaults) -> Result<usize> {
        let name_bytes = self.nodes[a].text.len() + self.nodes[b].text.len();
        self.builder.expand(OVERHEAD_BYTES + name_bytes)?;
        let new = self.edges.len();
        if self.header.is_strict {
            let ends = if self.header.is_directed || a < b {
                [a, b]
            } else {
                [b, a]
            };
            let index = *self.index_by_ends.entry(ends).or_insert(new);
            if index != new {
                return Ok(index);
            }
        }
        let mut edge = Element::new("edge", "", self.tokens.line);
        set(&mut edge, &defaults.edge.children, self.builder)?;
        self.edges.push(([a, b], edge));
        Ok(new)
    }

    /// Reads any number of lists such as `[a=1, b=2]`.
    fn attribute_lists(&mut self) -> Result<Vec<Element>> {
        let mut attributes = Vec::new();
        while self.tokens.take_if("[") {
            while !self.tokens.take_if("]") {
                if !self.tokens.take_if(",") && !self.tokens.take_if(";") {
                    limits::check_count(attributes.len(), limits::DOT_ATTRIBUTES, "attributes")?;
                    attributes.push(self.attribute()?);
                }
            }
        }
        Ok(attributes)
    }

    /// Reads `NAME = VALUE`. In older files, a name alone means `true`.
    fn attribute(&mut self) -> Result<Element> {
        let name = self.name()?;
        let value = if self.tokens.take_if("=") {
            self.name()?
        } else {
            "true".into()
        };
        Ok(Element::new(&name, &value, self.tokens.line))
    }

    /// Reads a word, or quoted strings that `+` joins.
    fn name(&mut self) -> Result<String> {
        let mut name = String::new();
        loop {
            match self.tokens.take() {
                Token::Word(word) => name += word,
                Token::Quoted(text) => name += &text.replace("\\\"", "\"").replace("\\\n", ""),
                other => return Err(other.instead_of("a name or a value")),
            }
            if !self.tokens.take_if("+") {
                return Ok(name);
            }
        }
    }

    /// The graph in the form that [`add_graph`] reads.
    fn into_element(self) -> Element {
        let mut graph = self.graph;
        let directed = self.header.is_directed.to_string();
        graph.children.push(Element::new("directed", &directed, 1));
        // A lookup takes the first match, so these names override any attribute of the same name.
        let id = |key, node: &Element| {
            let is_blank = node.text.trim().is_empty();
            let name = if is_blank {
                &format!("\"{}\"", node.text)
            } else {
                &node.text
            };
            Element::new(key, name, node.line)
        };
        for ([a, b], mut edge) in self.edges {
            let ends = [id("source", &self.nodes[a]), id("target", &self.nodes[b])];
            edge.children.splice(..0, ends);
            graph.children.push(edge);
        }
        for mut node in self.nodes {
            node.children.insert(0, id("id", &node));
            // The label `\N` stands for the node's name.
            node.children
                .retain(|child| child.name != "label" || child.text != "\\N");
            let axes = node.get(&["pos"]).and_then(|pos| {
                let (x, y) = pos.trim_end_matches('!').split_once(',')?;
                position(x.trim(), y.trim()).ok()
            });
            for (name, value) in ["x", "y"].into_iter().zip(axes.into_iter().flatten()) {
                node.children
                    .push(Element::new(name, &value.to_string(), node.line));
            }
            graph.children.push(node);
        }
        graph
    }
}
