//! Replays a trace on a network, giving each record a client, an origin and a size.

use super::origins::OriginAssignment;
use super::request::{DEFAULT_SIZE, Request, RequestSource};
use crate::topology::{Network, Role};
use hopcache_core::{Item, Key, KeyMap, NodeId, Rng};
use hopcache_diagnostics::{Error, Result, quote, suggest};
use hopcache_formats::trace::{Spool, SpooledTrace, Trace, TraceRecord, TraceSpec};
use std::sync::Arc;

/// The mean size of a trace's items is taken over this many of its first requests.
const SIZE_SAMPLE: usize = 100_000;

/// Each content's origin, and its size in bytes if that is given.
pub type Catalogue = KeyMap<Key, (NodeId, Option<u64>)>;

/// A trace file, and how its records are mapped onto the network.
#[derive(Clone, Debug)]
pub struct TraceWorkload {
    /// The file and how to read it.
    pub spec: TraceSpec,
    /// Each content's origin. If `None`, contents are spread over the origins at random.
    pub catalogue: Option<Arc<Catalogue>>,
    /// If true, the trace's clients are assigned to the network's clients round-robin. If false,
    /// they are matched by name. The default is true only for formats whose clients are network
    /// addresses.
    pub round_robin_clients: Option<bool>,
    /// The size of a content for which neither the trace nor the catalogue has one.
    pub size: Option<u64>,
    /// The parsed records, shared by the runs that replay this file so that it is parsed once.
    pub spool: Option<Arc<Spool>>,
}

impl TraceWorkload {
    /// A content's origin and size, if there is a catalogue and it lists the content.
    #[inline]
    fn catalogue_entry(&self, key: Key) -> Option<(NodeId, Option<u64>)> {
        self.catalogue.as_ref()?.get(&key).copied()
    }

    /// The mean size in bytes of the items in the first [`SIZE_SAMPLE`] requests.
    pub(super) fn mean_size(&self) -> Result<u64> {
        let mut trace = Trace::open(&self.spec)?;
        let mut records = Vec::new();
        let mut bytes = 0;
        let mut count = 0;
        while count < SIZE_SAMPLE {
            trace.read(&mut records, SIZE_SAMPLE - count)?;
            if records.is_empty() {
                break;
            }
            for record in &records {
                let catalogue_size = || {
                    let (_, size) = self.catalogue_entry(record.key)?;
                    size
                };
                let Some(size) = record.size.or_else(catalogue_size).or(self.size) else {
                    let error = trace
                        .place(record)
                        .error("the study counts bytes, but this request has no size");
                    return Err(error.help(
                        "add a size column, give the workload a size, or give no cache size or \
                         target in bytes",
                    ));
                };
                bytes += u128::from(size);
            }
            count += records.len();
        }
        Ok((bytes / count as u128) as u64)
    }
}

/// Draws a client uniformly, without using a random number if there is only one.
#[inline]
fn random_client(clients: &[NodeId], rng: &mut Rng) -> NodeId {
    match clients {
        [only] => *only,
        _ => clients[rng.below(clients.len() as u64) as usize],
    }
}

/// The requests of a trace, for one run.
pub(super) struct TraceSource<'a> {
    workload: &'a TraceWorkload,
    network: &'a Network,
    trace: SpooledTrace<'a>,
    /// The buffer that each batch is read into.
    records: Vec<TraceRecord>,
    clients: Vec<NodeId>,
    origins: OriginAssignment,
    round_robin_clients: bool,
    /// When clients are matched by name, the network's client for each of the trace's clients that
    /// has appeared so far. The trace numbers its clients in order of first appearance.
    matched_clients: Vec<NodeId>,
    rng: Rng,
}

impl<'a> TraceSource<'a> {
    pub fn new(workload: &'a TraceWorkload, network: &'a Network, seed: u64) -> Result<Self> {
        let trace = SpooledTrace::open(&workload.spec, workload.spool.as_deref())?;
        Ok(Self {
            workload,
            network,
            round_robin_clients: workload
                .round_robin_clients
                .unwrap_or(trace.format().has_addresses()),
            trace,
            records: Vec::new(),
            clients: network.with_role(Role::Client),
            origins: OriginAssignment::new(network, seed),
            matched_clients: Vec::new(),
            rng: Rng::new(seed),
        })
    }

    /// The network's client that has the name of the trace's client number `index`.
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

    #[inline]
    fn request(&mut self, record: &TraceRecord) -> Result<Request> {
        let client = match record.client {
            None => random_client(&self.clients, &mut self.rng),
            Some(index) if self.round_robin_clients => {
                self.clients[index as usize % self.clients.len()]
            }
            Some(index) => {
                if index as usize == self.matched_clients.len() {
                    self.matched_clients.push(self.find_client(index)?);
                }
                self.matched_clients[index as usize]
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

impl RequestSource for TraceSource<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        let mut records = std::mem::take(&mut self.records);
        self.trace.read(&mut records)?;
        if self.workload.catalogue.is_none() && self.trace.clients().is_empty() {
            // With no name to look up nothing can fail, and the loop is several times as fast.
            let size = self.workload.size.unwrap_or(DEFAULT_SIZE);
            let origins = &self.origins;
            let clients = &self.clients;
            let rng = &mut self.rng;
            batch.extend(records.iter().map(|record| {
                let item = Item::new(
                    record.key,
                    record.size.unwrap_or(size),
                    origins.origin_of(record.key),
                );
                Request {
                    time: record.time,
                    item,
                    client: random_client(clients, rng),
                    chunk: 0,
                    class: 0,
                }
            }));
        } else {
            for record in &records {
                let request = self
                    .request(record)
                    .map_err(|error| error.at(&self.trace.place(record)))?;
                batch.push(request);
            }
        }
        self.records = records;
        Ok(())
    }

    #[inline]
    fn item(&self, key: Key) -> Option<Item> {
        let (origin, size) = match self.workload.catalogue {
            Some(_) => self.workload.catalogue_entry(key)?,
            None => (self.origins.origin_of(key), None),
        };
        Some(Item::new(
            key,
            size.or(self.workload.size).unwrap_or(DEFAULT_SIZE),
            origin,
        ))
    }
}
