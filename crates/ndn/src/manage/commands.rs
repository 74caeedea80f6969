//! Commands that change routes and faces. Clients sign them with a bare digest, so the face decides
//! who may.

use super::field::*;
use crate::Address;
use crate::forwarder::routes::{CHILD_INHERIT, NextHop};
use crate::forwarder::{FaceId, Forwarder};
use crate::wire::Name;
use crate::wire::tlv::{self, Put};

const RESPONSE: u64 = 101;
const STATUS_CODE: u64 = 102;
const STATUS_TEXT: u64 = 103;
const PARAMETERS: u64 = 104;

/// ControlParameters, as encoded. Clients differ in the order of the fields.
#[derive(Default)]
pub(super) struct Parameters(Vec<u8>);

impl Parameters {
    pub fn decode(wire: &[u8]) -> Option<Self> {
        let value = tlv::only(wire, PARAMETERS).ok()?;
        let mut rest = value;
        while !rest.is_empty() {
            let element = tlv::take(&mut rest).ok()?;
            match element.kind {
                FACE_ID | COST | FLAGS | EXPIRATION | ORIGIN => {
                    _ = tlv::number(element.value).ok()?
                }
                Name::TYPE => _ = Name::decode(element.value).ok()?,
                _ => {}
            }
        }
        Some(Self(value.into()))
    }

    fn get(&self, kind: u64) -> Option<&[u8]> {
        tlv::elements(&self.0)
            .find(|element| element.kind == kind)
            .map(|element| element.value)
    }

    fn number(&self, kind: u64) -> Option<u64> {
        tlv::number(self.get(kind)?).ok()
    }

    fn with(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    fn with_numbers(mut self, numbers: impl IntoIterator<Item = (u64, u64)>) -> Self {
        numbers
            .into_iter()
            .for_each(|(kind, number)| self.0.put_number(kind, number));
        self
    }
}

/// It always has parameters, because some clients fail without.
pub(super) struct Response {
    code: u64,
    text: &'static str,
    parameters: Parameters,
}

impl Response {
    pub fn refusal(code: u64, text: &'static str, parameters: Parameters) -> Self {
        Self {
            code,
            text,
            parameters,
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.put_nested(RESPONSE, |value| {
            value.put_number(STATUS_CODE, self.code);
            value.put(STATUS_TEXT, self.text.as_bytes());
            value.put(PARAMETERS, &self.parameters.0);
        });
        wire
    }
}

type Outcome = Result<Parameters, (u64, &'static str)>;
const MALFORMED: (u64, &str) = (400, "the parameters are malformed or incomplete");

impl Forwarder<'_> {
    pub(super) fn command(
        &mut self,
        sender: FaceId,
        module: &[u8],
        verb: &[u8],
        asked: Option<Parameters>,
    ) -> Response {
        let run = match (module, verb) {
            (b"rib", b"register") => Self::register,
            (b"rib", b"unregister") => Self::unregister,
            (b"faces", b"create") => Self::create,
            (b"faces", b"destroy") => Self::destroy,
            _ => {
                return Response::refusal(
                    501,
                    "this router has no such command",
                    asked.unwrap_or_default(),
                );
            }
        };
        let uri = asked
            .as_ref()
            .and_then(|asked| Address::parse_numeric(str::from_utf8(asked.get(URI)?).ok()?));
        if let Some(known) = uri
            .filter(|_| verb == b"create")
            .and_then(|address| self.face_that_dials(&address))
        {
            return Response::refusal(409, "a face with this URI exists", self.describe(known));
        }
        let outcome = asked.as_ref().ok_or(MALFORMED).and_then(|asked| {
            run(
                self,
                asked
                    .number(FACE_ID)
                    .filter(|&face| face != 0)
                    .unwrap_or(sender),
                asked,
            )
        });
        match outcome {
            Ok(parameters) => Response {
                code: 200,
                text: "OK",
                parameters,
            },
            Err((code, text)) => Response::refusal(code, text, asked.unwrap_or_default()),
        }
    }

    fn register(&mut self, face: FaceId, asked: &Parameters) -> Outcome {
        let name = Name(asked.get(Name::TYPE).ok_or(MALFORMED)?);
        self.faces
            .get(face)
            .filter(|face| face.stands_for.is_none())
            .ok_or((410, "there is no such face"))?;
        let [origin, cost] = [ORIGIN, COST].map(|kind| asked.number(kind).unwrap_or(0));
        let (flags, period) = (
            asked.number(FLAGS).unwrap_or(CHILD_INHERIT),
            asked.number(EXPIRATION),
        );
        let hop = NextHop {
            face,
            origin,
            cost,
            flags,
            expires_at: period.map(|period| self.now.saturating_add(period)),
        };
        let has_room = self.routes.count < self.config.limits.routes + self.config.routes.len();
        if !((has_room || self.routes.has(name, face, origin)) && self.routes.add(name, hop, false))
        {
            return Err((503, "the table of routes is full"));
        }
        log::info!(face, prefix:% = name; "a route is registered");
        let numbers = [
            (FACE_ID, face),
            (ORIGIN, origin),
            (COST, cost),
            (FLAGS, flags),
        ];
        Ok(Parameters::default()
            .with(Name::TYPE, name.0)
            .with_numbers(numbers)
            .with_numbers(period.map(|ms| (EXPIRATION, ms))))
    }

    fn unregister(&mut self, face: FaceId, asked: &Parameters) -> Outcome {
        let (name, origin) = (
            Name(asked.get(Name::TYPE).ok_or(MALFORMED)?),
            asked.number(ORIGIN).unwrap_or(0),
        );
        self.routes.remove(name, face, origin);
        log::info!(face, prefix:% = name; "a route is unregistered");
        Ok(Parameters::default()
            .with(Name::TYPE, name.0)
            .with_numbers([(FACE_ID, face), (ORIGIN, origin)]))
    }

    fn create(&mut self, _: FaceId, asked: &Parameters) -> Outcome {
        let uri = str::from_utf8(asked.get(URI).ok_or(MALFORMED)?).map_err(|_| MALFORMED)?;
        let address = Address::parse_numeric(uri)
            .ok_or((406, "only TCP and UDP to a numeric address are supported"))?;
        if !self.has_room_for_face(true, &address) {
            return Err((503, "the table of faces is full"));
        }
        let face = self.dial(&address);
        Ok(self.describe(face))
    }

    fn describe(&self, id: FaceId) -> Parameters {
        let Some(face) = self.faces.get(id) else {
            return Parameters::default();
        };
        let named = Parameters::default()
            .with_numbers([(FACE_ID, id)])
            .with(URI, face.uri.as_bytes());
        named
            .with(LOCAL_URI, face.local_uri.as_bytes())
            .with_numbers([(FLAGS, 0), (PERSISTENCY, face.persistency())])
    }

    fn destroy(&mut self, _: FaceId, asked: &Parameters) -> Outcome {
        let id = asked.number(FACE_ID).ok_or(MALFORMED)?;
        if self.faces.get(id).is_some_and(|face| face.is_configured) {
            return Err((403, "this face is in the router's file"));
        }
        self.close(id, &"a command has destroyed it");
        Ok(Parameters::default().with_numbers([(FACE_ID, id)]))
    }
}
