//! WAVE: each download moves a window of a content's chunks one cache down, and the windows grow
//! exponentially.
//!
//! With base 2 the windows are chunk 1, chunks 2-3, chunks 4-7, and so on. In each download a
//! server marks the window that holds the first chunk it serves, and the next cache stores what
//! is marked. A download is known to be new when its chunk number does not rise. The cache next
//! to an origin keeps that origin's windows. `docs/schemes.md` says what this rests on.

use super::prelude::*;
use crate::collections::Recent;
use crate::mix;

pub struct Wave {
    /// By content and neighbour.
    downloads: Recent<Download>,
    base: u64,
}

#[derive(Clone, Copy, Default)]
struct Download {
    /// The chunks up to the latest requested.
    reached: u32,
    /// The chunks up to the end of the marked window; 0 until one is served.
    window_end: u32,
}

impl Download {
    #[inline]
    fn note(&mut self, chunk: u32) {
        if chunk < self.reached {
            self.window_end = 0;
        }
        self.reached = chunk.saturating_add(1);
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mark {
    #[default]
    FromOrigin,
    Store,
    Pass,
}
wire!(enum Mark { 0 => FromOrigin, 1 => Store, 2 => Pass });

#[inline]
fn download_key(packet: &Packet<Mark>, neighbour: NodeId) -> Key {
    mix(packet.content, neighbour.0.into())
}

impl Wave {
    #[inline]
    fn mark(&mut self, packet: &Packet<Mark>, neighbour: NodeId) -> Mark {
        let download = self.downloads.touch(download_key(packet, neighbour));
        download.note(packet.chunk);
        if download.window_end == 0 {
            let mut end = if self.base == 1 {
                u64::from(packet.chunk) + 1
            } else {
                1
            };
            while end <= u64::from(packet.chunk) {
                end = end * self.base + 1;
            }
            download.window_end = u32::try_from(end).unwrap_or(u32::MAX);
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
        "Each download moves an exponentially growing window of chunks one cache down.",
    )
    .cite(
        "Cho, Lee, Park, Kwon, Choi and Pack, WAVE: popularity-based and collaborative \
         in-network caching for content-oriented networks, 2012",
    )
    .params(&[
        Param::whole("base", 2, 1, 1 << 16).help("how many times larger each window is, x"),
        list_ratio(10.0).help("the downloads remembered, as a multiple of the cache"),
    ]);
    const TAG_BYTES: u64 = 1;
    type Tag = Mark;
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            downloads: Recent::new(site.list_length(params.number("list_ratio"))),
            base: params.whole("base"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        Recent::<Download>::bytes_for(listed(params, slots, names))
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Mark>) -> Step {
        if router.lookup(request.item.key) {
            request.tag = self.mark(request, request.from);
            return Step::Serve;
        }
        if let Some(download) = self.downloads.peek(download_key(request, request.from)) {
            download.note(request.chunk);
        }
        Step::Forward
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Mark>) {
        if data.tag == Mark::FromOrigin {
            // Keyed by this router's own name, which no neighbour has.
            data.tag = self.mark(data, router.id());
        }
        if std::mem::replace(&mut data.tag, Mark::Pass) == Mark::Store {
            router.store(data.item);
        }
    }

    fn join(_: Mark, data: Mark) -> Mark {
        data
    }
}
