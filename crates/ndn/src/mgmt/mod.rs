//! NFD's management protocol.
//!
//! A request is an Interest named `/localhost/nfd/MODULE/VERB/ARGUMENT`. It is a control command,
//! which changes the router, or it asks for a status dataset or for a face event.
//!
//! A command's signature is not checked. Any local face is trusted, as under NFD's sample file, and
//! `hub.rs` decides on requests under `/localhop/nfd`.

mod control;
mod cs;
mod datasets;
mod events;
mod face_status;
mod faces;
mod hub;
mod routes;
mod segments;
mod strategies;

use crate::face::{FaceId, INTERNAL_FACE};
use crate::fw::Forwarder;
use crate::wire::component::{SEGMENT, VERSION};
use crate::wire::tlv::{self, Element};
use crate::wire::{Data, Frame, Interest, MAX_PACKET_BYTES, Name, NameBuf};
use control::{ControlParameters, ControlResponse, MALFORMED, Status, status};
pub(crate) use events::FaceEvent;

/// The freshness period of every response.
const FRESHNESS_MS: u64 = 1000;
const NO_SUCH_COMMAND: Status = status(501, "this router has no such command");

/// The TLV types that commands and datasets share.
mod field {
    pub const FACE_ID: u64 = 105;
    pub const COST: u64 = 106;
    pub const STRATEGY: u64 = 107;
    pub const FLAGS: u64 = 108;
    pub const EXPIRATION_PERIOD: u64 = 109;
    pub const ORIGIN: u64 = 111;
    pub const MASK: u64 = 112;
    pub const URI: u64 = 114;
    pub const LOCAL_URI: u64 = 129;
    pub const CAPACITY: u64 = 131;
    pub const COUNT: u64 = 132;
    pub const FACE_PERSISTENCY: u64 = 133;
    pub const MARKING_INTERVAL: u64 = 135;
    pub const CONGESTION_THRESHOLD: u64 = 136;
    pub const MTU: u64 = 137;
}

/// What management keeps between requests.
#[derive(Default)]
pub(crate) struct ManagementState {
    datasets: segments::DatasetCache,
    events: events::EventStream,
    face_creations: Vec<faces::FaceCreation>,
    /// A route that the current command has added. An application gets the response first, and only
    /// then the Interests that have been waiting for its prefix.
    new_next_hop: Option<(NameBuf, FaceId)>,
}

impl ManagementState {
    /// Drops what was kept for a face that has closed.
    pub fn forget_face(&mut self, face: FaceId) {
        self.events.forget_face(face);
    }
}

/// Where the answer to a request goes.
#[derive(Clone)]
struct Requester {
    face: FaceId,
    /// The name of the Interest.
    name: NameBuf,
    pit_token: Option<Box<[u8]>>,
}

impl Forwarder {
    /// Takes an Interest under `/localhost` or `/localhop`. Returns true if it is a request to this
    /// router, and false if it is to be forwarded.
    pub(crate) fn handle_management(
        &mut self,
        face: FaceId,
        interest: &Interest,
        pit_token: Option<&[u8]>,
    ) -> bool {
        let components: Vec<_> = interest.name.components().collect();
        let value_at = |index: usize| components.get(index).map_or(&[][..], |part| part.value);
        let is_localhop = interest.name.is_localhop();
        if value_at(1) != b"nfd" || (is_localhop && self.is_for_another_hub(face, interest.name)) {
            return false;
        }

        let [module, verb, argument] = [2, 3, 4].map(value_at);
        let requester = Requester {
            face,
            name: interest.name.to_buf(),
            pit_token: pit_token.map(Box::from),
        };
        if is_localhop {
            self.run_command(requester, interest, [module, verb, argument]);
        } else if (module, verb) == (b"faces", b"events") {
            self.request_face_event(requester, interest, &components[4..]);
        } else if let [.., version, segment] = components[..]
            && [version.kind, segment.kind] == [VERSION, SEGMENT]
        {
            self.send_segment(&requester, segment);
        } else if let Some(content) = self.dataset(module, verb, argument) {
            let first = self
                .management
                .datasets
                .publish(interest.name, content, self.now);
            self.reply(&requester, &first.unwrap_or_default());
        } else {
            self.run_command(requester, interest, [module, verb, argument]);
        }
        true
    }

    /// A request for a segment that does not exist gets no answer.
    fn send_segment(&mut self, requester: &Requester, segment: Element) {
        if let Some(versioned_name) = requester.name.as_name().0.strip_suffix(segment.wire)
            && let Ok(number) = tlv::number(segment.value)
            && let Some(data) = self
                .management
                .datasets
                .segment(Name(versioned_name), number)
        {
            self.reply(requester, &data);
        }
    }

    fn run_command(
        &mut self,
        requester: Requester,
        interest: &Interest,
        [module, verb, argument]: [&[u8]; 3],
    ) {
        let parameters = ControlParameters::decode(argument);
        let request = parameters.as_ref().ok_or(MALFORMED);
        let sender = requester.face;
        let is_remote = interest.name.is_localhop();
        let result = match (module, verb) {
            (b"rib", _) if is_remote && !self.may_register_remotely(sender) => {
                Err(hub::NOT_ALLOWED)
            }
            (b"rib", b"register") => {
                request.and_then(|it| self.register_route(sender, is_remote, it))
            }
            (b"rib", b"unregister") => {
                request.and_then(|it| self.unregister_route(sender, is_remote, it))
            }
            (b"rib", b"announce") => self.announce_route(sender, is_remote, interest.parameters),
            _ if is_remote => Err(hub::NOT_LOCAL),
            (b"fib", b"add-nexthop") => request.and_then(|it| self.add_next_hop(sender, it)),
            (b"fib", b"remove-nexthop") => request.and_then(|it| self.remove_next_hop(sender, it)),
            (b"faces", b"create") => {
                match request.and_then(|it| self.create_face(&requester, it)) {
                    // It answers once the face has connected.
                    Ok(()) => return,
                    Err(status) => Err(status),
                }
            }
            (b"faces", b"update") => request.and_then(|it| self.update_face(sender, it)),
            (b"faces", b"destroy") => request.and_then(|it| self.destroy_face(it)),
            (b"faces", b"query") => Err(status(400, "the filter is malformed")),
            (b"cs", b"config") => request.and_then(|it| self.configure_cs(it)),
            (b"cs", b"erase") => request.and_then(|it| self.erase_from_cs(it)),
            (b"strategy-choice", b"set") => request.and_then(|it| self.set_strategy(it)),
            (b"strategy-choice", b"unset") => request.and_then(|it| self.unset_strategy(it)),
            _ => Err(NO_SUCH_COMMAND),
        };
        self.respond(
            &requester,
            ControlResponse::new(result, parameters.unwrap_or_default()),
        );
        if let Some((prefix, face)) = self.management.new_next_hop.take() {
            self.on_new_next_hop(prefix.as_name(), face);
        }
    }

    fn respond(&mut self, requester: &Requester, response: ControlResponse) {
        let name = requester.name.as_name();
        self.reply(
            requester,
            &Data::encode(name, FRESHNESS_MS, None, &response.encode()),
        );
    }

    fn reply(&mut self, requester: &Requester, data: &[u8]) {
        if (1..=MAX_PACKET_BYTES).contains(&data.len()) {
            let frame = Frame {
                pit_token: requester.pit_token.as_deref(),
                incoming_face: Some(INTERNAL_FACE),
                ..Frame::bare(data)
            };
            self.faces.send(requester.face, frame);
        }
    }
}
