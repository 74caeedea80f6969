//! What a trace is read as: requests, and the events between them.

/// What a trace says of the size of a requested object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectSize {
    /// The trace has no sizes.
    Absent,
    /// The trace has sizes, but no line shows the whole of this object.
    Unknown,
    /// The bytes of the whole object.
    Known(u64),
}

/// One cacheable read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceRecord {
    /// The time in seconds. It never decreases from one record to the next.
    pub time: f64,
    /// The content, as [`key_of`](super::key_of) numbers it.
    pub key: u64,
    /// What a cache must store to serve it.
    pub size: ObjectSize,
    /// The bytes that the client received, or 0 if the trace has no sizes. They are less than the
    /// size for a range, a 304 or a HEAD.
    pub sent: u64,
    /// The client's number in [`Records::clients`](super::Records::clients), if the trace has clients.
    pub client: Option<u32>,
    /// The class's number, or 0 if the trace has no classes.
    pub class: u32,
    /// The index of its file.
    pub file: u32,
    /// The number of its line, or of its record in a binary trace, from 1.
    pub line: u64,
}

/// Why a line is not a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It changes the object.
    Write,
    /// It deletes or purges the object.
    Delete,
    /// Its method is not that of a cacheable read, and it changes nothing.
    Method,
    /// Its status is not cacheable.
    Status,
    /// Its Cache-Control header forbids storing it, or the cache that logged it passed it by.
    NotStored,
    /// The server received no valid request.
    NoRequest,
    /// It cannot be read, and `bad_lines` is `"skip"`.
    BadLine,
}

impl Reason {
    /// Every reason, with its name in `hopcache trace` and a description of such lines.
    pub const ALL: [(Self, &'static str, &'static str); 7] = [
        (Self::Write, "writes", "that write"),
        (Self::Delete, "deletes", "that delete or purge"),
        (Self::Method, "method", "with another method"),
        (Self::Status, "status", "with an uncacheable status"),
        (Self::NotStored, "not_stored", "marked as not to be stored"),
        (Self::NoRequest, "no_request", "with no valid request"),
        (Self::BadLine, "bad_lines", "skipped as unreadable"),
    ];
}

/// The lines that are not requests.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LeftOut {
    counts: [u64; Reason::ALL.len()],
    /// The bytes that those lines log.
    pub bytes: f64,
}

impl LeftOut {
    /// Counts more lines.
    pub fn add(&mut self, reason: Reason, count: u64, bytes: f64) {
        self.counts[reason as usize] += count;
        self.bytes += bytes;
    }

    /// How many were left out for one reason.
    pub fn count(&self, reason: Reason) -> u64 {
        self.counts[reason as usize]
    }

    /// How many were left out, apart from unreadable lines.
    pub fn uncacheable(&self) -> u64 {
        self.counts.iter().sum::<u64>() - self.count(Reason::BadLine)
    }

    /// The counts in words, as in "2 that write, 1 with an uncacheable status".
    pub fn in_words(&self) -> String {
        let counted = Reason::ALL
            .iter()
            .filter(|(reason, ..)| self.count(*reason) > 0);
        let parts: Vec<_> = counted
            .map(|(reason, _, words)| format!("{} {words}", self.count(*reason)))
            .collect();
        parts.join(", ")
    }
}

/// Which copies of an object can no longer serve it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outdated {
    /// All, because it has been written or deleted.
    Written,
    /// All, because nothing shows that a copy would hold what the next request asks for.
    UnknownSize,
    /// Those that were stored this many seconds ago or earlier.
    OlderThan(f64),
    /// Those of fewer bytes than this.
    SmallerThan(u64),
}

impl Outdated {
    /// Whether it includes a copy of `size` bytes that was stored at the time `stored_at`.
    #[inline]
    pub fn includes(self, size: u64, stored_at: f64, now: f64) -> bool {
        match self {
            Self::Written | Self::UnknownSize => true,
            Self::OlderThan(age) => stored_at + age <= now,
            Self::SmallerThan(bytes) => size < bytes,
        }
    }
}

/// Something that happens just before a request, or at the end of the trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TraceEvent {
    /// Every cache drops its copy of the object with this key, if the copy is outdated.
    Drop(u64, Outdated),
    /// This many lines, which log this many bytes, are not requests.
    LeftOut(Reason, u64, f64),
}

/// Some consecutive requests.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    /// The requests. There are none only at the end of the trace.
    pub records: Vec<TraceRecord>,
    /// The events in order, each with the index of the request that it precedes. Those at the end
    /// of the trace have the number of requests as their index.
    pub events: Vec<(usize, TraceEvent)>,
}

impl Batch {
    /// Removes all requests and events.
    pub fn clear(&mut self) {
        self.records.clear();
        self.events.clear();
    }

    /// Appends an event, which precedes the next request to be added.
    #[inline]
    pub(super) fn add_event(&mut self, event: TraceEvent) {
        self.events.push((self.records.len(), event));
    }
}
