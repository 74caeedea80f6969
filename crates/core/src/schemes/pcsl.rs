//! Probabilistic Caching with a Secondary List (PCSL): a passing item's key enters a list with one
//! probability, and a listed item is stored with another.
//!
//! Garcia-Reinoso, Vidal, Diez, Corujo and Aguiar, "Analysis and enhancements to probabilistic
//! caching in content-centric networking", 2015. It is implemented from the description in the
//! [Cache-Filter](super::cache_filter) paper.
//!
//! By default one Data packet can both list the key and store the item. Only that reading gives the
//! figures in Table 4 of the Cache-Filter paper.

use super::prelude::*;
use crate::collections::LruList;

/// The state of PCSL at one cache.
pub struct Pcsl {
    /// The secondary list.
    list: LruList,
    list_probability: f64,
    store_probability: f64,
    same_pass: bool,
}

impl Scheme for Pcsl {
    const INFO: Info = Info::new(
        "pcsl",
        "Probabilistic Caching with a Secondary List (PCSL) adds the name of a passing item to a \
         list with one probability, and stores a listed item with another.",
    )
    .cite("Garcia-Reinoso et al., 2015, as the Cache-Filter paper describes it")
    .params(&[
        list_ratio(10.0).help("The length of the secondary list, as a multiple of the cache size."),
        Param::share("list_probability", 0.5)
            .help("The probability that a name is added to the list."),
        Param::share("store_probability", 0.1)
            .help("The probability that a listed item is stored."),
        Param::flag("same_pass", true)
            .help("If true, the same Data packet can both list a name and store its item."),
    ]);
    type Tag = ();
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            list: LruList::new(site.list_length(params.number("list_ratio"))),
            list_probability: params.number("list_probability"),
            store_probability: params.number("store_probability"),
            same_pass: params.flag("same_pass"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        LruList::<()>::bytes_for(list_entries(params, slots, names))
    }

    /// Lists the key with the probability `p_sl`, and then stores a listed item with the
    /// probability `p_c`.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        let key = data.item.key;
        let was_listed = self.list.peek(key).is_some();
        if was_listed {
            self.list.touch(key);
        } else if router.rng().chance(self.list_probability) {
            self.list.insert_new(key);
        } else {
            return;
        }
        if (was_listed || self.same_pass) && router.rng().chance(self.store_probability) {
            self.list.remove(key);
            router.store(data.item);
        }
    }
}
