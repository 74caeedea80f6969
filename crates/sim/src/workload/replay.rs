//! Plays a trace on a network: gives each record a client, an origin and a size.

use super::{DEFAULT_SIZE, Origins, Request, Source};
use crate::network::{Network, Role};
use hopcache_core::{Item, Key, KeyMap, NodeId, Rng};
use hopcache_diagnostics::{Error, Result, quote, suggest};
use hopcache_formats::trace::{Playback, Record, Spec, Spool, Trace};
use std::sync::Arc;

/// The mean size of a trace's items is taken over this many of its first requests.
const SIZE_SAMPLE: usize = 100_000;

/// Each content's origin, and its size if that is given.
pub type Catalogue = KeyMap<Key, (NodeId, Option<u64>)>;

/// A trace, and how it fits the network.
#[derive(Clone, Debug)]
pub struct Replay {
    /// The file.
    pub spec: Spec,
    /// Where each content is. Without it, contents are spread over the origins at random.
    pub catalogue: Option<Arc<Catalogue>>,
    /// Whether the trace's clients are dealt to the network's in turn, or named after them.
    /// By default only addresses are dealt.
    pub deal_clients: Option<bool>,
    /// The size of a content that neither the trace nor the catalogue gives one.
    pub size: Option<u64>,
    /// Shared by the runs that play this file, so that it is parsed once.
    pub spool: Option<Arc<Spool>>,
}

impl Replay {
    #[inline]
    fn listed(&self, key: Key) -> Option<(NodeId, Option<u64>)> {
        self.catalogue.as_ref()?.get(&key).copied()
    }

    pub(super) fn mean_size(&self) -> Result<u64> {
        let (mut trace, mut records) = (Trace::open(&self.spec)?, Vec::new());
        let (mut bytes, mut count) = (0, 0);
        while count < SIZE_SAMPLE {
            trace.read(&mut records, SIZE_SAMPLE - count)?;
            if records.is_empty() {
                break;
            }
            for record in &records {
                let size = record
                    .size
                    .or_else(|| self.listed(record.key)?.1)
                    .or(self.size);
                bytes += u128::from(size.ok_or_else(|| {
                    let error = trace
                        .place(record)
                        .error("the caches count bytes, but this request has no size");
                    error.help(
                        "add a size column, give the workload a size, or size the caches in items",
                    )
                })?);
            }
            count += records.len();
        }
        Ok((bytes / count as u128) as u64)
    }
}

#[inline(always)]
fn any(clients: &[NodeId], rng: &mut Rng) -> NodeId {
    match clients {
        [only] => *only,
        _ => clients[rng.below(clients.len() as u64) as usize],
    }
}

pub(super) struct Player<'a> {
    replay: &'a Replay,
    network: &'a Network,
    trace: Playback<'a>,
    records: Vec<Record>,
    clients: Vec<NodeId>,
    origins: Origins,
    deal_clients: bool,
    /// The network's client for each of the trace's that has appeared.
    named: Vec<NodeId>,
    rng: Rng,
}

impl<'a> Player<'a> {
    pub fn new(replay: &'a Replay, network: &'a Network, seed: u64) -> Result<Self> {
        let trace = Playback::open(&replay.spec, replay.spool.as_deref())?;
        Ok(Self {
            replay,
            network,
            deal_clients: replay
                .deal_clients
                .unwrap_or(trace.format().has_addresses()),
            trace,
            records: Vec::new(),
            clients: network.with_role(Role::Client),
            origins: Origins::new(network, seed),
            named: Vec::new(),
            rng: Rng::new(seed),
        })
    }

    #[cold]
    fn find_client(&self, index: u32) -> Result<NodeId> {
        let name = &*self.trace.clients()[index as usize];
        let known = || self.clients.iter().map(|&client| self.network.name(client));
        let position = known().position(|known| known == name).ok_or_else(|| {
            Error::new(format!("{} is not a client of this network", quote(name))).help(format!(
                "{} (or set clients = \"spread\" to deal the trace's clients to the network's)",
                suggest(name, known())
            ))
        })?;
        Ok(self.clients[position])
    }

    #[inline(always)]
    fn request(&mut self, record: &Record) -> Result<Request> {
        let client = match record.client {
            None => any(&self.clients, &mut self.rng),
            Some(index) if self.deal_clients => self.clients[index as usize % self.clients.len()],
            Some(index) => {
                if index as usize == self.named.len() {
                    self.named.push(self.find_client(index)?);
                }
                self.named[index as usize]
            }
        };
        let mut item = self.item(record.key).ok_or_else(|| {
            let error = Error::new("this content is not in the table of origins");
            error.help("add it, or leave `origins` out to spread contents at random")
        })?;
        item.size = record.size.unwrap_or(item.size);
        Ok(Request {
            time: record.time,
            item,
            client,
            chunk: 0,
            class: 0,
        })
    }
}

impl Source for Player<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        let mut records = std::mem::take(&mut self.records);
        self.trace.read(&mut records)?;
        if self.replay.catalogue.is_none() && self.trace.clients().is_empty() {
            // With no name to look up nothing can fail, and the loop is several times as fast.
            let (size, origins, clients, rng) = (
                self.replay.size.unwrap_or(DEFAULT_SIZE),
                &self.origins,
                &self.clients,
                &mut self.rng,
            );
            batch.extend(records.iter().map(|record| {
                let item = Item::new(
                    record.key,
                    record.size.unwrap_or(size),
                    origins.of(record.key),
                );
                Request {
                    time: record.time,
                    item,
                    client: any(clients, rng),
                    chunk: 0,
                    class: 0,
                }
            }));
        } else {
            for record in &records {
                batch.push(
                    self.request(record)
                        .map_err(|error| error.at(&self.trace.place(record)))?,
                );
            }
        }
        self.records = records;
        Ok(())
    }

    #[inline(always)]
    fn item(&self, key: Key) -> Option<Item> {
        let (origin, size) = match self.replay.catalogue {
            Some(_) => self.replay.listed(key)?,
            None => (self.origins.of(key), None),
        };
        Some(Item::new(
            key,
            size.or(self.replay.size).unwrap_or(DEFAULT_SIZE),
            origin,
        ))
    }
}
