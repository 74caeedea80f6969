//! Turns the entries of a trace into requests and events, a batch at a time.

use super::Trace;
use super::binary::{BinaryReader, ORACLE_RECORD_BYTES, number_at};
use super::entry::{Action, Entry};
use super::merge::Entries;
use super::objects::{KeyMap, Objects, Read};
use super::record::{Batch, LeftOut, ObjectSize, Outdated, Reason, TraceEvent, TraceRecord};
use hopcache_diagnostics::{Error, Result};
use std::sync::Arc;

/// How many entries are parsed before their objects are looked up.
const READ_AHEAD: usize = 64;

/// The requests of a trace, from its start.
pub struct Records {
    trace: Arc<Trace>,
    entries: Entries,
    objects: Objects,
    /// Present for a single binary file that has only times, ids and sizes. It is read instead of
    /// `entries`.
    plain: Option<PlainRecords>,
    /// The last entries that were parsed.
    ahead: Vec<Entry>,
    /// The index of the next among them. It may be a read that has repetitions left.
    next: usize,
    /// The error that follows them.
    error_ahead: Option<Error>,
    /// The lines that have been left out since the last request.
    left_out: Vec<(Reason, u64, f64)>,
    /// The requests so far.
    count: u64,
    /// Among them, those of which the log says whether they hit, and those that did.
    logged_results: [u64; 2],
}

impl Records {
    pub(super) fn new(trace: &Arc<Trace>) -> Result<Self> {
        let plain = match (&trace.spec.files[..], trace.format().is_binary()) {
            ([file], true) if file.client.is_none() => {
                Some(BinaryReader::open(file, trace.format())?)
            }
            _ => None,
        };
        Ok(Self {
            trace: trace.clone(),
            entries: Entries::new(trace),
            objects: Objects::new(trace),
            plain: plain
                .filter(|reader| !reader.has_operations())
                .map(PlainRecords::new),
            ahead: Vec::new(),
            next: 0,
            error_ahead: None,
            left_out: Vec::new(),
            count: 0,
            logged_results: [0; 2],
        })
    }

    /// The names of the clients, by their numbers. It may include some that only later requests have.
    pub fn clients(&self) -> &[Box<str>] {
        &self.entries.labels.clients.names
    }

    /// Whether its records are read with no parsing.
    pub(super) fn is_plain(&self) -> bool {
        self.plain.is_some()
    }

    /// The names of the classes so far, by their numbers.
    pub(super) fn classes(&self) -> &[Box<str>] {
        &self.entries.labels.classes.names
    }

    /// The name of an object that is among the first to be requested.
    pub(super) fn name_of(&self, key: u64) -> Option<&str> {
        self.entries.first_names.get(&key).map(String::as_str)
    }

    /// The hit ratio of the cache that wrote the log, over the requests so far.
    pub(super) fn logged_hit_ratio(&self) -> Option<f64> {
        let [known, hits] = self.logged_results;
        (known > 0).then(|| hits as f64 / known as f64)
    }

    /// Replaces `batch` with the next `max_records` requests, or with fewer. It has none only at the
    /// end of the trace.
    pub fn read(&mut self, batch: &mut Batch, max_records: usize) -> Result<()> {
        batch.clear();
        match &mut self.plain {
            Some(plain) => {
                plain.read(&self.trace, batch, max_records)?;
                self.count += batch.records.len() as u64;
            }
            None => self.read_entries(batch, max_records)?,
        }
        if self.count == 0 {
            let mut left_out = LeftOut::default();
            for &(_, event) in &batch.events {
                if let TraceEvent::LeftOut(reason, count, bytes) = event {
                    left_out.add(reason, count, bytes);
                }
            }
            return Err(super::no_requests_error(&self.trace.spec, &left_out));
        }
        Ok(())
    }

    fn read_entries(&mut self, batch: &mut Batch, max_records: usize) -> Result<()> {
        while batch.records.len() < max_records {
            if self.next == self.ahead.len() {
                self.read_ahead()?;
            }
            if self.ahead.is_empty() {
                self.flush_left_out(batch);
                break;
            }
            let mut ahead = std::mem::take(&mut self.ahead);
            while batch.records.len() < max_records
                && let Some(entry) = ahead.get_mut(self.next)
            {
                self.apply(entry, batch);
                if entry.action == Action::Read && entry.count > 1 {
                    entry.count -= 1;
                    entry.key += u64::from(entry.is_run);
                } else {
                    self.next += 1;
                }
            }
            self.ahead = ahead;
        }
        Ok(())
    }

    /// Adds one request, or else counts the line as left out.
    #[inline]
    fn apply(&mut self, entry: &Entry, batch: &mut Batch) {
        let time = match self.trace.contents.times {
            true => entry.time,
            false => self.count as f64 / self.trace.spec.rate.unwrap_or(1.0),
        };
        let reason = match entry.action {
            Action::Read if entry.count == 0 => Reason::NoRequest,
            Action::Read => return self.add_request(entry, time, batch),
            Action::LeftOut(reason) => reason,
            Action::Write | Action::Change | Action::Delete => {
                self.objects.write(entry, time, batch);
                if entry.action == Action::Delete {
                    Reason::Delete
                } else {
                    Reason::Write
                }
            }
        };
        self.leave_out(reason, entry.count.max(1), entry.bytes.unwrap_or(0));
    }

    /// Parses some entries, and fetches their objects' memory. The table of objects is too large for
    /// the processor's caches, and lookups overlap their waits only if nothing is between them.
    fn read_ahead(&mut self) -> Result<()> {
        self.ahead.clear();
        self.next = 0;
        if self.error_ahead.is_none() {
            self.error_ahead = self.entries.read(&mut self.ahead, READ_AHEAD).err();
        }
        self.objects.expect(&self.ahead)?;
        let error = self.error_ahead.take_if(|_| self.ahead.is_empty());
        error.map_or(Ok(()), Err)
    }

    #[inline]
    fn add_request(&mut self, entry: &Entry, time: f64, batch: &mut Batch) {
        if !self.left_out.is_empty() {
            self.flush_left_out(batch);
        }
        let record = |read: Read| TraceRecord {
            time,
            key: read.key,
            size: read.size,
            sent: read.sent,
            client: entry.client,
            class: entry.class,
            file: entry.file,
            line: entry.line,
        };
        if let Some(size) = self.objects.read_unchanged(entry) {
            batch.records.push(record(Read::of_whole(entry.key, size)));
        } else {
            let read = self.objects.read(entry, time, batch);
            batch.records.push(record(read));
        }
        self.count += 1;
        if let Some(was_hit) = entry.was_hit {
            self.logged_results[0] += 1;
            self.logged_results[1] += u64::from(was_hit);
        }
    }

    fn leave_out(&mut self, reason: Reason, count: u64, bytes_of_each: u64) {
        let bytes = count as f64 * bytes_of_each as f64;
        match self
            .left_out
            .iter_mut()
            .find(|(known, ..)| *known == reason)
        {
            Some((_, total_count, total_bytes)) => {
                *total_count += count;
                *total_bytes += bytes;
            }
            None => self.left_out.push((reason, count, bytes)),
        }
    }

    fn flush_left_out(&mut self, batch: &mut Batch) {
        for (reason, count, bytes) in self.left_out.drain(..) {
            batch.add_event(TraceEvent::LeftOut(reason, count, bytes));
        }
    }
}

/// The sizes of the first this many objects of a plain binary trace are watched for a change.
const WATCHED_FIRST: usize = 1 << 14;
/// After them, the size of one object in 2 to this power is.
const WATCHED_SHARE_BITS: u32 = 8;

/// The fast way to read an oracleGeneral trace, which can have billions of objects.
///
/// libCacheSim's converter gives each object one size, so only a sample of the sizes is kept. Once
/// one of those changes, every later request is checked against the size of each copy.
struct PlainRecords {
    reader: BinaryReader,
    latest: f64,
    watched_sizes: KeyMap<u64>,
    sizes_change: bool,
    has_had_late_record: bool,
}

impl PlainRecords {
    fn new(reader: BinaryReader) -> Self {
        Self {
            reader,
            latest: f64::NEG_INFINITY,
            watched_sizes: KeyMap::default(),
            sizes_change: false,
            has_had_late_record: false,
        }
    }

    fn read(&mut self, trace: &Arc<Trace>, batch: &mut Batch, max_records: usize) -> Result<()> {
        let first_line = self.reader.count + 1;
        let (records, _) = self
            .reader
            .take(max_records)?
            .as_chunks::<ORACLE_RECORD_BYTES>();
        batch
            .records
            .extend(records.iter().zip(first_line..).map(|(record, line)| {
                let size = number_at::<4>(record, 12);
                TraceRecord {
                    time: number_at::<4>(record, 0) as f64,
                    key: number_at::<8>(record, 4),
                    size: ObjectSize::Known(size),
                    sent: size,
                    client: None,
                    class: 0,
                    file: 0,
                    line,
                }
            }));

        for (index, record) in batch.records.iter_mut().enumerate() {
            if record.time < self.latest {
                trace.check_backward_time(0, record.line, record.time, self.latest)?;
                if !std::mem::replace(&mut self.has_had_late_record, true) {
                    trace.note_backward_time(0, record.line);
                }
                record.time = self.latest;
            }
            self.latest = record.time;
            // Multiplying by 2^64 over the golden ratio spreads any run of ids over the high bits.
            let is_sampled =
                record.key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - WATCHED_SHARE_BITS) == 0;
            if (is_sampled || self.watched_sizes.len() < WATCHED_FIRST)
                && !self.sizes_change
                && !trace.spec.as_logged
            {
                self.sizes_change =
                    *self.watched_sizes.entry(record.key).or_insert(record.sent) != record.sent;
            }
            if self.sizes_change {
                batch.events.push((
                    index,
                    TraceEvent::Drop(record.key, Outdated::SmallerThan(record.sent)),
                ));
            }
        }
        Ok(())
    }
}
