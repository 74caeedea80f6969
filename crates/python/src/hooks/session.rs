//! One run that calls Python. It holds the interpreter's lock throughout, since taking it for each
//! hook would cost more than the hook; Python still lets other threads have their turns.
//!
//! A hook cannot fail in Rust. So the first exception is kept, no later hook is called, and the run
//! ends at its next report of progress.

use crate::errors::with_traceback;
use hopcache_core::NodeId;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::topology::Role;
use hopcache_sim::{Job, RunCounts, SchemeEntry};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;
use std::cell::{Cell, OnceCell};

/// Hooks between two looks at whether the study is to stop.
const BETWEEN_LOOKS: u32 = 64;

struct Session<'a> {
    job: &'a Job<'a>,
    fault: &'a OnceCell<Error>,
    calls: Cell<u32>,
}

scoped_thread_local!(static SESSION: for<'a> &'a Session<'a>);

pub(super) fn run(entry: &SchemeEntry, job: &Job) -> Result<RunCounts> {
    Python::attach(|py| {
        let fault = OnceCell::new();
        let progress = |requests| {
            // A run whose hooks are never called would otherwise give no turn at all.
            py.detach(|| ());
            fault
                .get()
                .cloned()
                .map_or_else(|| (job.progress)(requests), Err)
        };
        let session = Session {
            job,
            fault: &fault,
            calls: Cell::new(0),
        };
        let outcome = SESSION.set(&session, || {
            entry.run(&Job {
                progress: &progress,
                ..*job
            })
        });
        fault.into_inner().map_or(outcome, Err)
    })
}

/// Calls the `hook` of a scheme or policy, unless the run is over.
#[inline]
pub(super) fn call<T>(
    owner: &str,
    hook: &str,
    call: impl FnOnce(Python) -> PyResult<T>,
) -> Option<T> {
    SESSION.with(|Session { job, fault, calls }| {
        if calls.replace(calls.get().wrapping_add(1)) % BETWEEN_LOOKS == 0
            && let Err(stopped) = (job.progress)(0)
        {
            _ = fault.set(stopped);
        }
        if fault.get().is_some() {
            return None;
        }
        Python::attach(|py| {
            let keep = |exception| {
                let text = format!(
                    "{}, in {hook}: {}",
                    quote(owner),
                    with_traceback(py, &exception)
                );
                _ = fault.set(Error::relayed(&text, false));
            };
            call(py).map_err(keep).ok()
        })
    })
}

/// Whether this thread is in a run.
pub(super) fn is_open() -> bool {
    SESSION.is_set()
}

pub(super) fn outside_hook(what: &str) -> PyErr {
    PyRuntimeError::new_err(format!(
        "the {what} can be used only during one of the scheme's hooks"
    ))
}

/// A number that a hook gave for a node, which may have to have a role.
pub(super) fn node(id: u32, role: Option<Role>) -> PyResult<NodeId> {
    if !is_open() {
        return Err(outside_hook("network"));
    }
    let found = SESSION.with(|session| {
        session
            .job
            .scenario
            .network
            .nodes()
            .get(id as usize)
            .map(|node| node.role)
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

/// A number that a hook gave for a cluster.
pub(super) fn cluster(id: u32) -> PyResult<u32> {
    let exists = is_open()
        && SESSION.with(|session| (id as usize) < session.job.scenario.network.cluster_count());
    exists
        .then_some(id)
        .ok_or_else(|| PyValueError::new_err(format!("the network has no cluster {id}")))
}
