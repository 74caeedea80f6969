//! The bytes of a batch in a spool.

use crate::trace::record::{Batch, ObjectSize, Outdated, Reason, TraceEvent, TraceRecord};

/// A batch is spooled as 64-bit words: its numbers of records and events, and then those.
const HEADER_WORDS: usize = 2;
const RECORD_WORDS: usize = 6;
const EVENT_WORDS: usize = 3;
/// Stands for a size that is absent, and the word below it for one that is unknown.
const ABSENT: u64 = u64::MAX;
/// A file's index has this many bits, and a line's number has the rest of its word.
const FILE_BITS: u32 = 20;

#[inline]
fn put<const N: usize>(bytes: &mut Vec<u8>, words: [u64; N]) {
    bytes.extend_from_slice(words.map(u64::to_le_bytes).as_flattened());
}

/// Appends a batch to `bytes`.
pub(super) fn encode(batch: &Batch, bytes: &mut Vec<u8>) {
    put(
        bytes,
        [batch.records.len() as u64, batch.events.len() as u64],
    );
    for record in &batch.records {
        let size = match record.size {
            ObjectSize::Absent => ABSENT,
            ObjectSize::Unknown => ABSENT - 1,
            ObjectSize::Known(size) => size,
        };
        let labels = u64::from(record.client.unwrap_or(u32::MAX)) << 32 | u64::from(record.class);
        let place = record.line << FILE_BITS | u64::from(record.file);
        put(
            bytes,
            [
                record.time.to_bits(),
                record.key,
                size,
                record.sent,
                labels,
                place,
            ],
        );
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
        put(bytes, [(index as u64) << 8 | kind, first, second]);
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

/// Replaces `batch` with the one that `bytes` starts with. Returns its length in bytes.
pub(super) fn decode(bytes: &[u8], batch: &mut Batch) -> usize {
    let [records, events] = words(bytes).map(|count| 8 * count as usize);
    let (records, rest) = bytes[8 * HEADER_WORDS..].split_at(records * RECORD_WORDS);
    let events = &rest[..events * EVENT_WORDS];
    batch.clear();
    batch
        .records
        .extend(records.as_chunks().0.iter().map(decode_record));
    batch
        .events
        .extend(events.as_chunks().0.iter().map(decode_event));
    8 * HEADER_WORDS + records.len() + events.len()
}
