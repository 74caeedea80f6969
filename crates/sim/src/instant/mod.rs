//! The instant driver: each request, and every message that it causes, ends before the next begins.

mod flows;
mod forward;
mod lone;

use crate::net::Net;
use crate::network::Hop;
use crate::play::Play;
use crate::workload::{BATCH, Request};
use crate::{Outcome, Scenario};
use flows::{Ending, Flows};
use hopcache_core::NodeId;
use hopcache_core::scheme::{Map, Need, Scheme};
use hopcache_diagnostics::Result;
use lone::Lone;

/// Caches of more items than this, all together, are taken not to stay in the processor's nearer
/// caches. What each request will read is then fetched so many requests ahead.
const NEAR: u64 = 20_000;
const AHEAD: usize = 4;

pub(crate) struct Driver<'a, S: Scheme> {
    net: Net<'a, S>,
    /// By origin; made when first wanted.
    flows: Vec<Option<Flows<'a>>>,
    /// For the same origins, each node's first hop. It is empty for the others.
    routes: Vec<&'a [Hop]>,
    /// Room for those of a batch.
    endings: Vec<Ending>,
    has_failures: bool,
    looks_ahead: bool,
    /// Each link that the request in hand has crossed, with the node that it came to. Only as many
    /// are in use as it has made hops.
    trail: Vec<Hop>,
    /// The nodes that Data on a direct route has reached.
    reached: Vec<NodeId>,
    lone: Option<Lone>,
}

impl<'a, S: Scheme> Driver<'a, S> {
    pub fn new(net: Net<'a, S>, scenario: &Scenario) -> Self {
        let slots = net
            .atlas
            .caches()
            .iter()
            .map(|&cache| net.atlas.site(cache).slots)
            .fold(0, u64::saturating_add);
        Self {
            net,
            routes: vec![&[]; scenario.network.nodes().len()],
            endings: vec![Ending::UNSERVED; BATCH],
            has_failures: !scenario.failures.is_empty(),
            // Hash routing reads next to nothing along the route to the origin.
            looks_ahead: slots > NEAR && !S::NEEDS.contains(&Need::DirectReturn),
            flows: scenario.network.ids().map(|_| None).collect(),
            trail: vec![Default::default(); scenario.network.nodes().len()],
            reached: Vec::new(),
            lone: Lone::find::<S>(scenario),
        }
    }

    /// Does what is due up to and including `now`.
    #[inline(never)]
    fn catch_up(&mut self, now: f64) -> Result<()> {
        self.net.allow_ticks_until(now)?;
        let before = self.net.atlas;
        while self.net.agenda.due <= now {
            self.net.do_what_is_due(now);
            self.net.carry_out_actions();
        }
        if !std::ptr::eq(before, self.net.atlas) {
            self.count_flows();
        }
        Ok(())
    }

    #[cold]
    fn open_route(&mut self, origin: NodeId) -> &'a [Hop] {
        self.flows[origin.index()] = Some(Flows::new(self.net.atlas, origin));
        self.routes[origin.index()] = &self.net.atlas.toward(origin).first;
        self.routes[origin.index()]
    }

    #[inline(always)]
    fn route(&mut self, origin: NodeId) -> &'a [Hop] {
        match self.routes[origin.index()] {
            [] => self.open_route(origin),
            route => route,
        }
    }

    /// Starts to fetch what a request will read, were it to go all the way.
    #[inline(never)]
    fn expect(&mut self, request: &Request) {
        let (route, origin) = (self.route(request.item.origin), request.item.origin);
        let mut at = route[request.client.index()].next;
        while at != origin {
            self.net.stations[at.index()]
                .as_ref()
                .inspect(|station| station.expect(request.item.key));
            at = route[at.index()].next;
        }
    }

    /// Serves at most a batch of requests, before which nothing is due. Returns how many.
    #[inline(never)]
    fn serve_all(&mut self, requests: &[Request]) -> Result<usize> {
        let (requests, mut endings) = (
            &requests[..requests.len().min(BATCH)],
            std::mem::take(&mut self.endings),
        );
        for (index, (request, ending)) in requests.iter().zip(&mut endings).enumerate() {
            if self.looks_ahead
                && let Some(later) = requests.get(index + AHEAD)
            {
                self.expect(later);
            }
            self.net.context.now = request.time;
            let route = self.route(request.item.origin);
            *ending = self.serve(request, route)?;
        }
        let (flows, outcome) = (&mut self.flows, &mut self.net.outcome);
        if outcome.requests.len() == 1 {
            flows::count(requests, &endings, flows, outcome);
        } else {
            requests
                .chunks(1)
                .zip(endings.chunks(1))
                .for_each(|(one, its)| flows::count(one, its, flows, outcome));
        }
        self.endings = endings;
        Ok(requests.len())
    }

    fn count_flows(&mut self) {
        self.routes.fill(&[]);
        for flows in self.flows.iter_mut().filter_map(Option::take) {
            flows.add_to(&mut self.net.outcome.traffic);
        }
    }
}

impl<'a, S: Scheme> Play<'a, S> for Driver<'a, S> {
    fn net(&self) -> &Net<'a, S> {
        &self.net
    }

    fn play(&mut self, mut batch: &[Request]) -> Result<()> {
        while let Some(first) = batch.first() {
            if first.time >= self.net.agenda.due {
                self.catch_up(first.time)?;
            }
            let (due, mut undisturbed) = (self.net.agenda.due, batch);
            if batch[batch.len() - 1].time >= due {
                undisturbed = &batch[..batch
                    .iter()
                    .take_while(|request| request.time < due)
                    .count()];
            }
            let served = match self.lone {
                Some(lone) => self.serve_lone(lone, undisturbed),
                None => self.serve_all(undisturbed)?,
            };
            batch = &batch[served..];
        }
        Ok(())
    }

    fn start_measuring(&mut self, _: f64) -> Result<()> {
        self.count_flows();
        self.net.forget_counts();
        Ok(())
    }

    fn finish(mut self, _: &dyn Fn() -> Result<()>) -> Result<Outcome> {
        self.count_flows();
        // No Data is lost here, so each hit is one answer of its server. Fetches are counted already.
        let outcome = &mut self.net.outcome;
        outcome.origin_bytes += outcome.all_service().origin_bytes;
        for (answers, hits) in outcome.answers.iter_mut().zip(&outcome.hits) {
            *answers += hits;
        }
        Ok(self.net.finish())
    }
}
