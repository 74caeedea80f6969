//! One line of a trace, with its fields given their meaning. What it means for a cache depends on
//! the other lines for the same object, which is the job of `objects`.

use super::ids::Names;
use super::record::Reason;

/// What a line asks of its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Read,
    /// It gives the object a new value.
    Write,
    /// It alters the value, as `append` does, so its size is not the object's.
    Change,
    Delete,
    /// A read whose response a cache may not keep, a write that failed, or no request at all.
    LeftOut(Reason),
}

/// What the bytes on a line are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Response {
    /// The whole object.
    Whole,
    /// A value of a key-value store, or a read of a disk. A size of 0 is a miss in that store.
    Value,
    /// A redirection or an error page, which says nothing of the object's size.
    Substitute,
    /// A range of the object.
    Part,
    /// Headers alone, as for HEAD and 304.
    NoBody,
}

/// One line of a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub time: f64,
    pub key: u64,
    pub action: Action,
    pub response: Response,
    /// The bytes of the response, or `None` if the trace has no sizes.
    pub bytes: Option<u64>,
    /// Whether those bytes include headers, and so vary a little from line to line.
    pub has_headers: bool,
    /// The size of the whole object, if the line states it apart from the response's.
    pub object_size: Option<u64>,
    /// Tells one range of the object from another, if the line says which was requested.
    pub range: Option<u64>,
    /// How many times the line repeats.
    pub count: u64,
    /// Whether each repetition is for the next key, as in a run of blocks.
    pub is_run: bool,
    pub ttl: Option<f64>,
    /// Whether the cache that wrote the log had a hit.
    pub was_hit: Option<bool>,
    pub client: Option<u32>,
    pub class: u32,
    /// The index of the file.
    pub file: u32,
    pub line: u64,
}

impl Entry {
    /// Leaves out a read. Any other line keeps its action.
    pub fn leave_out(&mut self, reason: Reason) {
        if self.action == Action::Read {
            self.action = Action::LeftOut(reason);
        }
    }

    /// A read of a whole object, of which nothing else is known.
    #[inline]
    pub fn read_of(key: u64) -> Self {
        Self {
            time: 0.0,
            key,
            action: Action::Read,
            response: Response::Whole,
            bytes: None,
            has_headers: false,
            object_size: None,
            range: None,
            count: 1,
            is_run: false,
            ttl: None,
            was_hit: None,
            client: None,
            class: 0,
            file: 0,
            line: 0,
        }
    }
}

/// The clients and classes of all the files of a trace.
#[derive(Default)]
pub(super) struct Labels {
    pub clients: Names,
    pub classes: Names,
}
