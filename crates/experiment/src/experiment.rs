//! Runs every scheme at every point of a study, as many times as the study says.

use crate::folder::{Folder, manifest_of};
use crate::options::{OutFolder, RunOptions};
use crate::point::{PointRunner, SharedWork};
use crate::runs::{RunStore, gather, run_ids};
use crate::{dispatch, memory};
use hopcache_config::{Point, Study};
use hopcache_diagnostics::{Error, Result};
use hopcache_results::stored::{Shard, ShardIndex};
use hopcache_results::{Results, RowHeading, RunFigures, RunId};
use hopcache_sim::Span;
use rayon::ThreadPool;
use rayon::prelude::*;

/// A study that can be run.
pub struct Experiment {
    study: Study,
    /// For each point, what its runs compute only once.
    shared: Vec<SharedWork>,
    rows: Vec<RowPosition>,
}

/// Which scheme at which point a row of the results is for. Both count from 0.
struct RowPosition {
    point: usize,
    scheme: usize,
}

impl Experiment {
    /// Prepares a study. Nothing is simulated yet.
    pub fn new(study: Study) -> Self {
        let mut rows = Vec::new();
        for (index, point) in study.points.iter().enumerate() {
            for scheme in 0..point.schemes.len() {
                rows.push(RowPosition {
                    point: index,
                    scheme,
                });
            }
        }
        let shared = study.points.iter().map(|_| SharedWork::default());
        Self {
            shared: shared.collect(),
            study,
            rows,
        }
    }

    /// The study.
    pub fn study(&self) -> &Study {
        &self.study
    }

    /// About how many requests the whole study simulates. It is `None` if that depends on a trace's
    /// length or on an automatic warm-up.
    pub fn requests(&self) -> Option<u64> {
        let of_point = |point: &Point| Some(point.requests_per_run()? * point.run_count() as f64);
        let total: Option<f64> = self.study.points.iter().map(of_point).sum();
        total.map(|total| total as u64)
    }

    /// As [`requests`](Self::requests), for one shard.
    pub fn requests_in(&self, shard: Shard) -> Option<u64> {
        self.requests()?;
        let runs = self.runs_in(shard).into_iter();
        Some(runs.map(|id| self.requests_of(id)).sum())
    }

    /// Runs the study, and logs the warnings of its results.
    ///
    /// A run that fails costs only its row, and is listed in [`Results::failures`]. If no row is
    /// left, the first of those failures is the error.
    pub fn run(&self, options: &RunOptions) -> Result<Results> {
        let results = self.run_quietly(options)?;
        results.log_warnings(self.study.name(), self.has_automatic_warmup());
        Ok(results)
    }

    /// As [`run`](Self::run), without logging the warnings.
    pub fn run_quietly(&self, options: &RunOptions) -> Result<Results> {
        let pool = self.thread_pool(self.study.run_count(), options)?;
        let folder = options.out.map(|out| self.open(out, None)).transpose()?;
        let store = RunStore::new(folder.as_ref(), options);
        let swept = &self.study.swept;
        let headings = self.row_headings();

        let results = match options.cluster {
            Some(cluster) => {
                let requests_of = |id| self.requests_of(id);
                let runs = dispatch::run_on(cluster, &self.study, &headings, &store, requests_of)?;
                pool.install(|| gather(swept, headings, &|id| runs.get(id)))
            }
            None => pool.install(|| gather(swept, headings, &|id| self.load_or_run(id, &store))),
        };
        store.check_may_continue()?;
        let results = results?;

        if let Some(folder) = folder {
            pool.install(|| folder.finish(&results))?;
        }
        Ok(results)
    }

    /// Makes one shard's runs in a folder, for [`merge`](crate::merge). Returns why any of them failed.
    pub fn run_shard(
        &self,
        shard: Shard,
        out: OutFolder,
        options: &RunOptions,
    ) -> Result<Vec<Error>> {
        let options = RunOptions {
            out: Some(out),
            ..*options
        };
        let runs = self.runs_in(shard);
        let pool = self.thread_pool(runs.len(), &options)?;
        let folder = self.open(out, Some(shard))?;
        let store = RunStore::new(Some(&folder), &options);
        let failure_of = |&id: &RunId| Some((id, self.load_or_run(id, &store).err()?));
        let failures = pool.install(|| {
            let one_at_a_time = runs.par_iter().with_max_len(1);
            one_at_a_time.filter_map(failure_of).collect()
        });
        store.check_may_continue()?;

        let index = ShardIndex {
            swept: self.study.swept.clone(),
            rows: self.row_headings(),
            has_automatic_warmup: self.has_automatic_warmup(),
            failures,
        };
        index.write(out.path)?;
        log::info!(
            "{} holds shard {shard}: {} of the {} runs; `hopcache merge` joins the shards",
            out.path.display(),
            runs.len() - index.failures.len(),
            self.study.run_count()
        );
        Ok(index.grouped_failures())
    }

    /// The warm-up of the first replication at a point. An automatic one is found by simulation.
    pub fn first_warmup(&self, point: usize) -> Result<Span> {
        self.runner(point, &RunOptions::default()).warmup(0)
    }

    pub(crate) fn runner<'a>(&'a self, point: usize, options: &'a RunOptions) -> PointRunner<'a> {
        PointRunner {
            point: &self.study.points[point],
            shared: &self.shared[point],
            options,
        }
    }

    pub(crate) fn run_one(&self, id: RunId, options: &RunOptions) -> Result<RunFigures> {
        let RowPosition { point, scheme } = self.rows[id.row];
        self.runner(point, options)
            .run(scheme, id.replication as u64)
    }

    fn load_or_run(&self, id: RunId, store: &RunStore) -> Result<RunFigures> {
        if let Some(run) = store.load(id, self.requests_of(id)) {
            return Ok(run);
        }
        store.check_may_continue()?;
        let run = self.run_one(id, store.options)?;
        store.save(id, &run);
        Ok(run)
    }

    /// About how many requests a run simulates, or 0 if that is not known beforehand.
    fn requests_of(&self, id: RunId) -> u64 {
        let point = &self.study.points[self.rows[id.row].point];
        point.requests_per_run().unwrap_or(0.0) as u64
    }

    fn row_headings(&self) -> Vec<RowHeading> {
        let heading = |position: &RowPosition| {
            let point = &self.study.points[position.point];
            let scheme = &point.schemes[position.scheme];
            RowHeading {
                point: position.point,
                swept: point.values.clone(),
                label: scheme.label.clone(),
                name: scheme.entry.info.name.into(),
                params: scheme.parameters(),
                replications: point.replications,
                network: point.scenario.network.clone(),
            }
        };
        self.rows.iter().map(heading).collect()
    }

    fn runs_in(&self, shard: Shard) -> Vec<RunId> {
        run_ids(&self.row_headings())
            .enumerate()
            .filter(|&(position, _)| shard.has_run(position))
            .map(|(_, id)| id)
            .collect()
    }

    fn has_automatic_warmup(&self) -> bool {
        let mut points = self.study.points.iter();
        points.all(|point| point.scenario.warmup.is_none())
    }

    /// Threads for a number of runs, and no more than fit in memory at once.
    fn thread_pool(&self, runs: usize, options: &RunOptions) -> Result<ThreadPool> {
        if options.cluster.is_some() {
            return options.thread_pool(runs);
        }
        let wanted = options.thread_count(runs);
        let fitting = memory::runs_that_fit(&self.study, wanted, options.wants_detail())?;
        options.thread_pool(fitting)
    }

    fn open(&self, out: OutFolder, shard: Option<Shard>) -> Result<Folder> {
        let mut manifest = manifest_of(&self.study)?;
        manifest.shard = shard;
        let folder = Folder::open(out, manifest, &self.study.resolved.text())?;
        folder.save_study(&self.study.resolved)?;
        Ok(folder)
    }
}
