//! The message that a router sends to a neighbour: a batch of routes and adverts, and some credit.

use super::super::gain::table::Fingerprint;
use super::tag::MAX_HOPS;
use crate::scheme::{Message, Reader, Wire, Writer};
use crate::{Item, NodeId, wire};

/// Credit is sent in units of this many bytes.
pub const CREDIT_UNIT: f32 = 32.0;

/// A lifetime takes this many bytes. Its highest code stands for a copy that does not expire.
pub const LIFETIME_BYTES: u32 = 2;
pub const NO_EXPIRY: u16 = u16::MAX;

/// What the sender of a route is to its receiver.
#[derive(Clone, Copy)]
pub enum Role {
    /// A possible next hop.
    Offer,
    /// The receiver is the route's next hop.
    Child,
    /// The same, and the sender is on the holder's trunk.
    TrunkChild,
}

/// The sender's route to a *holder*, which is a router that has a cache.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    pub holder: NodeId,
    /// The size of the holder's cache in items, or 0 if the sender no longer has a route.
    pub slots: u32,
    pub delay_micros: u32,
    /// The route's links times four, plus its [`Role`].
    hops_and_role: u32,
}
wire!(struct Route { holder, slots, delay_micros, hops_and_role } if hops_and_role < 4 * (u32::from(MAX_HOPS) + 1) && hops_and_role % 4 <= Role::TrunkChild as u32);

impl Route {
    pub fn new(holder: NodeId, slots: u32, delay_micros: u32, hops: u8, role: Role) -> Self {
        Self {
            holder,
            slots,
            delay_micros,
            hops_and_role: 4 * u32::from(hops) + role as u32,
        }
    }

    pub fn withdrawal(holder: NodeId) -> Self {
        Self::new(holder, 0, 0, 0, Role::Offer)
    }

    pub fn hops(self) -> u8 {
        (self.hops_and_role / 4) as u8
    }

    pub fn is_via_receiver(self) -> bool {
        self.hops_and_role % 4 != Role::Offer as u32
    }

    pub fn is_on_trunk(self) -> bool {
        self.hops_and_role % 4 == Role::TrunkChild as u32
    }

    pub fn bytes(self) -> u32 {
        [
            self.holder.0,
            self.slots,
            self.delay_micros,
            self.hops_and_role,
        ]
        .map(varint_bytes)
        .iter()
        .sum()
    }
}

/// Says that a holder has stored an item, or has dropped it. A removal that names the receiver says
/// that no copy lies in the sender's direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Advert {
    pub holder: NodeId,
    /// The item's fingerprint, whose low bit is cleared for a removal.
    entry: u32,
}

impl Advert {
    pub fn new(holder: NodeId, fingerprint: Fingerprint, is_held: bool) -> Self {
        let entry = fingerprint & !1 | u32::from(is_held);
        Self { holder, entry }
    }

    pub fn fingerprint(self) -> Fingerprint {
        self.entry | 1
    }

    pub fn is_held(self) -> bool {
        self.entry & 1 == 1
    }

    pub fn bytes(self) -> u32 {
        varint_bytes(self.holder.0) + 4
    }
}

impl Wire for Advert {
    fn put(&self, out: &mut Writer) {
        self.holder.put(out);
        out.bytes.extend(self.entry.to_be_bytes());
    }

    fn take(input: &mut Reader) -> Option<Self> {
        Some(Self {
            holder: NodeId::take(input)?,
            entry: u32::from_be_bytes(input.bytes(4)?.try_into().ok()?),
        })
    }
}

#[inline]
fn varint_bytes(number: u32) -> u32 {
    (number | 1).ilog2() / 7 + 1
}

/// An item that no cache holds, for a cache that few requests pass.
#[derive(Clone, Copy)]
pub struct Handover {
    pub item: Item,
    /// The item's requests a second.
    pub rate: f64,
    /// The delays to the item's origin and to the receiver, from the router that the Data has passed.
    pub origin_micros: u32,
    pub detour_micros: u32,
    /// Whether the receiver is to pass it on to its cheapest neighbour.
    pub is_for_beyond: bool,
    /// The code of the copy's lifetime.
    pub lifetime: u32,
}
wire!(struct Handover { item, rate, origin_micros, detour_micros, is_for_beyond, lifetime } if (0.0..1e12).contains(&rate) && lifetime <= NO_EXPIRY.into());

impl Handover {
    pub fn bytes(item: Item) -> u64 {
        item.size.saturating_add(20)
    }

    /// What a hit at the receiver saves, if one at the sender would save this share of the origin's delay.
    pub fn saved_ms(&self, share: f32) -> f32 {
        (share * self.origin_micros as f32 - self.detour_micros as f32).max(0.0) * 1e-3
    }
}

/// The receiver applies the routes first, and then the adverts in order.
#[derive(Default)]
pub struct Batch {
    /// The credit that the sender has left, and the credit that it gives the receiver.
    pub balance: u32,
    pub grant: u32,
    /// The codes of the sender's price, and of the lowest among its other neighbours.
    pub prices: [u32; 2],
    /// The number of other holders that the receiver is to assume if it is a leaf.
    pub holders: u32,
    /// Whether the sender is a leaf, which needs only the nearest holders' routes.
    pub is_from_leaf: bool,
    pub handover: Option<Handover>,
    pub routes: Vec<Route>,
    pub adverts: Vec<Advert>,
    /// The code of a lifetime for each advert of a new copy, in order. It is empty if no copy has had one.
    pub lifetimes: Vec<u16>,
}

impl Batch {
    fn grant_and_flags(&self) -> u32 {
        4 * self.grant + 2 * u32::from(!self.lifetimes.is_empty()) + u32::from(self.is_from_leaf)
    }
}

fn put_list(list: &[impl Wire], out: &mut Writer) {
    (list.len() as u64).put(out);
    list.iter().for_each(|entry| entry.put(out));
}

fn take_list<T: Wire>(input: &mut Reader) -> Option<Vec<T>> {
    (0..u32::take(input)?).map(|_| T::take(input)).collect()
}

impl Wire for Batch {
    fn put(&self, out: &mut Writer) {
        self.balance.put(out);
        self.grant_and_flags().put(out);
        self.prices.iter().for_each(|price| price.put(out));
        self.holders.put(out);
        self.handover.put(out);
        put_list(&self.routes, out);
        put_list(&self.adverts, out);
        out.bytes
            .extend(self.lifetimes.iter().flat_map(|code| code.to_be_bytes()));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let (balance, grant_and_flags) = (u32::take(input)?, u32::take(input)?);
        let mut batch = Self {
            balance,
            grant: grant_and_flags / 4,
            is_from_leaf: grant_and_flags % 2 == 1,
            prices: [u32::take(input)?, u32::take(input)?],
            holders: u32::take(input)?,
            handover: <Option<_> as Wire>::take(input)?,
            routes: take_list(input)?,
            adverts: take_list(input)?,
            lifetimes: Vec::new(),
        };
        if grant_and_flags & 2 != 0 {
            for _ in batch.adverts.iter().filter(|advert| advert.is_held()) {
                batch
                    .lifetimes
                    .push(u16::from_be_bytes(input.bytes(2)?.try_into().ok()?));
            }
        }
        Some(batch)
    }
}

impl Message for Batch {
    fn bytes(&self) -> u64 {
        let numbers = [
            self.balance,
            self.grant_and_flags(),
            self.prices[0],
            self.prices[1],
            self.holders,
            self.routes.len() as u32,
            self.adverts.len() as u32,
        ];
        let routes = self.routes.iter().map(|route| route.bytes());
        let adverts = self.adverts.iter().map(|advert| advert.bytes());
        (numbers
            .map(varint_bytes)
            .into_iter()
            .chain(routes)
            .chain(adverts))
        .map(u64::from)
        .sum::<u64>()
            + u64::from(LIFETIME_BYTES) * self.lifetimes.len() as u64
            + self
                .handover
                .map_or(1, |handover| Handover::bytes(handover.item))
    }

    fn carries(&self) -> Option<Item> {
        self.handover.map(|handover| handover.item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_takes_the_bytes_that_it_is_charged_and_is_read_back() {
        let batch = Batch {
            balance: 300,
            grant: 40,
            prices: [5, 511],
            holders: 200,
            is_from_leaf: true,
            lifetimes: vec![0x1234],
            routes: vec![
                Route::new(NodeId(200), 1 << 20, 34_000, MAX_HOPS, Role::TrunkChild),
                Route::withdrawal(NodeId(1)),
            ],
            adverts: vec![
                Advert::new(NodeId(u32::MAX), 0xabcd_ef01, false),
                Advert::new(NodeId(3), 1, true),
            ],
            ..Batch::default()
        };
        let mut out = Writer::default();
        batch.put(&mut out);
        assert_eq!(out.bytes.len() as u64, batch.bytes());

        let read: Batch = Reader::new(&out.bytes, &[]).finish().unwrap();
        assert_eq!((read.balance, read.prices), (300, [5, 511]));
        assert_eq!(
            (&read.routes, &read.adverts),
            (&batch.routes, &batch.adverts)
        );
        assert_eq!(
            (read.grant, read.holders, read.is_from_leaf),
            (40, 200, true)
        );
        assert_eq!(read.lifetimes, [0x1234]);
        assert_eq!(read.adverts[0].fingerprint(), 0xabcd_ef01);
        for length in 0..out.bytes.len() {
            assert!(
                Reader::new(&out.bytes[..length], &[])
                    .finish::<Batch>()
                    .is_none()
            );
        }
    }

    #[test]
    fn a_route_of_too_many_hops_is_rejected() {
        let mut out = Writer::default();
        Route::new(NodeId(1), 1, 1, MAX_HOPS + 1, Role::Offer).put(&mut out);
        assert_eq!(Reader::new(&out.bytes, &[]).finish::<Route>(), None);
    }
}
