//! The counters of a store.

/// How often each kind of event has happened in a store.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StoreActivity {
    /// Lookups, whether they hit or missed.
    pub lookups: u64,
    /// Items that entered the store.
    pub insertions: u64,
    /// Items that the policy refused to admit.
    pub refusals: u64,
    /// Items that would fit in the store, but fit in none of its levels.
    pub too_large_for_levels: u64,
    /// The bytes of the insertions, and of the items that moved between levels.
    pub written_bytes: f64,
    /// Insertions of a copy whose age was unknown, in a store that dates its copies.
    pub undated: u64,
    /// Items that were evicted to make room.
    pub evictions: u64,
    /// Those of the `evictions` whose victim the scheme chose instead of the policy.
    pub scheme_evictions: u64,
    /// Items that the scheme removed for a reason other than making room.
    pub removals: u64,
    /// Items whose time to live ran out, or that were lost in a failure.
    pub expirations: u64,
    /// Those of the `expirations` in which a request found its item stale.
    pub stale_lookups: u64,
}

impl std::iter::Sum for StoreActivity {
    fn sum<I: Iterator<Item = Self>>(stores: I) -> Self {
        stores.fold(Self::default(), |a, b| Self {
            lookups: a.lookups + b.lookups,
            insertions: a.insertions + b.insertions,
            refusals: a.refusals + b.refusals,
            too_large_for_levels: a.too_large_for_levels + b.too_large_for_levels,
            written_bytes: a.written_bytes + b.written_bytes,
            undated: a.undated + b.undated,
            evictions: a.evictions + b.evictions,
            scheme_evictions: a.scheme_evictions + b.scheme_evictions,
            removals: a.removals + b.removals,
            expirations: a.expirations + b.expirations,
            stale_lookups: a.stale_lookups + b.stale_lookups,
        })
    }
}
