//! libCacheSim's oracleGeneral traces: records of 24 bytes, little-endian.
//!
//! A record is a 32-bit time in seconds, a 64-bit id, a 32-bit size, and the position of the next
//! request for the same id, which is not used here.

use super::Record;
use crate::open::{Bytes, read_fault};
use hopcache_diagnostics::{Error, Place, Result};
use std::io::Read;

/// The bytes in a record of an oracleGeneral trace.
pub const RECORD: usize = 24;

pub(super) struct Oracle {
    bytes: Bytes,
    buffer: Vec<u8>,
    /// The bytes of `buffer` that have been handed out, and those that have been read.
    start: usize,
    end: usize,
    count: u64,
}

impl Oracle {
    pub fn new(bytes: Bytes) -> Self {
        Self {
            bytes,
            buffer: vec![0; 4096 * RECORD],
            start: 0,
            end: 0,
            count: 0,
        }
    }

    pub fn place(file: &Place, record: u64) -> Place {
        Place::named(format!("{file}, record {record}"))
    }

    /// Adds up to `most` records; none only at the end.
    pub fn fill(&mut self, records: &mut Vec<Record>, most: usize, file: &Place) -> Result<()> {
        if self.end - self.start < RECORD {
            self.refill()
                .map_err(|error| error.at(&Self::place(file, self.count + 1)))?;
        }
        let (whole, _) = self.buffer[self.start..self.end].as_chunks::<RECORD>();
        let whole = &whole[..most.min(whole.len())];
        let first = self.count + 1;
        records.extend(whole.iter().enumerate().map(|(index, bytes)| {
            let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]));
            Record {
                time: word(0).into(),
                key: u64::from(word(4)) | u64::from(word(8)) << 32,
                size: Some(word(12).into()),
                client: None,
                line: first + index as u64,
            }
        }));
        self.start += whole.len() * RECORD;
        self.count += whole.len() as u64;
        Ok(())
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < RECORD {
            match self
                .bytes
                .read(&mut self.buffer[self.end..])
                .map_err(|f| read_fault(&f))?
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
