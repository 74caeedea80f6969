//! Reads NED's connections, and the channels that give them a delay, a data rate and a loss.

use super::Program;
use super::expression::{Unit, Value};
use super::syntax::{ARROWS, skip_to, take_heading, take_type_name};
use crate::map::element::Element;
use crate::map::link_attributes::{self, DefaultUnits};
use crate::map::parallel::ReverseListing;
use crate::map::tokens::Token;
use crate::map::warnings::{Topic, Unread};
use hopcache_diagnostics::{Error, Result};

const BUILT_IN_CHANNELS: [&str; 3] = ["IdealChannel", "DelayChannel", "DatarateChannel"];

/// Stands in a channel's text if its delay may be defined elsewhere.
const DELAY_UNKNOWN: &str = "?";

/// One end of a connection: a module, and its index if it is one of a vector.
type Module<'a> = (&'a str, Option<i64>);

impl<'a> Program<'a, '_> {
    /// Reads `NAME extends BASE { ... }`, which follows the word `channel`.
    pub(super) fn channel_type(&mut self) -> Result<()> {
        let name = take_type_name(&mut self.tokens).unwrap_or_default();
        let base = self
            .tokens
            .take_if("extends")
            .then(|| take_type_name(&mut self.tokens));
        skip_to(&mut self.tokens, &["{"])?;
        let channel = self.channel(base.flatten())?;
        self.channels.insert(name, channel);
        Ok(())
    }

    /// The parameters in braces, if any come next, followed by those of the type `base`. A child
    /// with no text is a parameter whose value is not known.
    fn channel(&mut self, base: Option<&str>) -> Result<Element> {
        let mut channel = Element::default();
        if self.tokens.take_if("{") {
            while !self.tokens.take_if("}") {
                if take_heading(&mut self.tokens) {
                    continue;
                }
                let (name, value) = self.parameter()?;
                // OMNeT++ accepts no bare delay but 0, and would take seconds.
                let value = value.filter(|value| {
                    name != "delay"
                        || matches!(
                            value,
                            Value::Number(0.0, _) | Value::Number(_, Unit::Milliseconds)
                        )
                });
                let text = value.map(|value| value.to_string()).unwrap_or_default();
                self.builder.expand(text.len())?;
                channel
                    .children
                    .push(Element::new(name, &text, self.tokens.line));
            }
        }
        match base.map(|name| (name, self.channels.get(name))) {
            Some((_, Some(base))) => {
                for inherited in &base.children {
                    let bytes = inherited.name.len() + inherited.text.len();
                    self.builder
                        .expand("=;".len() + bytes + size_of::<Element>() / 4)?;
                    channel.children.push(inherited.clone());
                }
                channel.text = base.text.clone();
            }
            Some((name, None)) if !BUILT_IN_CHANNELS.contains(&name) => {
                let kind = Unread {
                    of: "the channel",
                    help: "it is defined in another file, so give its delay and datarate here",
                };
                self.builder.warnings.unread(Topic::Other, kind, name);
                channel.text = DELAY_UNKNOWN.into();
            }
            _ => {}
        }
        Ok(channel)
    }

    /// Takes `MODULE[INDEX].GATE`. The result is `None` for a gate of the network itself.
    fn end(&mut self) -> Result<Option<Module<'a>>> {
        let name = match self.tokens.take() {
            Token::Word(name) => name,
            other => return Err(other.instead_of("a module, such as node[0]")),
        };
        let index = self.index()?;
        let has_gate = self.tokens.take_if(".");
        if has_gate {
            self.tokens.take();
            if self.tokens.take_if("$") {
                self.tokens.take();
            }
            if self.tokens.take_if("[") {
                skip_to(&mut self.tokens, &[])?;
                self.tokens.expect("]")?;
            }
        }
        self.tokens.take_if("++");
        Ok(has_gate.then_some((name, index)))
    }

    fn index(&mut self) -> Result<Option<i64>> {
        if !self.tokens.take_if("[") {
            return Ok(None);
        }
        let index = self.evaluate()?.whole()?;
        self.tokens.expect("]")?;
        Ok(Some(index))
    }

    fn arrow(&mut self) -> Result<&'a str> {
        match self.tokens.take() {
            Token::Symbol(arrow) if ARROWS.contains(&arrow) => Ok(arrow),
            other => Err(other.instead_of("`<-->`")),
        }
    }

    /// Carries out `END <--> CHANNEL <--> END`, whose channel is optional.
    pub(super) fn connection(&mut self) -> Result<()> {
        let first = self.end()?;
        let line = self.tokens.line;
        let arrow = self.arrow()?;
        let mut ahead = self.tokens;
        let mut channel = Element::default();
        if ARROWS.contains(&skip_to(
            &mut ahead,
            &[ARROWS[0], ARROWS[1], ARROWS[2], ";"],
        )?) {
            let mut base = take_type_name(&mut self.tokens);
            if self.tokens.take_if(":") {
                base = take_type_name(&mut self.tokens);
            }
            channel = self.channel(base)?;
            self.arrow()?;
        }
        let second = self.end()?;
        if !matches!(self.tokens.peek(), Token::Word("for" | "if")) {
            self.tokens.expect(";")?;
        }

        if arrow != "<-->" {
            self.builder.reverse_listing = ReverseListing::OtherDirection;
        }
        match (first, second) {
            (Some(a), Some(b)) if arrow == "<--" => self.add_link([b, a], channel, line),
            (Some(a), Some(b)) => self.add_link([a, b], channel, line),
            _ => Err(
                Error::new("this connects a gate of the module itself, so it is no network")
                    .help("give the file that defines the network"),
            ),
        }
    }

    fn add_link(&mut self, ends: [Module; 2], mut channel: Element, line: u64) -> Result<()> {
        // A channel's own parameters come first, and replace those that it inherits.
        channel.children.sort_by(|a, b| a.name.cmp(&b.name));
        channel.children.dedup_by(|a, b| a.name == b.name);
        let is_instant = channel.text != DELAY_UNKNOWN && channel.all("delay").next().is_none();
        for unknown in channel
            .children
            .iter()
            .filter(|child| child.text.is_empty())
        {
            if ["delay", "datarate", "per", "ber"].contains(&unknown.name.as_str()) {
                let kind = Unread {
                    of: "a channel's",
                    help: "it needs a constant value in this file, such as 2ms or 10Mbps",
                };
                self.builder
                    .warnings
                    .unread(Topic::Other, kind, &unknown.name);
            }
        }
        // Zero is the default of all but the delay, and as a data rate it means no limit.
        let is_default =
            |child: &Element| child.name != "delay" && ["0", "0bps"].contains(&child.text.as_str());
        channel.children.retain(|child| !is_default(child));
        let link = link_attributes::read(&channel, DefaultUnits::default(), self.builder)?;

        if ends.iter().any(|end| matches!(end, ("node", Some(_)))) {
            self.add_routers(None)?;
        }
        let names = match ends {
            [("node", Some(router)), ("client", Some(_))]
            | [("client", Some(_)), ("node", Some(router))] => {
                self.placement.client_links.push((router.to_string(), link));
                return Ok(());
            }
            _ => [
                self.node_name(ends[0], line)?,
                self.node_name(ends[1], line)?,
            ],
        };
        self.instant_links.push(is_instant);
        self.builder.add_link([&names[0], &names[1]], link, line)
    }

    /// The name of a module's node, which is added unless it is one of ccnSim's routers.
    fn node_name(&mut self, module: Module, line: u64) -> Result<String> {
        let name = match module {
            ("node", Some(index)) => return Ok(index.to_string()),
            (name, Some(index)) => format!("{name}[{index}]"),
            (name, None) => name.into(),
        };
        self.builder.ensure_node(&name, line)?;
        Ok(name)
    }

    /// In OMNeT++, a link with no delay takes no time. If no link has one, the map gives no delays.
    pub(super) fn fill_in_zero_delays(&mut self) {
        if self.instant_links.contains(&false) {
            for (link, &is_instant) in self.builder.links_mut().zip(&self.instant_links) {
                if is_instant {
                    link.delay_ms = Some(0.0);
                }
            }
        }
    }
}
