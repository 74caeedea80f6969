//! Buffers warnings and notes until Python collects them, so that a run never has to wait for the
//! interpreter in order to log.

use hopcache_diagnostics::printable;
use log::Level;
use pyo3::prelude::*;
use std::cell::RefCell;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A message as Python receives it: whether it is a warning rather than a note, and its text.
pub type LogMessage = (bool, String);

/// The messages that Python has not collected yet.
static PENDING: Mutex<Vec<LogMessage>> = Mutex::new(Vec::new());

thread_local! {
    /// The messages of this thread, while it is inside [`capture`].
    static CAPTURED: RefCell<Option<Vec<LogMessage>>> = const { RefCell::new(None) };
}

fn lock_pending() -> MutexGuard<'static, Vec<LogMessage>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Appends each of hopcache's messages to [`CAPTURED`], or else to [`PENDING`].
struct BufferingLogger;

impl log::Log for BufferingLogger {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with("hopcache")
    }

    fn log(&self, record: &log::Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let is_warning = record.level() <= Level::Warn;
        let message = (is_warning, printable(&record.args().to_string()));
        CAPTURED.with_borrow_mut(|captured| match captured {
            Some(captured) => captured.push(message),
            None => lock_pending().push(message),
        });
    }

    fn flush(&self) {}
}

/// Installs the logger that buffers messages. This does nothing if the command line has already
/// installed the logger that prints them.
pub fn start_buffering() {
    if log::set_logger(&BufferingLogger).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
}

/// Calls `work`, and also returns the messages that it logged on this thread. [`take_messages`]
/// does not see those.
pub fn capture<T>(work: impl FnOnce() -> T) -> (T, Vec<LogMessage>) {
    start_buffering();
    CAPTURED.set(Some(Vec::new()));
    let result = work();
    (result, CAPTURED.take().unwrap_or_default())
}

/// Returns the messages that were logged since the last call.
#[pyfunction]
pub fn take_messages() -> Vec<LogMessage> {
    std::mem::take(&mut lock_pending())
}

/// Logs a message from a Dask worker as if it had arisen in this process.
#[pyfunction]
pub fn relay(is_warning: bool, text: &str) {
    let level = if is_warning { Level::Warn } else { Level::Info };
    log::log!(target: "hopcache", level, "{text}");
}
