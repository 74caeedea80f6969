//! Admission by size: a store takes only items of at most `max` bytes.
//!
//! libCacheSim 0.3.5 admits only items that are smaller than its threshold, so its `size = n` is
//! our `max = n − 1`.

use super::{AdmissionEntry, AdmissionRule};
use crate::Item;
use crate::param::{Info, Param};

pub(super) const ENTRY: AdmissionEntry = AdmissionEntry {
    info: Info::new(
        "size",
        "Stores only the items that are no larger than a limit.",
    )
    .params(&[Param::bytes("max", 1_000_000).help("The size of the largest item that is stored.")]),
    needs_bytes: false,
    build: |setup| {
        Box::new(SizeLimit {
            max: setup.params.whole("max"),
        })
    },
};

struct SizeLimit {
    max: u64,
}

impl AdmissionRule for SizeLimit {
    fn admits(&mut self, item: Item) -> bool {
        item.size <= self.max
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::admission::Setup;
    use crate::param::{Params, Value};
    use crate::{Capacity, NodeId};

    #[test]
    fn an_item_of_exactly_the_limit_is_admitted_in_either_unit() {
        let mut params = Params::defaults(&ENTRY.info);
        params.set("max", Value::Whole(100));
        for capacity in [Capacity::Items(5), Capacity::Bytes(1000)] {
            let mut rule = (ENTRY.build)(&Setup {
                params: &params,
                capacity,
                seed: 0,
            });
            let admitted = [0, 100, 101].map(|size| rule.admits(Item::new(1, size, NodeId(0))));
            assert_eq!(admitted, [true, true, false]);
        }
    }
}
