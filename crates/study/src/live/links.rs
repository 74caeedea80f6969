//! The part of a router's file that says whom it talks to.

use crate::file::{Field, Section, Value};
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_ndn::wire::NameBuf;
use hopcache_ndn::{Address, Config, Neighbour, Route, Via};
use std::net::{IpAddr, Ipv4Addr};
use std::path::Path;

/// Where NDN's libraries look for a forwarder.
const DEFAULT_LISTEN: &str = "/run/nfd/nfd.sock";
const EXAMPLES: &str =
    "write it like \"unix:///run/nfd/nfd.sock\", \"tcp://127.0.0.1:6363\" or \"udp://[::1]:6363\"";

fn parse(field: &Field, uri: &str, folder: &Path, help: &str) -> Result<Address> {
    let text = field.text()?;
    Address::parse(uri, folder).map_err(|why| {
        field
            .error(format!("{} is not an address: {why}", quote(text)))
            .help(help)
    })
}

fn read_destination(field: &Field, folder: &Path, config: &Config) -> Result<Address> {
    let address = parse(field, field.text()?, folder, EXAMPLES)?;
    if address
        .socket()
        .is_some_and(|socket| socket.port() == 0 || socket.ip().is_unspecified())
    {
        return Err(field
            .error("nothing can be reached at this address")
            .help("give a host, and a port above 0"));
    }
    if config.listen.contains(&address) {
        return Err(field
            .error("this router itself listens here")
            .help("name the other router's address"));
    }
    Ok(address)
}

fn read_name(field: &Field) -> Result<String> {
    let name =
        Some(field.text()?).filter(|name| (1..=200).contains(&name.len()) && !name.contains("://"));
    name.map(String::from)
        .ok_or_else(|| field.expected("a name of 1 to 200 bytes, which is not an address"))
}

pub(super) fn neighbour_tables<'a>(file: &Section<'a>) -> Vec<Field<'a>> {
    [file.items("neighbour"), file.items("neighbor")].concat()
}

fn read_neighbour(table: &Section, folder: &Path, config: &Config) -> Result<Neighbour> {
    table.allow(&[&["name", "via", "from", "delay"]])?;
    let field = table.need("name", "name = \"core\"")?;
    let (name, via) = (
        read_name(&field)?,
        table.read("via", |via| read_destination(via, folder, config))?,
    );
    if name == config.name || config.neighbours.iter().any(|other| other.name == name) {
        return Err(field
            .error(format!("another router is called {} too", quote(&name)))
            .help("give each its own name"));
    }
    if via.is_some() && config.neighbours.iter().any(|other| other.via == via) {
        return Err(table
            .error("another neighbour has this address")
            .help("list each neighbour once"));
    }
    let from = table.read("from", |from| {
        let (text, help) = (
            from.text()?,
            "name a host with no port, as in from = \"192.0.2.7\"",
        );
        match text.parse::<IpAddr>() {
            Ok(host) => Ok(Address::Tcp((host, 0).into())),
            Err(_) if text.contains([':', '/']) => Err(from.expected("a host").help(help)),
            Err(_) => parse(from, &format!("tcp://{text}"), folder, help),
        }
    })?;
    let from = from
        .as_ref()
        .or(via.as_ref())
        .and_then(Address::remote_host);
    Ok(Neighbour {
        name,
        from,
        via,
        delay_ms: table.read("delay", Field::delay_ms)?,
    })
}

fn read_route(table: &Section, folder: &Path, config: &Config) -> Result<Route> {
    table.allow(&[&["prefix", "via", "cost"]])?;
    let field = table.need("prefix", "prefix = \"/\"")?;
    let text = field.text()?;
    let prefix = NameBuf::parse(text).map_err(|fault| {
        field
            .error(format!("{} is not a name: {}", quote(text), fault.0))
            .help("write it like \"/example/video\"")
    })?;
    let field = table.need("via", "via = \"tcp://127.0.0.1:6364\"")?;
    let text = field.text()?;
    let via = if text.contains("://") {
        let address = read_destination(&field, folder, config)?;
        let known = config
            .neighbours
            .iter()
            .position(|neighbour| neighbour.via.as_ref() == Some(&address));
        known.map_or(Via::Address(address), Via::Neighbour)
    } else {
        let names = || config.neighbours.iter().map(|neighbour| &*neighbour.name);
        Via::Neighbour(names().position(|name| name == text).ok_or_else(|| {
            let help = if config.neighbours.is_empty() || text.contains(':') {
                EXAMPLES.into()
            } else {
                suggest(text, names())
            };
            field
                .error(format!(
                    "{} is neither an address nor a neighbour's name",
                    quote(text)
                ))
                .help(help)
        })?)
    };
    if config
        .routes
        .iter()
        .any(|other| (&other.prefix, &other.via) == (&prefix, &via))
    {
        return Err(table.error("this route is given twice").help("keep one"));
    }
    Ok(Route {
        prefix,
        via,
        cost: table.or("cost", 0, |cost| cost.whole(0..=u32::MAX.into()))?,
    })
}

pub(super) fn read(file: &Section, folder: &Path, config: &mut Config) -> Result<()> {
    for field in file.items("listen") {
        let address = parse(&field, field.text()?, folder, EXAMPLES)?;
        if config.listen.contains(&address) {
            return Err(field.error("this address is given twice").help("keep one"));
        }
        config.listen.push(address);
    }
    config.listen.extend(
        file.get("listen")
            .is_none()
            .then(|| Address::Unix(DEFAULT_LISTEN.into())),
    );
    config.metrics = file.or("metrics", None, |field| match field.value() {
        Value::Text(text) if text.contains(':') => {
            let host = text
                .trim_start_matches("http://")
                .trim_start_matches("tcp://")
                .trim_end_matches("/metrics");
            Ok(parse(
                field,
                &format!("tcp://{host}"),
                folder,
                "write it like \"127.0.0.1:9696\"",
            )?
            .socket())
        }
        _ => Ok(Some(
            (Ipv4Addr::LOCALHOST, field.whole(0..=65535)? as u16).into(),
        )),
    })?;
    config.origin_delay_ms = file.or("origin_delay", config.origin_delay_ms, Field::delay_ms)?;
    let neighbours = neighbour_tables(file);
    if !neighbours.is_empty() || file.get("name").is_some() {
        config.name = read_name(&file.need(
            "name",
            "name = \"edge\", which is what its neighbours call this router",
        )?)?;
    }
    for table in neighbours {
        config
            .neighbours
            .push(read_neighbour(&table.section()?, folder, config)?);
    }
    for table in file.items("route") {
        config
            .routes
            .push(read_route(&table.section()?, folder, config)?);
    }
    Ok(())
}
