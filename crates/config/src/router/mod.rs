//! A router file: the settings of one live router. `docs/router.md` describes them for users.
//!
//! A key that is left out keeps the value that [`Config::new`] gives it.

mod caching;
mod faces;
mod forwarding;
mod limits;
mod map;

pub use caching::{check_policy_runs_live, check_scheme_runs_live};
pub use map::RouterMap;

use crate::document::{Field, FileKind, Located, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::registry::Registry;
use hopcache_core::mix;
use hopcache_diagnostics::{Place, Result};
use hopcache_formats::read_text;
use hopcache_ndn::wire::{MAX_PACKET_BYTES, is_free_header};
use hopcache_ndn::{Config, MIN_MTU};
use hopcache_sim::scheme_seed;
use std::path::Path;

keys! { TOP_KEYS:
    /// The router's Content Store.
    CACHE: Contextual = "cache", Shape::Table(&caching::CACHE_TABLE), Optional("");
    /// The whole network, as in a study, for a scheme that needs a map.
    TOPOLOGY: Contextual = "topology", Shape::Table(&crate::study::topology::TOPOLOGY_TABLE),
        Optional("");
    /// The limits on the router's tables and queues.
    LIMITS: Contextual = "limits", Shape::Table(&limits::LIMITS_TABLE), Optional("");
    /// The seed of the scheme's random choices.
    ROUTER_SEED: u64 = "seed", SEED, Optional("random");
    /// The type of the NDNLPv2 header that carries a scheme's tag.
    TAG_HEADER: u64 = "tag_header", Parsed(COUNT, read_tag_header), Optional("");
    /// The largest UDP datagram that the router sends.
    UDP_MTU: u64 = "udp_mtu", Whole(MIN_MTU as u64, MAX_PACKET_BYTES as u64), Optional("");
}

static ROUTER_TABLE: KeyTable = KeyTable {
    name: "",
    heading: "The top of the file",
    groups: &[
        KeyGroup::always(faces::FACE_KEYS),
        KeyGroup::always(caching::SCHEME_KEYS),
        KeyGroup::always(forwarding::FORWARDING_KEYS),
        KeyGroup::always(TOP_KEYS),
    ],
};

static ROUTER_FILE: FileKind = FileKind {
    noun: "a router's file",
    has_sweep: false,
    table_with_key: |key| {
        let tables = [&ROUTER_TABLE, &caching::CACHE_TABLE, &limits::LIMITS_TABLE];
        KeyTable::find_key(&tables, key)
    },
};

/// A router's settings, checked and ready to run.
pub struct RouterFile {
    /// The forwarder's settings.
    pub config: Config,
    /// The network, if the file has a `[topology]`.
    pub map: Option<RouterMap>,
}

impl RouterFile {
    /// Reads a router file. Paths in it are relative to the file.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self> {
        let text = read_text(path, hopcache_formats::limits::STUDY_BYTES)?;
        let tree = Located::parse(&ROUTER_FILE, &text, Place::file(path))?;
        let file = Section::top(&tree)?;
        let inputs = Inputs::beside(path, Default::default());
        file.allow_only(&ROUTER_TABLE.names())?;

        let topology = TOPOLOGY.given(&file);
        let mut config = caching::read_scheme(&file, topology.is_some(), registry)?;
        caching::read_cache(&file.table_or_empty(CACHE.name)?, registry, &mut config)?;
        limits::read(&file.table_or_empty(LIMITS.name)?, &mut config.limits)?;
        faces::read(&file, inputs.folder(), &mut config)?;
        forwarding::read(&file, registry, &mut config)?;
        if let Some(mtu) = UDP_MTU.read(&file)? {
            config.udp_mtu = mtu as usize;
        }
        if let Some(header) = TAG_HEADER.read(&file)? {
            config.tag_header = header;
        }
        let seed = ROUTER_SEED.read(&file)?;
        if let Some(seed) = seed {
            // The scheme then draws the same numbers as in the first replication of a study.
            config.seed = scheme_seed(mix(seed, 0));
        }

        let mut map = None;
        if let Some(table) = topology {
            // A random topology must be the same at every router, so its seed is never random.
            let seed = seed.unwrap_or(1);
            let table = table.section()?;
            map = Some(map::read(&file, &table, &inputs, seed, &mut config)?);
        }
        Ok(Self { config, map })
    }
}

fn read_tag_header(field: &Field) -> Result<u64> {
    let header_type = field.whole(0..=u32::MAX.into())?;
    if !is_free_header(header_type) {
        let error = field.error("other forwarders would not ignore this header");
        return Err(error.help("use a multiple of 4 from 852 to 956"));
    }
    Ok(header_type)
}
