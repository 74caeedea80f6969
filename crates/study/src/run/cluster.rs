//! Runs on other machines. Each plans the study for itself, from a parcel, and sends back what a
//! folder would keep of each run.

use super::{RunId, RunOptions, Runner, run_ids};
use crate::figures::Measured;
use crate::folder::{Manifest, Stamp};
use crate::{Registry, Row, Study};
use hopcache_diagnostics::{Error, Result};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

/// All that another machine needs to run a study.
pub struct Parcel {
    /// The study's name.
    pub name: String,
    /// The study, as TOML.
    pub text: String,
    /// The files that it reads, by the names that it uses. Their own names tell their formats.
    pub files: BTreeMap<String, PathBuf>,
    /// See [`RunOptions::detail`].
    pub detail: bool,
}

/// Runs that have ended, each with what [`Worker::run`] gave.
pub type Finished = Vec<(RunId, Result<Vec<u8>>)>;

/// Machines that can be [`Worker`]s.
pub trait Cluster: Sync {
    /// Starts the runs. Each step of the iterator waits for a moment, and gives those that have
    /// ended since the last. Dropping it gives up the rest.
    fn start(
        &self,
        parcel: Parcel,
        runs: &[RunId],
    ) -> Result<Box<dyn Iterator<Item = Result<Finished>>>>;
}

/// A study on a machine of a cluster.
pub struct Worker {
    study: Study,
    stamp: Stamp,
    detail: bool,
}

impl Worker {
    /// Plans the study of a parcel whose paths are this machine's.
    pub fn new(parcel: Parcel, registry: &Registry) -> Result<Self> {
        let path = format!("{}.toml", parcel.name);
        let study = Study::parse_with(&parcel.text, Path::new(&path), parcel.files, &[], registry)?;
        Ok(Self {
            stamp: Manifest::of(&study)?.stamp(),
            study,
            detail: parcel.detail,
        })
    }

    /// Makes one of the runs that [`Cluster::start`] was given.
    pub fn run(&self, id: RunId, options: &RunOptions) -> Result<Vec<u8>> {
        let (point, contender) = self.study.row(id.0);
        let run = point.run(
            contender,
            id.1 as u64,
            &RunOptions {
                detail: self.detail,
                ..*options
            },
        )?;
        self.stamp
            .pack(id, &run)
            .map_err(|fault| Error::failure(format!("cannot pack a run: {fault}")))
    }
}

impl<'a> Runner<'a> {
    /// Has a cluster make the runs that the folder lacks, and returns a way to get any of them.
    pub(super) fn send_to(
        &self,
        cluster: &dyn Cluster,
        rows: &[Row],
    ) -> Result<impl Fn(RunId) -> Result<Measured> + Sync + use<'a>> {
        let (resolved, folder) = (&self.study.resolved, self.folder);
        let stamp = folder.map_or_else(
            || Manifest::of(self.study).map(|ours| ours.stamp()),
            |folder| Ok(folder.stamp.clone()),
        )?;
        let parcel = Parcel {
            name: resolved.name.clone(),
            text: resolved.text(&|name, _| name.into()),
            files: resolved.inputs.clone(),
            detail: self.options.wants_detail(),
        };
        let missing: Vec<_> = run_ids(rows)
            .filter(|&id| self.stored(id).is_none())
            .collect();
        let mut kept = HashMap::new();
        let steps = (!missing.is_empty())
            .then(|| cluster.start(parcel, &missing))
            .transpose()?;
        for finished in steps.into_iter().flatten() {
            for (id, packed) in finished? {
                let run = packed
                    .as_ref()
                    .ok()
                    .map(|bytes| stamp.unpack(id, &bytes[..]).ok_or_else(stranger))
                    .transpose()?;
                match folder.zip(run) {
                    Some((folder, run)) => folder.store(id, &run)?,
                    None => _ = kept.insert(id, packed),
                }
                _ = self.options.advance(self.study.requests_of(id));
            }
            self.may_go_on()?;
        }
        Ok(move |id| {
            let run = match kept.get(&id) {
                Some(packed) => stamp.unpack(id, &packed.as_ref().map_err(Error::clone)?[..]),
                None => folder.and_then(|folder| folder.load(id)),
            };
            run.ok_or_else(|| Error::failure("the cluster did not return this run"))
        })
    }
}

fn stranger() -> Error {
    Error::failure("a worker has run another study, or has another version of hopcache").help(
        "install this version on every worker, and leave the study's files alone while it runs",
    )
}
