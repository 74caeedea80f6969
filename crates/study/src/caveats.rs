//! What the reader of a run's figures must be told: why it could do nothing, or which limit it met.
//!
//! Caveats are stored with the run, so that a resumed study, a merge and a report all repeat them.

use crate::Row;
use crate::results::some_of;
use hopcache_core::Capacity;
use hopcache_core::driver::Activity;
use hopcache_core::scheme::Need;
use hopcache_diagnostics::quote;
use hopcache_sim::workload::{Popularity, Workload};
use hopcache_sim::{Outcome, Part, Scenario, SchemeEntry};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// One warning about one run.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Caveat {
    /// The same for caveats that differ only in their figures, so that each kind is shown once.
    pub kind: String,
    /// The cause, and what would work.
    pub text: String,
}

impl Caveat {
    pub fn new(kind: &str, text: impl Into<String>) -> Self {
        Self {
            kind: kind.into(),
            text: text.into(),
        }
    }
}

/// One warning for each kind of caveat that the rows have. The figures in it are those of the first such row.
pub(crate) fn summarise(rows: &[Row], swept: &[String]) -> Vec<String> {
    let mut kinds = Vec::<(&Caveat, Vec<&Row>)>::new();
    for (row, caveat) in rows
        .iter()
        .flat_map(|row| row.caveats.iter().map(move |caveat| (row, caveat)))
    {
        match kinds.iter_mut().find(|known| known.0.kind == caveat.kind) {
            Some((_, rows)) => rows.push(row),
            None => kinds.push((caveat, vec![row])),
        }
    }
    let warning = |(caveat, rows): (&Caveat, Vec<&Row>)| {
        let mut seen = HashSet::new();
        let labels: Vec<_> = rows[1..]
            .iter()
            .map(|row| row.label.clone())
            .filter(|label| seen.insert(label.clone()))
            .collect();
        let others = match rows.len() - 1 {
            0 => String::new(),
            _ if swept.is_empty() => format!(" (also under {})", some_of(&labels)),
            count => format!(
                " (also in {count} more of the rows, under {})",
                some_of(&labels)
            ),
        };
        format!("under {}, {}{others}", rows[0].title(swept), caveat.text)
    };
    kinds.into_iter().map(warning).collect()
}

/// A number with three significant digits, or with all of its whole part.
pub(crate) fn rounded(value: f64) -> String {
    match value.abs() {
        100.0.. => format!("{value:.0}"),
        _ => format!("{value:.2e}")
            .parse::<f64>()
            .unwrap_or(value)
            .to_string(),
    }
}

struct Run<'a> {
    scenario: &'a Scenario,
    scheme: &'a SchemeEntry,
    outcome: &'a Outcome,
    activity: Activity,
}

pub(crate) fn of_run(scenario: &Scenario, scheme: &SchemeEntry, outcome: &Outcome) -> Vec<Caveat> {
    let run = Run {
        scenario,
        scheme,
        outcome,
        activity: outcome.caches.iter().map(|cache| cache.activity).sum(),
    };
    let mut caveats = Vec::new();
    if scheme.info.name != "none" {
        caveats.extend(
            [
                run.no_room(),
                run.short_ttl(),
                run.long_period(),
                run.long_round_trip(),
            ]
            .into_iter()
            .flatten(),
        );
        if caveats.is_empty() {
            caveats.extend(run.no_hits());
        }
    }
    let others = [
        run.unserved(),
        run.overflow(),
        run.cut_warmup(),
        run.unused_policy(),
        run.overload(),
        run.ignored_loss(),
        run.coarse_times(),
        run.early_retransmissions(),
        run.retransmission_hits(),
        run.late_change(),
    ];
    caveats.extend(
        others
            .into_iter()
            .flatten()
            .chain(run.unmeasured_failures()),
    );
    caveats
}

impl Run<'_> {
    /// A time of the workload's clock, in seconds from its start.
    fn since_start(&self, time: f64) -> f64 {
        time - self.outcome.timeline.warmup[0].time
    }

    fn length(&self) -> f64 {
        self.since_start(self.outcome.ended_at)
    }

    fn no_room(&self) -> Option<Caveat> {
        let largest = self
            .scenario
            .caches
            .iter()
            .map(|cache| cache.capacity)
            .max_by_key(|size| size.amount())?;
        let text = match largest {
            _ if largest.amount() == 0 => {
                "no router has a cache, so nothing is stored: give a cache size above 0".into()
            }
            Capacity::Bytes(bytes) if bytes < self.scenario.mean_size => format!(
                "the mean item has {} bytes and the largest cache has {bytes}, so few items or none fit: enlarge the \
                 caches, or cut the contents into `chunks`",
                self.scenario.mean_size
            ),
            _ => return None,
        };
        Some(Caveat::new(
            if largest.amount() == 0 {
                "no-cache"
            } else {
                "large-items"
            },
            text,
        ))
    }

    fn short_ttl(&self) -> Option<Caveat> {
        let ttl = self
            .scenario
            .caches
            .iter()
            .filter_map(|cache| cache.ttl)
            .reduce(f64::max)?;
        let Activity {
            insertions,
            expirations,
            ..
        } = self.activity;
        let hits = self.outcome.all_service().cache_hits;
        let has_emptied = insertions == 0
            && self
                .outcome
                .caches
                .iter()
                .all(|cache| cache.items.is_empty());
        let is_short = (2 * expirations > insertions && 100 * hits < expirations)
            || (has_emptied && self.scheme.needs.contains(&Need::Placement));
        let text = format!(
            "items expire before they are requested again: the `ttl` is {} s, and the caches had {hits} hits and \
             {expirations} expirations; lengthen the `ttl`, or raise the `rate`",
            rounded(ttl)
        );
        is_short.then(|| Caveat::new("short-ttl", text))
    }

    fn long_period(&self) -> Option<Caveat> {
        let text = format!(
            "the run ends after {} s, before the scheme's first `period` of {} s, so its periodic work is never done: \
             shorten the `period`, or lengthen the warm-up",
            rounded(self.length()),
            rounded(self.outcome.limits.unreached_period?)
        );
        Some(Caveat::new("long-period", text))
    }

    fn long_round_trip(&self) -> Option<Caveat> {
        let is_drawn = matches!(self.scenario.workload, Workload::Synthetic(_));
        self.outcome.overlap.as_ref().filter(|_| is_drawn)?;
        let last_request = self.since_start(self.outcome.timeline.measured.last()?.time);
        let round_trip = self.scenario.network.longest_round_trip_ms() / 1e3;
        let text = format!(
            "all requests are made within {} s, and a round trip to an origin takes up to {} s, so the caches have no \
             time to fill: lengthen the warm-up",
            rounded(last_request),
            rounded(round_trip)
        );
        (last_request < 4.0 * round_trip).then(|| Caveat::new("long-round-trip", text))
    }

    /// Many logs have times in whole seconds.
    fn coarse_times(&self) -> Option<Caveat> {
        let simultaneous = self.outcome.overlap.as_ref()?.simultaneous;
        let requests: u64 = self.outcome.requests.iter().sum();
        let text = format!(
            "{}% of the trace's requests have the same time as the one before, and are sent as bursts; if its times \
             are rounded, queues, drops and delayed hits are overstated: give it finer times",
            rounded(100.0 * simultaneous as f64 / requests as f64)
        );
        (requests >= 100 && 4 * simultaneous > requests).then(|| Caveat::new("coarse-times", text))
    }

    /// For a run with no hit and no other explanation.
    fn no_hits(&self) -> Option<Caveat> {
        let is_empty = self
            .outcome
            .caches
            .iter()
            .all(|cache| cache.items.is_empty());
        let (kind, text) = match self.activity.insertions {
            _ if self.outcome.all_service().cache_hits > 0 => return None,
            0 if is_empty => (
                "nothing-stored",
                "no cache stored anything: check the scheme's parameters, and that requests pass a cache and reach \
                 an origin",
            ),
            _ => (
                "no-hits",
                "there was no cache hit: no item was requested while a cache on its way held it; check the caches' \
                 size against the catalogue, and the length of the run",
            ),
        };
        Some(Caveat::new(kind, text))
    }

    /// The packets that met a full queue, and those that were lost.
    fn drops_and_losses(&self) -> (u64, u64) {
        let links = || {
            self.outcome
                .overlap
                .iter()
                .flat_map(|overlap| &overlap.links)
        };
        (
            links().map(|link| link.drops).sum(),
            links().map(|link| link.losses).sum(),
        )
    }

    fn unserved(&self) -> Option<Caveat> {
        let unserved = Some(self.outcome.all_service().unserved).filter(|&count| count > 0)?;
        let requests: u64 = self.outcome.requests.iter().sum();
        let (drops, losses) = self.drops_and_losses();
        let is_lossy = self
            .scenario
            .network
            .links()
            .iter()
            .any(|link| link.loss > 0.0);
        let causes = [
            (!self.scenario.failures.is_empty(), "a failure"),
            (drops > 0, "full queues"),
            (losses > 0 && is_lossy, "losses"),
        ];
        let causes: Vec<_> = causes
            .into_iter()
            .filter(|cause| cause.0)
            .map(|cause| cause.1)
            .collect();
        let text = format!(
            "{unserved} of {requests} requests ({}%) were unserved, because of {}; latency and hops are of the served \
             requests alone",
            rounded(100.0 * unserved as f64 / requests as f64),
            if causes.is_empty() {
                "the `timeout` or the `lifetime`".into()
            } else {
                causes.join(" or ")
            }
        );
        Some(Caveat::new("unserved", text))
    }

    fn overflow(&self) -> Option<Caveat> {
        let limits = self.outcome.limits;
        let whose = if limits.scheme_overflowed {
            "scheme"
        } else {
            "policy"
        };
        let text = format!(
            "the {whose}'s table of names overflowed its `table_size`, so names were forgotten: raise it, or leave it \
             out for no limit"
        );
        (limits.scheme_overflowed || limits.policy_overflowed)
            .then(|| Caveat::new(&format!("{whose}-table"), text))
    }

    fn cut_warmup(&self) -> Option<Caveat> {
        let text = format!(
            "the automatic warm-up stopped at its limit of {} requests, before the caches had settled: give `warmup` \
             as a larger number",
            self.outcome.timeline.warmup_requests()
        );
        self.outcome
            .limits
            .warmup_was_cut
            .then(|| Caveat::new("warmup-limit", text))
    }

    fn unused_policy(&self) -> Option<Caveat> {
        let caches = self
            .scenario
            .caches
            .iter()
            .filter(|cache| cache.capacity.amount() > 0);
        let policy = caches
            .map(|cache| cache.policy.entry.info.name)
            .find(|&name| name != "lru")?;
        let Activity {
            evictions,
            scheme_evictions,
            ..
        } = self.activity;
        let text =
            format!("the policy {policy} evicted nothing: the scheme chooses its own victims");
        (scheme_evictions > 0 && scheme_evictions == evictions)
            .then(|| Caveat::new("unused-policy", text))
    }

    /// The direction whose bytes need the most time at its bandwidth, if that is more than the requests span.
    fn overload(&self) -> Option<Caveat> {
        let (network, outcome) = (&self.scenario.network, self.outcome);
        let needed = |direction: usize| {
            8.0 * outcome.traffic[direction].bytes(outcome.tag_bytes)
                / network.links()[direction / 2].bandwidth
        };
        let direction =
            (0..outcome.traffic.len()).max_by(|&a, &b| needed(a).total_cmp(&needed(b)))?;
        let ends = network.links()[direction / 2].ends;
        let [from, to] =
            [direction % 2, 1 - direction % 2].map(|end| quote(network.name(ends[end])));
        let consequence = match outcome.overlap {
            None => "the instant engine ignores bandwidth, so add engine = \"packet\"",
            Some(_) => "it is overloaded, and `link_load` shows it at its bandwidth",
        };
        let text = format!(
            "the link from {from} to {to} needs {} s to send the traffic of {} s of requests: {consequence}",
            rounded(needed(direction)),
            rounded(outcome.seconds)
        );
        (outcome.seconds > 0.0 && needed(direction) > 1.01 * outcome.seconds)
            .then(|| Caveat::new("overload", text))
    }

    /// A map may give links a loss although the study does not.
    fn ignored_loss(&self) -> Option<Caveat> {
        let is_lossy = self
            .scenario
            .network
            .links()
            .iter()
            .any(|link| link.loss > 0.0);
        let text = "links have a `loss`, which the instant engine ignores: add engine = \"packet\"";
        (is_lossy && self.outcome.overlap.is_none()).then(|| Caveat::new("ignored-loss", text))
    }

    fn early_retransmissions(&self) -> Option<Caveat> {
        let count = self.outcome.overlap.as_ref()?.retransmissions;
        let is_lossless = self.drops_and_losses() == (0, 0) && self.scenario.failures.is_empty();
        let text = format!(
            "clients sent {count} retransmissions although no packet was lost: the `timeout` or the `lifetime` under \
             [packet] is shorter than a round trip"
        );
        (count > 0 && is_lossless).then(|| Caveat::new("early-retransmissions", text))
    }

    fn retransmission_hits(&self) -> Option<Caveat> {
        let all = self.outcome.all_service();
        let text = format!(
            "{} of the {} cache hits were retransmissions that found their own lost Data; see `retransmission_hits`",
            all.retransmission_hits, all.cache_hits
        );
        (10 * all.retransmission_hits > all.cache_hits)
            .then(|| Caveat::new("retransmission-hits", text))
    }

    fn late_change(&self) -> Option<Caveat> {
        let Workload::Synthetic(classes) = &self.scenario.workload else {
            return None;
        };
        let mut times = classes.iter().flat_map(|class| match &class.popularity {
            Popularity::Ranked(_, drift) => &drift.change_at[..],
            _ => &[],
        });
        let text = format!(
            "the `change_at` of {} s has no effect: the run ends after {} s",
            rounded(*times.find(|&&time| time > self.length())?),
            rounded(self.length())
        );
        Some(Caveat::new("late-change", text))
    }

    fn unmeasured_failures(&self) -> Vec<Caveat> {
        let (network, outages) = (&self.scenario.network, self.scenario.failures.outages());
        let name = |part| match part {
            Part::Node(node) => quote(network.name(node)),
            Part::Link(link) => {
                let [a, b] = network.links()[link]
                    .ends
                    .map(|end| quote(network.name(end)));
                format!("the link between {a} and {b}")
            }
        };
        let warmup_end = self.since_start(self.outcome.timeline.measured[0].time);
        let late = outages
            .iter()
            .find(|outage| outage.from > self.length())
            .map(|outage| {
                let text = format!(
                    "the failure of {} at {} s has no effect: the run ends after {} s",
                    name(outage.part),
                    rounded(outage.from),
                    rounded(self.length())
                );
                Caveat::new("late-failure", text)
            });
        let early = outages.iter().find(|outage| outage.until < warmup_end && !outage.wipes).map(|outage| {
            let text = format!(
                "the failure of {} is over at {} s, during the warm-up of {} s, so no measured request meets it: move \
                 it later, or shorten the warm-up",
                name(outage.part),
                rounded(outage.until),
                rounded(warmup_end)
            );
            Caveat::new("early-failure", text)
        });
        late.into_iter().chain(early).collect()
    }
}
