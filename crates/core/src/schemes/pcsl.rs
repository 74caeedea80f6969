//! Probabilistic caching with a selection list: a name is listed by chance, and a listed item is
//! stored by chance.
//!
//! By default both steps can happen to one Data packet. Only that reading gives the figures in
//! Table 4 of the Cache-Filter paper.

use super::prelude::*;
use crate::collections::Recent;

pub struct Pcsl {
    list: Recent,
    list_probability: f64,
    store_probability: f64,
    same_pass: bool,
}

impl Scheme for Pcsl {
    const INFO: Info = Info::new(
        "pcsl",
        "Lists a name by chance, and stores a listed item by chance.",
    )
    .cite("Garcia-Reinoso et al., 2015, as the Cache-Filter paper describes it")
    .params(&[
        list_ratio(10.0).help("the selection list's length, as a multiple of the cache"),
        Param::share("list_probability", 0.5).help("the chance that an unlisted name is listed"),
        Param::share("store_probability", 0.1).help("the chance that a listed item is stored"),
        Param::flag("same_pass", true).help("whether a name just listed may be stored at once"),
    ]);
    type Tag = ();
    type Message = NoMessage;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        Self {
            list: Recent::new(site.list_length(params.number("list_ratio"))),
            list_probability: params.number("list_probability"),
            store_probability: params.number("store_probability"),
            same_pass: params.flag("same_pass"),
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        Recent::<()>::bytes_for(listed(params, slots, names))
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        let key = data.item.key;
        let was_listed = self.list.peek(key).is_some();
        if !was_listed && !router.rng().chance(self.list_probability) {
            return;
        }
        if was_listed {
            self.list.touch(key)
        } else {
            self.list.add(key)
        };
        if (was_listed || self.same_pass) && router.rng().chance(self.store_probability) {
            self.list.remove(key);
            router.store(data.item);
        }
    }
}
