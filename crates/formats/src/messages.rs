//! Warnings and notes about a trace, which can be held back.
//!
//! A trace may be parsed ahead of the run that replays it, on another thread or by another run. A
//! warning about a line must appear when a run reaches that line, and never if none does. Whoever
//! reads ahead therefore calls [`hold`], and whatever parses a trace logs through this module.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

/// Logs a message when it is first forced.
type Message = Arc<LazyLock<(), Box<dyn FnOnce() + Send>>>;

thread_local! {
    /// Present while this thread is in [`hold`].
    static HELD: RefCell<Option<Vec<Message>>> = const { RefCell::new(None) };
}

/// Messages that have not been logged yet.
#[derive(Clone, Default)]
pub struct Held(Vec<Message>);

impl Held {
    /// Logs the messages, unless that has been done. Within [`hold`], they are held again.
    pub fn release(&self) {
        for message in &self.0 {
            let is_held = HELD.with_borrow_mut(|held| match held {
                Some(held) => {
                    if !held.iter().any(|other| Arc::ptr_eq(other, message)) {
                        held.push(message.clone());
                    }
                    true
                }
                None => false,
            });
            if !is_held {
                LazyLock::force(message);
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Calls `read`, and returns its messages instead of logging them.
pub fn hold<T>(read: impl FnOnce() -> T) -> (T, Held) {
    /// Puts back the messages of an outer call, even after a panic.
    struct Outer(Option<Vec<Message>>);

    impl Drop for Outer {
        fn drop(&mut self) {
            HELD.set(self.0.take());
        }
    }

    let _outer = Outer(HELD.replace(Some(Vec::new())));
    let value = read();
    (value, Held(HELD.take().unwrap_or_default()))
}

/// Calls `log` now, or else when the held messages are released.
pub(crate) fn when_reached(log: impl FnOnce() + Send + 'static) {
    Held(vec![Arc::new(LazyLock::new(Box::new(log)))]).release();
}

/// Logs a warning, or holds it.
pub fn warn(text: String) {
    when_reached(move || log::warn!("{text}"));
}

/// Logs a note, or holds it.
pub fn note(text: String) {
    when_reached(move || log::info!("{text}"));
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    #[test]
    fn a_held_message_is_logged_once_when_it_is_released() {
        let logged = Arc::new(Mutex::new(String::new()));
        let say = |letter| {
            let logged = logged.clone();
            when_reached(move || logged.lock().unwrap().push(letter));
        };
        let ((), outer) = hold(|| {
            say('b');
            let ((), inner) = hold(|| say('d'));
            say('c');
            inner.release();
            hold(|| say('x'));
        });
        say('a');
        outer.clone().release();
        outer.release();
        assert_eq!(*logged.lock().unwrap(), "abcd");
    }
}
