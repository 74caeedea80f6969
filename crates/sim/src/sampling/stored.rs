//! Keeps the requests and events of a trace's samples in a temporary file.

use crate::workload::Request;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::Outdated;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

const RECORD_WORDS: usize = 6;
const RECORD_BYTES: usize = 8 * RECORD_WORDS;
/// A page is written when it has this many requests.
const PAGE_REQUESTS: usize = 1024;

/// What happens to a sampled object.
pub(super) enum Record {
    Request(Request),
    Drop(Key, Outdated),
}

impl Record {
    /// The first word tells the kinds apart.
    fn encode(&self) -> [u64; RECORD_WORDS] {
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        match *self {
            Self::Request(request) => [
                pair(request.class, 0),
                request.item.key,
                request.time.to_bits(),
                request.item.size,
                request.sent,
                pair(request.client.0, request.item.origin.0),
            ],
            Self::Drop(key, Outdated::Written) => [1, key, 0, 0, 0, 0],
            Self::Drop(key, Outdated::UnknownSize) => [2, key, 0, 0, 0, 0],
            Self::Drop(key, Outdated::OlderThan(age)) => [3, key, age.to_bits(), 0, 0, 0],
            Self::Drop(key, Outdated::SmallerThan(size)) => [4, key, 0, size, 0, 0],
        }
    }

    fn decode(bytes: &[u8; RECORD_BYTES]) -> Self {
        let words = bytes.as_chunks().0;
        let [kind, key, seconds, size, sent, nodes] =
            std::array::from_fn(|index| u64::from_le_bytes(words[index]));
        let seconds = f64::from_bits(seconds);
        match kind {
            1 => Self::Drop(key, Outdated::Written),
            2 => Self::Drop(key, Outdated::UnknownSize),
            3 => Self::Drop(key, Outdated::OlderThan(seconds)),
            4 => Self::Drop(key, Outdated::SmallerThan(size)),
            _ => Self::Request(Request {
                time: seconds,
                item: Item::new(key, size, NodeId(nodes as u32)),
                sent,
                client: NodeId((nodes >> 32) as u32),
                chunk: 0,
                class: (kind >> 32) as u32,
            }),
        }
    }
}

fn file_error(error: io::Error) -> Error {
    Error::failure(format!("cannot keep the trace's samples: {error}"))
        .help("make room in the folder for temporary files, or name another in TMPDIR")
}

/// The records of one sample.
#[derive(Default)]
struct Pages {
    /// Where its pages are in the file. Each has at least one request.
    written: Vec<Range<u64>>,
    /// The page that is being filled, and how many requests it has.
    open: Vec<u8>,
    open_requests: usize,
}

/// The records of several samples.
pub(super) struct SampleFile {
    file: Mutex<File>,
    length: u64,
    samples: Vec<Pages>,
}

impl SampleFile {
    pub fn new(samples: usize) -> Result<Self> {
        Ok(Self {
            file: Mutex::new(tempfile::tempfile().map_err(file_error)?),
            length: 0,
            samples: (0..samples).map(|_| Pages::default()).collect(),
        })
    }

    pub fn push(&mut self, sample: usize, record: &Record) -> Result<()> {
        let pages = &mut self.samples[sample];
        pages
            .open
            .extend(record.encode().map(u64::to_le_bytes).as_flattened());
        pages.open_requests += usize::from(matches!(record, Record::Request(_)));
        if pages.open_requests == PAGE_REQUESTS {
            self.close_page(sample)?;
        }
        Ok(())
    }

    /// Writes what is left. It must be called before any page is read.
    pub fn finish(&mut self) -> Result<()> {
        (0..self.samples.len()).try_for_each(|sample| self.close_page(sample))
    }

    fn close_page(&mut self, sample: usize) -> Result<()> {
        let pages = &mut self.samples[sample];
        if pages.open_requests > 0 {
            let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
            file.write_all(&pages.open).map_err(file_error)?;
            let start = self.length;
            self.length += pages.open.len() as u64;
            pages.written.push(start..self.length);
        }
        pages.open.clear();
        pages.open_requests = 0;
        Ok(())
    }

    /// The records of a page, counted from 0. There are none beyond the last page.
    pub fn read(&self, sample: usize, page: usize) -> Result<Vec<Record>> {
        let Some(range) = self.samples[sample].written.get(page) else {
            return Ok(Vec::new());
        };
        let mut bytes = vec![0; (range.end - range.start) as usize];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(range.start))
            .map_err(file_error)?;
        file.read_exact(&mut bytes).map_err(file_error)?;
        drop(file);
        Ok(bytes.as_chunks().0.iter().map(Record::decode).collect())
    }
}
