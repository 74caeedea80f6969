//! WAVE: each download of a content moves one window of its chunks one cache down, and successive
//! windows grow exponentially.
//!
//! Cho, Lee, Park, Kwon, Choi and Pack, "WAVE: popularity-based and collaborative in-network
//! caching for content-oriented networks", 2012.
//!
//! With base 2, the windows are chunk 1, chunks 2–3, chunks 4–7, and so on (the code counts chunks
//! from 0). In each download, a server marks the chunks of the window that contains the first chunk
//! that it serves. The next cache downstream stores the marked chunks.
//!
//! WAVE was implemented from its abstract, its introduction and a published summary, so the hooks
//! cite no algorithm. These choices are ours:
//! - A request starts a new download if its chunk number is not higher than the previous one.
//! - Origins run no scheme, so the cache next to an origin keeps that origin's windows.

use super::prelude::*;
use crate::collections::LruList;
use crate::mix;

/// The state of WAVE at one cache.
pub struct Wave {
    /// The recent downloads, by [`download_key`].
    downloads: LruList<Download>,
    base: u64,
}

/// The progress of one neighbour's download of one content.
#[derive(Clone, Copy, Default)]
struct Download {
    /// One more than the number of the chunk that was last requested.
    next_chunk: u32,
    /// One more than the number of the last chunk to mark. It is 0 until this cache serves a chunk
    /// of the download.
    window_end: u32,
}

impl Download {
    /// Advances to `chunk`, and forgets the window if the request starts a new download.
    #[inline]
    fn record_request(&mut self, chunk: u32) {
        if chunk < self.next_chunk {
            self.window_end = 0;
        }
        self.next_chunk = chunk.saturating_add(1);
    }
}

/// The caching suggestion that Data carries.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mark {
    /// No cache has marked the Data yet.
    #[default]
    FromOrigin,
    /// The next cache should store the chunk.
    Store,
    /// No further cache should store the chunk.
    Pass,
}
wire!(enum Mark { 0 => FromOrigin, 1 => Store, 2 => Pass });

/// Identifies the download of the packet's content by `neighbour`.
#[inline]
fn download_key(packet: &Packet<Mark>, neighbour: NodeId) -> Key {
    mix(packet.content, neighbour.0.into())
}

/// Returns one more than the number of the last chunk in the window that contains `chunk`. The
/// windows end at 1, 1 + base, 1 + base + base², and so on.
#[inline]
fn window_end(chunk: u32, base: u64) -> u32 {
    let chunk = u64::from(chunk);
    // With base 1 every window is one chunk, and the loop would count up to it one by one.
    let mut end = if base == 1 { chunk + 1 } else { 1 };
    while end <= chunk {
        end = end * base + 1;
    }
    u32::try_from(end).unwrap_or(u32::MAX)
}

impl Wave {
    /// Records that the packet's chunk is served to `neighbour`, and returns the mark for its Data.
    #[inline]
    fn mark(&mut self, packet: &Packet<Mark>, neighbour: NodeId) -> Mark {
        let download = self.downloads.touch(download_key(packet, neighbour));
        download.record_request(packet.chunk);
        if download.window_end == 0 {
            download.window_end = window_end(packet.chunk, self.base);
        }
        if packet.chunk < download.window_end {
            Mark::Store
        } else {
            Mark::Pass
        }
    }
}

impl Scheme for Wave {
    const INFO: Info = Info::new(
        "wave",
        "WAVE moves a window of a content's chunks one cache nearer the client with each \
         download. Each window is larger than the one before.",
    )
    .cite(
        "Cho, Lee, Park, Kwon, Choi and Pack, WAVE: popularity-based and collaborative in-network \
         caching for content-oriented networks, 2012",
    )
    .params(&[
        Param::whole("base", 2, 1, 1 << 16).help(
            "The factor by which each window is larger than the one before (x in the paper).",
        ),
        list_ratio(10.0)
            .help("How many downloads a cache keeps track of, as a multiple of the cache size."),
    ]);
    const TAG_BYTES: u64 = 1;
    type Tag = Mark;
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            downloads: LruList::new(site.list_length(params.number("list_ratio"))),
            base: params.whole("base"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        LruList::<Download>::bytes_for(list_entries(params, slots, names))
    }

    /// Marks the Data of a hit. On a miss, only follows the progress of a known download.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Mark>) -> Step {
        if router.lookup(request.item.key) {
            request.tag = self.mark(request, request.from);
            return Step::Serve;
        }
        if let Some(download) = self.downloads.peek(download_key(request, request.from)) {
            download.record_request(request.chunk);
        }
        Step::Forward
    }

    /// Marks Data from the origin on the origin's behalf, and stores a marked chunk.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Mark>) {
        if data.tag == Mark::FromOrigin {
            // The origin's download is keyed by this router's own id, which no neighbour has.
            data.tag = self.mark(data, router.id());
        }
        if data.tag == Mark::Store {
            router.store(data.item);
        }
        data.tag = Mark::Pass;
    }

    /// One Data packet moves the chunk down by one cache, however many requests waited for it.
    fn join(_: Mark, data: Mark) -> Mark {
        data
    }
}
