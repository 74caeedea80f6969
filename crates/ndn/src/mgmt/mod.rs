//! The parts of NFD's management protocol that applications and status tools need.
//!
//! A request is an Interest named `/localhost/nfd/MODULE/VERB/ARGUMENT`. It is either a control
//! command, which changes the router, or a request for a status dataset.

mod commands;
mod datasets;
mod segments;

use crate::face::FaceId;
use crate::fw::Forwarder;
use crate::wire::component::{SEGMENT, VERSION};
use crate::wire::tlv::{self, Element};
use crate::wire::{Data, Frame, Interest, MAX_PACKET_BYTES, Name};
use commands::{ControlParameters, ControlResponse};
pub(crate) use segments::DatasetCache;

/// The freshness period of every response.
const FRESHNESS_MS: u64 = 1000;

/// The TLV types that commands and datasets share.
mod field {
    pub const FACE_ID: u64 = 105;
    pub const COST: u64 = 106;
    pub const FLAGS: u64 = 108;
    pub const EXPIRATION_PERIOD: u64 = 109;
    pub const ORIGIN: u64 = 111;
    pub const URI: u64 = 114;
    pub const LOCAL_URI: u64 = 129;
    pub const FACE_PERSISTENCY: u64 = 133;
}

impl Forwarder<'_> {
    /// Takes an Interest under `/localhost` or `/localhop`. If the next component is `nfd`, answers
    /// it and returns true.
    pub(crate) fn handle_management(
        &mut self,
        face: FaceId,
        interest: &Interest,
        pit_token: Option<&[u8]>,
    ) -> bool {
        let components: Vec<_> = interest.name.components().collect();
        if components
            .get(1)
            .is_none_or(|second| second.value != b"nfd")
        {
            return false;
        }
        if let Some(data) = self.management_response(face, interest.name, &components)
            && data.len() <= MAX_PACKET_BYTES
        {
            self.faces.send(
                face,
                Frame {
                    pit_token,
                    ..Frame::bare(&data)
                },
            );
        }
        true
    }

    /// The Data that answers a request. A request for a segment that does not exist gets none.
    fn management_response(
        &mut self,
        face: FaceId,
        name: Name,
        components: &[Element],
    ) -> Option<Vec<u8>> {
        let value_at = |index: usize| components.get(index).map_or(&[][..], |part| part.value);
        let [module, verb, argument] = [2, 3, 4].map(value_at);
        let parameters = ControlParameters::decode(argument);
        let as_data =
            |response: ControlResponse| Data::encode(name, FRESHNESS_MS, None, &response.encode());

        if !self.faces.get(face).is_some_and(|face| face.is_local) {
            let response =
                ControlResponse::new(commands::NOT_LOCAL, parameters.unwrap_or_default());
            return Some(as_data(response));
        }
        if let [.., version, segment] = components
            && version.kind == VERSION
            && segment.kind == SEGMENT
        {
            let versioned_name = Name(name.0.strip_suffix(segment.wire)?);
            return self
                .datasets
                .segment(versioned_name, tlv::number(segment.value).ok()?);
        }
        if let Some(content) = self.dataset(module, verb, argument) {
            return self.datasets.publish(name, content, self.now);
        }
        Some(as_data(self.run_command(face, module, verb, parameters)))
    }
}
