//! The key `sample`, and the settings that it cannot be used with.

use super::point::Point;
use crate::document::Field;
use hopcache_core::scheme::Need;
use hopcache_core::{Capacity, policy};
use hopcache_diagnostics::{Result, quote};
use hopcache_sim::workload::{Popularity, TrafficClass, Workload};
use hopcache_sim::{Engine, Feature};

/// The smallest share that can be sampled.
const MIN_SHARE: f64 = 1e-9;
/// Several samples are taken, so a share above this would be slower than the whole run.
const MAX_SHARE: f64 = 0.5;

/// How many contents there are for each that is sampled. It is `None` if all are simulated.
pub(super) fn read_one_in(field: &Field) -> Result<Option<u64>> {
    let share = match field.number_before("%")? {
        Some(percent) => percent / 100.0,
        None => field.number(0.0..=1.0)?,
    };
    if share == 1.0 {
        return Ok(None);
    }
    if !(MIN_SHARE..=MAX_SHARE).contains(&share) {
        let error = field.error(format!(
            "a `sample` is a share from {MIN_SHARE:e} to {MAX_SHARE}, or 1 for all contents"
        ));
        return Err(error.help("write it like sample = 0.01"));
    }
    let one_in = share.recip().round();
    if (one_in * share - 1.0).abs() > 0.01 {
        log::info!("{}: one content in {one_in} is sampled", field.place());
    }
    Ok(Some(one_in as u64))
}

/// Refuses a point whose figures no sample can estimate.
pub(super) fn check(field: &Field, point: &Point, one_in: u64) -> Result<()> {
    let refuse = |cause: &str, help: &str| {
        let error = field.error(format!("`sample` cannot be used {cause}"));
        Err(error.help(format!("{help}, or leave out `sample`")))
    };
    let scenario = &point.scenario;
    let network = &scenario.network;
    let classes = scenario.workload.synthetic_classes();

    if point.bound {
        let cause = "with `bound = true`, which simulates the whole run with no caches";
        return refuse(cause, "remove `bound`");
    }
    if let Some(feature) = scenario.first_of(&Feature::ALL) {
        let cause = format!(
            "with {}, for which no sample is corrected",
            feature.in_words()
        );
        return refuse(&cause, "remove that");
    }
    if point.lists_contents {
        let cause = "with `list_contents`: a sample's caches hold only its own contents";
        return refuse(cause, "remove `list_contents`");
    }
    let mut policies = scenario
        .caches
        .iter()
        .map(|cache| cache.policy.entry.info.name);
    if let Some(name) = policies.find(|name| policy::UNSAMPLED.contains(name)) {
        let cause = format!("with the policy `{name}`, which may differ in a smaller cache");
        return refuse(&cause, "choose another policy");
    }
    let needs = [Need::Links, Need::Contents];
    for scheme in &point.schemes {
        if let Some(need) = needs.into_iter().find(|&need| scheme.needs(need)) {
            let (label, need) = (quote(&scheme.label), need.describe());
            let cause = format!("with {label}, which needs {need}");
            return refuse(&cause, "remove that scheme");
        }
    }
    if let Some(scheme) =
        (point.schemes.iter()).find(|scheme| scheme.entry.info.name == "gain-relay")
    {
        let label = quote(&scheme.label);
        let cause =
            format!("with {label}, whose radius follows a budget that a sample would not earn");
        return refuse(&cause, "remove that scheme");
    }
    let mut links = network.links().iter();
    if scenario.engine != Engine::Instant && links.any(|link| link.bandwidth.is_finite()) {
        let cause = "on links with a `bandwidth`: a sample's packets would not fill the queues";
        return refuse(cause, "set engine = \"instant\"");
    }
    if scenario.warmup.is_none() && matches!(scenario.workload, Workload::Trace(_)) {
        let cause = "on a trace with an automatic warm-up";
        return refuse(cause, "give `warmup` as a share, such as \"20%\"");
    }

    let is_restricted =
        |class: &TrafficClass| matches!(class.popularity, Popularity::Restricted(..));
    if classes.iter().any(is_restricted) {
        let cause = "with `interests`: a client has too few contents to sample";
        return refuse(cause, "remove `interests`");
    }
    let is_shot_noise =
        |class: &TrafficClass| matches!(class.popularity, Popularity::ShotNoise(..));
    let mut schemes = point.schemes.iter();
    if classes.iter().any(is_shot_noise)
        && let Some(scheme) = schemes.find(|scheme| scheme.needs(Need::Placement))
    {
        let label = quote(&scheme.label);
        let cause = format!("under shot noise with {label}, whose placement names contents");
        return refuse(&cause, "remove that scheme");
    }
    if let Some(class) = classes.iter().find(|class| class.zipf().contents < one_in) {
        let mut cause = format!(
            "at 1 in {one_in} on only {} contents",
            class.zipf().contents
        );
        if classes.len() > 1 {
            cause += &format!(", which the class {} has", quote(&class.name));
        }
        return refuse(&cause, "raise the share");
    }

    for (node, cache) in network.ids().zip(&scenario.caches) {
        let slots = cache.capacity.slots(scenario.mean_size);
        if (1..one_in).contains(&slots) {
            let items = match cache.capacity {
                Capacity::Items(_) => "items".into(),
                Capacity::Bytes(_) => format!(
                    "items of the mean requested size, {} bytes",
                    scenario.mean_size
                ),
            };
            let cause = format!(
                "at 1 in {one_in} on such small caches: {} holds {slots} {items}, and would hold none",
                quote(network.name(node))
            );
            return refuse(&cause, "raise the share");
        }
    }
    Ok(())
}
