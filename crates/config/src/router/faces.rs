//! The part of a router file that says where the router listens, and whom it talks to.

use crate::document::{Field, Section, Value};
use crate::key::prelude::*;
use hopcache_diagnostics::{Result, quote, suggest};
use hopcache_ndn::wire::NameBuf;
use hopcache_ndn::{Address, Config, Neighbour, Route, Via};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;

keys! { pub(super) FACE_KEYS:
    /// What the router's neighbours and the map call it.
    pub(super) NAME: String = "name", ROUTER_NAME, Optional("random");
    /// The addresses that it listens at. NDN's libraries look for a forwarder at the default.
    LISTEN: Contextual = "listen", Shape::OneOrList(&Shape::Text),
        Defaulted("unix:///run/nfd/nfd.sock");
    /// The permissions of its Unix sockets, in octal. Whoever may connect may manage the router.
    SOCKET_MODE: u32 = "socket_mode", Parsed(Shape::Text, read_mode), Optional("from the umask");
    /// The port, or the address and port, at which it serves Prometheus metrics.
    METRICS: Contextual = "metrics", Shape::AnyOf(&[Shape::Text, Shape::Whole(0, 65535)]),
        Optional("");
    /// The hopcache routers next to this one.
    NEIGHBOURS: Contextual = "neighbour", NEIGHBOUR_LIST, Optional("");
    /// The American spelling of `neighbour`.
    NEIGHBORS: Contextual = "neighbor", NEIGHBOUR_LIST, Optional("");
    /// Static entries of the Forwarding Information Base (FIB).
    ROUTES: Contextual = "route", Shape::OneOrList(&Shape::Table(&ROUTE_TABLE)), Optional("");
    /// The one-way delay of a link to anything but a neighbour.
    ORIGIN_DELAY: f64 = "origin_delay", DELAY_MS, Optional("");
}

keys! { NEIGHBOUR_KEYS:
    /// The neighbour's own `name`.
    NEIGHBOUR_NAME: String = "name", ROUTER_NAME, Required("name = \"core\"");
    /// The address at which this router connects to the neighbour.
    NEIGHBOUR_VIA: Contextual = "via", Shape::Text, Optional("the neighbour connects");
    /// The host from which the neighbour may connect.
    NEIGHBOUR_FROM: Contextual = "from", Shape::Text, Optional("that of `via`, or this machine");
    /// The one-way delay of the link.
    NEIGHBOUR_DELAY: f64 = "delay", DELAY_MS, Optional("the map's");
}

static NEIGHBOUR_TABLE: KeyTable = KeyTable {
    name: "neighbour",
    heading: "`[[neighbour]]`",
    groups: &[KeyGroup::always(NEIGHBOUR_KEYS)],
};

keys! { ROUTE_KEYS:
    /// The name prefix of the Interests that take this route.
    PREFIX: NameBuf = "prefix", PREFIX_TYPE, Required("prefix = \"/\"");
    /// The next hop: an address, or a neighbour's name.
    ROUTE_VIA: Contextual = "via", Shape::Text, Required("via = \"tcp://127.0.0.1:6364\"");
    /// The route's cost. The cheapest route of a prefix is tried first.
    COST: u64 = "cost", Whole(0, u32::MAX as u64), Defaulted("0");
}

static ROUTE_TABLE: KeyTable = KeyTable {
    name: "route",
    heading: "`[[route]]`",
    groups: &[KeyGroup::always(ROUTE_KEYS)],
};

const NEIGHBOUR_LIST: Shape = Shape::OneOrList(&Shape::Table(&NEIGHBOUR_TABLE));
pub(super) const PREFIX_TYPE: Parsed<NameBuf> = Parsed(Shape::Text, read_prefix);
const ROUTER_NAME: Parsed<String> = Parsed(Shape::Text, read_router_name);
const ADDRESS_HELP: &str = "write it like \"unix:///run/nfd/nfd.sock\", \"tcp://127.0.0.1:6363\" \
                            or \"udp://[::1]:6363\"";

/// `folder` is where the paths of Unix sockets start from.
pub(super) fn read(file: &Section, folder: &Path, config: &mut Config) -> Result<()> {
    for field in LISTEN.field(file).items() {
        let address = parse_address(&field, field.text()?, folder, ADDRESS_HELP)?;
        if config.listen.contains(&address) {
            return Err(field.error("this address is given twice").help("keep one"));
        }
        config.listen.push(address);
    }
    config.socket_mode = SOCKET_MODE.read(file)?;
    if let Some(field) = SOCKET_MODE.given(file)
        && config
            .listen
            .iter()
            .all(|address| address.socket().is_some())
    {
        let error = field.error("this router listens on no Unix socket");
        return Err(error.help("add one to `listen`, or remove this"));
    }
    if let Some(field) = METRICS.given(file) {
        config.metrics = read_metrics_address(&field, folder)?;
        let is_taken = |address: &Address| {
            let socket = address.socket().filter(|socket| socket.port() > 0);
            !matches!(address, Address::Udp(_)) && socket.is_some() && socket == config.metrics
        };
        if config.listen.iter().any(is_taken) {
            let error = field.error("this address is in `listen` too");
            return Err(error.help("choose another port for the metrics"));
        }
    }
    if let Some(delay) = ORIGIN_DELAY.read(file)? {
        config.origin_delay_ms = delay;
    }

    let neighbours = neighbour_tables(file);
    if !neighbours.is_empty() {
        let example = "name = \"edge\", which is what its neighbours call this router";
        file.require(NAME.name, example)?;
    }
    if let Some(name) = NAME.read(file)? {
        config.name = name;
    }
    for table in neighbours {
        let neighbour = read_neighbour(&table.section()?, folder, config)?;
        config.neighbours.push(neighbour);
    }
    for table in ROUTES.items(file) {
        let route = read_route(&table.section()?, folder, config)?;
        config.routes.push(route);
    }
    Ok(())
}

/// The `[[neighbour]]` tables, in either spelling.
pub(super) fn neighbour_tables<'a>(file: &Section<'a>) -> Vec<Field<'a>> {
    [NEIGHBOURS.items(file), NEIGHBORS.items(file)].concat()
}

/// Parses `uri`, which is the text of `field` or has been made from it.
fn parse_address(field: &Field, uri: &str, folder: &Path, help: &str) -> Result<Address> {
    let text = quote(field.text()?);
    Address::parse(uri, folder).map_err(|reason| {
        let error = field.error(format!("{text} is not an address: {reason}"));
        error.help(help)
    })
}

/// Reads an address that this router is to connect to.
fn read_destination(field: &Field, folder: &Path, config: &Config) -> Result<Address> {
    let address = parse_address(field, field.text()?, folder, ADDRESS_HELP)?;
    if matches!(address, Address::WebSocket(_)) {
        let error = field.error("a router accepts WebSocket connections, and opens none");
        return Err(error.help("use tcp:// or udp://"));
    }
    if let Some(socket) = address.socket()
        && (socket.port() == 0 || socket.ip().is_unspecified())
    {
        let error = field.error("nothing can be reached at this address");
        return Err(error.help("give a host, and a port above 0"));
    }
    if config.listen.contains(&address) {
        let error = field.error("this router itself listens here");
        return Err(error.help("name the other router's address"));
    }
    Ok(address)
}

/// A mode must be text, because the number 666 would not be octal.
fn read_mode(field: &Field) -> Result<u32> {
    let digits = field.text().unwrap_or_default();
    let is_octal =
        matches!(digits.len(), 3 | 4) && digits.bytes().all(|byte| byte.is_ascii_digit());
    match u32::from_str_radix(digits, 8) {
        Ok(mode @ ..=0o777) if is_octal => Ok(mode),
        _ => Err(field
            .error("these are not permissions")
            .help("write octal digits in quotes, such as \"0660\"")),
    }
}

/// A bare port is on the loopback interface.
fn read_metrics_address(field: &Field, folder: &Path) -> Result<Option<SocketAddr>> {
    if let Value::Text(text) = field.value()
        && text.contains(':')
    {
        let host_and_port = text
            .trim_start_matches("http://")
            .trim_start_matches("tcp://")
            .trim_end_matches("/metrics");
        let uri = format!("tcp://{host_and_port}");
        let help = "write it like \"127.0.0.1:9697\"";
        return Ok(parse_address(field, &uri, folder, help)?.socket());
    }
    let port = field.whole(0..=u16::MAX.into())? as u16;
    Ok(Some((Ipv4Addr::LOCALHOST, port).into()))
}

fn read_router_name(field: &Field) -> Result<String> {
    let name = field.text()?;
    if !(1..=200).contains(&name.len()) || name.contains("://") {
        return Err(field.expected("a name of 1 to 200 bytes, which is not an address"));
    }
    Ok(name.into())
}

fn read_neighbour(table: &Section, folder: &Path, config: &Config) -> Result<Neighbour> {
    table.allow_only(&NEIGHBOUR_TABLE.names())?;
    let name = NEIGHBOUR_NAME.read(table)?;
    let via = NEIGHBOUR_VIA.read_with(table, |via| read_destination(via, folder, config))?;
    if name == config.name || config.neighbours.iter().any(|other| other.name == name) {
        let field = NEIGHBOUR_NAME.field(table)?;
        let error = field.error(format!("another router is called {} too", quote(&name)));
        return Err(error.help("give each its own name"));
    }
    if via.is_some() && config.neighbours.iter().any(|other| other.via == via) {
        let error = table.error("another neighbour has this address");
        return Err(error.help("list each neighbour once"));
    }

    let from = NEIGHBOUR_FROM.read_with(table, |from| read_host(from, folder))?;
    Ok(Neighbour {
        name,
        from: from
            .as_ref()
            .or(via.as_ref())
            .and_then(Address::remote_host),
        via,
        delay_ms: NEIGHBOUR_DELAY.read(table)?,
    })
}

/// Reads an IP address or a host name, as an address whose port does not matter.
fn read_host(field: &Field, folder: &Path) -> Result<Address> {
    let text = field.text()?;
    let help = "name a host with no port, as in from = \"192.0.2.7\"";
    match text.parse::<IpAddr>() {
        Ok(host) => Ok(Address::Tcp((host, 0).into())),
        Err(_) if text.contains([':', '/']) => Err(field.expected("a host").help(help)),
        Err(_) => parse_address(field, &format!("tcp://{text}"), folder, help),
    }
}

pub(super) fn read_prefix(field: &Field) -> Result<NameBuf> {
    let text = field.text()?;
    NameBuf::parse(text).map_err(|reason| {
        let error = field.error(format!("{} is not a name: {}", quote(text), reason.0));
        error.help("write it like \"/example/video\"")
    })
}

fn read_route(table: &Section, folder: &Path, config: &Config) -> Result<Route> {
    table.allow_only(&ROUTE_TABLE.names())?;
    let prefix = PREFIX.read(table)?;
    let via = read_next_hop(&ROUTE_VIA.field(table)?, folder, config)?;
    let is_same = |other: &Route| other.prefix == prefix && other.via == via;
    if config.routes.iter().any(is_same) {
        return Err(table.error("this route is given twice").help("keep one"));
    }
    let cost = COST.read(table)?;
    Ok(Route { prefix, via, cost })
}

/// A neighbour's address stands for that neighbour, so that the route uses the same face.
fn read_next_hop(field: &Field, folder: &Path, config: &Config) -> Result<Via> {
    let text = field.text()?;
    if text.contains("://") {
        let address = read_destination(field, folder, config)?;
        let has_address = |neighbour: &Neighbour| neighbour.via.as_ref() == Some(&address);
        return Ok(match config.neighbours.iter().position(has_address) {
            Some(index) => Via::Neighbour(index),
            None => Via::Address(address),
        });
    }

    let names = || config.neighbours.iter().map(|known| known.name.as_str());
    if let Some(index) = names().position(|name| name == text) {
        return Ok(Via::Neighbour(index));
    }
    let help = if config.neighbours.is_empty() || text.contains(':') {
        ADDRESS_HELP.into()
    } else {
        suggest(text, names())
    };
    let error = field.error(format!(
        "{} is neither an address nor a neighbour's name",
        quote(text)
    ));
    Err(error.help(help))
}
