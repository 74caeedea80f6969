//! The state of one run that calls Python.
//!
//! The run holds the interpreter's global lock (the GIL) throughout, because acquiring it for each
//! hook would cost more than the hook. The interpreter still switches to other threads while it
//! executes a hook.
//!
//! A Rust hook has no way to return an error. So the first exception is saved, no further hook is
//! called, and the run ends with that error when it next reports its progress.

use crate::errors::with_traceback;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::topology::Role;
use hopcache_sim::{Job, RunCounts, SchemeEntry};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;
use std::cell::{Cell, OnceCell};

/// The number of hook calls between two checks of whether the study has been told to stop.
const STOP_CHECK_INTERVAL: u32 = 64;

/// The run that is in progress on this thread.
struct Session<'a> {
    job: &'a Job<'a>,
    /// The first exception, or the request to stop. No hook is called once this is set.
    first_error: &'a OnceCell<Error>,
    /// The number of hook calls so far.
    calls: Cell<u32>,
}

scoped_thread_local!(static SESSION: for<'a> &'a Session<'a>);

/// Executes a run during which hooks may call Python.
pub fn run(entry: &SchemeEntry, job: &Job) -> Result<RunCounts> {
    Python::attach(|py| {
        let first_error = OnceCell::new();
        let progress = |requests| {
            // Release the lock for a moment. If no hook is ever called, nothing else would let
            // other Python threads run.
            py.detach(|| ());
            match first_error.get() {
                Some(error) => Err(Error::clone(error)),
                None => (job.progress)(requests),
            }
        };
        let session = Session {
            job,
            first_error: &first_error,
            calls: Cell::new(0),
        };

        let result = SESSION.set(&session, || {
            entry.run(&Job {
                progress: &progress,
                ..*job
            })
        });
        match first_error.into_inner() {
            Some(error) => Err(error),
            None => result,
        }
    })
}

/// Lets `call` invoke a hook, unless the run has already failed. If it raises an exception, the run
/// fails with a message that names the `owner` (a scheme or a policy) and the `hook`.
#[inline]
pub fn call<T>(owner: &str, hook: &str, call: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
    SESSION.with(
        |Session {
             job,
             first_error,
             calls,
         }| {
            let earlier_calls = calls.get();
            calls.set(earlier_calls.wrapping_add(1));
            // Reporting progress returns an error if the study has been told to stop.
            if earlier_calls % STOP_CHECK_INTERVAL == 0
                && let Err(stopped) = (job.progress)(0)
            {
                _ = first_error.set(stopped);
            }
            if first_error.get().is_some() {
                return None;
            }

            Python::attach(|py| match call(py) {
                Ok(answer) => Some(answer),
                Err(exception) => {
                    let traceback = with_traceback(py, &exception);
                    let text = format!("{}, in {hook}: {traceback}", quote(owner));
                    _ = first_error.set(Error::relayed(&text, false));
                    None
                }
            })
        },
    )
}

/// Returns whether a run is in progress on this thread.
fn is_active() -> bool {
    SESSION.is_set()
}

/// Returns the exception for using the router or the network while no hook is running.
pub(super) fn outside_hook_error(what: &str) -> PyErr {
    PyRuntimeError::new_err(format!(
        "the {what} can be used only during one of the scheme's hooks"
    ))
}

/// Checks that a number from Python is that of a node, and that the node has `role` if one is
/// given.
pub(super) fn checked_node(id: u32, role: Option<Role>) -> PyResult<NodeId> {
    if !is_active() {
        return Err(outside_hook_error("network"));
    }
    let found = SESSION.with(|session| {
        let nodes = session.job.scenario.network.nodes();
        nodes.get(id as usize).map(|node| node.role)
    });
    match (found, role) {
        (None, _) => Err(PyValueError::new_err(format!(
            "the network has no node {id}"
        ))),
        (Some(found), Some(role)) if found != role => Err(PyValueError::new_err(format!(
            "node {id} is no {}, but one of the {}s",
            role.name(),
            found.name()
        ))),
        _ => Ok(NodeId(id)),
    }
}

/// Checks that a number from Python is that of a cluster.
pub(super) fn checked_cluster(id: u32) -> PyResult<u32> {
    let exists = is_active()
        && SESSION.with(|session| (id as usize) < session.job.scenario.network.cluster_count());
    if !exists {
        return Err(PyValueError::new_err(format!(
            "the network has no cluster {id}"
        )));
    }
    Ok(id)
}
