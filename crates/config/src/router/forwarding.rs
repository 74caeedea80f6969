//! The part of a router file that says how Interests are forwarded, and who may add routes from afar.

use super::faces::{PREFIX_TYPE, read_prefix};
use crate::document::{Field, Section};
use crate::key::prelude::*;
use crate::registry::Registry;
use crate::study::params::read_params;
use hopcache_core::strategy::StrategyConfig;
use hopcache_diagnostics::Result;
use hopcache_ndn::wire::NameBuf;
use hopcache_ndn::{Config, IpNet, RemoteRegistration};
use std::net::IpAddr;

keys! { pub(super) FORWARDING_KEYS:
    /// The forwarding strategies of some prefixes.
    STRATEGIES: Contextual = "strategy", Shape::OneOrList(&Shape::Table(&STRATEGY_TABLE)), Optional("");
    /// The names of the parts of the network that this router is in, where forwarding hints end.
    NETWORK_REGION: Contextual = "network_region", Shape::OneOrList(&Shape::Text), Optional("");
    /// Which peers may register routes under `/localhop/nfd`.
    REMOTE_REGISTRATIONS: Contextual = "remote_registration",
        Shape::OneOrList(&Shape::Table(&REGISTRATION_TABLE)), Optional("");
}

keys! { STRATEGY_KEYS:
    /// The name prefix that the strategy governs.
    STRATEGY_PREFIX: NameBuf = "prefix", PREFIX_TYPE, Required("prefix = \"/sync\"");
    /// The strategy. Its parameters go beside this.
    STRATEGY_NAME: Contextual = "name", Shape::Text, Required("name = \"multicast\"");
}

static STRATEGY_TABLE: KeyTable = KeyTable {
    name: "strategy",
    heading: "`[[strategy]]`",
    groups: &[KeyGroup::always(STRATEGY_KEYS)],
};

keys! { REGISTRATION_KEYS:
    /// The peers' IP addresses or subnets, or "any".
    FROM: Contextual = "from", Shape::OneOrList(&Shape::Text), Required("from = \"192.0.2.0/24\"");
    /// The prefix under which they may register.
    REGISTRATION_PREFIX: NameBuf = "prefix", PREFIX_TYPE, Defaulted("/");
}

static REGISTRATION_TABLE: KeyTable = KeyTable {
    name: "remote_registration",
    heading: "`[[remote_registration]]`",
    groups: &[KeyGroup::always(REGISTRATION_KEYS)],
};

pub(super) fn read(file: &Section, registry: &Registry, config: &mut Config) -> Result<()> {
    config.strategies = registry.strategies().into();
    let defaults = config.strategy_choices.len();
    for table in STRATEGIES.items(file) {
        if table.section().is_err() {
            let error = table.error("a router's strategy is chosen for a prefix");
            return Err(error.help("write [[strategy]], and under it prefix = \"/\" and a `name`"));
        }
        let choice = read_strategy(&table.section()?, registry)?;
        if (config.strategy_choices[defaults..].iter()).any(|(prefix, _)| *prefix == choice.0) {
            return Err(table
                .error("this prefix already has a strategy")
                .help("keep one"));
        }
        config.strategy_choices.push(choice);
    }
    for region in NETWORK_REGION.items(file) {
        config.regions.push(read_prefix(&region)?);
    }
    for table in REMOTE_REGISTRATIONS.items(file) {
        config
            .remote_registrations
            .push(read_registration(&table.section()?)?);
    }
    Ok(())
}

fn read_strategy(table: &Section, registry: &Registry) -> Result<(NameBuf, StrategyConfig)> {
    let known = registry.strategies().iter();
    let known: Vec<_> = known.map(|entry| (entry.info.name, *entry)).collect();
    let entry = STRATEGY_NAME.field(table)?.pick("strategy", &known)?;
    let mut strategy = StrategyConfig::for_router(entry);
    for (name, value) in read_params(table, &entry.info, &STRATEGY_TABLE.names())?.iter() {
        if table.get(name).is_some() {
            strategy.params.set(name, value);
        }
    }
    Ok((STRATEGY_PREFIX.read(table)?, strategy))
}

fn read_registration(table: &Section) -> Result<RemoteRegistration> {
    table.allow_only(&REGISTRATION_TABLE.names())?;
    let field = FROM.field(table)?;
    let mut from = Vec::new();
    for hosts in field.items() {
        from.extend(read_hosts(&hosts)?);
    }
    if from.is_empty() {
        return Err(field
            .error("this list is empty")
            .help("name a host, or remove the table"));
    }
    let prefix = REGISTRATION_PREFIX.read(table)?;
    if prefix.as_name().has_local_scope() {
        let error = table.error("no peer may register a name under /localhost or /localhop");
        return Err(error.help("give another `prefix`"));
    }
    Ok(RemoteRegistration { from, prefix })
}

fn read_hosts(field: &Field) -> Result<Vec<IpNet>> {
    let texts = match field.text()? {
        "any" => vec!["0.0.0.0/0", "::/0"],
        text => vec![text],
    };
    let parse = |text: &str| match text.parse::<IpNet>() {
        Ok(subnet) => Ok(subnet),
        Err(_) => (text
            .parse::<IpAddr>()
            .map(|host| host.to_canonical().into()))
        .map_err(|_| {
            field.expected("an IP address, a subnet such as \"192.0.2.0/24\", or \"any\"")
        }),
    };
    texts.into_iter().map(parse).collect()
}
