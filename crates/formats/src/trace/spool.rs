//! Parses a text trace once for all the runs that replay it.
//!
//! The run that is furthest ahead parses the text, and appends the records to a temporary file, the
//! spool. The other runs read the spool. If the spool fails or fills up, each run goes on by
//! parsing the trace itself, so it meets any error in the trace exactly where it would have without
//! a spool.

use super::{Trace, TraceFormat, TraceRecord, TraceSpec};
use hopcache_diagnostics::{Place, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

/// How many records are read at a time.
const BATCH_RECORDS: usize = 256;

/// A spooled record is its time, key, size and line in 8 bytes each, and its client in 4. A missing
/// size or client is stored with all bits set.
const RECORD_BYTES: usize = 36;

/// The size limit of a spool, which holds 119 million requests.
const MAX_SPOOL_BYTES: u64 = 4 << 30;

fn encode(record: &TraceRecord, bytes: &mut Vec<u8>) {
    for number in [
        record.time.to_bits(),
        record.key,
        record.size.unwrap_or(u64::MAX),
        record.line,
    ] {
        bytes.extend(number.to_le_bytes());
    }
    bytes.extend(record.client.unwrap_or(u32::MAX).to_le_bytes());
}

fn decode(bytes: &[u8; RECORD_BYTES]) -> TraceRecord {
    let [time, key, size, line] =
        std::array::from_fn(|n| u64::from_le_bytes(bytes.as_chunks().0[n]));
    let client = u32::from_le_bytes(bytes.as_chunks().0[8]);
    let size = (size != u64::MAX).then_some(size);
    let client = (client != u32::MAX).then_some(client);
    TraceRecord {
        time: f64::from_bits(time),
        key,
        size,
        client,
        line,
    }
}

/// The parsed records of one trace, as far as any run has read. Runs on several threads may share
/// it.
pub struct Spool {
    max_bytes: u64,
    /// `None` until the first run reads.
    state: Mutex<Option<SpoolState>>,
}

struct SpoolState {
    /// The shared parser, positioned after the last spooled record.
    trace: Trace,
    file: File,
    /// The size of the spooled records.
    bytes: u64,
    /// Whether parsing or writing has failed, after which the spool never grows.
    has_failed: bool,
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
    /// Replaces `records` with the next batch for `reader`. Returns `None` if the spool cannot
    /// supply it.
    fn read(&self, reader: &mut SpooledTrace, records: &mut Vec<TraceRecord>) -> Option<()> {
        let mut guard = self.state.lock().ok()?;
        if guard.is_none() {
            let file = tempfile::tempfile().ok()?;
            let trace = Trace::open(&reader.private_trace.spec).ok()?;
            *guard = Some(SpoolState {
                trace,
                file,
                bytes: 0,
                has_failed: false,
            });
        }
        let state = guard.as_mut()?;
        let buffer = &mut reader.buffer;

        let offset = reader.records_from_spool * RECORD_BYTES as u64;
        state.file.seek(SeekFrom::Start(offset)).ok()?;
        if offset < state.bytes {
            let batch_bytes = (state.bytes - offset).min((BATCH_RECORDS * RECORD_BYTES) as u64);
            buffer.resize(batch_bytes as usize, 0);
            state.file.read_exact(buffer).ok()?;
            records.clear();
            records.extend(buffer.as_chunks().0.iter().map(decode));
        } else {
            if state.has_failed || state.bytes >= self.max_bytes {
                return None;
            }
            // Any early return from here on leaves the spool marked as failed.
            state.has_failed = true;
            state.trace.read(records, BATCH_RECORDS).ok()?;
            buffer.clear();
            for record in records.iter() {
                encode(record, buffer);
            }
            state.file.write_all(buffer).ok()?;
            state.bytes = offset + buffer.len() as u64;
            state.has_failed = false;
        }

        let new_clients = &state.trace.clients()[reader.clients.len()..];
        reader.clients.extend_from_slice(new_clients);
        reader.records_from_spool += records.len() as u64;
        Some(())
    }
}

/// One run's reader of a trace, which uses a shared [`Spool`] if it is given one.
pub struct SpooledTrace<'a> {
    /// This run's own parser, which is read only when there is no spool.
    private_trace: Trace,
    spool: Option<&'a Spool>,
    /// How many records the spool has supplied.
    records_from_spool: u64,
    /// A copy of the client names in the spool.
    clients: Vec<Box<str>>,
    buffer: Vec<u8>,
}

impl<'a> SpooledTrace<'a> {
    /// Opens a trace. All readers that share a spool must pass the same `spec`. A binary trace
    /// needs no parsing, and ignores the spool.
    pub fn open(spec: &TraceSpec, spool: Option<&'a Spool>) -> Result<Self> {
        let private_trace = Trace::open(spec)?;
        let spool = spool.filter(|_| private_trace.format() != TraceFormat::OracleGeneral);
        Ok(Self {
            private_trace,
            spool,
            records_from_spool: 0,
            clients: Vec::new(),
            buffer: Vec::new(),
        })
    }

    /// See [`Trace::format`].
    pub fn format(&self) -> TraceFormat {
        self.private_trace.format()
    }

    /// The names of the clients seen so far. It may include some that only later records use.
    pub fn clients(&self) -> &[Box<str>] {
        if self.spool.is_some() {
            &self.clients
        } else {
            self.private_trace.clients()
        }
    }

    /// See [`Trace::place`].
    pub fn place(&self, record: &TraceRecord) -> Place {
        self.private_trace.place(record)
    }

    /// Replaces `records` with the next batch. An empty batch means the end of the trace.
    pub fn read(&mut self, records: &mut Vec<TraceRecord>) -> Result<()> {
        if let Some(spool) = self.spool {
            if spool.read(self, records).is_some() {
                return Ok(());
            }
            // Continue without the spool, after skipping the records that it supplied.
            self.spool = None;
            for _ in 0..self.records_from_spool.div_ceil(BATCH_RECORDS as u64) {
                self.private_trace.read(records, BATCH_RECORDS)?;
            }
        }
        self.private_trace.read(records, BATCH_RECORDS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads `batches` batches. Returns each record with its client's name, and any error.
    fn replay(
        spec: &TraceSpec,
        spool: Option<&Spool>,
        batches: usize,
    ) -> (Vec<(TraceRecord, Box<str>)>, Option<String>) {
        let mut trace = SpooledTrace::open(spec, spool).unwrap();
        let mut all = Vec::new();
        for _ in 0..batches {
            let mut records = Vec::new();
            if let Err(error) = trace.read(&mut records) {
                return (all, Some(error.to_string()));
            }
            let name =
                |record: &TraceRecord| trace.clients()[record.client.unwrap() as usize].clone();
            all.extend(records.iter().map(|record| (*record, name(record))));
        }
        (all, None)
    }

    #[test]
    fn every_run_gets_what_it_would_have_read_alone() {
        let rows: Vec<_> = (0..1000)
            .map(|n| format!("{n}.5,c{},item{},{}\n", n / 90, n % 7, n + 1))
            .collect();
        for (last_row, length) in [("", 1000), ("soon,c0,item0,1\n", 3 * BATCH_RECORDS)] {
            let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
            std::fs::write(
                &file,
                format!("time,client,content,size\n{}{last_row}", rows.concat()),
            )
            .unwrap();
            let spec = TraceSpec::new(file.path().into());
            let (records, error) = replay(&spec, None, 6);
            assert_eq!(records.len(), length);
            assert_eq!(error.is_some(), !last_row.is_empty());
            for max_bytes in [0, 10_000, MAX_SPOOL_BYTES] {
                let spool = Spool {
                    max_bytes,
                    ..Spool::default()
                };
                for batches in [1, 6, 2, 6] {
                    assert_eq!(
                        replay(&spec, Some(&spool), batches),
                        replay(&spec, None, batches)
                    );
                }
                let spooled = spool.state.lock().unwrap().as_ref().unwrap().bytes;
                assert_eq!(
                    spooled == (length * RECORD_BYTES) as u64,
                    max_bytes == MAX_SPOOL_BYTES
                );
            }
        }
    }
}
