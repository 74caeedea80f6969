//! The commands and the dataset of the Strategy Choice table.
//!
//! NFD names a strategy as in `/localhost/nfd/strategy/asf/v=5/probing-interval~30000`: its name, an
//! optional version, and parameters, whose times are in milliseconds.

use super::control::*;
use super::field::*;
use crate::fw::Forwarder;
use crate::wire::Name;
use crate::wire::component::{GENERIC, VERSION};
use crate::wire::tlv::{self, Element, Put};
use hopcache_core::param::{Kind, Value};
use hopcache_core::strategy::StrategyConfig;

const NAME_PREFIX: &[u8] = b"\x08\x09localhost\x08\x03nfd\x08\x08strategy";
const UNKNOWN: Status = status(404, "this router has no such strategy");
const WRONG_PARAMETER: Status = status(
    409,
    "the strategy has no such parameter, or the value is out of range",
);

/// The version that a strategy has in today's NFD.
fn version(name: &str) -> u64 {
    match name {
        "best-route" | "multicast" | "asf" => 5,
        _ => 1,
    }
}

/// Sets the parameter that a component such as `max-timeouts~5` gives.
fn set_parameter(config: &mut StrategyConfig, component: Element) -> Option<()> {
    let (name, text) = str::from_utf8(component.value).ok()?.split_once('~')?;
    let name = name.replace('-', "_");
    let param = config
        .entry
        .info
        .params
        .iter()
        .find(|param| param.name == name)?;
    let value = match param.kind {
        Kind::Seconds => Value::Number(text.parse::<u32>().ok().filter(|&ms| ms > 0)? as f64 / 1e3),
        Kind::Whole(min, max) => {
            Value::Whole(text.parse().ok().filter(|n| (min..=max).contains(n))?)
        }
        Kind::Number(min, max) => {
            Value::Number(text.parse().ok().filter(|n| (min..=max).contains(n))?)
        }
        Kind::Flag => Value::Flag(text.parse().ok()?),
        Kind::Choice(words) => Value::Choice(words.iter().find(|&&word| word == text)?),
        _ => return None,
    };
    config.params.set(param.name, value);
    Some(())
}

/// The value of a Strategy field, with those parameters that are not at their defaults.
fn encode_strategy(config: &StrategyConfig) -> Vec<u8> {
    let info = config.entry.info;
    let mut name = (Name(NAME_PREFIX)
        .to_buf()
        .with(GENERIC, info.name.as_bytes()))
    .with_number(VERSION, version(info.name));
    let defaults = StrategyConfig::for_router(config.entry).params;
    for ((_, value), (param, (_, default))) in config
        .params
        .iter()
        .zip(info.params.iter().zip(defaults.iter()))
    {
        let text = match value {
            _ if value == default => continue,
            Value::Number(seconds) if param.kind == Kind::Seconds => {
                (seconds * 1e3).round().to_string()
            }
            Value::Number(number) => number.to_string(),
            Value::Whole(number) => number.to_string(),
            Value::Flag(flag) => flag.to_string(),
            Value::Choice(word) => word.into(),
            _ => continue,
        };
        name = name.with(
            GENERIC,
            format!("{}~{text}", param.name.replace('_', "-")).as_bytes(),
        );
    }
    let mut value = Vec::new();
    value.put(Name::TYPE, name.as_name().0);
    value
}

impl Forwarder {
    fn decode_strategy(&self, field: &[u8]) -> Result<StrategyConfig, Status> {
        let name = tlv::only(field, Name::TYPE).map_err(|_| MALFORMED)?;
        let mut components =
            tlv::elements(name.strip_prefix(NAME_PREFIX).ok_or(UNKNOWN)?).peekable();
        let name = components.next().ok_or(UNKNOWN)?.value;
        let mut known = self.config.strategies.iter();
        let entry = known
            .find(|entry| entry.info.name.as_bytes() == name)
            .ok_or(UNKNOWN)?;
        // Tools that were built for an older NFD may name an earlier version.
        if let Some(asked) = components.next_if(|component| component.kind == VERSION)
            && !tlv::number(asked.value).is_ok_and(|asked| asked <= version(entry.info.name))
        {
            return Err(UNKNOWN);
        }
        let mut config = StrategyConfig::for_router(*entry);
        for component in components {
            set_parameter(&mut config, component).ok_or(WRONG_PARAMETER)?;
        }
        Ok(config)
    }

    pub(super) fn set_strategy(&mut self, request: &ControlParameters) -> CommandResult {
        request.allow_only(&[Name::TYPE, STRATEGY])?;
        let prefix = check_depth(request.name()?)?;
        let config = self.decode_strategy(request.get(STRATEGY).ok_or(MALFORMED)?)?;
        let limit = self.config.limits.routes + self.config.strategy_choices.len();
        if self.strategies.len() >= limit && !self.strategies.contains(prefix) {
            return Err(status(503, "the table of strategy choices is full"));
        }
        log::info!(prefix:% = prefix, strategy = config.entry.info.name; "a strategy is chosen");
        let response = ControlParameters::default()
            .with(Name::TYPE, prefix.0)
            .with(STRATEGY, &encode_strategy(&config));
        self.strategies.set(prefix, config, false);
        Ok(response)
    }

    pub(super) fn unset_strategy(&mut self, request: &ControlParameters) -> CommandResult {
        request.allow_only(&[Name::TYPE])?;
        let prefix = request.name()?;
        if prefix.0.is_empty() {
            return Err(status(400, "the prefix / must have a strategy"));
        }
        self.strategies.unset(prefix);
        Ok(ControlParameters::default().with(Name::TYPE, prefix.0))
    }

    /// The fields of each StrategyChoice.
    pub(super) fn strategy_choices(&self) -> impl Iterator<Item = Vec<u8>> {
        self.strategies.sorted().into_iter().map(|choice| {
            let mut fields = Vec::new();
            fields.put(Name::TYPE, choice.prefix.as_name().0);
            fields.put(STRATEGY, &encode_strategy(&choice.config));
            fields
        })
    }
}
