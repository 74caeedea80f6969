//! What the lines for one object mean together: its size, and when its copies are outdated.
//!
//! docs/traces.md states these rules for users. Memory grows with the number of distinct objects.

use super::Trace;
use super::entry::{Action, Entry, Response};
use super::merge::Entries;
use super::record::{Batch, ObjectSize, Outdated, TraceEvent};
use super::sizes::{NO_SIZE, SizeTable};
use super::spec::WriteRule;
use crate::messages;
use hopcache_diagnostics::Result;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

/// Where sizes include headers, a size within this many bytes of the last is the same size.
const HEADER_VARIATION: u64 = 512;

pub(super) type KeyMap<V> = HashMap<u64, V, foldhash::fast::FixedState>;

struct Freshness {
    ttl: f64,
    /// When a write last renewed all copies.
    renewed_at: f64,
}

/// The size of the whole object, if a line shows it.
#[inline]
fn size_shown_by(entry: &Entry) -> Option<u64> {
    let is_whole = matches!(entry.response, Response::Whole | Response::Value);
    let size = entry
        .object_size
        .filter(|&size| size > 0)
        .or(entry.bytes.filter(|_| is_whole));
    size.filter(|&size| size > 0 && matches!(entry.action, Action::Read | Action::Write))
}

/// The size of a read of a whole object, if its line says nothing else that matters to a cache.
#[inline]
fn plain_size(entry: &Entry) -> Option<u64> {
    let is_plain = (entry.action == Action::Read)
        & (entry.response == Response::Whole)
        & entry.object_size.is_none()
        & entry.ttl.is_none()
        & (entry.count == 1)
        & !entry.is_run;
    entry.bytes.filter(|&bytes| is_plain && bytes > 0)
}

/// For each object that is read before any line has shown its size, the first size that one does.
/// This reads the whole trace. It stops at an error, which a run meets for itself if it gets there.
pub(super) fn find_later_sizes(trace: &Arc<Trace>) -> KeyMap<u64> {
    let mut entries = Entries::new(trace);
    let mut has_size = KeyMap::<bool>::default();
    let mut later_sizes = KeyMap::default();
    while let Ok(Some(entry)) = entries.next() {
        match size_shown_by(&entry) {
            Some(size) if has_size.insert(entry.key, true) == Some(false) => {
                _ = later_sizes.insert(entry.key, size)
            }
            None if entry.action == Action::Read => _ = has_size.entry(entry.key).or_insert(false),
            _ => {}
        }
    }
    later_sizes
}

/// A read as a cache sees it.
#[derive(Debug, PartialEq)]
pub(super) struct Read {
    pub key: u64,
    pub size: ObjectSize,
    pub sent: u64,
}

impl Read {
    #[inline]
    pub fn of_whole(key: u64, size: u64) -> Self {
        Self {
            key,
            size: ObjectSize::Known(size),
            sent: size,
        }
    }
}

/// The start of a trace, as far as it has only plain reads of one size. That is the whole of many
/// traces of blocks or of synthetic workloads, which then need no memory for their objects.
#[derive(Default)]
struct UniformStart {
    size: u64,
    entries: u64,
}

/// The state of every object so far.
pub(super) struct Objects {
    trace: Arc<Trace>,
    /// Present while `sizes` is not kept.
    uniform: Option<UniformStart>,
    sizes: SizeTable,
    freshness: KeyMap<Freshness>,
    /// For an object of unknown size, the keys of its ranges that have been read since it was last
    /// dropped. Each is cached as an object of its own.
    ranges: KeyMap<BTreeSet<u64>>,
    /// The objects whose last response was a redirection or an error page.
    substituted: HashSet<u64, foldhash::fast::FixedState>,
    /// The objects that have been dropped since the last read.
    dropped: HashSet<u64>,
}

impl Objects {
    pub fn new(trace: &Arc<Trace>) -> Self {
        Self {
            trace: trace.clone(),
            uniform: Some(UniformStart::default()),
            sizes: SizeTable::default(),
            freshness: KeyMap::default(),
            ranges: KeyMap::default(),
            substituted: HashSet::default(),
            dropped: HashSet::new(),
        }
    }

    /// Prepares for the next entries. Every entry must be passed to it, before it is applied.
    #[inline]
    pub fn expect(&mut self, entries: &[Entry]) -> Result<()> {
        if let (Some(uniform), Some(first)) = (&mut self.uniform, entries.first()) {
            if uniform.entries == 0 {
                uniform.size = first.bytes.unwrap_or(0);
            }
            let size = Some(uniform.size);
            if entries.iter().all(|entry| plain_size(entry) == size) {
                uniform.entries += entries.len() as u64;
                return Ok(());
            }
            self.end_uniform_start()?;
        }
        if !self.sizes.is_empty() {
            entries
                .iter()
                .for_each(|entry| self.sizes.prefetch(entry.key));
        }
        Ok(())
    }

    /// Reads the uniform start again, to learn which objects it had.
    #[cold]
    fn end_uniform_start(&mut self) -> Result<()> {
        let count = self.uniform.take().map_or(0, |uniform| uniform.entries);
        if self.trace.spec.as_logged {
            return Ok(());
        }
        let mut entries = Entries::new(&self.trace);
        let read_again = || {
            for _ in 0..count {
                if let Some(entry) = entries.next()? {
                    self.read_unchanged(&entry);
                }
            }
            Ok(())
        };
        // Its messages have been logged the first time.
        messages::hold(read_again).0
    }

    /// Applies a write or a delete.
    pub fn write(&mut self, entry: &Entry, time: f64, batch: &mut Batch) {
        if let Some(size) = size_shown_by(entry) {
            self.sizes.of(entry.key).latest = size;
        }
        let default_rule = if entry.response == Response::Value {
            WriteRule::Update
        } else {
            WriteRule::Drop
        };
        let rule = match entry.action {
            Action::Delete => WriteRule::Drop,
            _ => self.trace.spec.writes.unwrap_or(default_rule),
        };
        if rule == WriteRule::Drop && self.dropped.insert(entry.key) {
            let ranges = self.ranges.remove(&entry.key).unwrap_or_default();
            for key in std::iter::once(entry.key).chain(ranges) {
                batch.add_event(TraceEvent::Drop(key, Outdated::Written));
            }
        }
        // A new value has a new time to live, or none. What a POST's response says is its own.
        let renewed_at = if rule == WriteRule::Update {
            time
        } else {
            f64::NEG_INFINITY
        };
        match (entry.action, entry.ttl) {
            (Action::Write, Some(ttl)) => {
                _ = self
                    .freshness
                    .insert(entry.key, Freshness { ttl, renewed_at })
            }
            (Action::Write, None) => _ = self.freshness.remove(&entry.key),
            (Action::Change, _) if entry.response != Response::Value => {
                if let Some(freshness) = self.freshness.get_mut(&entry.key) {
                    freshness.renewed_at = freshness.renewed_at.max(renewed_at);
                }
            }
            _ => {}
        }
    }

    /// Applies a read, and adds the events that drop the copies which cannot serve it.
    pub fn read(&mut self, entry: &Entry, time: f64, batch: &mut Batch) -> Read {
        if !self.dropped.is_empty() {
            self.dropped = HashSet::new();
        }
        let read = match entry.bytes {
            None => Read {
                key: entry.key,
                size: ObjectSize::Absent,
                sent: 0,
            },
            Some(sent) if self.trace.spec.as_logged || entry.is_run => {
                Read::of_whole(entry.key, sent)
            }
            Some(bytes) => self.size_up(entry, bytes, batch),
        };
        if let Some(max_age) = self.max_age(entry, time) {
            batch.add_event(TraceEvent::Drop(read.key, Outdated::OlderThan(max_age)));
        }
        read
    }

    /// The fast path of [`read`](Self::read), for a whole object that has never had another size
    /// and cannot be outdated. Returns that size, or else `None` with no effect.
    #[inline(always)]
    pub fn read_unchanged(&mut self, entry: &Entry) -> Option<u64> {
        if let Some(uniform) = &self.uniform {
            return Some(uniform.size);
        }
        let bytes = plain_size(entry)?;
        let may_be_outdated = !self.freshness.is_empty()
            || !self.dropped.is_empty()
            || (!self.substituted.is_empty() && self.substituted.contains(&entry.key));
        if may_be_outdated || self.trace.spec.as_logged {
            return None;
        }
        let sizes = self.sizes.of(entry.key);
        let is_same = (sizes.latest == sizes.smallest)
            & ((sizes.latest == bytes) | (sizes.latest == NO_SIZE));
        if is_same {
            sizes.latest = bytes;
            sizes.smallest = bytes;
        }
        is_same.then_some(bytes)
    }

    #[inline]
    fn size_up(&mut self, entry: &Entry, bytes: u64, batch: &mut Batch) -> Read {
        let key = entry.key;
        let sizes = self.sizes.of(key);
        // An object cannot be served from a copy of an error page, or the other way round.
        let has_changed = match entry.response {
            Response::Substitute => self.substituted.insert(key) && sizes.smallest != NO_SIZE,
            Response::NoBody => false,
            _ => !self.substituted.is_empty() && self.substituted.remove(&key),
        };
        if has_changed {
            batch.add_event(TraceEvent::Drop(key, Outdated::Written));
        }
        let is_same = |size: u64| {
            entry.has_headers
                && entry.object_size.is_none()
                && size.abs_diff(sizes.latest) <= HEADER_VARIATION
        };
        let size = match size_shown_by(entry) {
            Some(size) if is_same(size) => sizes.latest,
            Some(size) => {
                sizes.latest = size;
                size
            }
            None if entry.response == Response::Substitute => {
                match entry.has_headers && bytes.abs_diff(sizes.smallest) <= HEADER_VARIATION {
                    true => sizes.smallest,
                    false => bytes,
                }
            }
            None => {
                if sizes.latest == NO_SIZE {
                    sizes.latest = self.trace.later_size(key).unwrap_or(NO_SIZE);
                }
                match (sizes.latest, entry.response, entry.range) {
                    (NO_SIZE, Response::Whole, _) => 0,
                    (NO_SIZE, Response::Part, Some(range)) => {
                        let part = Entry {
                            key: range,
                            response: Response::Whole,
                            range: None,
                            ..*entry
                        };
                        self.ranges.entry(key).or_default().insert(range);
                        return self.size_up(&part, bytes, batch);
                    }
                    (NO_SIZE, ..) => {
                        return Read {
                            key,
                            size: ObjectSize::Unknown,
                            sent: bytes,
                        };
                    }
                    (size, ..) => size,
                }
            }
        };
        let margin = if entry.has_headers {
            HEADER_VARIATION
        } else {
            0
        };
        let size = if bytes > size + margin && entry.response != Response::NoBody {
            bytes
        } else {
            size
        };
        if size > sizes.smallest {
            batch.add_event(TraceEvent::Drop(key, Outdated::SmallerThan(size)));
        }
        sizes.smallest = sizes.smallest.min(size);
        let is_miss_in_store = entry.response == Response::Value && bytes == 0;
        Read {
            key,
            size: ObjectSize::Known(size),
            sent: if is_miss_in_store { size } else { bytes },
        }
    }

    /// The age at which a copy is too old for a read, if one can be.
    #[inline]
    fn max_age(&mut self, entry: &Entry, time: f64) -> Option<f64> {
        if entry.ttl.is_none() && self.freshness.is_empty() {
            return None;
        }
        let freshness = match entry.ttl {
            Some(ttl) => self.freshness.entry(entry.key).or_insert(Freshness {
                ttl,
                renewed_at: f64::NEG_INFINITY,
            }),
            None => self.freshness.get_mut(&entry.key)?,
        };
        // The copies that exist were stored under the earlier time to live.
        let earlier = freshness.ttl;
        freshness.ttl = entry.ttl.unwrap_or(earlier);
        let max_age = earlier.min(freshness.ttl);
        (freshness.renewed_at + max_age <= time).then_some(max_age)
    }
}

#[cfg(test)]
mod tests {
    use super::super::TraceSpec;
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let row =
            "[a-z][a-f],(GET,200,(5|5|5|5|5|9|0|900),|(GET|HEAD|PUT),(200|206|304|404),[59],)\n";
        let rows = samples(row, 3000).concat();
        let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
        let uniform = samples("[a-z][a-f],GET,200,5,\n", 100).concat();
        let with_ttl = "aa,GET,200,5,60\n";
        for size in ["size", "bytes_sent"] {
            let text = format!("url,method,status,{size},ttl\n{uniform}{rows}{with_ttl}{rows}");
            std::fs::write(&file, text).unwrap();
            let trace = Trace::open(TraceSpec::new(file.path())).unwrap();
            let mut entries = Entries::new(&trace);
            let [mut fast, mut general] =
                [(); 2].map(|()| (Objects::new(&trace), Batch::default()));
            let mut taken = 0;
            while let Some(entry) = entries.next().unwrap() {
                fast.0.expect(&[entry]).unwrap();
                if entry.action != Action::Read {
                    fast.0.write(&entry, 0.0, &mut fast.1);
                    general.0.write(&entry, 0.0, &mut general.1);
                    continue;
                }
                let expected = general.0.read(&entry, 0.0, &mut general.1);
                if let Some(size) = fast.0.read_unchanged(&entry) {
                    assert_eq!(Read::of_whole(entry.key, size), expected);
                    taken += 1;
                } else {
                    assert_eq!(fast.0.read(&entry, 0.0, &mut fast.1), expected);
                }
            }
            assert_eq!(fast.1, general.1);
            assert!(taken > 200, "{taken}");
        }
    }
}
