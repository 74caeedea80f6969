//! Describes a face: in the dataset, in an event, and in the response to a command.

use super::control::ControlParameters;
use super::datasets::put_packet_counters;
use super::field::*;
use crate::face::{Face, FaceId, Persistency};
use crate::fw::{Forwarder, UDP_IDLE_TIMEOUT_MS};
use crate::wire::tlv::{self, Element, Put};

const FACE_SCOPE: u64 = 132;
const LINK_TYPE: u64 = 134;
const POINT_TO_POINT: u64 = 0;

fn flags(face: &Face) -> u64 {
    u64::from(face.has_local_fields)
        | u64::from(face.is_reliable()) << 1
        | u64::from(face.congestion.is_enabled) << 2
}

fn put_kind(face: &Face, out: &mut Vec<u8>) {
    out.put_number(FACE_SCOPE, face.is_local.into());
    out.put_number(FACE_PERSISTENCY, face.persistency as u64);
    out.put_number(LINK_TYPE, POINT_TO_POINT);
}

/// Whether the fields of a FaceStatus meet one condition of a FaceQueryFilter.
pub(super) fn meets_condition(status: &[u8], condition: Element) -> bool {
    const URI_SCHEME: u64 = 131;

    tlv::elements(status).any(|field| match (condition.kind, field.kind) {
        (URI_SCHEME, URI | LOCAL_URI) => {
            field.value.split(|&byte| byte == b':').next() == Some(condition.value)
        }
        _ if field.kind != condition.kind => false,
        (URI | LOCAL_URI, _) => field.value == condition.value,
        _ => tlv::number(field.value) == tlv::number(condition.value),
    })
}

impl Forwarder {
    /// A neighbour that has connected is shown with that connection's URI, by which a routing daemon
    /// finds it.
    fn put_id_and_uris(&self, id: FaceId, face: &Face, out: &mut Vec<u8>) {
        let connection = face
            .carrier
            .and_then(|id| self.faces.get(id))
            .unwrap_or(face);
        out.put_number(FACE_ID, id);
        out.put(URI, connection.uri.as_bytes());
        out.put(LOCAL_URI, face.local_uri.as_bytes());
    }

    fn put_link_settings(&self, face: &Face, out: &mut Vec<u8>) {
        out.put_number(MARKING_INTERVAL, face.congestion.interval_ns);
        out.put_number(CONGESTION_THRESHOLD, face.congestion.threshold_bytes);
        out.put_number(MTU, self.faces.mtu(face) as u64);
    }

    /// The fields of a FaceStatus.
    pub(super) fn face_status(&self, id: FaceId, face: &Face) -> Vec<u8> {
        const N_IN_BYTES: u64 = 148;
        const N_OUT_BYTES: u64 = 149;

        let mut out = Vec::new();
        self.put_id_and_uris(id, face, &mut out);
        if face.is_datagram && face.persistency == Persistency::OnDemand {
            let closes_at = face.last_received_at + UDP_IDLE_TIMEOUT_MS;
            out.put_number(EXPIRATION_PERIOD, closes_at.saturating_sub(self.now));
        }
        put_kind(face, &mut out);
        self.put_link_settings(face, &mut out);
        put_packet_counters(&mut out, face.received, face.sent);
        out.put_number(N_IN_BYTES, face.received.bytes);
        out.put_number(N_OUT_BYTES, face.sent.bytes);
        out.put_number(FLAGS, flags(face));
        out
    }

    pub(super) fn put_face_event_fields(&self, id: FaceId, face: &Face, out: &mut Vec<u8>) {
        self.put_id_and_uris(id, face, out);
        put_kind(face, out);
        out.put_number(FLAGS, flags(face));
    }

    /// The response to `faces/create`, which has the URIs, or to `faces/update`, which must not.
    pub(super) fn describe_face(&self, id: FaceId, with_uris: bool) -> ControlParameters {
        let mut out = Vec::new();
        if let Some(face) = self.faces.get(id) {
            match with_uris {
                true => self.put_id_and_uris(id, face, &mut out),
                false => out.put_number(FACE_ID, id),
            }
            self.put_link_settings(face, &mut out);
            out.put_number(FLAGS, flags(face));
            out.put_number(FACE_PERSISTENCY, face.persistency as u64);
        }
        ControlParameters::default().with_all(&out)
    }
}
