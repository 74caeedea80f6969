//! NFD's management protocol, as far as applications and status tools need it.

mod commands;
mod datasets;

use crate::forwarder::{FaceId, Forwarder};
use crate::wire::component::{SEGMENT, VERSION};
use crate::wire::tlv::Element;
use crate::wire::{Data, Frame, Interest, MOST_PACKET_BYTES, NameBuf, tlv};
use commands::{Parameters, Response};
use std::collections::VecDeque;

const FRESHNESS_MS: u64 = 1000;
const SEGMENT_BYTES: usize = 8000;
/// How many datasets are kept, for the fetching of their later segments.
const KEPT: usize = 8;

/// The types of the elements that commands and datasets share.
mod field {
    pub const FACE_ID: u64 = 105;
    pub const COST: u64 = 106;
    pub const FLAGS: u64 = 108;
    pub const EXPIRATION: u64 = 109;
    pub const ORIGIN: u64 = 111;
    pub const URI: u64 = 114;
    pub const LOCAL_URI: u64 = 129;
    pub const PERSISTENCY: u64 = 133;
}

pub(crate) struct Management {
    started_at: u64,
    version: u64,
    /// By name and version.
    datasets: VecDeque<(NameBuf, Vec<u8>)>,
}

impl Management {
    pub fn new(now: u64) -> Self {
        Self {
            started_at: now,
            version: 0,
            datasets: VecDeque::new(),
        }
    }

    fn segment(&self, (name, content): &(NameBuf, Vec<u8>), number: u64) -> Option<Vec<u8>> {
        // The name, the digest and the headers must fit beside it.
        let size = SEGMENT_BYTES
            .min(MOST_PACKET_BYTES.checked_sub(name.as_name().0.len() + 200)?)
            .max(1);
        let last = (content.len().saturating_sub(1) / size) as u64;
        let part = content
            .chunks(size)
            .nth(number.try_into().ok()?)
            .or((number == 0).then_some(&[]))?;
        Some(Data::encode(
            name.clone().with_number(SEGMENT, number).as_name(),
            FRESHNESS_MS,
            Some(last),
            part,
        ))
    }
}

impl Forwarder<'_> {
    /// Answers an Interest under `/localhost/nfd` or `/localhop/nfd`, and says whether it was one.
    pub(crate) fn manage(
        &mut self,
        face: FaceId,
        interest: &Interest,
        token: Option<&[u8]>,
    ) -> bool {
        let parts: Vec<_> = interest.name.components().collect();
        let word = |index: usize| parts.get(index).map_or(&[][..], |part| part.value);
        if word(1) != b"nfd" {
            return false;
        }
        let parameters = Parameters::decode(word(4));
        let respond = |response: Response| {
            Some(Data::encode(
                interest.name,
                FRESHNESS_MS,
                None,
                &response.encode(),
            ))
        };
        let answer = if !self.faces.get(face).is_some_and(|face| face.is_local) {
            respond(Response::refusal(
                403,
                "only local faces may manage this router",
                parameters.unwrap_or_default(),
            ))
        } else if let [
            ..,
            Element { kind: VERSION, .. },
            Element {
                kind: SEGMENT,
                value,
                wire,
            },
        ] = parts[..]
        {
            let is_named = |dataset: &&(NameBuf, _)| {
                Some(dataset.0.as_name().0) == interest.name.0.strip_suffix(wire)
            };
            let found = self
                .management
                .datasets
                .iter()
                .find(is_named)
                .zip(tlv::number(value).ok());
            found.and_then(|(dataset, number)| self.management.segment(dataset, number))
        } else if let Some(content) = self.dataset(word(2), word(3), word(4)) {
            let management = &mut self.management;
            management.version = self.now.max(management.version + 1);
            management.datasets.truncate(KEPT - 1);
            management.datasets.push_front((
                interest
                    .name
                    .to_buf()
                    .with_number(VERSION, management.version),
                content,
            ));
            management.segment(&management.datasets[0], 0)
        } else {
            respond(self.command(face, word(2), word(3), parameters))
        };
        if let Some(data) = answer.filter(|data| data.len() <= MOST_PACKET_BYTES) {
            self.faces.send(
                face,
                Frame {
                    token,
                    ..Frame::of(&data)
                },
            );
        }
        true
    }
}
