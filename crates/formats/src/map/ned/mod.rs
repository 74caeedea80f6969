//! Networks in OMNeT++'s NED language, and above all ccnSim's.
//!
//! The file's one network is carried out as a program: its parameters, channels, loops, conditions
//! and connections. No other file is read. A ccnSim network inherits its `n` routers, `node[0]` and
//! so on, which are named by their indices. Any other module that has a connection is a node too.

mod ccnsim;
mod connections;
mod expression;
mod loops;
mod syntax;

use super::builder::GraphBuilder;
use super::element::Element;
use super::parallel::ReverseListing;
use super::tokens::{Language, Token, Tokens};
use ccnsim::{NodeSetting, Placement};
use expression::{Value, Variables, evaluate};
use hopcache_diagnostics::{Error, Result};
use std::collections::HashMap;
use syntax::{ARROWS, skip_block, skip_statement, skip_to, take_heading, take_parameter_name};

pub(super) fn is_format_of(text: &str) -> bool {
    let mut tokens = Tokens::new(text, Language::Ned);
    let is_declaration = match tokens.take() {
        Token::Word("package" | "import") => {
            syntax::take_type_name(&mut tokens).is_some()
                && matches!(tokens.take(), Token::Symbol(";" | "*"))
                && text.contains('{')
        }
        Token::Symbol("@") => text.contains("network") && text.contains("submodules:"),
        Token::Word("network" | "module" | "simple" | "channel") => {
            matches!(tokens.take(), Token::Word(_))
                && matches!(
                    tokens.take(),
                    Token::Symbol("{") | Token::Word("extends" | "like")
                )
        }
        _ => false,
    };
    is_declaration || (text.contains("<-->") && text.contains("connections"))
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.reverse_listing = ReverseListing::ParallelLink;
    let mut program = Program {
        tokens: Tokens::new(text, Language::Ned),
        builder,
        variables: Variables::new(),
        channels: HashMap::new(),
        placement: Placement::default(),
        has_routers: false,
        instant_links: Vec::new(),
    };
    let result = program.file();
    result.map_err(|error| program.builder.error_at(program.tokens.line, error))?;
    program.fill_in_zero_delays();
    program.placement.apply(&program.variables, program.builder)
}

struct Program<'a, 'b> {
    tokens: Tokens<'a>,
    builder: &'a mut GraphBuilder<'b>,
    variables: Variables<'a>,
    /// The parameters of each type of channel that the file defines.
    channels: HashMap<&'a str, Element>,
    placement: Placement<'a>,
    /// Whether the modules `node[..]` have been added.
    has_routers: bool,
    /// For each link, whether its channel is known to have no delay.
    instant_links: Vec<bool>,
}

impl<'a> Program<'a, '_> {
    /// Reads the channels, and then the network, or else the only module that has connections.
    fn file(&mut self) -> Result<()> {
        let mut networks = Vec::new();
        let mut modules = Vec::new();
        loop {
            match self.tokens.take() {
                Token::End => break,
                Token::Symbol(";") => {}
                Token::Word("package" | "import") | Token::Symbol("@") => {
                    skip_statement(&mut self.tokens)?
                }
                Token::Word("channel") => self.channel_type()?,
                Token::Word(kind) => {
                    skip_to(&mut self.tokens, &["{"])?;
                    self.tokens.expect("{")?;
                    match kind {
                        "network" => networks.push(self.tokens),
                        "module" => modules.push(self.tokens),
                        _ => {}
                    }
                    skip_block(&mut self.tokens)?;
                }
                other => return Err(other.instead_of("a network")),
            }
        }

        match (&networks[..], &modules[..]) {
            (&[body], _) | ([], &[body]) => self.tokens = body,
            (&[_, second, ..], _) => {
                self.tokens = second;
                return Err(Error::new("this is a second network").help("save one in each file"));
            }
            _ => {
                let error = Error::new("this NED file defines no network");
                return Err(error.help("ccnSim's are in its folder `networks`"));
            }
        }
        self.block(0)?;
        if self.builder.graph.nodes.is_empty() {
            self.add_routers(None)?;
        }
        Ok(())
    }

    /// Carries out the statements up to a closing brace.
    fn block(&mut self, depth: usize) -> Result<()> {
        while !self.tokens.take_if("}") {
            if take_heading(&mut self.tokens) || self.tokens.take_if(";") {
                continue;
            }
            match self.tokens.peek() {
                Token::Word("for" | "if") => self.group(depth)?,
                Token::Word("channel") => {
                    self.tokens.take();
                    self.channel_type()?;
                }
                Token::Symbol("@") => skip_statement(&mut self.tokens)?,
                _ => self.statement(depth)?,
            }
        }
        Ok(())
    }

    /// Carries out a connection, a submodule or an assignment, which differ in their first symbol.
    fn statement(&mut self, depth: usize) -> Result<()> {
        let mut ahead = self.tokens;
        let stops = [ARROWS[0], ARROWS[1], ARROWS[2], "=", ":", ";", "{"];
        match skip_to(&mut ahead, &stops)? {
            "=" | ";" => self.assignment(),
            ":" | "{" => self.submodule(),
            arrow if ARROWS.contains(&arrow) => self.connections(depth),
            _ => Err(self.tokens.take().instead_of("a whole statement")),
        }
    }

    fn evaluate(&mut self) -> Result<Value<'a>> {
        evaluate(&mut self.tokens, &self.variables)
    }

    fn set(&mut self, name: &'a str, value: Option<Value<'a>>) {
        match value {
            Some(value) => self.variables.insert(name, value),
            None => self.variables.remove(name),
        };
    }

    /// Takes `NAME = VALUE;` or `NAME;`. The value is `None` if this file does not determine it,
    /// which is an error only where the value is needed.
    fn parameter(&mut self) -> Result<(&'a str, Option<Value<'a>>)> {
        let name = take_parameter_name(&mut self.tokens)?;
        let mut value = None;
        if self.tokens.take_if("=") {
            let mut after = self.tokens;
            value = evaluate(&mut after, &self.variables)
                .ok()
                .filter(|_| matches!(after.peek(), Token::Symbol(";" | "}" | "@")));
        }
        skip_statement(&mut self.tokens)?;
        Ok((name, value))
    }

    /// Reads a parameter of the network, or a pattern that sets one of its submodules.
    fn assignment(&mut self) -> Result<()> {
        let mut pattern = self.tokens;
        let is_pattern = skip_to(&mut pattern.clone(), &[".", "=", ";"])? == ".";
        let (name, value) = self.parameter()?;
        if !is_pattern {
            self.placement.lines.insert(name, self.tokens.line);
            self.set(name, value);
            return Ok(());
        }
        let nodes = match (pattern.take(), pattern.take()) {
            (Token::Word("node"), Token::Symbol("[")) if !pattern.take_if("*") => {
                let first = evaluate(&mut pattern, &self.variables)?.whole()?;
                match (pattern.take(), pattern.peek()) {
                    (Token::Symbol(".."), Token::Symbol("]")) => first..=i64::MAX,
                    (Token::Symbol(".."), _) => {
                        first..=evaluate(&mut pattern, &self.variables)?.whole()?
                    }
                    _ => first..=first,
                }
            }
            (Token::Word("node") | Token::Symbol("*"), _) => 0..=i64::MAX,
            _ => return Ok(()),
        };
        self.placement
            .settings
            .push(NodeSetting { nodes, name, value });
        Ok(())
    }

    /// Reads `NAME[SIZE]: TYPE { ... }`. Only the size of `node` matters.
    fn submodule(&mut self) -> Result<()> {
        if self.tokens.take_if("node") && self.tokens.take_if("[") {
            let count = self.evaluate()?;
            self.tokens.expect("]")?;
            self.add_routers(Some(count))?;
        }
        skip_to(&mut self.tokens, &["{", ";"])?;
        if self.tokens.take_if("{") {
            skip_block(&mut self.tokens)
        } else {
            self.tokens.expect(";")
        }
    }

    /// Adds the modules `node[..]`, unless they exist. Without a `count`, there are `n`.
    fn add_routers(&mut self, count: Option<Value>) -> Result<()> {
        if std::mem::replace(&mut self.has_routers, true) {
            return Ok(());
        }
        let Some(count) = count.or(self.variables.get("n").copied()) else {
            let error = Error::new("this file does not say how many nodes there are");
            return Err(error.help("set `n` under `parameters:`; omnetpp.ini is not read"));
        };
        let line = self.placement.lines.get("n").copied();
        let line = line.unwrap_or(self.tokens.line);
        self.builder
            .add_numbered_nodes(0, count.whole()?.max(0) as u64, line)
            .map_err(|error| self.builder.error_at(line, error))
    }
}
