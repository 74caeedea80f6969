//! The digests that Gain caches exchange, and a cache's record of what its neighbours have
//! advertised.

use super::table::{Fingerprint, FingerprintTable};
use crate::scheme::{Message, Reader, Site, Wire, Writer};
use crate::{NodeId, mix};
use std::sync::Arc;

/// The room in the directory for each neighbour's items, as a multiple of this cache's size.
const LISTINGS_PER_SLOT: u64 = 4;
/// The minimum room for each neighbour's items.
const MIN_LISTINGS: u64 = 128;

/// The size of one entry of a digest.
pub const ENTRY_BYTES: usize = size_of::<u32>();

/// A list of changes to the sender's store. An entry whose low bit is set is the fingerprint of an
/// item that the sender holds. An entry whose low bit is clear is a [`removal_entry`].
#[derive(Clone)]
pub struct Digest(pub Arc<[u32]>);

/// Returns the digest entry which says that the sender has dropped an item: its fingerprint with
/// the low bit cleared.
pub fn removal_entry(fingerprint: Fingerprint) -> u32 {
    fingerprint & !1
}

impl Digest {
    /// Returns the fingerprints of the items that the sender has dropped.
    pub fn removed(&self) -> impl Iterator<Item = Fingerprint> {
        self.0
            .iter()
            .filter(|&&entry| entry == removal_entry(entry))
            .map(|entry| entry | 1)
    }
}

/// A digest is encoded as the number of entries, followed by each entry in big-endian order.
impl Wire for Digest {
    fn put(&self, out: &mut Writer) {
        (self.0.len() as u64).put(out);
        for entry in self.0.iter() {
            out.bytes.extend(entry.to_be_bytes());
        }
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let length = (u32::take(input)? as usize).checked_mul(ENTRY_BYTES)?;
        let (entries, _) = input.bytes(length)?.as_chunks();
        Some(Self(
            entries.iter().copied().map(u32::from_be_bytes).collect(),
        ))
    }
}

impl Message for Digest {
    fn bytes(&self) -> u64 {
        (ENTRY_BYTES * self.0.len()) as u64
    }
}

/// A neighbouring cache, and the one-way delay of the link to it.
#[derive(Clone, Copy, Default)]
pub struct Peer {
    pub id: NodeId,
    pub delay_ms: f32,
}

/// Which neighbours hold which items, as far as their digests have shown. It may be incomplete or
/// out of date.
pub struct NeighbourDirectory {
    /// The neighbouring caches, in node order.
    pub peers: Vec<Peer>,
    /// One record for each pair of an item and a neighbour that has advertised it.
    listings: FingerprintTable<Peer>,
}

/// Returns the priority of an existing listing when a listing for `incoming` needs its place. The
/// lowest priority is replaced.
///
/// Listings of the same item rank below 2¹⁶, with the farthest neighbour lowest. All others get a
/// pseudo-random priority above that, so that a listing which a lost digest has left behind is
/// replaced eventually.
#[inline]
fn listing_priority(listed: Fingerprint, peer: &Peer, incoming: Fingerprint) -> u32 {
    if listed == incoming {
        u16::MAX.saturating_sub(peer.delay_ms as u16).into()
    } else {
        mix(listed.into(), incoming.into()) as u32 | 1 << 16
    }
}

impl NeighbourDirectory {
    pub fn new(site: &Site) -> Self {
        let peer = |id| Peer {
            id,
            delay_ms: site.delay_ms(id) as f32,
        };
        let peers: Vec<_> = site.neighbouring_caches().map(peer).collect();
        let max_listings = site
            .slots
            .saturating_mul(LISTINGS_PER_SLOT)
            .max(MIN_LISTINGS)
            .saturating_mul(peers.len() as u64);
        Self {
            peers,
            listings: FingerprintTable::new(max_listings),
        }
    }

    #[inline]
    pub fn prefetch(&self, fingerprint: Fingerprint) {
        self.listings.prefetch(fingerprint);
    }

    /// Returns the neighbours that list an item. The table keeps at most four for one item.
    #[inline]
    pub fn holders(&self, fingerprint: Fingerprint) -> impl Iterator<Item = Peer> {
        self.listings.get_all(fingerprint)
    }

    /// Returns the delay to the nearest neighbour that lists an item, or `limit_ms` if that is less.
    #[inline]
    pub fn nearest_delay_ms(&self, fingerprint: Fingerprint, limit_ms: f32) -> f32 {
        self.listings
            .min_of(fingerprint, |peer| peer.delay_ms, limit_ms)
    }

    /// Applies the entries of a digest from the neighbour `from`. A digest from any other node is
    /// ignored.
    pub fn apply_entries(&mut self, from: NodeId, entries: &[u32]) {
        let Ok(index) = self.peers.binary_search_by_key(&from, |peer| peer.id) else {
            return;
        };
        for &entry in entries {
            let fingerprint = entry | 1;
            if entry == removal_entry(fingerprint) {
                self.listings.remove(fingerprint, |peer| peer.id == from);
            } else if self.holders(fingerprint).all(|peer| peer.id != from) {
                self.listings
                    .insert(fingerprint, self.peers[index], |listed, peer| {
                        listing_priority(listed, peer, fingerprint)
                    });
            }
        }
    }
}
