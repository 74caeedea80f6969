//! Warnings and notes, kept until Python asks for them, so that no run waits for the interpreter.

use hopcache_diagnostics::printable;
use log::Level;
use pyo3::prelude::*;
use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

/// Whether it is a warning, and its text.
pub type Message = (bool, String);

static WAITING: Mutex<Vec<Message>> = Mutex::new(Vec::new());

thread_local! {
    static CAPTURED: RefCell<Option<Vec<Message>>> = const { RefCell::new(None) };
}

struct Keeper;

impl log::Log for Keeper {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with("hopcache")
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            let message = (
                record.level() <= Level::Warn,
                printable(&record.args().to_string()),
            );
            CAPTURED.with_borrow_mut(|captured| match captured {
                Some(captured) => captured.push(message),
                None => WAITING
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push(message),
            });
        }
    }

    fn flush(&self) {}
}

/// Starts to keep messages, unless the command line is showing them.
pub fn keep() {
    _ = log::set_logger(&Keeper).map(|()| log::set_max_level(log::LevelFilter::Info));
}

/// The messages of some work on this thread, which nobody else then sees.
pub fn capture<T>(work: impl FnOnce() -> T) -> (T, Vec<Message>) {
    keep();
    CAPTURED.set(Some(Vec::new()));
    (work(), CAPTURED.take().unwrap_or_default())
}

/// The messages since the last call.
#[pyfunction]
pub fn take_messages() -> Vec<Message> {
    std::mem::take(&mut WAITING.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Gives a message as if it had arisen in this process.
#[pyfunction]
pub fn relay(is_warning: bool, text: &str) {
    log::log!(target: "hopcache", if is_warning { Level::Warn } else { Level::Info }, "{text}");
}
