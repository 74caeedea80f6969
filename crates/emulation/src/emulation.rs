//! Checks that a study can run live, and runs each of its schemes both live and simulated.

use crate::comparison::{Comparison, ComparisonRow, Counts};
use crate::replay::{ReplayOptions, replay};
use hopcache_config::router::{check_policy_runs_live, check_scheme_runs_live};
use hopcache_config::{Code, PluginKind, Point, Registry, SchemeConfig};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_experiment::Experiment;
use hopcache_sim::topology::Role;
use hopcache_sim::{Engine, Feature, Job, RunCounts};
use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most router processes that an emulation starts.
const MAX_ROUTERS: usize = 1000;

/// A study that can run on live routers.
pub struct Emulation<'a> {
    experiment: &'a Experiment,
}

impl<'a> Emulation<'a> {
    /// Checks a study, and refuses one that uses anything that a live router cannot do.
    pub fn of(experiment: &'a Experiment, registry: &Registry) -> Result<Self> {
        let study = experiment.study();
        study.refuse_sample("live routers are sent every request")?;
        let points = &study.points;
        for point in points {
            check_point(point, registry)?;
        }

        if points.iter().any(|point| point.replications > 1) {
            log::info!("only the first replication is emulated");
        }
        if points
            .iter()
            .any(|point| point.scenario.engine != Engine::Instant)
        {
            log::info!(
                "requests are played one at a time, so the simulated figures are the instant \
                 engine's"
            );
        }
        Ok(Self { experiment })
    }

    /// Roughly how many requests the whole emulation sends, if that is known beforehand.
    pub fn requests(&self) -> Option<u64> {
        let mut total = 0;
        for point in &self.experiment.study().points {
            total += point.requests_per_run()? as u64 * point.schemes.len() as u64;
        }
        Some(total)
    }

    /// Runs each scheme at each point, first in the instant simulator and then live.
    ///
    /// `program` is the command line that runs `hopcache`, to which `router` and its arguments are
    /// appended. `progress` is told how many more requests have been sent. Once `stop` is set, this
    /// stops the routers and returns the rows that are finished.
    pub fn run(
        &self,
        program: &[OsString],
        progress: &dyn Fn(u64),
        stop: &AtomicBool,
    ) -> Result<Comparison> {
        let study = self.experiment.study();
        let options = ReplayOptions {
            program,
            progress,
            stop,
        };
        let mut comparison = Comparison {
            swept_keys: study.swept.clone(),
            rows: Vec::new(),
        };
        for (index, point) in study.points.iter().enumerate() {
            for scheme in &point.schemes {
                let mut point = point.with_only(scheme);
                point.scenario.warmup = Some(self.experiment.first_warmup(index)?);
                match compare(&point, scheme, &options) {
                    Ok(row) => comparison.rows.push(row),
                    Err(_) if stop.load(Ordering::Relaxed) => return Ok(comparison),
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(comparison)
    }
}

/// Refuses a point whose schemes, policies, failures or number of routers cannot be emulated.
fn check_point(point: &Point, registry: &Registry) -> Result<()> {
    let scenario = &point.scenario;
    for scheme in &point.schemes {
        let name = scheme.entry.info.name;
        match registry.live().iter().find(|entry| entry.info.name == name) {
            Some(entry) => check_scheme_runs_live(entry)?,
            None => return Err(not_compiled_in(PluginKind::Scheme, name)),
        }
    }
    for scheme in &point.schemes {
        for cache in &scheme.scenario(scenario).caches {
            check_policy_runs_live(&cache.policy)?;
        }
    }
    for plugin in registry.plugins() {
        if matches!(plugin.code, Code::Text(_)) && point.uses(plugin) {
            return Err(not_compiled_in(plugin.kind, plugin.name));
        }
    }

    if let Some(feature) = scenario.first_of(&Feature::ALL) {
        let error = Error::new(format!("an emulation cannot use {}", feature.in_words()));
        return Err(error.help("leave that out, or simulate the study with `hopcache run`"));
    }
    if !scenario.failures.is_empty() {
        let error = Error::new("an emulation has no failures");
        return Err(error.help("remove [[failure]], or add --set failure=[]"));
    }
    let routers = scenario.network.with_role(Role::Router).len();
    if routers > MAX_ROUTERS {
        let error = Error::new(format!(
            "the network has {routers} routers, and an emulation starts at most {MAX_ROUTERS}"
        ));
        return Err(error.help("take a smaller network"));
    }
    Ok(())
}

/// The error for a scheme or a policy that only the simulators have, such as one written in Python.
fn not_compiled_in(kind: PluginKind, name: &str) -> Error {
    Error::new(format!(
        "the {kind} {} cannot run live: it is not compiled into the router",
        quote(name)
    ))
    .help("simulate it with `hopcache run`, or write it in Rust")
}

/// Runs the first replication of one scheme in the instant simulator, and then live.
fn compare(point: &Point, scheme: &SchemeConfig, options: &ReplayOptions) -> Result<ComparisonRow> {
    let simulated = simulate(point, scheme)?;
    let live = replay(point, scheme, options)?;
    Ok(ComparisonRow {
        label: scheme.label.clone(),
        swept_values: point.values.clone(),
        network: point.scenario.network.clone(),
        requests: simulated.requests.iter().sum(),
        live: live.counts,
        simulated: Counts::of_simulation(&simulated),
        live_seconds: live.seconds,
    })
}

fn simulate(point: &Point, scheme: &SchemeConfig) -> Result<RunCounts> {
    let mut scenario = point.scenario.clone();
    scenario.engine = Engine::Instant;
    scheme.entry.run(&Job {
        scenario: &scenario,
        params: &scheme.params,
        placement: None,
        seed: point.seed_of(0),
        is_warmup_only: false,
        cores: 1,
        host: None,
        progress: &|_| Ok(()),
    })
}
