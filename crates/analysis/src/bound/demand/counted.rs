//! The demand of a trace or of a changing workload, found by counting its measured requests.

use super::builder::{DemandBuilder, Requesters};
use crate::popularity;
use hopcache_core::{Item, Key, KeyMap, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::Span;
use hopcache_sim::workload::{CLASS_KEYS, RequestStream, StreamStep, TraceEvent};

/// The maximum number of different pairs of an item and a client.
const MAX_COUNTED: usize = 30_000_000;

/// How often one client requested one item.
struct RequestCount {
    item: Item,
    /// `None` if all clients are counted together.
    client: Option<NodeId>,
    count: u64,
}

impl DemandBuilder<'_> {
    /// Adds the requests that follow the warm-up. An item that appears with several sizes gets the
    /// smallest.
    pub fn add_counted(&mut self, stream: &mut RequestStream, warmup: Span) -> Result<()> {
        let counts = self.count_requests(stream, warmup)?;
        for same_item in counts.chunk_by(|a, b| a.item.key == b.item.key) {
            let smallest = same_item
                .iter()
                .map(|entry| entry.item)
                .min_by_key(|item| item.size);
            let item = smallest.expect("a chunk is never empty");
            let by_client: Option<Vec<_>> = same_item
                .iter()
                .map(|entry| Some((entry.client?, entry.count)))
                .collect();
            let requesters = match by_client {
                Some(counts) => Requesters::Counted(counts),
                None => Requesters::Class((item.key / CLASS_KEYS) as usize),
            };
            let requests = same_item.iter().map(|entry| entry.count as f64).sum();
            self.add(item, requests, requesters);
        }
        Ok(())
    }

    /// Counts the measured requests, and sorts the counts by item and client. In a class whose
    /// contents are independent of its clients, only the contents are counted.
    fn count_requests(
        &self,
        stream: &mut RequestStream,
        warmup: Span,
    ) -> Result<Vec<RequestCount>> {
        let pools_clients: Vec<_> = self
            .classes
            .iter()
            .map(popularity::is_independent_of_client)
            .collect();
        let no_progress = |_| Ok(());
        let mut counts = KeyMap::<(Key, Option<NodeId>), (Item, u64)>::default();
        stream.consume(Some(warmup), &no_progress, |_| Ok(()))?;
        let mut has_drops = false;
        stream.consume_with_events(self.scenario.measured, &no_progress, &mut |step| {
            let batch = match step {
                StreamStep::Requests(requests) => requests,
                StreamStep::Event { event, .. } => {
                    has_drops |= matches!(event, TraceEvent::Drop(..));
                    &[]
                }
            };
            for request in batch {
                let is_pooled = pools_clients.get(request.class as usize) == Some(&true);
                let client = (!is_pooled).then_some(request.client);
                let (item, count) = counts
                    .entry((request.item.key, client))
                    .or_insert((request.item, 0));
                item.size = item.size.min(request.item.size);
                *count += 1;
            }
            if counts.len() > MAX_COUNTED {
                let error = Error::new(format!(
                    "a bound takes at most {MAX_COUNTED} different requests"
                ));
                return Err(error.help("measure fewer requests"));
            }
            Ok(())
        })?;
        if has_drops {
            log::warn!(
                "the bound and the best placement ignore the log's writes, times to live and changes \
                 of size: the bound still holds, but may be beyond any scheme's reach"
            );
        }
        if counts.is_empty() {
            return Err(stream.empty_measurement_error());
        }

        let mut counts: Vec<_> = counts
            .into_iter()
            .map(|((_, client), (item, count))| RequestCount {
                item,
                client,
                count,
            })
            .collect();
        counts.sort_unstable_by_key(|entry| (entry.item.key, entry.client));
        Ok(counts)
    }
}
