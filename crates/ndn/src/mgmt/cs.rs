//! The commands and the dataset of the Content Store.

use super::control::*;
use super::field::*;
use crate::fw::Forwarder;
use crate::wire::Name;
use crate::wire::tlv::Put;
use hopcache_core::Capacity;
use hopcache_core::scheme::Need;

/// As in NFD, one command erases at most this many packets.
const MAX_ERASED: u64 = 256;
/// Some schemes allocate in proportion to the capacity, which a mistyped command must not exhaust.
const MAX_CAPACITY: u64 = 10_000_000;

impl Forwarder {
    /// In packets. For a size in bytes, it is estimated from `mean_size`.
    fn cs_capacity(&self) -> u64 {
        self.config.cache.capacity.slots(self.config.mean_size)
    }

    fn cs_flags(&self) -> u64 {
        u64::from(self.cs_admits) | u64::from(self.cs_serves) << 1
    }

    pub(super) fn configure_cs(&mut self, request: &ControlParameters) -> CommandResult {
        request.allow_only(&[CAPACITY, FLAGS, MASK])?;
        let [admits, serves] = request.flags()?;
        if let Some(capacity) = request
            .number(CAPACITY)
            .filter(|&new| new != self.cs_capacity())
        {
            if self.config.scheme.needs.contains(&Need::Map) {
                return Err(status(
                    409,
                    "the scheme takes every cache's size from [topology]",
                ));
            }
            if capacity > MAX_CAPACITY {
                return Err(status(
                    409,
                    "set a capacity above 10,000,000 in the router's file",
                ));
            }
            self.resize_cache(Capacity::Items(capacity));
        }
        self.cs_admits = admits.unwrap_or(self.cs_admits);
        self.cs_serves = serves.unwrap_or(self.cs_serves);
        Ok(ControlParameters::default()
            .with_number(CAPACITY, self.cs_capacity())
            .with_number(FLAGS, self.cs_flags()))
    }

    pub(super) fn erase_from_cs(&mut self, request: &ControlParameters) -> CommandResult {
        request.allow_only(&[Name::TYPE, COUNT])?;
        let prefix = request.name()?;
        let wanted = request.number(COUNT).unwrap_or(u64::MAX);
        if wanted == 0 {
            return Err(MALFORMED);
        }
        let keys = self
            .cs
            .keys_under(prefix)
            .take(wanted.min(MAX_ERASED) as usize);
        let keys: Vec<_> = keys.collect();
        for &key in &keys {
            // The packet goes first, so that the scheme cannot push it to a neighbour.
            self.cs.remove(key);
            self.scheme.lose(key);
            self.apply_actions(None);
        }
        // A Capacity tells the client to ask again.
        let has_more = wanted > MAX_ERASED && self.cs.keys_under(prefix).next().is_some();
        Ok(ControlParameters::default()
            .with(Name::TYPE, prefix.0)
            .with_number(CAPACITY, has_more.then_some(MAX_ERASED))
            .with_number(COUNT, keys.len() as u64))
    }

    /// Appends the fields of a CsInfo.
    pub(super) fn put_cs_info(&self, info: &mut Vec<u8>) {
        const N_HITS: u64 = 129;
        const N_MISSES: u64 = 130;
        const N_CS_ENTRIES: u64 = 135;

        info.put_number(CAPACITY, self.cs_capacity());
        info.put_number(FLAGS, self.cs_flags());
        info.put_number(N_CS_ENTRIES, self.cs.len() as u64);
        info.put_number(N_HITS, self.counters.hits);
        info.put_number(N_MISSES, self.counters.misses);
    }
}
