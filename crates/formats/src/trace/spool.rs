//! Parses a text trace once for all the runs that replay it.
//!
//! The run that is furthest ahead parses the text, and appends each batch to a temporary file, the
//! spool. The other runs read the spool. If the spool fails or fills up, each run goes on by
//! parsing the trace itself, so it meets any error in the trace exactly where it would have without
//! a spool.

use super::record::{Batch, ObjectSize, Outdated, Reason, TraceEvent, TraceRecord};
use super::{Records, Trace};
use hopcache_diagnostics::Result;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

/// How many records are read at a time.
const BATCH_RECORDS: usize = 256;

/// A batch is spooled as 64-bit words: its numbers of records and events, and then those.
const HEADER_WORDS: usize = 2;
const RECORD_WORDS: usize = 6;
const EVENT_WORDS: usize = 3;
/// Stands for a size that is absent, and the word below it for one that is unknown.
const ABSENT: u64 = u64::MAX;
/// A file's index has this many bits, and a line's number has the rest of its word.
const FILE_BITS: u32 = 20;

/// The size limit of a spool, which holds 130 million requests.
const MAX_SPOOL_BYTES: u64 = 6 << 30;

fn encode(batch: &Batch, bytes: &mut Vec<u8>) {
    let mut put = |words: &[u64]| {
        words
            .iter()
            .for_each(|word| bytes.extend(word.to_le_bytes()))
    };
    put(&[batch.records.len() as u64, batch.events.len() as u64]);
    for record in &batch.records {
        let size = match record.size {
            ObjectSize::Absent => ABSENT,
            ObjectSize::Unknown => ABSENT - 1,
            ObjectSize::Known(size) => size,
        };
        let labels = u64::from(record.client.unwrap_or(u32::MAX)) << 32 | u64::from(record.class);
        let place = record.line << FILE_BITS | u64::from(record.file);
        put(&[
            record.time.to_bits(),
            record.key,
            size,
            record.sent,
            labels,
            place,
        ]);
    }
    for &(index, event) in &batch.events {
        let (kind, first, second) = match event {
            TraceEvent::Drop(key, Outdated::Written) => (0, key, 0),
            TraceEvent::Drop(key, Outdated::UnknownSize) => (1, key, 0),
            TraceEvent::Drop(key, Outdated::OlderThan(age)) => (2, key, age.to_bits()),
            TraceEvent::Drop(key, Outdated::SmallerThan(size)) => (3, key, size),
            TraceEvent::LeftOut(reason, count, bytes) => {
                (4 + reason as u64, count, bytes.to_bits())
            }
        };
        put(&[(index as u64) << 8 | kind, first, second]);
    }
}

fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    let (words, _) = bytes.as_chunks();
    std::array::from_fn(|index| u64::from_le_bytes(words[index]))
}

fn decode_record(bytes: &[u8; 8 * RECORD_WORDS]) -> TraceRecord {
    let [time, key, size, sent, labels, place] = words(bytes);
    TraceRecord {
        time: f64::from_bits(time),
        key,
        size: match ABSENT - size {
            0 => ObjectSize::Absent,
            1 => ObjectSize::Unknown,
            _ => ObjectSize::Known(size),
        },
        sent,
        client: Some((labels >> 32) as u32).filter(|&client| client != u32::MAX),
        class: labels as u32,
        file: (place % (1 << FILE_BITS)) as u32,
        line: place >> FILE_BITS,
    }
}

fn decode_event(bytes: &[u8; 8 * EVENT_WORDS]) -> (usize, TraceEvent) {
    let [index_and_kind, first, second] = words(bytes);
    let event = match index_and_kind as u8 {
        0 => TraceEvent::Drop(first, Outdated::Written),
        1 => TraceEvent::Drop(first, Outdated::UnknownSize),
        2 => TraceEvent::Drop(first, Outdated::OlderThan(f64::from_bits(second))),
        3 => TraceEvent::Drop(first, Outdated::SmallerThan(second)),
        kind => TraceEvent::LeftOut(
            Reason::ALL[usize::from(kind) - 4].0,
            first,
            f64::from_bits(second),
        ),
    };
    ((index_and_kind >> 8) as usize, event)
}

/// The parsed batches of one trace, as far as any run has read. Runs on several threads may share
/// it.
pub struct Spool {
    max_bytes: u64,
    /// `None` until the first run reads.
    state: Mutex<Option<SpoolState>>,
}

struct SpoolState {
    /// The shared parser, positioned after the last spooled batch. It is dropped, with its tables
    /// of objects, at the end of the trace or when the spool fails.
    parser: Option<Records>,
    clients: Vec<Box<str>>,
    file: File,
    /// The size of the spooled batches.
    bytes: u64,
    /// Whether they are the whole trace.
    is_complete: bool,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            max_bytes: MAX_SPOOL_BYTES,
            state: Mutex::default(),
        }
    }
}

impl std::fmt::Debug for Spool {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Spool")
    }
}

impl Spool {
    /// Replaces `batch` with the next one for `reader`. Returns `None` if the spool cannot supply it.
    fn read(&self, reader: &mut SpooledTrace, batch: &mut Batch) -> Option<()> {
        let mut guard = self.state.lock().ok()?;
        if guard.is_none() {
            *guard = Some(SpoolState {
                file: tempfile::tempfile().ok()?,
                parser: Some(reader.trace.records().ok()?),
                clients: Vec::new(),
                bytes: 0,
                is_complete: false,
            });
        }
        let state = guard.as_mut()?;
        let buffer = &mut reader.buffer;

        batch.clear();
        state.file.seek(SeekFrom::Start(reader.offset)).ok()?;
        if reader.offset < state.bytes {
            let mut header = [0; 8 * HEADER_WORDS];
            state.file.read_exact(&mut header).ok()?;
            let [records, events] = words(&header).map(|count| 8 * count as usize);
            buffer.resize(records * RECORD_WORDS + events * EVENT_WORDS, 0);
            state.file.read_exact(buffer).ok()?;
            let (records, events) = buffer.split_at(records * RECORD_WORDS);
            batch
                .records
                .extend(records.as_chunks().0.iter().map(decode_record));
            batch
                .events
                .extend(events.as_chunks().0.iter().map(decode_event));
            reader.offset += (header.len() + buffer.len()) as u64;
        } else if !state.is_complete {
            // Any early return from here on drops the parser, after which the spool never grows.
            let mut parser = state
                .parser
                .take()
                .filter(|_| state.bytes < self.max_bytes)?;
            parser.read(batch, BATCH_RECORDS).ok()?;
            buffer.clear();
            encode(batch, buffer);
            state.file.write_all(buffer).ok()?;
            state.bytes += buffer.len() as u64;
            reader.offset = state.bytes;
            state
                .clients
                .extend_from_slice(&parser.clients()[state.clients.len()..]);
            state.is_complete = batch.records.is_empty();
            state.parser = (!state.is_complete).then_some(parser);
        }

        reader
            .clients
            .extend_from_slice(&state.clients[reader.clients.len()..]);
        reader.batches_from_spool += 1;
        Some(())
    }
}

/// One run's reader of a trace, which uses a shared [`Spool`] if it is given one.
pub struct SpooledTrace<'a> {
    trace: &'a Arc<Trace>,
    /// This run's own parser, which is read only when there is no spool.
    private_parser: Records,
    spool: Option<&'a Spool>,
    /// How many batches the spool has supplied, and where they end in its file.
    batches_from_spool: u64,
    offset: u64,
    /// A copy of the client names in the spool.
    clients: Vec<Box<str>>,
    buffer: Vec<u8>,
}

impl<'a> SpooledTrace<'a> {
    /// Starts to read a trace. All readers that share a spool must pass the same trace. One that
    /// needs no parsing ignores the spool.
    pub fn open(trace: &'a Arc<Trace>, spool: Option<&'a Spool>) -> Result<Self> {
        let private_parser = trace.records()?;
        Ok(Self {
            trace,
            spool: spool.filter(|_| !private_parser.is_plain()),
            private_parser,
            batches_from_spool: 0,
            offset: 0,
            clients: Vec::new(),
            buffer: Vec::new(),
        })
    }

    /// See [`Records::clients`].
    pub fn clients(&self) -> &[Box<str>] {
        if self.spool.is_some() {
            &self.clients
        } else {
            self.private_parser.clients()
        }
    }

    /// Replaces `batch` with the next one. It has no requests only at the end of the trace.
    pub fn read(&mut self, batch: &mut Batch) -> Result<()> {
        if let Some(spool) = self.spool {
            if spool.read(self, batch).is_some() {
                return Ok(());
            }
            // Continue without the spool, after skipping the batches that it supplied.
            self.spool = None;
            for _ in 0..self.batches_from_spool {
                self.private_parser.read(batch, BATCH_RECORDS)?;
            }
        }
        self.private_parser.read(batch, BATCH_RECORDS)
    }
}

#[cfg(test)]
mod tests {
    use super::super::TraceSpec;
    use super::*;

    /// Reads `count` batches. Returns them with the names of the clients, and any error.
    fn replay(
        trace: &Arc<Trace>,
        spool: Option<&Spool>,
        count: usize,
    ) -> (Vec<Batch>, Vec<Box<str>>, Option<String>) {
        let mut reader = SpooledTrace::open(trace, spool).unwrap();
        let (mut batches, mut names) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let mut batch = Batch::default();
            if let Err(error) = reader.read(&mut batch) {
                return (batches, names, Some(error.to_string()));
            }
            let name =
                |record: &TraceRecord| reader.clients()[record.client.unwrap() as usize].clone();
            names.extend(batch.records.iter().map(name));
            batches.push(batch);
        }
        (batches, names, None)
    }

    #[test]
    fn every_run_gets_what_it_would_have_read_alone() {
        let row = |n: usize| {
            let (method, status) = [
                ("GET", 200),
                ("GET", 206),
                ("POST", 200),
                ("GET", 200),
                ("GET", 500),
            ][n % 5];
            let item = if status == 206 { n % 9 } else { n % 7 };
            format!(
                "{n}.5,c{},item{item},{},{method},{status},{}\n",
                n / 90,
                n + 1,
                n % 3
            )
        };
        let rows: String = (0..1500).map(row).collect();
        for (last_row, length) in [
            ("", 900),
            ("soon,c0,item0,1,GET,200,1\n", 3 * BATCH_RECORDS),
        ] {
            let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
            std::fs::write(
                &file,
                format!("time,client,content,size,method,status,ttl\n{rows}{last_row}"),
            )
            .unwrap();
            let trace = Trace::open(TraceSpec::new(file.path())).unwrap();
            let (_, names, error) = replay(&trace, None, 6);
            assert_eq!(names.len(), length);
            assert_eq!(error.is_some(), !last_row.is_empty());
            for max_bytes in [0, 10_000, MAX_SPOOL_BYTES] {
                let spool = Spool {
                    max_bytes,
                    ..Spool::default()
                };
                for batches in [1, 6, 2, 6] {
                    assert_eq!(
                        replay(&trace, Some(&spool), batches),
                        replay(&trace, None, batches)
                    );
                }
                let is_complete = spool.state.lock().unwrap().as_ref().unwrap().is_complete;
                assert_eq!(is_complete, max_bytes == MAX_SPOOL_BYTES && error.is_none());
            }
        }
    }
}
