//! The instant driver: each request, and every message that it causes, ends before the next begins.

mod flows;
mod forward;
mod lone;

use crate::net::Net;
use crate::network::Direction;
use crate::play::Play;
use crate::workload::Request;
use crate::{Outcome, Scenario};
use flows::Flows;
use hopcache_core::NodeId;
use hopcache_core::scheme::Scheme;
use hopcache_input::Result;
use lone::Lone;

pub(crate) struct Driver<'a, S: Scheme> {
    net: Net<'a, S>,
    /// By origin; made when first wanted.
    flows: Vec<Option<Flows<'a>>>,
    /// Each node that the request in hand has left, and the way that it took. Only as many are
    /// in use as it has made hops.
    trail: Vec<(NodeId, Direction)>,
    /// The nodes that Data on a direct route has reached.
    reached: Vec<NodeId>,
    lone: Option<Lone>,
}

impl<'a, S: Scheme> Driver<'a, S> {
    pub fn new(net: Net<'a, S>, scenario: &Scenario) -> Self {
        Self {
            net,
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

    fn count_flows(&mut self) {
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
        while let Some(lone) = self.lone
            && let Some(first) = batch.first()
        {
            self.catch_up(first.time)?;
            batch = &batch[self.serve_lone(lone, batch)..];
        }
        for request in batch {
            if request.time >= self.net.agenda.due {
                std::hint::cold_path();
                self.catch_up(request.time)?;
            }
            self.net.context.now = request.time;
            self.serve(request)?;
        }
        Ok(())
    }

    fn start_measuring(&mut self, _: f64) -> Result<()> {
        self.count_flows();
        self.net.forget_counts();
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome> {
        self.count_flows();
        Ok(self.net.finish())
    }
}
