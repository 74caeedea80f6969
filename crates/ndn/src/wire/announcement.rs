//! Prefix announcements: Data named `PREFIX/32=PA/VERSION/SEGMENT`, which asks for a route to that
//! prefix.

use super::component::{KEYWORD, SEGMENT, VERSION};
use super::{Data, Name, tlv};
use chrono::NaiveDateTime;

const CONTENT_TYPE: u64 = 5;
const EXPIRATION_PERIOD: u64 = 109;
const VALIDITY_PERIOD: u64 = 253;
const NOT_BEFORE: u64 = 254;
const NOT_AFTER: u64 = 255;

/// A decoded announcement. Its signature is not checked.
pub(crate) struct Announcement<'a> {
    pub prefix: Name<'a>,
    expiration_ms: u64,
    /// When it becomes valid and when it ceases to be, in milliseconds since 1970.
    validity: [u64; 2],
}

/// Reads a time such as `20240131T235959`, which is in UTC.
fn decode_time(text: &[u8]) -> Option<u64> {
    let time = NaiveDateTime::parse_from_str(str::from_utf8(text).ok()?, "%Y%m%dT%H%M%S").ok()?;
    Some(time.and_utc().timestamp_millis().try_into().unwrap_or(0))
}

impl<'a> Announcement<'a> {
    pub fn decode(wire: &'a [u8]) -> Option<Self> {
        let data = Data::decode(wire).ok()?;
        let components: Vec<_> = data.name.components().collect();
        let [.., keyword, version, segment] = components[..] else {
            return None;
        };
        if [keyword.kind, version.kind, segment.kind] != [KEYWORD, VERSION, SEGMENT]
            || keyword.value != b"PA"
            || data.content_type != CONTENT_TYPE
        {
            return None;
        }
        let suffix = keyword.wire.len() + version.wire.len() + segment.wire.len();

        let mut expiration_ms = None;
        let mut validity = [0, u64::MAX];
        let mut rest = data.content?;
        while !rest.is_empty() {
            let field = tlv::take(&mut rest).ok()?;
            match field.kind {
                EXPIRATION_PERIOD => expiration_ms = Some(tlv::number(field.value).ok()?),
                VALIDITY_PERIOD => {
                    let [start, end] = tlv::fields(field.value, [NOT_BEFORE, NOT_AFTER]).ok()?;
                    validity = [decode_time(start?.value)?, decode_time(end?.value)?];
                }
                kind if tlv::is_critical(kind) => return None,
                _ => {}
            }
        }
        Some(Self {
            prefix: Name(&data.name.0[..data.name.0.len() - suffix]),
            expiration_ms: expiration_ms?,
            validity,
        })
    }

    /// For how long its route is to last from `now`, or `None` if it is not valid then.
    pub fn lifetime_ms(&self, now: u64) -> Option<u64> {
        let [start, end] = self.validity;
        (start..end)
            .contains(&now)
            .then(|| self.expiration_ms.min(end - now))
    }
}
