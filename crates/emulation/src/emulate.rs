//! Plays a study on live routers, beside the instant simulator.

use super::cast::Cast;
use super::comparison::{Compared, Comparison, Side};
use hopcache_config::PluginKind;
use hopcache_config::router::{check_policy_runs_live, check_scheme_runs_live};
use hopcache_config::{Code, Point, Registry, SchemeConfig};
use hopcache_core::scheme::Map;
use hopcache_core::{Capacity, KeyMap, NodeId};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_experiment::Experiment;
use hopcache_ndn::emulation::{DATA_SIZES, EmulationDriver, NodeCounts};
use hopcache_sim::topology::Role;
use hopcache_sim::workload::Request;
use hopcache_sim::{Engine, Job, RunCounts, topology_view};
use std::ffi::OsString;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

const MOST_ROUTERS: usize = 1000;

/// A study that live routers can play.
pub struct Emulation<'a> {
    experiment: &'a Experiment,
}

struct Run<'a> {
    point: &'a Point,
    contender: &'a SchemeConfig,
    program: &'a [OsString],
    progress: &'a dyn Fn(u64),
    stop: &'a AtomicBool,
}

fn only_simulated(noun: PluginKind, name: &str) -> Error {
    Error::new(format!(
        "the {noun} {} cannot run live: it is not compiled into the router",
        quote(name)
    ))
    .help("simulate it with `hopcache run`, or write it in Rust")
}

fn check_point(point: &Point, registry: &Registry) -> Result<()> {
    let scenario = &point.scenario;
    for name in point
        .schemes
        .iter()
        .map(|contender| contender.entry.info.name)
    {
        let live = registry.live().iter().find(|entry| entry.info.name == name);
        check_scheme_runs_live(live.ok_or_else(|| only_simulated(PluginKind::Scheme, name))?)?;
    }
    for contender in &point.schemes {
        contender
            .scenario(scenario)
            .caches
            .iter()
            .try_for_each(|cache| check_policy_runs_live(&cache.policy))?;
    }
    for plugin in registry.plugins() {
        if matches!(plugin.code, Code::Text(_)) && point.uses(plugin) {
            return Err(only_simulated(plugin.kind, plugin.name));
        }
    }
    if !scenario.failures.is_empty() {
        return Err(Error::new("an emulation has no failures")
            .help("remove [[failure]], or add --set failure=[]"));
    }
    let routers = scenario.network.with_role(Role::Router).len();
    if routers > MOST_ROUTERS {
        let error = Error::new(format!(
            "the network has {routers} routers, and an emulation starts at most {MOST_ROUTERS}"
        ));
        return Err(error.help("take a smaller network"));
    }
    Ok(())
}

impl<'a> Emulation<'a> {
    /// Refuses a study with anything that cannot run live.
    pub fn of(experiment: &'a Experiment, registry: &Registry) -> Result<Self> {
        let study = experiment.study();
        study
            .points
            .iter()
            .try_for_each(|point| check_point(point, registry))?;
        if study.points.iter().any(|point| point.replications > 1) {
            log::info!("only the first replication is emulated");
        }
        if study
            .points
            .iter()
            .any(|point| point.scenario.engine != Engine::Instant)
        {
            log::info!(
                "requests are played one at a time, so the simulated figures are the instant engine's"
            );
        }
        Ok(Self { experiment })
    }

    /// About how many requests it plays, if that is known beforehand.
    pub fn requests(&self) -> Option<u64> {
        let of =
            |point: &Point| Some(point.requests_per_run()? as u64 * point.schemes.len() as u64);
        self.experiment.study().points.iter().map(of).sum()
    }

    /// Plays each scheme at each point. `program` is the command that has `router`. Once `stop` is
    /// set, it ends its processes and returns the rows that were finished.
    pub fn run(
        &self,
        program: &[OsString],
        progress: &dyn Fn(u64),
        stop: &AtomicBool,
    ) -> Result<Comparison> {
        let mut comparison = Comparison {
            swept: self.experiment.study().swept.clone(),
            rows: Vec::new(),
        };
        for (index, point) in self.experiment.study().points.iter().enumerate() {
            for contender in &point.schemes {
                let mut alone = point.with_only(contender);
                alone.scenario.warmup = Some(self.experiment.first_warmup(index)?);
                match (Run {
                    point: &alone,
                    contender,
                    program,
                    progress,
                    stop,
                })
                .compare()
                {
                    Err(_) if stop.load(Ordering::Relaxed) => return Ok(comparison),
                    row => comparison.rows.push(row?),
                }
            }
        }
        Ok(comparison)
    }
}

fn failed(fault: io::Error) -> Error {
    let has_ended = matches!(
        fault.kind(),
        io::ErrorKind::UnexpectedEof | io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset
    );
    Error::failure(if has_ended {
        "the emulation failed: a router has ended".into()
    } else {
        format!("the emulation failed: {fault}")
    })
}

impl Run<'_> {
    fn compare(&self) -> Result<Compared> {
        let (mut scenario, seed) = (self.point.scenario.clone(), self.point.seed_of(0));
        scenario.engine = Engine::Instant;
        let job = Job {
            scenario: &scenario,
            params: &self.contender.params,
            placement: None,
            seed,
            is_warmup_only: false,
            progress: &|_| Ok(()),
        };
        let outcome = self.contender.entry.run(&job)?;
        let (live, seconds) = self.play()?;
        Ok(Compared {
            label: self.contender.label.clone(),
            swept: self.point.values.clone(),
            network: scenario.network,
            requests: outcome.requests.iter().sum(),
            sides: [live, simulated(&outcome)],
            seconds,
        })
    }

    /// What was counted after the warm-up, and how long that took.
    fn play(&self) -> Result<(Side, f64)> {
        let scenario = &self.point.scenario;
        let map = topology_view(&scenario.network, &scenario.caches, scenario.mean_size);
        let counts_bytes = scenario
            .caches
            .iter()
            .any(|cache| matches!(cache.capacity, Capacity::Bytes(1..)));
        let (mut feed, mut stage) = (
            scenario.request_stream(self.point.seed_of(0))?,
            EmulationDriver::new(self.stop).map_err(failed)?,
        );
        let _cast = Cast::start(self.point, self.contender, &map, self.program, &mut stage)
            .map_err(failed)?;
        stage.advance(feed.now()).map_err(failed)?;
        let mut play = |span| {
            let (mut direct, began) = (KeyMap::<NodeId, u64>::default(), Instant::now());
            let mut one = |&Request {
                               time,
                               item,
                               client,
                               chunk,
                               ..
                           }: &Request| {
                if counts_bytes && !DATA_SIZES.contains(&item.size) {
                    let (size, least, most) = (item.size, DATA_SIZES.start(), DATA_SIZES.end());
                    let error = Error::new(format!(
                        "an item has {size} bytes, and an emulated packet has {least} to {most}"
                    ));
                    return Err(error
                        .help("cut contents into `chunks`, or give the caches' sizes in items"));
                }
                (self.progress)(1);
                let Some(router) = map
                    .next_hop(client, item.origin)
                    .filter(|&next| next != item.origin)
                else {
                    *direct.entry(item.origin).or_default() += 1;
                    return Ok(());
                };
                stage
                    .request(
                        router,
                        item.origin,
                        (item.key - u64::from(chunk), chunk),
                        item.size,
                        time,
                    )
                    .map_err(failed)
            };
            feed.consume(span, &|_| Ok(()), |batch| {
                batch.iter().try_for_each(&mut one)
            })?;
            Ok::<_, Error>((
                stage.node_counts().map_err(failed)?,
                direct,
                began.elapsed().as_secs_f64(),
            ))
        };
        let ((before, ..), (after, direct, seconds)) =
            (play(scenario.warmup)?, play(scenario.measured)?);
        let measured = |node, of: fn(&NodeCounts) -> u64| {
            after.get(&node).map_or(0, of) - before.get(&node).map_or(0, of)
        };
        let (ids, direct_to) = (
            || scenario.network.ids(),
            |node| direct.get(&node).copied().unwrap_or(0),
        );
        let side = Side {
            hits: ids()
                .map(|node| measured(node, |tally| tally.hits) + direct_to(node))
                .collect(),
            hops: ids()
                .map(|node| measured(node, |tally| tally.hops) + direct_to(node))
                .sum(),
            evictions: ids()
                .map(|node| measured(node, |tally| tally.evictions))
                .sum(),
        };
        Ok((side, seconds))
    }
}

fn simulated(outcome: &RunCounts) -> Side {
    let evictions = outcome
        .caches
        .iter()
        .map(|cache| cache.activity.evictions)
        .sum();
    Side {
        hits: outcome.hits.clone(),
        hops: outcome.all_service().request_hops,
        evictions,
    }
}
