//! libCacheSim's binary traces, whose numbers are little-endian.
//!
//! Every record starts with a 32-bit time in seconds and a 64-bit id. An oracleGeneral file has no
//! header. An lcs file has one of 8192 bytes, whose version decides the rest of a record:
//!
//! | Version | Bytes | From byte 12 |
//! |---|---|---|
//! | oracleGeneral, 1 | 24 | A 32-bit size |
//! | 2 | 28 | A 32-bit size, an 8-bit operation, a 24-bit tenant |
//! | 3 | 36 | A 64-bit size, an 8-bit operation, a 24-bit tenant, a 32-bit time to live |
//! | 4 to 8 | 40 to 100 | As in version 3 |
//!
//! The position of the next request for the same id follows, and in versions 4 to 8 some features.
//! Neither is used here, and nor is the tenant.

use super::entry::{Action, Entry, Response};
use super::files::TraceFile;
use super::format::TraceFormat;
use super::values;
use crate::open::{ByteStream, open, read_error};
use hopcache_diagnostics::{Error, Place, Result};
use std::io::Read;

/// The bytes in a record of an oracleGeneral trace.
pub const ORACLE_RECORD_BYTES: usize = 24;
/// The first and the last 8 bytes of an lcs header.
pub(super) const LCS_MAGIC: u64 = 0x1234_5678_9ABC_DEF0;

const LCS_HEADER_BYTES: usize = 8192;
/// The bytes in a record of each version, from 1.
const LCS_RECORD_BYTES: [usize; 8] = [24, 28, 36, 40, 44, 52, 68, 100];
const BUFFER_RECORDS: usize = 4096;

/// The number in `N` bytes of a record.
#[inline]
pub(super) fn number_at<const N: usize>(record: &[u8], offset: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&record[offset..offset + N]);
    u64::from_le_bytes(bytes)
}

/// Reads the records of a binary trace.
pub(super) struct BinaryReader {
    bytes: ByteStream,
    file: Place,
    pub record_bytes: usize,
    buffer: Vec<u8>,
    /// `buffer[start..end]` has been read from the file and not yet taken.
    start: usize,
    end: usize,
    /// The records taken so far.
    pub count: u64,
}

impl BinaryReader {
    pub fn open(file: &TraceFile, format: TraceFormat) -> Result<Self> {
        let place = file.place();
        let mut bytes = open(&file.path, &place)?;
        let record_bytes = match format {
            TraceFormat::Lcs => read_lcs_header(&mut bytes).map_err(|error| error.at(&place))?,
            _ => ORACLE_RECORD_BYTES,
        };
        Ok(Self {
            bytes,
            file: place,
            record_bytes,
            buffer: vec![0; BUFFER_RECORDS * record_bytes],
            start: 0,
            end: 0,
            count: 0,
        })
    }

    /// The place of a record, counted from 1.
    pub fn place(file: &Place, record: u64) -> Place {
        Place::named(format!("{file}, record {record}"))
    }

    pub fn has_operations(&self) -> bool {
        self.record_bytes > ORACLE_RECORD_BYTES
    }

    pub fn has_ttls(&self) -> bool {
        self.record_bytes >= LCS_RECORD_BYTES[2]
    }

    /// Takes up to `max_records` whole records. It takes none only at the end of the file.
    #[inline]
    pub fn take(&mut self, max_records: usize) -> Result<&[u8]> {
        if self.end - self.start < self.record_bytes {
            self.refill()
                .map_err(|error| error.at(&Self::place(&self.file, self.count + 1)))?;
        }
        let records = max_records.min((self.end - self.start) / self.record_bytes);
        let start = self.start;
        self.start += records * self.record_bytes;
        self.count += records as u64;
        Ok(&self.buffer[start..self.start])
    }

    /// The next record, or `None` at the end of the file. With `as_logged`, it is always a read.
    pub fn next_entry(&mut self, as_logged: bool) -> Result<Option<Entry>> {
        let (has_operations, has_ttls) = (self.has_operations() && !as_logged, self.has_ttls());
        let record = self.take(1)?;
        if record.is_empty() {
            return Ok(None);
        }
        let (size, operation, ttl) = match has_ttls {
            true => (
                number_at::<8>(record, 12),
                record[20],
                number_at::<4>(record, 24),
            ),
            false => (number_at::<4>(record, 12), record[16], 0),
        };
        let mut entry = Entry::read_of(number_at::<8>(record, 4));
        entry.time = number_at::<4>(record, 0) as f64;
        entry.line = self.count;
        entry.bytes = Some(
            values::check_size(size)
                .map_err(|error| error.at(&Self::place(&self.file, entry.line)))?,
        );
        entry.ttl = (ttl > 0 && !as_logged).then_some(ttl as f64);
        if has_operations {
            entry.response = Response::Value;
            entry.action = match operation {
                // A trace that has no operations is converted with 0 or 15 in this field.
                0 | 1 | 2 | 12 | 15 | 255 => Action::Read,
                3..=6 | 13 | 14 => Action::Write,
                7 | 8 | 10 | 11 => Action::Change,
                9 => Action::Delete,
                _ => {
                    let error = Error::new(format!(
                        "{operation} is not one of libCacheSim's operations"
                    ));
                    return Err(error
                        .at(&Self::place(&self.file, entry.line))
                        .help("is the file damaged?"));
                }
            };
        }
        Ok(Some(entry))
    }

    /// Reads until the buffer holds at least one whole record, or the file ends.
    fn refill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.end -= self.start;
        self.start = 0;
        while self.end < self.record_bytes {
            match self
                .bytes
                .read(&mut self.buffer[self.end..])
                .map_err(|cause| read_error(&cause))?
            {
                0 if self.end == 0 => break,
                0 => {
                    let (found, whole) = (self.end, self.record_bytes);
                    let message = format!(
                        "the file is cut off: this record has {found} of its {whole} bytes"
                    );
                    return Err(Error::new(message)
                        .help("copy it again; is it one of libCacheSim's traces?"));
                }
                count => self.end += count,
            }
        }
        Ok(())
    }
}

/// Returns the bytes in each record.
fn read_lcs_header(bytes: &mut ByteStream) -> Result<usize> {
    let mut header = [0; LCS_HEADER_BYTES];
    bytes
        .read_exact(&mut header)
        .map_err(|cause| read_error(&cause))?;
    if [0, LCS_HEADER_BYTES - 8].map(|offset| number_at::<8>(&header, offset)) != [LCS_MAGIC; 2] {
        let error = Error::new("this file does not have the 8192-byte header of an lcs trace");
        return Err(error.help("if it is from an old libCacheSim, convert it to oracleGeneral"));
    }
    let version = number_at::<8>(&header, 8);
    let record_bytes = LCS_RECORD_BYTES.get((version as usize).wrapping_sub(1));
    record_bytes.copied().ok_or_else(|| {
        Error::new(format!("this lcs trace has version {version}"))
            .help("the versions that can be read are 1 to 8")
    })
}
