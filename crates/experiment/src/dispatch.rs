//! Sends a study's runs to a cluster, and collects them as they end.

use crate::cluster::{Cluster, JobBundle};
use crate::folder::{Folder, manifest_of};
use crate::runs::{RunStore, run_ids};
use hopcache_config::Study;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::stored::StudyId;
use hopcache_results::{RowHeading, RunFigures, RunId};
use std::collections::HashMap;

/// The runs of a study after a cluster has made them.
pub(crate) struct ClusterRuns<'a> {
    study_id: StudyId,
    /// The folder that has the runs that succeeded, if there is one.
    folder: Option<&'a Folder>,
    /// The runs that are not in a folder. They stay compressed, to save memory.
    in_memory: HashMap<RunId, Result<Vec<u8>>>,
}

impl ClusterRuns<'_> {
    pub fn get(&self, id: RunId) -> Result<RunFigures> {
        let run = match self.in_memory.get(&id) {
            Some(Ok(bytes)) => self.study_id.decode_run(id, bytes),
            Some(Err(error)) => return Err(error.clone()),
            None => self.folder.and_then(|folder| folder.load_run(id)),
        };
        run.ok_or_else(|| Error::failure("the cluster did not return this run"))
    }

    fn add(&mut self, id: RunId, encoded: Result<Vec<u8>>) -> Result<()> {
        if let Ok(bytes) = &encoded {
            let Some(run) = self.study_id.decode_run(id, bytes) else {
                let error = Error::failure(
                    "a worker has run another study, or has another version of hopcache",
                );
                return Err(error.help(
                    "install this version on every worker, and leave the study's files alone while \
                     it runs",
                ));
            };
            if let Some(folder) = self.folder {
                return folder.save_run(id, &run);
            }
        }
        self.in_memory.insert(id, encoded);
        Ok(())
    }
}

/// Has a cluster make the runs that the store lacks, and waits for all of them.
pub(crate) fn run_on<'a>(
    cluster: &dyn Cluster,
    study: &Study,
    rows: &[RowHeading],
    store: &RunStore<'a>,
    requests_of: impl Fn(RunId) -> u64,
) -> Result<ClusterRuns<'a>> {
    let mut runs = ClusterRuns {
        study_id: match store.folder {
            Some(folder) => folder.study_id.clone(),
            None => manifest_of(study)?.study_id(),
        },
        folder: store.folder,
        in_memory: HashMap::new(),
    };
    let missing: Vec<_> = run_ids(rows)
        .filter(|&id| store.load(id, requests_of(id)).is_none())
        .collect();
    if missing.is_empty() {
        return Ok(runs);
    }

    let bundle = JobBundle {
        name: study.name().into(),
        text: study.resolved.text(),
        files: study.resolved.inputs.clone(),
        detail: store.options.wants_detail(),
    };
    for finished in cluster.start(bundle, &missing)? {
        for (id, encoded) in finished? {
            runs.add(id, encoded)?;
            store.options.report_progress(requests_of(id));
        }
        store.check_may_continue()?;
    }
    Ok(runs)
}
