//! A study on one machine of a cluster.

use crate::cluster::JobBundle;
use crate::experiment::Experiment;
use crate::folder::manifest_of;
use crate::options::RunOptions;
use hopcache_config::{Registry, Study};
use hopcache_diagnostics::{Error, Result};
use hopcache_results::RunId;
use hopcache_results::stored::StudyId;
use std::path::PathBuf;

/// Makes the runs that a cluster gives it.
pub struct Worker {
    experiment: Experiment,
    study_id: StudyId,
    detail: bool,
}

impl Worker {
    /// Reads the study of a bundle whose paths are those of this machine.
    pub fn new(bundle: JobBundle, registry: &Registry) -> Result<Self> {
        let path = PathBuf::from(format!("{}.toml", bundle.name));
        let study = Study::parse_with(&bundle.text, &path, bundle.files, &[], registry)?;
        Ok(Self {
            study_id: manifest_of(&study)?.study_id(),
            experiment: Experiment::new(study),
            detail: bundle.detail,
        })
    }

    /// Makes one run, and returns it in the form in which a folder would store it.
    pub fn run(&self, id: RunId, options: &RunOptions) -> Result<Vec<u8>> {
        let options = RunOptions {
            detail: self.detail,
            // The cluster has given this run one core.
            jobs: 1,
            ..*options
        };
        let run = self.experiment.run_one(id, &options)?;
        let encoded = self.study_id.encode_run(id, &run);
        encoded.map_err(|error| Error::failure(format!("cannot pack a run: {error}")))
    }
}
