//! The commands that create, change and destroy faces.

use super::Requester;
use super::control::*;
use super::field::*;
use crate::Address;
use crate::face::{Face, FaceId, MIN_MTU, Persistency};
use crate::fw::Forwarder;
use crate::wire::MAX_PACKET_BYTES;
use std::fmt::Display;

/// How long `faces/create` waits for a TCP connection, as in NFD.
const CONNECT_TIMEOUT_MS: u64 = 4000;
const MAX_WAITING_COMMANDS: usize = 256;
/// The fields of [`FaceSettings`].
const SETTINGS: [u64; 6] = [
    FACE_PERSISTENCY,
    MARKING_INTERVAL,
    CONGESTION_THRESHOLD,
    MTU,
    FLAGS,
    MASK,
];

const FACE_EXISTS: Status = status(409, "a face with this URI exists");
const FACES_FULL: Status = status(503, "the table of faces is full");

/// A `faces/create` whose face has not connected yet.
pub(super) struct FaceCreation {
    requester: Requester,
    request: ControlParameters,
    face: FaceId,
    /// Whether an earlier command has created the face.
    is_repeat: bool,
    deadline: u64,
}

/// What a command asks to change.
struct FaceSettings {
    persistency: Option<Persistency>,
    local_fields: Option<bool>,
    reliability: Option<bool>,
    marking: Option<bool>,
    marking_interval_ns: Option<u64>,
    threshold_bytes: Option<u64>,
    mtu: Option<u64>,
}

impl FaceSettings {
    fn decode(request: &ControlParameters) -> Result<Self, Status> {
        let [local_fields, reliability, marking] = request.flags()?;
        let known = [
            Persistency::Persistent,
            Persistency::OnDemand,
            Persistency::Permanent,
        ];
        let by_code = |code| {
            known
                .into_iter()
                .find(|&it| it as u64 == code)
                .ok_or(MALFORMED)
        };
        Ok(Self {
            persistency: request.number(FACE_PERSISTENCY).map(by_code).transpose()?,
            local_fields,
            reliability,
            marking,
            marking_interval_ns: request.number(MARKING_INTERVAL),
            threshold_bytes: request.number(CONGESTION_THRESHOLD),
            mtu: request.number(MTU),
        })
    }

    /// Why a face cannot have these settings, if it cannot.
    fn conflict(&self, face: &Face) -> Option<&'static str> {
        let can_reconnect = matches!(face.address(), Some(Address::Tcp(_) | Address::Udp(_)));
        let changes_persistency = self.persistency.is_some_and(|new| new != face.persistency);
        Some(if self.local_fields == Some(true) && !face.is_local {
            "only a local face can have local fields"
        } else if self.reliability == Some(true) && !face.is_datagram {
            "only a UDP face can have link reliability"
        } else if self.mtu.is_some() && !face.is_datagram {
            "only a UDP face has an MTU"
        } else if self.mtu.is_some_and(|mtu| mtu < MIN_MTU as u64) {
            const { assert!(MIN_MTU == 500) };
            "the MTU must be at least 500"
        } else if changes_persistency && face.is_configured {
            "a face in the router's file is permanent"
        } else if changes_persistency && !can_reconnect {
            "only a TCP or UDP face can change its persistency"
        } else if self.persistency == Some(Persistency::Permanent) && face.is_local {
            // It would be connected again, and a face that this router connects is never local.
            "a local face cannot be permanent"
        } else {
            return None;
        })
    }

    fn apply(&self, face: &mut Face) {
        face.persistency = self.persistency.unwrap_or(face.persistency);
        if self.persistency == Some(Persistency::Permanent) && !face.is_configured {
            face.connects_to = face.address().cloned();
        }
        face.has_local_fields = self.local_fields.unwrap_or(face.has_local_fields);
        face.wants_reliability = self.reliability.or(face.wants_reliability);
        let marking = &mut face.congestion;
        marking.is_enabled = self.marking.unwrap_or(marking.is_enabled);
        marking.interval_ns = self.marking_interval_ns.unwrap_or(marking.interval_ns);
        marking.threshold_bytes = self.threshold_bytes.unwrap_or(marking.threshold_bytes);
        if let Some(mtu) = self.mtu {
            // nfdc's `mtu auto` is the largest number.
            face.mtu = (mtu < i64::MAX as u64).then_some(mtu.min(MAX_PACKET_BYTES as u64) as usize);
        }
    }
}

/// Reads the address to which a face is to be connected.
fn read_uri(request: &ControlParameters) -> Result<Address, Status> {
    let uri = str::from_utf8(request.get(URI).ok_or(MALFORMED)?).map_err(|_| MALFORMED)?;
    let is_reachable = |address: &Address| {
        address.socket().is_some_and(|socket| {
            socket.port() > 0 && !socket.ip().is_multicast() && !socket.ip().is_unspecified()
        })
    };
    if request.get(LOCAL_URI).is_some() {
        return Err(status(406, "a TCP or UDP face cannot be given a LocalUri"));
    }
    (Address::parse_numeric(uri).filter(is_reachable)).ok_or(status(
        406,
        "only TCP and UDP to a numeric unicast address are supported",
    ))
}

impl Forwarder {
    /// Unless it fails at once, it sends its own response.
    pub(super) fn create_face(
        &mut self,
        requester: &Requester,
        request: &ControlParameters,
    ) -> Result<(), Status> {
        request.allow_only(&[&SETTINGS[..], &[URI, LOCAL_URI]].concat())?;
        let address = read_uri(request)?;
        let settings = FaceSettings::decode(request)?;
        let mut example = Face::new(String::new(), address.is_datagram());
        example.connects_to = Some(address.clone());
        if let Some(conflict) = settings.conflict(&example) {
            return Err(status(406, conflict));
        }
        if settings.persistency == Some(Persistency::OnDemand) {
            return Err(status(
                406,
                "a face that this router connects cannot be on-demand",
            ));
        }

        let existing = self.face_with_address(&address);
        if self.management.face_creations.len() >= MAX_WAITING_COMMANDS
            || (existing.is_none() && !self.has_room_for_face(true, &address))
        {
            return Err(FACES_FULL);
        }
        let mut id = existing.unwrap_or_else(|| self.connect(&address));
        if let Some(face) = self.faces.get_mut(id) {
            id = face.carries.unwrap_or(id);
            face.is_commanded = true;
            if existing.is_none() {
                settings.apply(face);
            }
        }
        self.management.face_creations.push(FaceCreation {
            requester: requester.clone(),
            request: request.clone(),
            face: id,
            is_repeat: existing.is_some(),
            deadline: self.now + CONNECT_TIMEOUT_MS,
        });
        if self.faces.is_listed(id) {
            self.end_face_creation(id, Ok(()));
        }
        Ok(())
    }

    /// Answers the commands that wait for a face, which has now connected or failed.
    pub(crate) fn end_face_creation(&mut self, id: FaceId, outcome: Result<(), &dyn Display>) {
        let creations = &mut self.management.face_creations;
        for creation in Vec::from_iter(creations.extract_if(.., |creation| creation.face == id)) {
            let face = self.describe_face(id, true);
            let response = match outcome {
                Ok(()) if creation.is_repeat => ControlResponse::new(Err(FACE_EXISTS), face),
                Ok(()) => ControlResponse::new(Ok(face), creation.request),
                Err(why) => {
                    let text = format!("the connection has failed: {why}").into();
                    ControlResponse::new(Err(Status { code: 504, text }), creation.request)
                }
            };
            self.respond(&creation.requester, response);
        }
    }

    pub(crate) fn expire_face_creations(&mut self) {
        let creations = self.management.face_creations.iter();
        let overdue = creations.filter(|creation| creation.deadline <= self.now);
        for id in Vec::from_iter(overdue.map(|creation| creation.face)) {
            let why = "the peer has not answered";
            // A reload may have taken the face over.
            match self.faces.get(id).is_some_and(|face| face.is_configured) {
                true => self.end_face_creation(id, Err(&why)),
                false => self.close_face(id, &why),
            }
        }
    }

    pub(super) fn update_face(
        &mut self,
        sender: FaceId,
        request: &ControlParameters,
    ) -> CommandResult {
        request.allow_only(&[&SETTINGS[..], &[FACE_ID]].concat())?;
        let id = request.face_or(sender);
        let settings = FaceSettings::decode(request)?;
        let face = self.faces.get_mut(id).filter(|face| face.is_listed);
        let face = face.ok_or(status(404, "there is no such face"))?;
        if let Some(conflict) = settings.conflict(face) {
            return Err(status(409, conflict));
        }
        let was_reliable = face.is_reliable();
        settings.apply(face);
        if face.is_reliable() != was_reliable {
            self.faces.reset_reliability(id);
            self.faces.to_flush.push(id);
        }
        Ok(self.describe_face(id, false))
    }

    pub(super) fn destroy_face(&mut self, request: &ControlParameters) -> CommandResult {
        request.allow_only(&[FACE_ID])?;
        let id = request
            .number(FACE_ID)
            .filter(|&id| id > 0)
            .ok_or(MALFORMED)?;
        if self.faces.get(id).is_some_and(|face| face.is_configured) {
            return Err(status(403, "this face is in the router's file"));
        }
        self.close_face(id, &"a command has destroyed it");
        Ok(ControlParameters::default().with_number(FACE_ID, id))
    }
}
