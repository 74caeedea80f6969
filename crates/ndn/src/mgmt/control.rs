//! The encoding of control commands: their parameters, and their responses.

use super::field::*;
use crate::face::FaceId;
use crate::wire::Name;
use crate::wire::tlv::{self, Put};
use std::borrow::Cow;

const CONTROL_RESPONSE: u64 = 101;
const STATUS_CODE: u64 = 102;
const STATUS_TEXT: u64 = 103;
const CONTROL_PARAMETERS: u64 = 104;

const NUMBER_FIELDS: [u64; 12] = [
    FACE_ID,
    ORIGIN,
    COST,
    CAPACITY,
    COUNT,
    MARKING_INTERVAL,
    CONGESTION_THRESHOLD,
    MTU,
    FLAGS,
    MASK,
    EXPIRATION_PERIOD,
    FACE_PERSISTENCY,
];
const OTHER_FIELDS: [u64; 4] = [Name::TYPE, URI, LOCAL_URI, STRATEGY];
/// NFD's limit on the components of a prefix.
const MAX_PREFIX_DEPTH: usize = 32;

/// How a command ended. The codes resemble HTTP's.
#[derive(Clone)]
pub(super) struct Status {
    pub code: u64,
    pub text: Cow<'static, str>,
}

pub(super) const fn status(code: u64, text: &'static str) -> Status {
    let text = Cow::Borrowed(text);
    Status { code, text }
}

pub(super) const MALFORMED: Status = status(400, "the parameters are malformed or incomplete");
const FORBIDDEN_FIELD: Status = status(400, "the command does not take one of these parameters");
pub(super) const UNKNOWN_FLAG: Status = status(400, "a flag is unknown");
const PREFIX_TOO_LONG: Status = status(414, "a prefix has at most 32 components");

/// Refuses a prefix that is too long for a table.
pub(super) fn check_depth(prefix: Name) -> Result<Name, Status> {
    match prefix.components().count() {
        ..=MAX_PREFIX_DEPTH => Ok(prefix),
        _ => Err(PREFIX_TOO_LONG),
    }
}

/// The encoded fields of a ControlParameters element. They are looked up by type, because clients
/// differ in the order in which they write them.
#[derive(Clone, Default)]
pub(super) struct ControlParameters(Vec<u8>);

impl ControlParameters {
    /// Returns `None` unless the element and its known fields are well formed.
    pub fn decode(wire: &[u8]) -> Option<Self> {
        let value = tlv::only(wire, CONTROL_PARAMETERS).ok()?;
        let mut rest = value;
        while !rest.is_empty() {
            let field = tlv::take(&mut rest).ok()?;
            let is_valid = match field.kind {
                Name::TYPE => Name::decode(field.value).is_ok(),
                STRATEGY => tlv::only(field.value, Name::TYPE)
                    .and_then(Name::decode)
                    .is_ok(),
                kind => !NUMBER_FIELDS.contains(&kind) || tlv::number(field.value).is_ok(),
            };
            if !is_valid {
                return None;
            }
        }
        Some(Self(value.into()))
    }

    /// Refuses a field that the command would ignore: one that it does not take, or one that is given
    /// twice. The packet format has a receiver skip unknown fields that are not critical.
    pub fn allow_only(&self, kinds: &[u64]) -> Result<(), Status> {
        let mut unused = kinds.to_vec();
        for field in tlv::elements(&self.0) {
            let is_known =
                NUMBER_FIELDS.contains(&field.kind) || OTHER_FIELDS.contains(&field.kind);
            match unused.iter().position(|&kind| kind == field.kind) {
                Some(index) => _ = unused.swap_remove(index),
                None if is_known || tlv::is_critical(field.kind) => return Err(FORBIDDEN_FIELD),
                None => {}
            }
        }
        Ok(())
    }

    pub fn get(&self, kind: u64) -> Option<&[u8]> {
        tlv::elements(&self.0)
            .find(|field| field.kind == kind)
            .map(|field| field.value)
    }

    pub fn number(&self, kind: u64) -> Option<u64> {
        tlv::number(self.get(kind)?).ok()
    }

    pub fn name(&self) -> Result<Name<'_>, Status> {
        self.get(Name::TYPE).map(Name).ok_or(MALFORMED)
    }

    /// The face that a command is about. If it is missing or 0, it is the command's sender.
    pub fn face_or(&self, sender: FaceId) -> FaceId {
        self.number(FACE_ID).filter(|&id| id != 0).unwrap_or(sender)
    }

    /// The new value of each of the first `N` flags, if the Mask selects it.
    pub fn flags<const N: usize>(&self) -> Result<[Option<bool>; N], Status> {
        match (self.number(FLAGS), self.number(MASK)) {
            (None, None) => Ok([None; N]),
            (Some(flags), Some(mask)) if (flags & mask) >> N != 0 => Err(UNKNOWN_FLAG),
            (Some(flags), Some(mask)) => Ok(std::array::from_fn(|bit| {
                (mask >> bit & 1 == 1).then_some(flags >> bit & 1 == 1)
            })),
            _ => Err(status(400, "Flags and Mask go together")),
        }
    }

    pub fn with(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    /// Appends a field, unless `number` is `None`.
    pub fn with_number(mut self, kind: u64, number: impl Into<Option<u64>>) -> Self {
        if let Some(number) = number.into() {
            self.0.put_number(kind, number);
        }
        self
    }

    pub fn with_all(mut self, fields: &[u8]) -> Self {
        self.0.extend(fields);
        self
    }
}

/// The answer to a command. Even an error has parameters, because some clients fail without them.
pub(super) struct ControlResponse {
    pub status: Status,
    pub parameters: ControlParameters,
}

/// The parameters of a command that has succeeded, or the status of one that has not.
pub(super) type CommandResult = Result<ControlParameters, Status>;

impl ControlResponse {
    /// An error echoes the `request`.
    pub fn new(result: CommandResult, request: ControlParameters) -> Self {
        let (status, parameters) = match result {
            Ok(parameters) => (status(200, "OK"), parameters),
            Err(status) => (status, request),
        };
        Self { status, parameters }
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
