//! Versioning and segmentation of status datasets.
//!
//! The first Interest for a dataset creates a version of it, and gets segment 0. The client then
//! asks for the other segments of that version by name.

use super::FRESHNESS_MS;
use crate::wire::component::{SEGMENT, VERSION};
use crate::wire::{Data, MAX_PACKET_BYTES, Name, NameBuf};
use std::collections::VecDeque;

const MAX_SEGMENT_BYTES: usize = 8000;
/// The room left in a packet for its segment number, signature and TLV headers.
const PACKET_OVERHEAD: usize = 200;
const MAX_CACHED_VERSIONS: usize = 8;

/// The latest versions of datasets, newest first.
#[derive(Default)]
pub(crate) struct DatasetCache {
    last_version: u64,
    versions: VecDeque<DatasetVersion>,
}

struct DatasetVersion {
    /// The dataset's name, ending with the version.
    name: NameBuf,
    content: Vec<u8>,
}

impl DatasetCache {
    /// Stores a new version of the dataset `name`, and returns its first segment. The version
    /// number is the time `now` in milliseconds, or later if that is taken.
    pub(super) fn publish(&mut self, name: Name, content: Vec<u8>, now: u64) -> Option<Vec<u8>> {
        self.last_version = now.max(self.last_version + 1);
        let name = name.to_buf().with_number(VERSION, self.last_version);
        self.versions.truncate(MAX_CACHED_VERSIONS - 1);
        self.versions.push_front(DatasetVersion { name, content });
        self.versions[0].segment(0)
    }

    /// A segment of a version that is still cached, as a Data packet.
    pub(super) fn segment(&self, versioned_name: Name, number: u64) -> Option<Vec<u8>> {
        let mut versions = self.versions.iter();
        versions
            .find(|version| version.name.as_name() == versioned_name)?
            .segment(number)
    }
}

impl DatasetVersion {
    fn segment(&self, number: u64) -> Option<Vec<u8>> {
        let room = MAX_PACKET_BYTES.checked_sub(self.name.as_name().0.len() + PACKET_OVERHEAD)?;
        let size = room.clamp(1, MAX_SEGMENT_BYTES);
        let last = (self.content.len().saturating_sub(1) / size) as u64;
        let payload = match self.content.chunks(size).nth(number.try_into().ok()?) {
            Some(payload) => payload,
            // An empty dataset has one empty segment.
            None if number == 0 => &[],
            None => return None,
        };
        let name = self.name.clone().with_number(SEGMENT, number);
        Some(Data::encode(
            name.as_name(),
            FRESHNESS_MS,
            Some(last),
            payload,
        ))
    }
}
