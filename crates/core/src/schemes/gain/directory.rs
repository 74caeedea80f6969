//! What the neighbouring caches hold, as far as their digests have told.

use super::table::{Print, Table};
use crate::scheme::{Message, Reader, Site, Wire, Writer};
use crate::{NodeId, mix};
use std::sync::Arc;

/// The room for each neighbour's items, as a multiple of this cache's; and the least.
const ROOM: u64 = 4;
const LEAST_ROOM: u64 = 128;

/// Fingerprints of items that the sender holds; or, made by [`gone`], that it has dropped.
#[derive(Clone)]
pub struct Digest(pub Arc<[u32]>);

pub fn gone(print: Print) -> u32 {
    print & !1
}

impl Digest {
    pub fn dropped(&self) -> impl Iterator<Item = Print> {
        self.0
            .iter()
            .filter(|&&entry| entry == gone(entry))
            .map(|entry| entry | 1)
    }
}

impl Wire for Digest {
    fn put(&self, out: &mut Writer) {
        (self.0.len() as u64).put(out);
        self.0
            .iter()
            .for_each(|entry| out.bytes.extend(entry.to_be_bytes()));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let length = (u32::take(input)? as usize).checked_mul(4)?;
        Some(Self(
            input
                .bytes(length)?
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(u32::from_be_bytes)
                .collect(),
        ))
    }
}

impl Message for Digest {
    fn bytes(&self) -> u64 {
        4 * self.0.len() as u64
    }
}

#[derive(Clone, Copy, Default)]
pub struct Peer {
    pub id: NodeId,
    pub delay_ms: f32,
}

pub struct Directory {
    /// In node order.
    pub peers: Vec<Peer>,
    listings: Table<Peer>,
}

impl Directory {
    pub fn new(site: &Site) -> Self {
        let peer = |id| Peer {
            id,
            delay_ms: site.delay_ms(id) as f32,
        };
        let peers: Vec<_> = site.neighbouring_caches().map(peer).collect();
        let room = site
            .slots
            .saturating_mul(ROOM)
            .max(LEAST_ROOM)
            .saturating_mul(peers.len() as u64);
        Self {
            peers,
            listings: Table::new(room),
        }
    }

    #[inline(always)]
    pub fn expect(&self, print: Print) {
        self.listings.expect(print);
    }

    /// A few of the peers that list an item.
    #[inline(always)]
    pub fn holders(&self, print: Print) -> impl Iterator<Item = Peer> {
        self.listings.all(print)
    }

    /// A listing that finds no room replaces the farthest of the same item, or else one at random.
    /// So those that a lost digest has left behind go in the end.
    pub fn learn(&mut self, from: NodeId, entries: &[u32]) {
        let Ok(place) = self.peers.binary_search_by_key(&from, |peer| peer.id) else {
            return;
        };
        for &entry in entries {
            let print = entry | 1;
            if entry == gone(print) {
                self.listings.remove(print, |listed| listed.id == from);
            } else if self.listings.all(print).all(|listed| listed.id != from) {
                self.listings
                    .insert(print, self.peers[place], |old, listed| match old == print {
                        true => u16::MAX.saturating_sub(listed.delay_ms as u16).into(),
                        false => mix(old.into(), print.into()) as u32 | 1 << 16,
                    });
            }
        }
    }
}
