//! Replays a trace on a network, giving each record a client, an origin and a size.

use super::catalogue::Catalogue;
use super::clients::ClientAssignment;
use super::origins::{OriginAssignment, Producers};
use super::request::{DEFAULT_SIZE, Request, RequestSource};
use crate::topology::Network;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::{
    Batch, ObjectSize, Outdated, Spool, SpooledTrace, Trace, TraceEvent, TraceRecord,
};
use std::sync::Arc;

/// The mean size of a trace's items is taken over this many of its first requests.
const SIZE_SAMPLE: usize = 100_000;

/// A trace file, and how its records are mapped onto the network.
#[derive(Clone, Debug)]
pub struct TraceWorkload {
    /// The files and how to read them.
    pub trace: Arc<Trace>,
    /// The names of the trace's classes, as they head columns. It is empty if the trace has none.
    pub classes: Vec<String>,
    /// Each content's origins. If `None`, contents are spread over the `producers` at random.
    pub catalogue: Option<Arc<Catalogue>>,
    /// The origins of the contents, unless there is a catalogue.
    pub producers: Producers,
    /// If true, the trace's clients are assigned to the network's clients round-robin. If false,
    /// they are matched by name. The default depends on what kind of clients the trace has.
    pub round_robin_clients: Option<bool>,
    /// The size of a content for which neither the trace nor the catalogue has one.
    pub size: Option<u64>,
    /// The parsed records, shared by the runs that replay this file so that it is parsed once.
    pub spool: Option<Arc<Spool>>,
}

impl TraceWorkload {
    /// A trace with the default settings.
    pub fn new(trace: Arc<Trace>) -> Self {
        Self {
            trace,
            classes: Vec::new(),
            catalogue: None,
            producers: Producers::default(),
            round_robin_clients: None,
            size: None,
            spool: None,
        }
    }

    /// The size that the study gives a content for which the trace has none.
    #[inline]
    fn size_from_study(&self, key: Key) -> Option<u64> {
        self.catalogue_entry(key)
            .and_then(|(_, size)| size)
            .or(self.size)
    }

    /// A content's origin and size, if there is a catalogue and it lists the content.
    #[inline]
    fn catalogue_entry(&self, key: Key) -> Option<(NodeId, Option<u64>)> {
        self.catalogue.as_ref()?.entries.get(&key).copied()
    }

    /// The bytes of all distinct objects, or `None` if they have no sizes. This reads the whole
    /// trace, unless that has been done. If only the catalogue has sizes, they are all of its.
    pub fn distinct_bytes(&self) -> Result<Option<f64>> {
        let totals = &self.trace.survey()?.totals;
        if self.trace.contents().sizes {
            return Ok(Some(totals.distinct_bytes));
        }
        Ok(match &self.catalogue {
            Some(catalogue) => {
                let sizes = catalogue
                    .entries
                    .values()
                    .map(|(_, size)| size.or(self.size).map(u128::from));
                sizes.sum::<Option<u128>>().map(|bytes| bytes as f64)
            }
            None => self.size.map(|size| size as f64 * totals.objects as f64),
        })
    }

    /// The mean size in bytes of the items in the first [`SIZE_SAMPLE`] requests.
    pub(super) fn mean_size(&self) -> Result<u64> {
        let mut records = self.trace.records()?;
        let mut batch = Batch::default();
        let mut bytes = 0;
        let mut count = 0;
        while count < SIZE_SAMPLE {
            records.read(&mut batch, SIZE_SAMPLE - count)?;
            if batch.records.is_empty() {
                break;
            }
            for record in &batch.records {
                let size = match (record.size, self.size_from_study(record.key)) {
                    (ObjectSize::Known(size), _) | (_, Some(size)) => size,
                    (ObjectSize::Unknown, None) => record.sent,
                    (ObjectSize::Absent, None) => {
                        let place = self.trace.place(record);
                        let error =
                            place.error("the study counts bytes, but this request has no size");
                        return Err(error.help(
                            "add a size column, give the workload a size, or give no cache size or \
                             target in bytes, and no prices",
                        ));
                    }
                };
                bytes += u128::from(size);
            }
            count += batch.records.len();
        }
        Ok((bytes / count as u128) as u64)
    }
}

/// The requests of a trace, for one run.
pub(super) struct TraceSource<'a> {
    workload: &'a TraceWorkload,
    trace: SpooledTrace<'a>,
    /// The last batch.
    batch: Batch,
    clients: ClientAssignment<'a>,
    origins: OriginAssignment,
}

impl<'a> TraceSource<'a> {
    pub fn new(workload: &'a TraceWorkload, network: &'a Network, seed: u64) -> Result<Self> {
        Ok(Self {
            workload,
            trace: SpooledTrace::open(&workload.trace, workload.spool.as_deref())?,
            batch: Batch::default(),
            clients: ClientAssignment::new(workload, network, seed),
            origins: OriginAssignment::new(&workload.producers, network, seed),
        })
    }

    /// The request for a record, and whether its object's size is unknown even to the study.
    #[inline]
    fn request(&mut self, record: &TraceRecord) -> Result<(Request, bool)> {
        let client = match record.client {
            None => self.clients.draw(),
            Some(number) => self.clients.node_of(number, self.trace.clients())?,
        };
        let mut item = self.item(record.key).ok_or_else(|| {
            let error = Error::new("this content is not in the table of origins");
            error.help("add it, or leave `origins` out to spread contents at random")
        })?;
        let mut sent = record.sent;
        let mut is_unknown = false;
        match record.size {
            ObjectSize::Known(size) => item.size = size,
            ObjectSize::Absent => sent = item.size,
            ObjectSize::Unknown => {
                let size = self
                    .workload
                    .size_from_study(record.key)
                    .filter(|&size| size >= sent);
                is_unknown = size.is_none();
                item.size = size.unwrap_or(sent);
            }
        }
        let request = Request {
            time: record.time,
            item,
            sent,
            client,
            chunk: 0,
            class: record.class,
        };
        Ok((request, is_unknown))
    }

    /// Makes the requests of a batch in which no client is new and no size is unknown.
    /// Nothing can fail then, and the loop is several times as fast.
    fn fill_simply(&mut self, records: &[TraceRecord], requests: &mut Vec<Request>) {
        let default_size = self.workload.size.unwrap_or(DEFAULT_SIZE);
        requests.extend(records.iter().map(|record| {
            let (size, sent) = match record.size {
                ObjectSize::Known(size) => (size, record.sent),
                _ => (default_size, default_size),
            };
            Request {
                time: record.time,
                item: Item::new(record.key, size, self.origins.origin_of(record.key)),
                sent,
                client: (record.client)
                    .and_then(|number| self.clients.known_node_of(number))
                    .unwrap_or_else(|| self.clients.draw()),
                chunk: 0,
                class: record.class,
            }
        }));
    }
}

impl RequestSource for TraceSource<'_> {
    fn fill(&mut self, requests: &mut Vec<Request>) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        self.trace.read(&mut batch)?;
        let is_simple = |record: &TraceRecord| {
            let is_known = |number| self.clients.known_node_of(number).is_some();
            record.size != ObjectSize::Unknown && record.client.is_none_or(is_known)
        };
        if self.workload.catalogue.is_none() && batch.records.iter().all(is_simple) {
            self.fill_simply(&batch.records, requests);
        } else {
            for (index, record) in batch.records.iter().enumerate() {
                let (request, is_unknown) = self
                    .request(record)
                    .map_err(|error| error.at(&self.workload.trace.place(record)))?;
                requests.push(request);
                if is_unknown {
                    batch
                        .events
                        .push((index, TraceEvent::Drop(record.key, Outdated::UnknownSize)));
                }
            }
            batch.events.sort_by_key(|&(index, _)| index);
        }
        self.batch = batch;
        Ok(())
    }

    fn events(&self) -> &[(usize, TraceEvent)] {
        &self.batch.events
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
