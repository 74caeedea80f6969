//! Checks of what a log had besides plain requests.

use super::{Caveat, FinishedRun};
use crate::text::approximate;
use hopcache_formats::trace::Reason;
use hopcache_sim::workload::Workload;

/// The kinds of the caveats that do not depend on the scheme.
pub(super) const LEFT_OUT: &str = "left-out";
pub(super) const UNKNOWN_SIZES: &str = "unknown-sizes";

/// Dropped copies are worth a caveat from this share of the requests.
const NOTABLE_SHARE: f64 = 0.005;

fn is_notable(count: u64, run: &FinishedRun) -> bool {
    count as f64 > NOTABLE_SHARE * run.requests() as f64
}

pub(super) fn left_out(run: &FinishedRun) -> Option<Caveat> {
    let left_out = &run.outcome.log.left_out;
    let lines = left_out.uncacheable() + left_out.count(Reason::BadLine);
    let text = format!(
        "only cacheable reads are requests, so {lines} of the log's {} lines after the warm-up are \
         left out: {}",
        lines + run.requests(),
        left_out.in_words()
    );
    (lines > 0).then(|| Caveat::new(LEFT_OUT, text))
}

pub(super) fn unknown_sizes(run: &FinishedRun) -> Option<Caveat> {
    let count = run.outcome.log.requests_of_unknown_size;
    let text = format!(
        "no line shows the size of the objects of {count} requests (they have only ranges, 304s, HEADs \
         or failed gets), so these count as misses that fetch only the bytes logged, and the hit \
         ratio and `origin_bytes` may both be too low: log the whole size and choose that column as \
         `object_size`, or give the workload a `size`"
    );
    (count > 0).then(|| Caveat::new(UNKNOWN_SIZES, text))
}

pub(super) fn outgrown_copies(run: &FinishedRun) -> Option<Caveat> {
    let text = "copies were dropped because a later response for their object was larger: if sizes \
                vary only with compression or headers, a real cache has more hits";
    is_notable(run.outcome.log.outgrown_copies, run).then(|| Caveat::new("outgrown-copies", text))
}

pub(super) fn written_copies(run: &FinishedRun) -> Option<Caveat> {
    let Workload::Trace(replay) = &run.scenario.workload else {
        return None;
    };
    let follows_rfc = replay.trace.spec().writes.is_none() && replay.trace.contents().methods;
    let has_writes = run.outcome.log.left_out.count(Reason::Write) > 0;
    let text = "a write such as POST drops the copies of its URL, as RFC 9111 says: nginx and Varnish \
                keep them by default, which writes = \"ignore\" models";
    let matters = is_notable(run.outcome.log.written_copies, run);
    (follows_rfc && has_writes && matters).then(|| Caveat::new("written-copies", text))
}

pub(super) fn whole_fetches(run: &FinishedRun) -> Option<Caveat> {
    let service = run.outcome.all_service();
    let (sent, requested) = (run.outcome.origin_bytes, service.bytes());
    let text = format!(
        "origins send {} times the bytes that clients ask for, because a miss on a range, a 304 or a \
         HEAD fetches the whole object: with no caches at all, they would send `requested_bytes`",
        approximate(sent / requested.max(1.0))
    );
    let is_from_parts = run.outcome.log.partial_requests > 0;
    (is_from_parts && sent > requested).then(|| Caveat::new("whole-fetches", text))
}
