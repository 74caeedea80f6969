//! What the instant simulator does around each request if it runs `AnyScheme`. Such requests are
//! never tallied, and each is counted as soon as it ends.

use super::InstantSimulator;
use super::counting;
use crate::counters::HEADER_BYTES;
use crate::topology::Role;
use crate::workload::Request;
use hopcache_core::scheme::Scheme;
use hopcache_diagnostics::Result;

impl<S: Scheme> InstantSimulator<'_, S> {
    /// Simulates and counts one request, with its freshness, its share and its nearest replica.
    pub(super) fn serve_with_facts(&mut self, request: &Request) -> Result<()> {
        let state = &mut self.state;
        let network = state.view.network;
        let mut request = *request;
        let freshness = state.requests.take_freshness(&request);
        self.facts = state.requests.facts(&request, freshness);
        let usual_origin = state.nearest_intact_origin(request.client, request.item);
        request.item.origin = usual_origin;
        request.item.origin = state.nearest_origin(request.client, request.item);

        state.context.now = request.time;
        self.completions.clear();
        self.serve(&request)?;

        let completion = &mut self.completions[0];
        let is_served = completion.hops.up > 0;
        if is_served && network.role(completion.server) == Role::Origin {
            // A request that was steered may have ended at another replica.
            request.item.origin = completion.server;
        }
        completion.refusal_ms += 1e3 * self.facts.read_time;
        let links = f64::from(completion.hops.up + completion.hops.down);

        let (view, counts) = (self.state.view, &mut self.state.counts);
        let class = request.class as usize;
        let earlier_stretch = counts.service[class].stretch;
        let requests = std::slice::from_ref(&request);
        self.counter
            .count_untallied(requests, &self.completions, view, counts);
        counting::correct_for_parts(requests, &self.completions, view, counts);
        if is_served {
            let usual_hops = network.routes_to(usual_origin).hops[request.client.index()];
            let service = &mut counts.service[class];
            service.stretch = earlier_stretch + links * (0.5 / f64::from(usual_hops));
            service.add_facts(&self.facts);
        }
        Ok(())
    }

    /// Shows the links' gauges one packet on each of the first `hops` links of the path at `start`.
    /// With `data_bytes` it is Data, which goes in the other direction.
    pub(super) fn gauge_path(&mut self, start: usize, hops: u32, data_bytes: Option<f64>) {
        let context = &mut self.state.context;
        let Some(gauges) = &mut context.shared.links else {
            return;
        };
        let header = (HEADER_BYTES + self.state.profile.tag_bytes) as f64;
        for hop in &self.routes.hops[start..][..hops as usize] {
            let direction = hop.direction as usize ^ usize::from(data_bytes.is_some());
            gauges.add_packet(direction, header + data_bytes.unwrap_or(0.0), context.now);
        }
    }
}
