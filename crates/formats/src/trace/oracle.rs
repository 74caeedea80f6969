//! libCacheSim's oracleGeneral traces: records of 24 bytes, little-endian.
//!
//! A record is a 32-bit time in seconds, a 64-bit id, a 32-bit size, and the position of the next
//! request for the same id, which is not used here.

use super::TraceRecord;
use crate::open::{ByteStream, read_error};
use hopcache_diagnostics::{Error, Place, Result};
use std::io::Read;

/// The bytes in a record of an oracleGeneral trace.
pub const ORACLE_RECORD_BYTES: usize = 24;

const BUFFER_RECORDS: usize = 4096;

/// Reads the records of an oracleGeneral trace in batches.
pub(super) struct OracleReader {
    bytes: ByteStream,
    buffer: Vec<u8>,
    /// `buffer[start..end]` has been read from the file and not yet decoded.
    start: usize,
    end: usize,
    /// The records decoded so far.
    count: u64,
}

impl OracleReader {
    pub fn new(bytes: ByteStream) -> Self {
        Self {
            bytes,
            buffer: vec![0; BUFFER_RECORDS * ORACLE_RECORD_BYTES],
            start: 0,
            end: 0,
            count: 0,
        }
    }

    /// The place of a record, counted from 1.
    pub fn place(file: &Place, record: u64) -> Place {
        Place::named(format!("{file}, record {record}"))
    }

    /// Appends up to `max_records` records. It appends none only at the end of the file.
    pub fn fill(
        &mut self,
        records: &mut Vec<TraceRecord>,
        max_records: usize,
        file: &Place,
    ) -> Result<()> {
        if self.end - self.start < ORACLE_RECORD_BYTES {
            self.refill()
                .map_err(|error| error.at(&Self::place(file, self.count + 1)))?;
        }
        let (batch, _) = self.buffer[self.start..self.end].as_chunks::<ORACLE_RECORD_BYTES>();
        let batch = &batch[..max_records.min(batch.len())];
        let first = self.count + 1;
        records.extend(batch.iter().enumerate().map(|(index, bytes)| {
            let u32_at =
                |offset: usize| u32::from_le_bytes(std::array::from_fn(|i| bytes[offset + i]));
            TraceRecord {
                time: u32_at(0).into(),
                key: u64::from(u32_at(4)) | u64::from(u32_at(8)) << 32,
                size: Some(u32_at(12).into()),
                client: None,
                line: first + index as u64,
            }
        }));
        self.start += batch.len() * ORACLE_RECORD_BYTES;
        self.count += batch.len() as u64;
        Ok(())
    }

    /// Reads until the buffer holds at least one whole record, or the file ends.
    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        while self.end < ORACLE_RECORD_BYTES {
            match self
                .bytes
                .read(&mut self.buffer[self.end..])
                .map_err(|cause| read_error(&cause))?
            {
                0 if self.end == 0 => break,
                0 => {
                    let message = format!(
                        "the file is cut off: this record has {} of its 24 bytes",
                        self.end
                    );
                    return Err(
                        Error::new(message).help("copy it again; is it an oracleGeneral trace?")
                    );
                }
                count => self.end += count,
            }
        }
        Ok(())
    }
}
