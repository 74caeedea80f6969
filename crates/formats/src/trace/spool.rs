//! A text trace that is parsed once for all the runs that play it.
//!
//! The run that is furthest on parses, and adds its records to a temporary file, from which the others
//! read. If anything goes wrong there, each run parses for itself, and so meets any fault in the trace
//! just where it would have alone.

use super::{Format, Record, Spec, Trace};
use hopcache_diagnostics::{Place, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

/// How many records are read at a time.
const BATCH: usize = 256;

/// A record is four numbers of 8 bytes and its client's 4.
const RECORD: usize = 36;

/// The most that a spool's file holds: 119 million requests.
const MOST_BYTES: u64 = 4 << 30;

fn encode(record: &Record, bytes: &mut Vec<u8>) {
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

fn decode(bytes: &[u8; RECORD]) -> Record {
    let [time, key, size, line] =
        std::array::from_fn(|n| u64::from_le_bytes(bytes.as_chunks().0[n]));
    let client = u32::from_le_bytes(bytes.as_chunks().0[8]);
    let (size, client) = (
        (size != u64::MAX).then_some(size),
        (client != u32::MAX).then_some(client),
    );
    Record {
        time: f64::from_bits(time),
        key,
        size,
        client,
        line,
    }
}

/// The records of one trace, as far as any run has come.
pub struct Spool {
    most_bytes: u64,
    /// `None` until the first run reads.
    filling: Mutex<Option<Filling>>,
}

struct Filling {
    trace: Trace,
    file: File,
    bytes: u64,
    /// Whether no more will be added, though the trace may have more.
    is_stuck: bool,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            most_bytes: MOST_BYTES,
            filling: Mutex::default(),
        }
    }
}

impl std::fmt::Debug for Spool {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Spool")
    }
}

impl Spool {
    /// The batch at which `reader` stands; `None` if the spool cannot give it.
    fn read(&self, reader: &mut Playback, records: &mut Vec<Record>) -> Option<()> {
        let mut guard = self.filling.lock().ok()?;
        if guard.is_none() {
            let file = tempfile::tempfile().ok()?;
            let trace = Trace::open(&reader.own.spec).ok()?;
            *guard = Some(Filling {
                trace,
                file,
                bytes: 0,
                is_stuck: false,
            });
        }
        let (filling, buffer) = (guard.as_mut()?, &mut reader.buffer);
        let offset = reader.played * RECORD as u64;
        filling.file.seek(SeekFrom::Start(offset)).ok()?;
        if offset < filling.bytes {
            buffer.resize(
                (filling.bytes - offset).min((BATCH * RECORD) as u64) as usize,
                0,
            );
            filling.file.read_exact(buffer).ok()?;
            records.clear();
            records.extend(buffer.as_chunks().0.iter().map(decode));
        } else {
            if std::mem::replace(&mut filling.is_stuck, true) || filling.bytes >= self.most_bytes {
                return None;
            }
            filling.trace.read(records, BATCH).ok()?;
            buffer.clear();
            records.iter().for_each(|record| encode(record, buffer));
            filling.file.write_all(buffer).ok()?;
            (filling.bytes, filling.is_stuck) = (offset + buffer.len() as u64, false);
        }
        reader
            .clients
            .extend_from_slice(&filling.trace.clients()[reader.clients.len()..]);
        reader.played += records.len() as u64;
        Some(())
    }
}

/// One run's reading of a trace, through a spool if there is one.
pub struct Playback<'a> {
    own: Trace,
    spool: Option<&'a Spool>,
    /// What has come from the spool.
    played: u64,
    clients: Vec<Box<str>>,
    buffer: Vec<u8>,
}

impl<'a> Playback<'a> {
    /// All who share a spool must give the same `spec`.
    pub fn open(spec: &Spec, spool: Option<&'a Spool>) -> Result<Self> {
        let own = Trace::open(spec)?;
        let spool = spool.filter(|_| own.format() != Format::OracleGeneral);
        Ok(Self {
            own,
            spool,
            played: 0,
            clients: Vec::new(),
            buffer: Vec::new(),
        })
    }

    /// See [`Trace::format`].
    pub fn format(&self) -> Format {
        self.own.format()
    }

    /// The names of the clients so far, and perhaps of some to come.
    pub fn clients(&self) -> &[Box<str>] {
        if self.spool.is_some() {
            &self.clients
        } else {
            self.own.clients()
        }
    }

    /// See [`Trace::place`].
    pub fn place(&self, record: &Record) -> Place {
        self.own.place(record)
    }

    /// Replaces `records` with the next few. It is left empty only at the end.
    pub fn read(&mut self, records: &mut Vec<Record>) -> Result<()> {
        if let Some(spool) = self.spool {
            if spool.read(self, records).is_some() {
                return Ok(());
            }
            self.spool = None;
            for _ in 0..self.played.div_ceil(BATCH as u64) {
                self.own.read(records, BATCH)?;
            }
        }
        self.own.read(records, BATCH)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each record with its client's name, and the error that ended them.
    fn play(
        spec: &Spec,
        spool: Option<&Spool>,
        batches: usize,
    ) -> (Vec<(Record, Box<str>)>, Option<String>) {
        let (mut playback, mut all) = (Playback::open(spec, spool).unwrap(), Vec::new());
        for _ in 0..batches {
            let mut records = Vec::new();
            if let Err(error) = playback.read(&mut records) {
                return (all, Some(error.to_string()));
            }
            let name =
                |record: &Record| playback.clients()[record.client.unwrap() as usize].clone();
            all.extend(records.iter().map(|record| (*record, name(record))));
        }
        (all, None)
    }

    #[test]
    fn every_run_gets_what_it_would_have_read_alone() {
        let rows: Vec<_> = (0..1000)
            .map(|n| format!("{n}.5,c{},item{},{}\n", n / 90, n % 7, n + 1))
            .collect();
        for (ending, length) in [("", 1000), ("soon,c0,item0,1\n", 3 * BATCH)] {
            let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
            std::fs::write(
                &file,
                format!("time,client,content,size\n{}{ending}", rows.concat()),
            )
            .unwrap();
            let spec = Spec::new(file.path().into());
            let whole = play(&spec, None, 6);
            assert_eq!(
                (whole.0.len(), whole.1.is_some()),
                (length, !ending.is_empty())
            );
            for most_bytes in [0, 10_000, MOST_BYTES] {
                let spool = Spool {
                    most_bytes,
                    ..Spool::default()
                };
                for batches in [1, 6, 2, 6] {
                    assert_eq!(
                        play(&spec, Some(&spool), batches),
                        play(&spec, None, batches)
                    );
                }
                let spooled = spool.filling.lock().unwrap().as_ref().unwrap().bytes;
                assert_eq!(
                    spooled == (length * RECORD) as u64,
                    most_bytes == MOST_BYTES
                );
            }
        }
    }
}
