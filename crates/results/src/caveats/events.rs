//! Checks for failures and changes of popularity that no measured request meets.

use super::{Caveat, FinishedRun};
use crate::text::approximate;
use hopcache_diagnostics::quote;
use hopcache_sim::FailedElement;
use hopcache_sim::topology::Network;
use hopcache_sim::workload::{Popularity, Workload};

pub(super) fn late_change(run: &FinishedRun) -> Option<Caveat> {
    let Workload::Synthetic(classes) = &run.scenario.workload else {
        return None;
    };
    let mut change_times = classes.iter().flat_map(|class| match &class.popularity {
        Popularity::Ranked(_, drift) => &drift.change_at[..],
        _ => &[],
    });
    let late = *change_times.find(|&&time| time > run.duration())?;
    let text = format!(
        "the `change_at` of {} s has no effect: the run ends after {} s",
        approximate(late),
        approximate(run.duration())
    );
    Some(Caveat::new("late-change", text))
}

fn describe(failed: FailedElement, network: &Network) -> String {
    match failed {
        FailedElement::Node(node) => quote(network.name(node)),
        FailedElement::Link(link) => {
            let ends = network.links()[link].ends;
            let [a, b] = ends.map(|end| quote(network.name(end)));
            format!("the link between {a} and {b}")
        }
    }
}

pub(super) fn late_failure(run: &FinishedRun) -> Option<Caveat> {
    let mut outages = run.scenario.failures.outages().iter();
    let outage = outages.find(|outage| outage.from > run.duration())?;
    let text = format!(
        "the failure of {} at {} s has no effect: the run ends after {} s",
        describe(outage.element, &run.scenario.network),
        approximate(outage.from),
        approximate(run.duration())
    );
    Some(Caveat::new("late-failure", text))
}

/// A failure that wipes a cache has effects after it is over, so it gets no caveat.
pub(super) fn early_failure(run: &FinishedRun) -> Option<Caveat> {
    let warmup_end = run.since_start(run.outcome.timeline.measured[0].time);
    let mut outages = run.scenario.failures.outages().iter();
    let outage = outages.find(|outage| outage.until < warmup_end && !outage.clears_cache)?;
    let text = format!(
        "the failure of {} is over at {} s, during the warm-up of {} s, so no measured request \
         meets it: move it later, or shorten the warm-up",
        describe(outage.element, &run.scenario.network),
        approximate(outage.until),
        approximate(warmup_end)
    );
    Some(Caveat::new("early-failure", text))
}
