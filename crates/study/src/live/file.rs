//! A router's file.

use super::{check_policy, check_scheme, links};
use crate::Registry;
use crate::file::{Document, Field, Inputs, Node, Section};
use crate::plan::lookup::Names;
use crate::plan::{caches, schemes, topology};
use hopcache_core::param::{Params, Value};
use hopcache_core::scheme::Need;
use hopcache_core::{Capacity, mix};
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::{limits, read_text};
use hopcache_ndn::wire::{MOST_PACKET_BYTES, is_free_header};
use hopcache_ndn::{Config, Limits, Survey};
use hopcache_sim::network::{Network, Role};
use hopcache_sim::{Cache, map_of, scheme_seed};
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const KEYS: &[&str] = &[
    "name",
    "listen",
    "metrics",
    "cache",
    "scheme",
    "neighbour",
    "neighbor",
    "route",
    "origin_delay",
    "topology",
    "limits",
    "seed",
    "tag_header",
    "udp_mtu",
];
const CACHE_KEYS: &[&str] = &["size", "policy", "ttl", "mean_size"];
const LIMIT_KEYS: &[&str] = &[
    "faces",
    "routes",
    "pit",
    "send_queues",
    "reassembly",
    "names",
];
const ROUTER: Document = Document {
    noun: "a router's file",
    homes: || {
        vec![
            ("", KEYS.into()),
            ("cache", CACHE_KEYS.into()),
            ("limits", LIMIT_KEYS.into()),
        ]
    },
};

const DEFAULT_SIZE: Capacity = Capacity::Items(10_000);
/// What `table_size` is, in a scheme or a policy, if the file is silent.
const TABLE_SIZE: u64 = 100_000;

/// A router's settings, checked and ready to run.
pub struct RouterFile {
    config: Config,
    /// The network, with each node's cache.
    map: Option<(Arc<Network>, Vec<Cache>)>,
}

fn bound_table(params: &mut Params, table: Option<Section>) {
    if params.iter().any(|param| param.0 == "table_size")
        && table.is_none_or(|table| table.get("table_size").is_none())
    {
        params.set("table_size", Value::Whole(TABLE_SIZE));
    }
}

fn read_scheme(file: &Section, registry: &Registry) -> Result<Config> {
    let known: Vec<_> = registry
        .live()
        .iter()
        .map(|entry| (entry.info.name, *entry))
        .collect();
    let (name, table) = match &file.items("scheme")[..] {
        [] => return hopcache_diagnostics::pick("scheme", "lce", &known).map(Config::new),
        [one] => match one.section() {
            Ok(table) => (table.need("name", "name = \"lce\"")?, Some(table)),
            Err(_) => (one.clone(), None),
        },
        [_, second, ..] => return Err(second.error("a router runs one scheme").help("keep one")),
    };
    let mut config = Config::new(name.pick("scheme", &known)?);
    check_scheme(&config.scheme).map_err(|error| name.blame(error))?;
    if config.scheme.needs.contains(&Need::Map) && file.get("topology").is_none() {
        let error = name.error(format!(
            "the scheme {} needs a map of the network",
            quote(config.scheme.info.name)
        ));
        return Err(error.help("add [topology] as in a study, and give this router's `name` on it"));
    }
    if let Some(table) = &table {
        config.params = schemes::params(table, &config.scheme.info, &["name"])?;
    }
    bound_table(&mut config.params, table);
    Ok(config)
}

fn read_cache(table: &Section, registry: &Registry, config: &mut Config) -> Result<()> {
    table.allow(&[CACHE_KEYS])?;
    config.cache.capacity = table.or("size", DEFAULT_SIZE, Field::capacity)?;
    config.mean_size = table
        .or("mean_size", config.mean_size, Field::bytes)?
        .min(MOST_PACKET_BYTES as u64);
    caches::read_behaviour(table, registry, &mut config.cache)?;
    table.read("policy", |policy| {
        check_policy(&config.cache.policy).map_err(|error| policy.blame(error))
    })?;
    bound_table(
        &mut config.cache.policy.params,
        table.get("policy").and_then(|policy| policy.section().ok()),
    );
    Ok(())
}

fn read_limits(table: &Section, limits: &mut Limits) -> Result<()> {
    table.allow(&[LIMIT_KEYS])?;
    for (key, count) in [("faces", &mut limits.faces), ("routes", &mut limits.routes)] {
        *count = table.or(key, *count as u64, |count| count.whole(1..=1_000_000))? as usize;
    }
    let pools = [
        &mut limits.pit,
        &mut limits.send_queues,
        &mut limits.reassembly,
        &mut limits.names,
    ];
    for (key, bytes) in LIMIT_KEYS[2..].iter().zip(pools) {
        *bytes = table.or(key, *bytes, |field| match field.capacity()? {
            Capacity::Bytes(bytes @ 1000..) => Ok(usize::try_from(bytes).unwrap_or(usize::MAX)),
            _ => Err(field
                .error("this limit is an amount of memory")
                .help("write it like \"32 MiB\"")),
        })?;
    }
    Ok(())
}

impl RouterFile {
    /// Reads a router's file. Paths in it are relative to the file.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self> {
        let tree = Node::parse_as(
            &ROUTER,
            &read_text(path, limits::STUDY_BYTES)?,
            Place::file(path),
        )?;
        let (file, folder) = (
            Field::new(String::new(), &tree).section()?,
            path.parent().unwrap_or(Path::new("")),
        );
        file.allow(&[KEYS])?;
        let mut config = read_scheme(&file, registry)?;
        read_cache(&file.table("cache")?, registry, &mut config)?;
        read_limits(&file.table("limits")?, &mut config.limits)?;
        links::read(&file, folder, &mut config)?;
        config.udp_mtu = file.or("udp_mtu", config.udp_mtu as u64, |mtu| {
            mtu.whole(500..=MOST_PACKET_BYTES as u64)
        })? as usize;
        config.tag_header = file.or("tag_header", config.tag_header, |field| {
            let kind = Some(field.whole(0..=u32::MAX.into())?).filter(|&kind| is_free_header(kind));
            kind.ok_or_else(|| {
                field
                    .error("other forwarders would not ignore this header")
                    .help("use a multiple of 4 from 852 to 956")
            })
        })?;
        let seed = file.read("seed", |seed| seed.whole(0..=i64::MAX as u64))?;
        // As in the first replication of a study.
        config.seed = seed.map_or(config.seed, |seed| scheme_seed(mix(seed, 0)));
        let map = file.read("topology", |table| {
            read_map(
                &file,
                &table.section()?,
                folder,
                seed.unwrap_or(1),
                &mut config,
            )
        })?;
        Ok(Self { config, map })
    }

    /// Runs the router until `stop` is set. One that `is_staged` is part of an [`Emulation`](super::Emulation).
    pub fn run(mut self, is_staged: bool, stop: &AtomicBool) -> Result<()> {
        self.config.is_staged = is_staged;
        let map = self
            .map
            .as_ref()
            .map(|(network, caches)| (map_of(network, caches, self.config.mean_size), network));
        let survey = map.as_ref().map(|(map, network)| Survey {
            map,
            names: network.ids().map(|id| network.name(id)).collect(),
        });
        hopcache_ndn::run(&self.config, survey, stop).map_err(|fault| {
            let error = Error::failure(fault.to_string());
            match fault.kind() {
                ErrorKind::AddrInUse => {
                    error.help("stop the program that is there, or name another address")
                }
                ErrorKind::PermissionDenied
                | ErrorKind::AlreadyExists
                | ErrorKind::AddrNotAvailable => {
                    error.help("name another address, as in listen = [\"unix://router.sock\"]")
                }
                _ => error,
            }
        })
    }
}

/// As in a study, a size on the map replaces `size`, which every other router is taken to have.
fn read_map(
    file: &Section,
    table: &Section,
    folder: &Path,
    seed: u64,
    config: &mut Config,
) -> Result<(Arc<Network>, Vec<Cache>)> {
    let topology::Topology { network, sizes, .. } =
        topology::read(table, &Inputs::new(folder, Default::default()), seed)?;
    let (routers, name) = (
        Names::new(network.nodes(), Some(Role::Router)),
        file.need("name", "name = \"r1\"")?,
    );
    let here = routers
        .find(&config.name)
        .map_err(|error| name.blame(error))?;
    for (table, neighbour) in links::neighbour_tables(file).iter().zip(&config.neighbours) {
        let node = routers
            .find(&neighbour.name)
            .map_err(|error| table.blame(error))?;
        if network.link_between(here, node).is_none() {
            let error = table.error(format!(
                "on the map, no link joins {} to this router",
                quote(&neighbour.name)
            ));
            return Err(error.help("add the link, or remove this neighbour"));
        }
    }
    for node in network
        .neighbours(here)
        .filter(|&node| network.role(node) == Role::Router)
    {
        if config
            .neighbours
            .iter()
            .all(|neighbour| neighbour.name != network.name(node))
        {
            log::warn!(
                "{} is next to this router on the map, and is not a [[neighbour]]",
                quote(network.name(node))
            );
        }
    }
    let mut caches = vec![Cache::default(); sizes.len()];
    for router in network.with_role(Role::Router) {
        caches[router.index()].capacity = sizes[router.index()].unwrap_or(config.cache.capacity);
    }
    config.cache.capacity = caches[here.index()].capacity;
    Ok((network, caches))
}
