//! Parses a text trace once for all the runs that replay it.
//!
//! Whichever run comes near the end of what has been parsed parses some more, and appends it to a
//! temporary file, the spool. Meanwhile the other runs read the spool, so that none waits. If the
//! spool fails or fills up, each run goes on by parsing the trace itself, so it meets any error in the
//! trace exactly where it would have without a spool.

mod encoding;
mod file;

use super::record::Batch;
use super::{Records, Trace};
use crate::messages::{self, Held};
use encoding::{decode, encode};
use file::SharedFile;
use hopcache_diagnostics::Result;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

/// How many records are read at a time.
const BATCH_RECORDS: usize = 256;

/// How many batches are written or read at a time, as one block.
const BLOCK_BATCHES: u64 = 16;
/// A run parses another block if fewer than this are ahead of it, unless another run is doing so.
const BLOCKS_AHEAD: usize = 8;

/// The size limit of a spool, which holds 130 million requests.
const MAX_SPOOL_BYTES: u64 = 6 << 30;

/// The parsed batches of one trace, a little further than any run has read. Runs on several threads
/// may share it.
pub struct Spool {
    max_bytes: u64,
    /// It is created when the first run reads, and is `None` if that fails.
    file: OnceLock<Option<SharedFile>>,
    writer: Mutex<Writer>,
    contents: Mutex<SpoolContents>,
}

/// The parser that all runs share.
#[derive(Default)]
enum Writer {
    #[default]
    Unopened,
    Open {
        parser: Box<Records>,
        buffer: Vec<u8>,
    },
    /// The trace has ended or the spool has failed. The parser's tables of objects are freed.
    Closed,
}

/// What has been spooled.
#[derive(Default)]
struct SpoolContents {
    /// Where each block ends in the file.
    ends: Vec<u64>,
    clients: Vec<Box<str>>,
    /// The messages of any batch that has some, by its index.
    messages: BTreeMap<u64, Held>,
    /// Whether the last batch is the empty one that ends the trace.
    is_complete: bool,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            max_bytes: MAX_SPOOL_BYTES,
            file: OnceLock::new(),
            writer: Mutex::default(),
            contents: Mutex::default(),
        }
    }
}

impl std::fmt::Debug for Spool {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Spool")
    }
}

impl Spool {
    fn file(&self) -> Option<&SharedFile> {
        self.file.get_or_init(|| SharedFile::new().ok()).as_ref()
    }

    fn blocks(&self) -> Option<usize> {
        Some(self.contents.lock().ok()?.ends.len())
    }

    /// Parses and appends one block. If that fails, the spool never grows again.
    fn append_block(&self, writer: &mut Writer, trace: &Arc<Trace>) -> Option<()> {
        let (mut parser, mut buffer) = match std::mem::replace(writer, Writer::Closed) {
            Writer::Unopened => (Box::new(trace.records().ok()?), Vec::new()),
            Writer::Open { parser, buffer } => (parser, buffer),
            Writer::Closed => return None,
        };
        let (blocks, start) = {
            let ends = &self.contents.lock().ok()?.ends;
            (ends.len() as u64, ends.last().copied().unwrap_or(0))
        };
        if start >= self.max_bytes {
            return None;
        }

        let mut batch = Batch::default();
        let mut new_messages = Vec::new();
        buffer.clear();
        for index in (blocks * BLOCK_BATCHES..).take(BLOCK_BATCHES as usize) {
            let (outcome, held) = messages::hold(|| parser.read(&mut batch, BATCH_RECORDS));
            outcome.ok()?;
            new_messages.extend((!held.is_empty()).then_some((index, held)));
            encode(&batch, &mut buffer);
            if batch.records.is_empty() {
                break;
            }
        }
        self.file()?.write_at(start, &buffer).ok()?;

        let contents = &mut *self.contents.lock().ok()?;
        contents.ends.push(start + buffer.len() as u64);
        contents.messages.extend(new_messages);
        let new_clients = &parser.clients()[contents.clients.len()..];
        contents.clients.extend_from_slice(new_clients);
        contents.is_complete = batch.records.is_empty();
        if !contents.is_complete {
            *writer = Writer::Open { parser, buffer };
        }
        Some(())
    }

    /// Gives `cursor` its next block. Returns `None` if the spool cannot supply it.
    fn read_block(&self, trace: &Arc<Trace>, cursor: &mut Cursor) -> Option<()> {
        let index = (cursor.batches / BLOCK_BATCHES) as usize;
        if self.blocks()? <= index {
            let mut writer = self.writer.lock().ok()?;
            if self.blocks()? <= index {
                self.append_block(&mut writer, trace)?;
            }
        } else if self.blocks()? <= index + BLOCKS_AHEAD
            && let Ok(mut writer) = self.writer.try_lock()
        {
            self.append_block(&mut writer, trace);
        }

        let contents = self.contents.lock().ok()?;
        let start = index.checked_sub(1).map_or(0, |last| contents.ends[last]);
        cursor
            .block
            .resize((contents.ends[index] - start) as usize, 0);
        cursor.offset = 0;
        let new_clients = &contents.clients[cursor.clients.len()..];
        cursor.clients.extend_from_slice(new_clients);
        let messages = contents
            .messages
            .range(cursor.batches..cursor.batches + BLOCK_BATCHES);
        cursor.messages = messages
            .map(|(&index, held)| (index, held.clone()))
            .collect();
        drop(contents);
        self.file()?.read_at(start, &mut cursor.block).ok()
    }

    /// Replaces `batch` with the next one for `cursor`. Returns `None` if the spool cannot supply it.
    fn read(&self, trace: &Arc<Trace>, cursor: &mut Cursor, batch: &mut Batch) -> Option<()> {
        if cursor.has_ended {
            batch.clear();
            return Some(());
        }
        if cursor.offset == cursor.block.len() {
            self.read_block(trace, cursor)?;
        }
        if let Some(held) = cursor.messages.get(&cursor.batches) {
            held.release();
        }
        cursor.offset += decode(&cursor.block[cursor.offset..], batch);
        cursor.batches += 1;
        cursor.has_ended = batch.records.is_empty();
        Some(())
    }
}

/// One run's position in a spool.
#[derive(Default)]
struct Cursor {
    /// How many batches the spool has supplied.
    batches: u64,
    has_ended: bool,
    /// The current block, and where its next batch starts.
    block: Vec<u8>,
    offset: usize,
    /// The messages of that block's batches.
    messages: BTreeMap<u64, Held>,
    /// A copy of the client names in the spool.
    clients: Vec<Box<str>>,
}

/// One run's reader of a trace, which uses a shared [`Spool`] if it is given one.
pub struct SpooledTrace<'a> {
    trace: &'a Arc<Trace>,
    /// This run's own parser, which is read only when there is no spool.
    private_parser: Records,
    spool: Option<&'a Spool>,
    cursor: Cursor,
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
            cursor: Cursor::default(),
        })
    }

    /// See [`Records::clients`].
    pub fn clients(&self) -> &[Box<str>] {
        if self.spool.is_some() {
            &self.cursor.clients
        } else {
            self.private_parser.clients()
        }
    }

    /// Replaces `batch` with the next one. It has no requests only at the end of the trace.
    pub fn read(&mut self, batch: &mut Batch) -> Result<()> {
        if let Some(spool) = self.spool {
            if spool.read(self.trace, &mut self.cursor, batch).is_some() {
                return Ok(());
            }
            // Continue without the spool, after skipping the batches that it supplied.
            self.spool = None;
            for _ in 0..self.cursor.batches {
                self.private_parser.read(batch, BATCH_RECORDS)?;
            }
        }
        self.private_parser.read(batch, BATCH_RECORDS)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{TraceRecord, TraceSpec};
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
        let rows: String = (0..15_000).map(row).collect();
        for (last_row, length) in [
            ("", 9000),
            ("soon,c0,item0,1,GET,200,1\n", 35 * BATCH_RECORDS),
        ] {
            let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
            std::fs::write(
                &file,
                format!("time,client,content,size,method,status,ttl\n{rows}{last_row}"),
            )
            .unwrap();
            let trace = Trace::open(TraceSpec::new(file.path())).unwrap();
            let (_, names, error) = replay(&trace, None, 40);
            assert_eq!(names.len(), length);
            assert_eq!(error.is_some(), !last_row.is_empty());
            for max_bytes in [0, 10_000, MAX_SPOOL_BYTES] {
                let spool = Spool {
                    max_bytes,
                    ..Spool::default()
                };
                for batches in [1, 40, 17, 40] {
                    assert_eq!(
                        replay(&trace, Some(&spool), batches),
                        replay(&trace, None, batches)
                    );
                }
                std::thread::scope(|scope| {
                    let spool = Arc::new(Spool {
                        max_bytes,
                        ..Spool::default()
                    });
                    for _ in 0..3 {
                        let (spool, trace) = (spool.clone(), &trace);
                        scope.spawn(move || {
                            assert_eq!(replay(trace, Some(&spool), 40), replay(trace, None, 40))
                        });
                    }
                });
                let is_complete = spool.contents.lock().unwrap().is_complete;
                assert_eq!(is_complete, max_bytes == MAX_SPOOL_BYTES && error.is_none());
            }
        }
    }
}
