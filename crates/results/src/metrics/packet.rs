//! The figures of the whole network that only the packet engine gives.

use super::counts::{count, mean, ratio};
use super::metric::Formula::PacketEngine;
use crate::statistics::quotient;
use hopcache_sim::topology::Role;

metrics! {
    PACKET_ENGINE: "The packet engine",
    "These columns exist only with `engine = \"packet\"`. Each request ends in one of four ways, \
     each counted at the client: `requests` = `cache_hits` + `origin_hits` + `delayed_hits` + \
     `unserved`.";

    DELAYED_HITS = Total("delayed_hits", Count, "Delayed hits",
        "The requests whose Interest was aggregated with another in a Pending Interest Table (PIT), \
         and that were served with the other's Data. Their hops are counted up to that PIT.",
        PacketEngine(|run, _| count(run.service.delayed_hits)));
    DELAYED_HIT_RATIO = Mean("delayed_hit_ratio", Share, "Delayed hit ratio",
        "The share of requests that were delayed hits: `delayed_hits` / `requests`.",
        PacketEngine(|run, _| ratio(run.service.delayed_hits, run.requests)));
    RETRANSMISSIONS = Total("retransmissions", Count, "Retransmissions",
        "The Interests that clients sent again after a timeout.",
        PacketEngine(|_, packets| count(packets.retransmissions)));
    PIT_EXPIRATIONS = Total("pit_expirations", Count, "PIT expirations",
        "The PIT entries whose lifetime ended before any Data arrived.",
        PacketEngine(|_, packets| count(packets.pit_expirations)));
    QUEUE_DROPS = Total("queue_drops", Count, "Queue drops",
        "The packets that were dropped because a link's queue was full.",
        PacketEngine(|run, packets| Some(run.queue_sum(packets, |link| link.drops as f64))));
    LINK_LOSSES = Total("link_losses", Count, "Link losses",
        "The packets that were lost on a link, either at random or because the link was down or \
         failed while it held them.",
        PacketEngine(|run, packets| Some(run.queue_sum(packets, |link| link.losses as f64))));
    QUEUE_DELAY = Mean("queue_delay_ms", Milliseconds, "Mean wait in a queue",
        "The total time that packets waited in links' queues, divided by the packets that links \
         sent.",
        PacketEngine(|run, packets| {
            let waited_ms = 1e3 * run.queue_sum(packets, |link| link.waited);
            quotient(waited_ms, run.queue_sum(packets, |link| link.packets as f64))
        }));
    LINK_UTILISATION = Mean("link_utilisation", Share, "Mean link utilisation",
        "The share of the time that one direction of a link spent sending, averaged over the \
         directions whose bandwidth is limited.",
        PacketEngine(|run, packets| mean(run.link_utilisations(packets))));
    MAX_LINK_UTILISATION = Mean("max_link_utilisation", Share, "Utilisation of the busiest link",
        "The share of the time that the busiest direction of any link spent sending.",
        PacketEngine(|run, packets| run.link_utilisations(packets).reduce(f64::max)));
    RETRANSMISSION_HITS = Total("retransmission_hits", Count, "Hits on the client's own lost Data",
        "The `cache_hits` in which a request's Data was lost, and its retransmission was then \
         served by a cache that the lost Data had passed.",
        PacketEngine(|run, _| count(run.service.retransmission_hits)));
    RETRANSMISSION_HIT_RATIO = Mean("retransmission_hit_ratio", Share,
        "Hits on the client's own lost Data",
        "The part of `hit_ratio` that is due to such hits: `retransmission_hits` / `requests`.",
        PacketEngine(|run, _| ratio(run.service.retransmission_hits, run.requests)));
    RETRANSMISSION_BYTE_HIT_RATIO = Mean("retransmission_byte_hit_ratio", Share,
        "Byte hits on the client's own lost Data",
        "The part of `byte_hit_ratio` that is due to such hits.",
        PacketEngine(|run, _| quotient(run.service.retransmission_hit_bytes, run.service.bytes())));
    CACHE_ANSWERS = Total("cache_answers", Count, "Interests answered by caches",
        "The Interests that caches answered, counted at the caches. Unlike `cache_hits`, it \
         includes answers whose Data was then lost.",
        PacketEngine(|run, _| count(run.answers_of(Role::Router))));
    NACKS = Total("nacks", Count, "Nacks",
        "The Nacks that links carried, which only a [forwarding strategy](../forwarding.md) sends.",
        PacketEngine(|run, _| Some(run.link_sum(|link| link.nacks as f64))));
}
