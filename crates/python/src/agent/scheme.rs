//! The scheme that asks its host whether to store each item.

use super::observer::{Observation, Observer};
use hopcache::scheme::*;

/// What the scheme passes to [`Map::call_host`].
pub(super) enum Event {
    /// A cache has served a request.
    Hit,
    /// A request has crossed a link, which adds this much to its round trip.
    Delay { ms: f64 },
    /// A cache could store an item. The host sets `admits`.
    Offer {
        node: NodeId,
        observation: Observation,
        admits: bool,
    },
}

/// The state of the scheme at one router.
pub(super) struct AgentScheme(Observer);

/// What has happened to Data since it left its server.
#[derive(Clone, Copy, Default)]
pub(super) struct Trip {
    is_from_cache: bool,
    hops: u32,
    delay_ms: f64,
    copies: u32,
}
wire!(struct Trip { is_from_cache, hops, delay_ms, copies });

fn report(router: &Router<AgentScheme>, mut event: Event) -> Event {
    router.map().call_host(&mut event);
    event
}

impl AgentScheme {
    fn observe(&self, router: &Router<Self>, data: &Packet<Trip>) -> Observation {
        let Trip {
            hops,
            delay_ms,
            copies,
            ..
        } = data.tag;
        let cache = router.cache();
        let capacity = cache.capacity().amount() as f64;
        let mean_cost = capacity / router.site().slots as f64;
        let [frequency, victim_frequency, gap] = self.0.popularity(data.item.key);
        [
            frequency,
            victim_frequency,
            gap,
            cache.capacity().cost(data.item.size) as f64 / mean_cost,
            1.0 - cache.free() as f64 / capacity,
            data.hops.saturating_sub(hops).into(),
            hops.into(),
            delay_ms,
            copies.into(),
            router.id().0.into(),
        ]
        .map(|feature| feature as f32)
    }
}

impl Scheme for AgentScheme {
    const INFO: Info = Info::new("agent", "An agent decides what each cache stores.");
    const NEEDS: &'static [Need] = &[Need::Map];
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 6;
    type Tag = Trip;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self(Observer::new(setup.site.slots))
    }

    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Trip>) -> Step {
        let ms = 2.0 * router.site().delay_ms(request.from);
        report(router, Event::Delay { ms });
        if router.site().slots == 0 {
            return Step::Forward;
        }
        self.0.add_request(request.item.key);
        if !router.lookup(request.item.key) {
            return Step::Forward;
        }
        report(router, Event::Hit);
        request.tag.is_from_cache = true;
        Step::Serve
    }

    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Trip>) {
        let link_ms = router.site().delay_ms(data.from);
        if data.tag.hops == 0 && !data.tag.is_from_cache {
            // An origin runs no scheme, so its link has not been reported.
            report(router, Event::Delay { ms: 2.0 * link_ms });
        }
        data.tag.hops += 1;
        data.tag.delay_ms += link_ms;
        if !router.cache().could_hold(data.item) || router.holds(data.item.key) {
            return;
        }
        let offer = Event::Offer {
            node: router.id(),
            observation: self.observe(router, data),
            admits: true,
        };
        if matches!(report(router, offer), Event::Offer { admits: true, .. })
            && router.store_then(data.item, |_, victim| self.0.add_victim(victim.key))
        {
            data.tag.copies += 1;
        }
    }

    fn join(_: Trip, data: Trip) -> Trip {
        data
    }
}
