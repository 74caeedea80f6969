//! A fast path for schemes whose routers decide alone: see [`Scheme::DECIDES_ALONE`].
//!
//! A router that misses is given the Data at once, so a request walks its route once and not twice.
//! The hooks are the same as in `forward`. The path does not apply to a network with failures,
//! where it is not known by then whether Data will come.

use super::InstantSimulator;
use super::counting::{Completion, LastHop, UNTALLIED};
use crate::counters::HopCounts;
use crate::topology::TopologyView;
use crate::workload::Request;
use hopcache_core::driver::{CachingRouter, HookContext};
use hopcache_core::scheme::{Packet, Scheme, Step};

/// Calls the hooks of one router for a request, and returns whether the router serves it.
#[inline(always)]
fn visit<S: Scheme>(
    caching_router: &mut CachingRouter<S>,
    mut packet: Packet<S::Tag>,
    context: &mut HookContext<S::Message>,
    view: &TopologyView,
) -> bool {
    let (scheme, mut router) = caching_router.hook_arguments(context, view);
    let serves = scheme.on_request(&mut router, &mut packet) == Step::Serve;
    if serves {
        scheme.on_serve(&mut router, &mut packet);
    } else {
        scheme.on_data(&mut router, &mut packet);
    }
    serves
}

#[cold]
#[inline(never)]
fn visit_out_of_line<S: Scheme>(
    caching_router: &mut CachingRouter<S>,
    request: &Request,
    context: &mut HookContext<S::Message>,
    view: &TopologyView,
) -> bool {
    visit(caching_router, request.packet(), context, view)
}

impl<S: Scheme> InstantSimulator<'_, S> {
    /// Does the same as [`serve`](Self::serve). With `EXPECTS_SMALL`, the code is specialised for
    /// small stores that are full, and is slower for any other.
    #[inline(always)]
    pub(super) fn serve_in_one_pass<const EXPECTS_SMALL: bool>(
        &mut self,
        request: &Request,
    ) -> LastHop {
        let view = self.state.view;
        let packet = request.packet();
        let context = &mut self.state.context;
        let routers = self.state.routers.as_mut_slice();
        let route = self.routes.find(request.client, request.item.origin, view);
        let hops = &self.routes.hops[route.range()];
        let before_origin = hops.len() - 1;
        let serving =
            hops[..before_origin]
                .iter()
                .position(|hop| match &mut routers[hop.next.index()] {
                    None => false,
                    Some(router) if EXPECTS_SMALL && !router.state.has_small_full_store() => {
                        visit_out_of_line(router, request, context, view)
                    }
                    Some(router) => visit(router, packet, context, view),
                });

        let last = serving.unwrap_or(before_origin);
        if self.may_tally && route.start() < self.routes.temporary_start() {
            return (route.start() + last) as LastHop;
        }
        self.completions.push(Completion {
            server: hops[last].next,
            hops: HopCounts::each_way(last as u32 + 1),
            refusal_ms: 0.0,
            off_route_ms: Completion::ON_ROUTE,
        });
        UNTALLIED
    }
}
