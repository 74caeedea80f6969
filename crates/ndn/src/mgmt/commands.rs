//! Control commands, which change routes and faces.
//!
//! A command's signature is not checked, because clients sign with a bare digest, which proves
//! nothing. Commands are accepted from local faces only.

use super::field::*;
use crate::Address;
use crate::face::FaceId;
use crate::fw::Forwarder;
use crate::table::fib::{CHILD_INHERIT, FibRoute};
use crate::wire::Name;
use crate::wire::tlv::{self, Put};

const CONTROL_RESPONSE: u64 = 101;
const STATUS_CODE: u64 = 102;
const STATUS_TEXT: u64 = 103;
const CONTROL_PARAMETERS: u64 = 104;

/// How a command ended. The codes resemble HTTP's.
#[derive(Clone, Copy)]
pub(super) struct Status {
    code: u64,
    text: &'static str,
}

const fn status(code: u64, text: &'static str) -> Status {
    Status { code, text }
}

const OK: Status = status(200, "OK");
const MALFORMED: Status = status(400, "the parameters are malformed or incomplete");
pub(super) const NOT_LOCAL: Status = status(403, "only local faces may manage this router");
const FACE_IS_CONFIGURED: Status = status(403, "this face is in the router's file");
const UNSUPPORTED_URI: Status = status(406, "only TCP and UDP to a numeric address are supported");
const FACE_EXISTS: Status = status(409, "a face with this URI exists");
const NO_SUCH_FACE: Status = status(410, "there is no such face");
const NO_SUCH_COMMAND: Status = status(501, "this router has no such command");
const FIB_FULL: Status = status(503, "the table of routes is full");
const FACES_FULL: Status = status(503, "the table of faces is full");

/// The encoded fields of a ControlParameters element. They are looked up by type, because clients
/// differ in the order in which they write them.
#[derive(Default)]
pub(super) struct ControlParameters(Vec<u8>);

impl ControlParameters {
    /// Returns `None` unless the element and its known fields are well formed.
    pub fn decode(wire: &[u8]) -> Option<Self> {
        let value = tlv::only(wire, CONTROL_PARAMETERS).ok()?;
        let mut rest = value;
        while !rest.is_empty() {
            let field = tlv::take(&mut rest).ok()?;
            let is_valid = match field.kind {
                FACE_ID | COST | FLAGS | EXPIRATION_PERIOD | ORIGIN => {
                    tlv::number(field.value).is_ok()
                }
                Name::TYPE => Name::decode(field.value).is_ok(),
                _ => true,
            };
            if !is_valid {
                return None;
            }
        }
        Some(Self(value.into()))
    }

    fn get(&self, kind: u64) -> Option<&[u8]> {
        tlv::elements(&self.0)
            .find(|field| field.kind == kind)
            .map(|field| field.value)
    }

    fn number(&self, kind: u64) -> Option<u64> {
        tlv::number(self.get(kind)?).ok()
    }

    fn name(&self) -> Result<Name<'_>, Status> {
        self.get(Name::TYPE).map(Name).ok_or(MALFORMED)
    }

    /// The face that a route command is about. If it is missing or 0, it is the command's sender.
    fn face_or(&self, sender: FaceId) -> FaceId {
        self.number(FACE_ID).filter(|&id| id != 0).unwrap_or(sender)
    }

    fn with(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    fn with_number(mut self, kind: u64, number: u64) -> Self {
        self.0.put_number(kind, number);
        self
    }
}

/// The answer to a command. Even an error has parameters, because some clients fail without them.
pub(super) struct ControlResponse {
    status: Status,
    parameters: ControlParameters,
}

impl ControlResponse {
    pub fn new(status: Status, parameters: ControlParameters) -> Self {
        Self { status, parameters }
    }

    fn ok(parameters: ControlParameters) -> Self {
        Self::new(OK, parameters)
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.put_nested(CONTROL_RESPONSE, |value| {
            value.put_number(STATUS_CODE, self.status.code);
            value.put(STATUS_TEXT, self.status.text.as_bytes());
            value.put(CONTROL_PARAMETERS, &self.parameters.0);
        });
        wire
    }
}

/// A command's own response, or the status of a response that echoes the request's parameters.
type CommandResult = Result<ControlResponse, Status>;

impl Forwarder<'_> {
    /// Runs the command `module/verb`. `request` is `None` if its parameters did not decode.
    pub(super) fn run_command(
        &mut self,
        sender: FaceId,
        module: &[u8],
        verb: &[u8],
        request: Option<ControlParameters>,
    ) -> ControlResponse {
        let decoded = request.as_ref().ok_or(MALFORMED);
        let result = match (module, verb) {
            (b"rib", b"register") => {
                decoded.and_then(|request| self.register_route(sender, request))
            }
            (b"rib", b"unregister") => {
                decoded.and_then(|request| self.unregister_route(sender, request))
            }
            (b"faces", b"create") => decoded.and_then(|request| self.create_face(request)),
            (b"faces", b"destroy") => decoded.and_then(|request| self.destroy_face(request)),
            _ => Err(NO_SUCH_COMMAND),
        };
        result.unwrap_or_else(|status| ControlResponse::new(status, request.unwrap_or_default()))
    }

    fn register_route(&mut self, sender: FaceId, request: &ControlParameters) -> CommandResult {
        let name = request.name()?;
        let face = request.face_or(sender);
        if self
            .faces
            .get(face)
            .is_none_or(|face| face.carries.is_some())
        {
            return Err(NO_SUCH_FACE);
        }

        let period_ms = request.number(EXPIRATION_PERIOD);
        let route = FibRoute {
            face,
            origin: request.number(ORIGIN).unwrap_or(0),
            cost: request.number(COST).unwrap_or(0),
            flags: request.number(FLAGS).unwrap_or(CHILD_INHERIT),
            expires_at: period_ms.map(|period| self.now.saturating_add(period)),
        };
        // Replacing a route needs no room.
        let has_room = self.fib.route_count < self.config.limits.routes + self.config.routes.len()
            || self.fib.contains(name, face, route.origin);
        if !has_room || !self.fib.add(name, route, false) {
            return Err(FIB_FULL);
        }
        log::info!(face, prefix:% = name; "a route is registered");

        let mut response = ControlParameters::default()
            .with(Name::TYPE, name.0)
            .with_number(FACE_ID, face)
            .with_number(ORIGIN, route.origin)
            .with_number(COST, route.cost)
            .with_number(FLAGS, route.flags);
        if let Some(period_ms) = period_ms {
            response = response.with_number(EXPIRATION_PERIOD, period_ms);
        }
        Ok(ControlResponse::ok(response))
    }

    fn unregister_route(&mut self, sender: FaceId, request: &ControlParameters) -> CommandResult {
        let name = request.name()?;
        let face = request.face_or(sender);
        let origin = request.number(ORIGIN).unwrap_or(0);
        self.fib.remove(name, face, origin);
        log::info!(face, prefix:% = name; "a route is unregistered");

        let response = ControlParameters::default()
            .with(Name::TYPE, name.0)
            .with_number(FACE_ID, face)
            .with_number(ORIGIN, origin);
        Ok(ControlResponse::ok(response))
    }

    fn create_face(&mut self, request: &ControlParameters) -> CommandResult {
        let uri = str::from_utf8(request.get(URI).ok_or(MALFORMED)?).map_err(|_| MALFORMED)?;
        let address = Address::parse_numeric(uri).ok_or(UNSUPPORTED_URI)?;
        if let Some(existing) = self.face_connecting_to(&address) {
            return Ok(ControlResponse::new(
                FACE_EXISTS,
                self.describe_face(existing),
            ));
        }
        if !self.has_room_for_face(true, &address) {
            return Err(FACES_FULL);
        }
        let face = self.connect(&address);
        Ok(ControlResponse::ok(self.describe_face(face)))
    }

    fn describe_face(&self, id: FaceId) -> ControlParameters {
        let Some(face) = self.faces.get(id) else {
            return ControlParameters::default();
        };
        ControlParameters::default()
            .with_number(FACE_ID, id)
            .with(URI, face.uri.as_bytes())
            .with(LOCAL_URI, face.local_uri.as_bytes())
            .with_number(FLAGS, 0)
            .with_number(FACE_PERSISTENCY, face.persistency())
    }

    fn destroy_face(&mut self, request: &ControlParameters) -> CommandResult {
        let id = request.number(FACE_ID).ok_or(MALFORMED)?;
        if self.faces.get(id).is_some_and(|face| face.is_configured) {
            return Err(FACE_IS_CONFIGURED);
        }
        self.close_face(id, &"a command has destroyed it");
        let response = ControlParameters::default().with_number(FACE_ID, id);
        Ok(ControlResponse::ok(response))
    }
}
