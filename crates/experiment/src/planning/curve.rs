//! `hopcache curve`: the miss-ratio curves of a study's workload, or of a trace.

use super::lines::cell;
use crate::experiment::Experiment;
use crate::memory::MemoryWatch;
use crate::options::RunOptions;
use hopcache_analysis::{CurveJob, CurvePoint, WorkloadFacts};
use hopcache_config::{Code, PluginKind, Point, Registry, Study};
use hopcache_core::param::Params;
use hopcache_core::policy::PolicyConfig;
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Error, Result, pick, quote};
use hopcache_formats::trace::{Trace, TraceSpec};
use hopcache_results::caveats::of_refusals;
use hopcache_results::metrics::{self, commands};
use hopcache_results::{ResultLine, ResultTable};
use hopcache_sim::topology::Role;
use hopcache_sim::workload::{TraceWorkload, Workload};
use hopcache_sim::{Engine, Feature, Scenario, Span};
use std::cell::RefCell;
use std::path::Path;

/// The study in which a trace takes the place of the workload.
const ONE_CACHE: &str = "scheme = ['lce']\ncache.size = 0\n\
    topology = { kind = 'line', routers = 1 }\n\
    workload = { kind = 'zipf', contents = 1, alpha = 1, requests = 1 }";

/// Something is worth a warning from this share of the requests.
const NOTABLE_SHARE: f64 = 0.005;

/// Which curves `hopcache curve` computes.
#[derive(Clone, Copy, Default)]
pub struct CurveOptions<'a> {
    /// The names of the policies. If there are none, they are those of the study.
    pub policies: &'a [String],
    /// Whether sizes are in bytes. By default they are in the unit of the study's caches.
    pub is_in_bytes: Option<bool>,
    /// The sizes. If there are none, they are round numbers and the size of the study's cache.
    pub sizes: &'a [u64],
    /// Whether no figure may be an estimate.
    pub is_exact: bool,
}

/// The part of a trace that is not measured.
#[derive(Clone, Copy)]
pub enum TraceWarmup {
    /// A number of requests, or a time.
    Span(Span),
    /// A percentage of the requests.
    Percent(f64),
}

impl Experiment {
    /// A study of one cache that gets every request of a trace, for [`curves`](Self::curves).
    pub fn of_trace(spec: TraceSpec, warmup: TraceWarmup, registry: &Registry) -> Result<Self> {
        let mut replay = TraceWorkload::new(Trace::open(spec)?);
        replay.round_robin_clients = Some(true);
        let mut study = Study::parse(ONE_CACHE, Path::new("trace.toml"), &[], registry)?;
        study.resolved.name = replay.trace.file().to_string();
        let scenario = &mut study.points[0].scenario;
        scenario.warmup = Some(match warmup {
            TraceWarmup::Span(span) => span,
            TraceWarmup::Percent(percent) => {
                let requests = replay.trace.survey()?.totals.requests as f64;
                Span::Requests((requests * percent / 100.0) as u64)
            }
        });
        scenario.measured = None;
        scenario.workload = Workload::Trace(replay);
        Ok(Self::new(study))
    }

    /// At each point, the hit ratios of one cache that gets all the requests, for each policy and size.
    pub fn curves(
        &self,
        wanted: &CurveOptions,
        registry: &Registry,
        options: &RunOptions,
    ) -> Result<ResultTable> {
        self.study()
            .refuse_sample("a curve chooses its own sample for each size")?;
        let pool = options.thread_pool(usize::MAX)?;
        let mut lines = Vec::new();
        for index in 0..self.study().points.len() {
            lines.extend(pool.install(|| self.curves_at(index, wanted, registry, options))?);
        }
        Ok(ResultTable {
            swept: self.study().swept.clone(),
            lines,
        })
    }

    fn curves_at(
        &self,
        index: usize,
        wanted: &CurveOptions,
        registry: &Registry,
        options: &RunOptions,
    ) -> Result<Vec<ResultLine>> {
        let point = &self.study().points[index];
        let warn = |text: String| log::warn!("{}: {text}", self.study().name());
        let changes_hits = [
            Feature::Freshness,
            Feature::Levels,
            Feature::Shares,
            Feature::Admission,
        ];
        if let Some(feature) = point.scenario.first_of(&changes_hits) {
            let error = Error::new(format!("a curve has no model of {}", feature.in_words()));
            return Err(error.help("leave that out, or sweep the size with `hopcache run`"));
        }
        let caches = caches_of(&point.scenario);
        let node = *caches.first().ok_or_else(|| {
            Error::new("this network has no router to hold a cache").help("add one")
        })?;
        let policies = choose_policies(point, &caches, wanted.policies, registry)?;
        unused_parts(point, &caches).into_iter().for_each(warn);

        let own_size = point.scenario.caches[node.index()].capacity;
        let counts_bytes = matches!(own_size, Capacity::Bytes(_));
        let is_in_bytes = wanted.is_in_bytes.unwrap_or(counts_bytes);
        let mut sizes = wanted.sizes.to_vec();
        if sizes.is_empty() && is_in_bytes == counts_bytes && own_size.amount() > 0 {
            sizes.push(own_size.amount());
        }
        let mut scenario = point.scenario.clone();
        scenario.warmup = Some(self.runner(index, options).warmup(0)?);
        if is_in_bytes {
            check_has_sizes(&scenario.workload)?;
            scenario.mean_size = scenario.workload.mean_size()?;
        }

        let watch = RefCell::new(MemoryWatch::new(0.0)?);
        let job = CurveJob {
            scenario: &scenario,
            node,
            seed: point.seed_of(0),
            policies: &policies,
            is_in_bytes,
            sizes: &sizes,
            adds_round_sizes: wanted.sizes.is_empty(),
            is_exact: wanted.is_exact,
            cores: options.cores(),
            progress: &|requests| {
                watch.borrow_mut().check(requests)?;
                options.report_progress(requests);
                options.check_not_stopped()
            },
        };
        let curves = job.run()?;
        let largest = curves.points[0].last().map_or(0, |last| last.size);
        caveats(&job, &curves.facts, largest)
            .into_iter()
            .for_each(warn);
        for (policy, points) in policies.iter().zip(&curves.points) {
            if let Some(last) = points.iter().rfind(|at| at.has_refusals)
                && let Some(caveat) = of_refusals(policy.entry.info.name)
            {
                let unit = unit_name(is_in_bytes);
                warn(format!(
                    "at sizes up to {} {unit}, {}",
                    last.size, caveat.text
                ));
            }
        }

        let line = |policy: &PolicyConfig, at: &CurvePoint| ResultLine {
            point: index,
            swept: point.values.clone(),
            cells: vec![
                ("policy", label(policy).into()),
                (commands::CURVE_SIZE.name, at.size.into()),
                cell(metrics::HIT_RATIO, Some(at.hit_ratio)),
                cell(metrics::BYTE_HIT_RATIO, at.byte_hit_ratio),
                ("unit", unit_name(is_in_bytes).into()),
                (
                    "method",
                    if at.sampled_share == 1.0 {
                        "exact"
                    } else {
                        "estimate"
                    }
                    .into(),
                ),
                cell(commands::SAMPLED_SHARE, Some(at.sampled_share)),
            ],
        };
        let curves = policies.iter().zip(&curves.points);
        Ok(curves
            .flat_map(|(policy, points)| points.iter().map(|at| line(policy, at)))
            .collect())
    }
}

fn check_has_sizes(workload: &Workload) -> Result<()> {
    match workload {
        Workload::Trace(replay)
            if !replay.trace.contents().sizes
                && replay.size.is_none()
                && replay.catalogue.is_none() =>
        {
            let error = replay
                .trace
                .file()
                .error("the curve counts bytes, but this trace has no sizes");
            Err(error.help("count items, or choose a column of sizes, as in --columns size=3"))
        }
        _ => Ok(()),
    }
}

fn unit_name(is_in_bytes: bool) -> &'static str {
    if is_in_bytes { "bytes" } else { "items" }
}

/// The routers that have a cache, or else the first router.
fn caches_of(scenario: &Scenario) -> Vec<NodeId> {
    let routers = scenario.network.with_role(Role::Router);
    let has_cache = |node: &NodeId| scenario.caches[node.index()].capacity.amount() > 0;
    match routers.iter().any(has_cache) {
        true => routers.into_iter().filter(has_cache).collect(),
        false => routers.into_iter().take(1).collect(),
    }
}

/// A policy's name, and any parameters that are not at their defaults.
fn label(policy: &PolicyConfig) -> String {
    let info = &policy.entry.info;
    let params = info.params.iter().zip(policy.params.iter());
    let changed: Vec<_> = params
        .filter(|(param, (_, value))| *value != param.default)
        .map(|(_, (name, value))| format!("{name} = {value}"))
        .collect();
    match changed.is_empty() {
        true => info.name.into(),
        false => format!("{} ({})", info.name, changed.join(", ")),
    }
}

/// The policies with these names, or else all of the study's. One that the study has keeps the
/// study's parameters.
fn choose_policies(
    point: &Point,
    caches: &[NodeId],
    names: &[String],
    registry: &Registry,
) -> Result<Vec<PolicyConfig>> {
    let mut of_study = Vec::new();
    for scheme in &point.schemes {
        let of_cache = |node: &NodeId| &point.scenario.caches[node.index()].policy;
        of_study.extend(
            caches
                .iter()
                .map(|node| scheme.policy.as_ref().unwrap_or(of_cache(node))),
        );
    }
    let mut chosen: Vec<PolicyConfig> = Vec::new();
    let mut add = |policy: &PolicyConfig| {
        if chosen.iter().all(|other| label(other) != label(policy)) {
            chosen.push(policy.clone());
        }
    };
    if names.is_empty() {
        of_study.iter().copied().for_each(&mut add);
    }
    let entries = registry.policies().iter();
    let known: Vec<_> = entries.map(|entry| (entry.info.name, *entry)).collect();
    for name in names {
        if name.contains(['{', '=']) {
            let error = Error::new("give only the name of a policy").about("--policy");
            return Err(
                error.help("for its parameters, write a study with that policy under [cache]")
            );
        }
        let entry = pick("policy", name, &known).map_err(|error| error.about("--policy"))?;
        let namesakes = || {
            of_study
                .iter()
                .filter(|own| own.entry.info.name == entry.info.name)
        };
        namesakes().for_each(|own| add(own));
        if namesakes().next().is_none() {
            let params = Params::defaults(&entry.info);
            add(&PolicyConfig { entry, params });
        }
    }

    for plugin in registry.plugins() {
        let is_chosen = chosen
            .iter()
            .any(|policy| policy.entry.info.name == plugin.name);
        if is_chosen && plugin.kind == PluginKind::Policy && matches!(plugin.code, Code::Text(_)) {
            let error = Error::new(format!(
                "a curve cannot use {}, which is written in Python",
                quote(plugin.name)
            ));
            return Err(error.help("sweep cache.size with `hopcache run` instead"));
        }
    }
    Ok(chosen)
}

/// A warning, if the study has parts that a curve does not use.
fn unused_parts(point: &Point, caches: &[NodeId]) -> Option<String> {
    let scenario = &point.scenario;
    let ttl_of = |node: &NodeId| scenario.caches[node.index()].ttl;
    let parts = [
        (
            caches.len() > 1,
            format!("network of {} caches", caches.len()),
        ),
        (
            caches.len() == 1 && scenario.network.with_role(Role::Router).len() > 1,
            "routes".into(),
        ),
        (
            point
                .schemes
                .iter()
                .any(|scheme| scheme.entry.info.name != "lce"),
            "schemes".into(),
        ),
        (
            caches.iter().any(|node| ttl_of(node) != ttl_of(&caches[0])),
            format!(
                "`ttl` of any cache but {}",
                quote(scenario.network.name(caches[0]))
            ),
        ),
        (scenario.engine != Engine::Instant, "packet engine".into()),
        (!scenario.failures.is_empty(), "failures".into()),
        (
            point.replications > 1,
            "replications after the first".into(),
        ),
        (point.bound, "`bound`".into()),
        (scenario.model.prices.is_some(), "prices".into()),
    ];
    let unused: Vec<_> = parts
        .into_iter()
        .filter_map(|(has, name)| has.then_some(name))
        .collect();
    (!unused.is_empty()).then(|| {
        format!(
            "a curve is of one cache that gets every request and stores every miss, so it does not use \
             the study's {}; for those, sweep cache.size with `hopcache run`",
            unused.join(" or its ")
        )
    })
}

/// The warnings about a workload. `largest` is the size of the largest cache.
fn caveats(job: &CurveJob, facts: &WorkloadFacts, largest: u64) -> Vec<String> {
    let is_notable = |count: u64| count as f64 > NOTABLE_SHARE * facts.requests as f64;
    let mut texts = Vec::new();
    let left_out = facts.left_out.in_words();
    if !left_out.is_empty() {
        texts.push(format!(
            "only cacheable reads are requests, so some lines are left out: {left_out}"
        ));
    }
    if facts.requests_of_unknown_size > 0 {
        texts.push(format!(
            "no line shows the size of the objects of {} requests, so these count as misses: log the \
             whole size and choose that column as `object_size`",
            facts.requests_of_unknown_size
        ));
    }
    if is_notable(facts.outgrowing_requests) {
        texts.push(
            "objects grow, which drops their copies: if sizes vary only with compression or headers, a \
             real cache has more hits"
                .into(),
        );
    }
    // A trace with no warm-up is meant to be measured from empty caches.
    let is_cold_trace =
        matches!(job.scenario.workload, Workload::Trace(_)) && facts.warmed_size == 0;
    if largest > facts.warmed_size && is_notable(facts.first_requests) && !is_cold_trace {
        let caches = match facts.warmed_size {
            0 => "every cache starts empty".into(),
            size => format!(
                "the warm-up does not fill a cache of more than {size} {}",
                unit_name(job.is_in_bytes)
            ),
        };
        texts.push(format!(
            "{caches}, and {:.1}% of the measured requests are the first for their object, so they miss \
             at every size: a longer warm-up may give more hits",
            100.0 * facts.first_requests as f64 / facts.requests as f64
        ));
    }
    texts
}
