//! The requests that clients have made, and have neither had answered nor given up.

use super::in_flight::{InFlight, RequestId};
use super::timeout_list::TimeoutList;
use crate::counters::ServedBy;
use crate::workload::Request;
use hopcache_core::{Key, KeyMap, NodeId};

/// A request that its client waits for.
#[derive(Clone, Copy, Default)]
pub(super) struct PendingRequest {
    pub request: Request,
    /// It is 0 once the request is no longer pending.
    pub serial: u64,
    /// When the first Interest was sent.
    pub issued_at: f64,
    /// How many times the Interest has been retransmitted.
    pub retries: u32,
    /// The routers at which this request's lost Data may have left a copy.
    pub lost_data: HopRange,
}

/// A stretch of a request's path, by distance in links from the client. The default is empty.
#[derive(Clone, Copy, Default)]
pub(super) struct HopRange {
    start: u32,
    /// One more than the distance of the farthest router.
    end: u32,
}

impl HopRange {
    /// The routers that a Data packet has passed.
    fn passed_by<T>(data: &InFlight<T>) -> Self {
        // Data on a direct route may have left copies anywhere short of its server.
        let start = if data.direct_route.is_some() {
            0
        } else {
            data.hops_up.saturating_sub(data.hops_down)
        };
        // A server had the item already, but the router at which a request waited got the item from
        // this Data.
        let end = data.hops_up + u32::from(data.served_by == ServedBy::Delayed);
        Self { start, end }
    }

    /// Widens this range to cover `other` too.
    fn extend(&mut self, other: Self) {
        if self.end == 0 {
            *self = other;
        } else {
            self.start = self.start.min(other.start);
            self.end = self.end.max(other.end);
        }
    }

    #[inline]
    pub fn contains(self, hops: u32) -> bool {
        hops < self.end && hops >= self.start
    }
}

/// The pending requests of all clients.
#[derive(Default)]
pub(super) struct PendingRequests {
    requests: TimeoutList<PendingRequest>,
    /// Under NFD's aggregation, each client's pending requests for each item, oldest first.
    pub by_client_and_item: KeyMap<(NodeId, Key), Vec<RequestId>>,
    /// Under `AnyScheme`, the freshness of each request's item, by the request's slot.
    pub freshness: Vec<Option<f64>>,
    /// How many requests have been made, which is the serial number of the latest.
    issued: u64,
    /// The serial number of the last request of the warm-up.
    last_warmup_serial: u64,
}

impl PendingRequests {
    pub fn len(&self) -> usize {
        self.requests.len()
    }

    /// When the next request times out. See [`TimeoutList::next_deadline`].
    pub fn next_timeout(&mut self, horizon: f64, new_deadline: f64) -> f64 {
        self.requests.next_deadline(horizon, new_deadline)
    }

    /// Marks the requests made so far as part of the warm-up.
    pub fn start_measuring(&mut self) {
        self.last_warmup_serial = self.issued;
    }

    /// Whether a request was made after the warm-up.
    pub fn is_measured(&self, id: RequestId) -> bool {
        id.serial > self.last_warmup_serial
    }

    /// Adds a request that is made at `now`, and times out at `deadline`.
    #[inline]
    pub fn insert(&mut self, request: &Request, now: f64, deadline: f64) -> RequestId {
        self.issued += 1;
        let serial = self.issued;
        let (slot, pending) = self.requests.insert(deadline);
        *pending = PendingRequest {
            request: *request,
            serial,
            issued_at: now,
            retries: 0,
            lost_data: HopRange::default(),
        };
        RequestId { serial, slot }
    }

    /// A request, if it is still pending.
    #[inline]
    pub fn find(&mut self, id: RequestId) -> Option<&mut PendingRequest> {
        let pending = self.requests.get_mut(id.slot)?;
        (pending.serial == id.serial).then_some(pending)
    }

    /// The request whose timeout has come.
    pub fn first(&mut self) -> Option<(RequestId, PendingRequest)> {
        let slot = self.requests.first_listed()?;
        let pending = self.requests[slot];
        let serial = pending.serial;
        Some((RequestId { serial, slot }, pending))
    }

    /// Counts a retransmission of a pending request, which now times out at `deadline`.
    pub fn retry(&mut self, id: RequestId, deadline: f64) {
        self.requests[id.slot].retries += 1;
        self.requests.renew(id.slot, deadline);
    }

    /// Removes a request, and returns it if it was still pending.
    #[inline]
    pub fn remove(&mut self, id: RequestId) -> Option<PendingRequest> {
        let pending = self.find(id)?;
        let removed = *pending;
        pending.serial = 0;
        self.requests.remove(id.slot);
        Some(removed)
    }

    /// Records the routers that a Data packet passed before it was lost. A retransmission's hit on
    /// a copy there can then be told from other hits.
    #[cold]
    pub fn record_lost_data<T>(&mut self, data: &InFlight<T>) {
        let Some(request) = self.find(data.request_id).map(|pending| pending.request) else {
            return;
        };
        // If a client's requests share one Interest, the oldest of them will be credited with the
        // hit.
        let sharing = self
            .by_client_and_item
            .get(&(request.client, request.item.key));
        let oldest = sharing.and_then(|ids| ids.first()).copied();
        if let Some(pending) = self.find(oldest.unwrap_or(data.request_id)) {
            pending.lost_data.extend(HopRange::passed_by(data));
        }
    }

    /// Removes a request that its client gives up.
    pub fn abandon(&mut self, id: RequestId, request: &Request) {
        self.remove(id);
        let key = (request.client, request.item.key);
        let Some(ids) = self.by_client_and_item.get_mut(&key) else {
            return;
        };
        ids.retain(|other| other.slot != id.slot);
        if ids.is_empty() {
            self.by_client_and_item.remove(&key);
        }
    }
}
