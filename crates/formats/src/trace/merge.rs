//! Merges the files of a trace by time.
//!
//! A file is opened only when its first time is reached, and closed at its end, so years of rotated
//! logs need few open files. Files that have no times are read one after the other, except that
//! those of different clients take turns.

use super::Trace;
use super::entry::{Action, Entry, Labels};
use super::file_reader::FileReader;
use hopcache_diagnostics::Result;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet, VecDeque};
use std::sync::Arc;

/// How many objects' names are kept, so that the first requests can be shown.
const KEPT_NAMES: usize = 1024;

/// Files that are read one after the other.
#[derive(Default)]
struct Sequence {
    unopened: VecDeque<usize>,
    reader: Option<FileReader>,
    /// The entry that has been read ahead.
    next: Option<Entry>,
    /// How many entries have been read.
    count: u64,
}

/// An integer that sorts as a finite or infinite float does.
fn sort_key(time: f64) -> i64 {
    let bits = time.to_bits() as i64;
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

/// The entries of all files.
pub(super) struct Entries {
    trace: Arc<Trace>,
    sequences: Vec<Sequence>,
    /// The sequences that have not ended, by their next time and then by their index.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    pub labels: Labels,
    /// The names of the first objects that were read.
    pub first_names: HashMap<u64, String>,
    names_to_keep: usize,
}

impl Entries {
    pub fn new(trace: &Arc<Trace>) -> Self {
        let mut sequences: Vec<Sequence> = Vec::new();
        let mut queue = BinaryHeap::new();
        let mut by_client = HashMap::new();
        for &(file, first_time) in trace.order.get().into_iter().flatten() {
            let client = &trace.spec.files[file].client;
            let index = match trace.contents.times {
                true => sequences.len(),
                false => *by_client.entry(client).or_insert(sequences.len()),
            };
            if index == sequences.len() {
                sequences.push(Sequence::default());
                queue.push(Reverse((sort_key(first_time), index)));
            }
            sequences[index].unopened.push_back(file);
        }
        Self {
            trace: trace.clone(),
            sequences,
            queue,
            labels: Labels::default(),
            first_names: HashMap::new(),
            names_to_keep: KEPT_NAMES,
        }
    }

    /// Reads on until it has found the name of each of these keys, or the trace ends.
    pub fn find_names(mut self, mut wanted: HashSet<u64>) -> Result<Vec<(u64, String)>> {
        const ENTRIES_AT_A_TIME: usize = 4096;
        let mut found = Vec::new();
        let mut entries = Vec::new();
        while !wanted.is_empty() {
            self.names_to_keep = usize::MAX;
            entries.clear();
            self.read(&mut entries, ENTRIES_AT_A_TIME)?;
            if entries.is_empty() {
                break;
            }
            found.extend(
                self.first_names
                    .drain()
                    .filter(|(key, _)| wanted.remove(key)),
            );
        }
        Ok(found)
    }

    /// Appends the next entries, until there are `limit` or the trace ends. After an error, `entries`
    /// has those before it.
    pub fn read(&mut self, entries: &mut Vec<Entry>, limit: usize) -> Result<()> {
        while entries.len() < limit {
            if let ([only], 0) = (&mut self.sequences[..], self.names_to_keep)
                && let Some(reader) = &mut only.reader
            {
                reader.read(&mut self.labels, entries, limit)?;
                if entries.len() == limit {
                    break;
                }
                only.reader = None;
            }
            match self.next()? {
                Some(entry) => entries.push(entry),
                None => break,
            }
        }
        Ok(())
    }

    /// The next entry, or `None` at the end of the trace.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Entry>> {
        if self.sequences.len() == 1 {
            return self.read_from(0);
        }
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let following = self.read_from(index)?;
            let sequence = &mut self.sequences[index];
            if let Some(entry) = &following {
                sequence.count += 1;
                let time = if self.trace.contents.times {
                    entry.time
                } else {
                    sequence.count as f64
                };
                self.queue.push(Reverse((sort_key(time), index)));
            }
            if let Some(entry) = std::mem::replace(&mut sequence.next, following) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    fn read_from(&mut self, index: usize) -> Result<Option<Entry>> {
        let sequence = &mut self.sequences[index];
        loop {
            if let Some(reader) = &mut sequence.reader
                && let Some(entry) = reader.next(&mut self.labels)?
            {
                if self.names_to_keep > 0 && entry.action == Action::Read {
                    self.names_to_keep -= 1;
                    self.first_names
                        .extend(reader.last_name().map(|name| (entry.key, name.into())));
                }
                return Ok(Some(entry));
            }
            sequence.reader = None;
            let Some(file) = sequence.unopened.pop_front() else {
                return Ok(None);
            };
            sequence.reader = self.trace.open_file(file, &mut self.labels)?;
        }
    }
}
