//! The commands of the RIB and of the FIB.

use super::control::*;
use super::field::*;
use crate::face::FaceId;
use crate::fw::Forwarder;
use crate::table::fib::{CAPTURE, CHILD_INHERIT, FibRoute, ORIGIN_FIB};
use crate::wire::announcement::Announcement;
use crate::wire::{Data, Name, tlv};

/// The origin and the cost that NFD gives the route of a prefix announcement.
const ORIGIN_ANNOUNCEMENT: u64 = 129;
const ANNOUNCEMENT_COST: u64 = 2048;
/// A longer expiration period means never. Tools that count nanoseconds cannot show much more.
const MAX_PERIOD_MS: u64 = i64::MAX as u64 / 1_000_000 / 2;

const NO_SUCH_FACE: Status = status(410, "there is no such face");
const FIB_FULL: Status = status(503, "the table of routes is full");

fn origin(request: &ControlParameters) -> Result<u64, Status> {
    match request.number(ORIGIN).unwrap_or(0) {
        ORIGIN_FIB => Err(MALFORMED),
        origin => Ok(origin),
    }
}

fn name_and_face(name: Name, face: FaceId) -> ControlParameters {
    (ControlParameters::default().with(Name::TYPE, name.0)).with_number(FACE_ID, face)
}

/// The response to a registration.
fn describe_route(name: Name, route: FibRoute, period_ms: Option<u64>) -> ControlParameters {
    name_and_face(name, route.face)
        .with_number(ORIGIN, route.origin)
        .with_number(COST, route.cost)
        .with_number(FLAGS, route.flags)
        .with_number(EXPIRATION_PERIOD, period_ms)
}

impl Forwarder {
    /// When a route expires that is to last for `period_ms`.
    fn expiry(&self, period_ms: Option<u64>) -> Option<u64> {
        Some(self.now + period_ms.filter(|&period| period <= MAX_PERIOD_MS)?)
    }

    fn add_route(
        &mut self,
        sender: FaceId,
        is_remote: bool,
        name: Name,
        route: FibRoute,
    ) -> Result<(), Status> {
        let face = route.face;
        if is_remote {
            self.check_remote(sender, name, face)?;
        }
        check_depth(name)?;
        if !self.faces.is_listed(face) {
            return Err(NO_SUCH_FACE);
        }

        // Remote peers cannot fill the table against local ones. Replacing a route needs no room.
        let limit = self
            .config
            .limits
            .routes
            .div_ceil(if is_remote { 2 } else { 1 });
        let is_new = !self.fib.contains(name, face, route.origin);
        let has_room = self.fib.route_count < limit + self.config.routes.len();
        if (is_new && !has_room) || !self.fib.add(name, route) {
            return Err(FIB_FULL);
        }
        log::info!(face, prefix:% = name; "a route is registered");
        if is_new {
            self.management.new_next_hop = Some((name.to_buf(), face));
        }
        Ok(())
    }

    pub(super) fn register_route(
        &mut self,
        sender: FaceId,
        is_remote: bool,
        request: &ControlParameters,
    ) -> CommandResult {
        request.allow_only(&[Name::TYPE, FACE_ID, ORIGIN, COST, FLAGS, EXPIRATION_PERIOD])?;
        let name = request.name()?;
        let period_ms = request.number(EXPIRATION_PERIOD);
        let route = FibRoute {
            face: request.face_or(sender),
            origin: origin(request)?,
            cost: request.number(COST).unwrap_or(0),
            flags: request.number(FLAGS).unwrap_or(CHILD_INHERIT),
            expires_at: self.expiry(period_ms),
            is_configured: false,
        };
        if route.flags & !(CHILD_INHERIT | CAPTURE) != 0 {
            return Err(UNKNOWN_FLAG);
        }
        self.add_route(sender, is_remote, name, route)?;
        Ok(describe_route(name, route, period_ms))
    }

    pub(super) fn unregister_route(
        &mut self,
        sender: FaceId,
        is_remote: bool,
        request: &ControlParameters,
    ) -> CommandResult {
        request.allow_only(&[Name::TYPE, FACE_ID, ORIGIN])?;
        let (name, face, origin) = (request.name()?, request.face_or(sender), origin(request)?);
        if is_remote {
            self.check_remote(sender, name, face)?;
        }
        self.fib.remove(name, face, origin);
        log::info!(face, prefix:% = name; "a route is unregistered");
        Ok(name_and_face(name, face).with_number(ORIGIN, origin))
    }

    /// The announcement is in the Interest's ApplicationParameters.
    pub(super) fn announce_route(
        &mut self,
        sender: FaceId,
        is_remote: bool,
        parameters: Option<&[u8]>,
    ) -> CommandResult {
        let data =
            tlv::elements(parameters.unwrap_or_default()).find(|field| field.kind == Data::TYPE);
        let announcement = data.and_then(|data| Announcement::decode(data.wire));
        let announcement =
            announcement.ok_or(status(400, "the prefix announcement is malformed"))?;
        let period_ms = (announcement.lifetime_ms(self.now)).ok_or(status(
            403,
            "the prefix announcement is outside its validity period",
        ))?;
        let route = FibRoute {
            face: sender,
            origin: ORIGIN_ANNOUNCEMENT,
            cost: ANNOUNCEMENT_COST,
            flags: CHILD_INHERIT,
            expires_at: self.expiry(Some(period_ms)),
            is_configured: false,
        };
        self.add_route(sender, is_remote, announcement.prefix, route)?;
        Ok(describe_route(announcement.prefix, route, Some(period_ms)))
    }

    pub(super) fn add_next_hop(
        &mut self,
        sender: FaceId,
        request: &ControlParameters,
    ) -> CommandResult {
        request.allow_only(&[Name::TYPE, FACE_ID, COST])?;
        let name = request.name()?;
        let route = FibRoute {
            face: request.face_or(sender),
            origin: ORIGIN_FIB,
            cost: request.number(COST).unwrap_or(0),
            flags: 0,
            expires_at: None,
            is_configured: false,
        };
        self.add_route(sender, false, name, route)?;
        Ok(name_and_face(name, route.face).with_number(COST, route.cost))
    }

    /// The FIB is derived from the routes, so this removes the prefix's routes by that face too.
    pub(super) fn remove_next_hop(
        &mut self,
        sender: FaceId,
        request: &ControlParameters,
    ) -> CommandResult {
        request.allow_only(&[Name::TYPE, FACE_ID])?;
        let (name, face) = (request.name()?, request.face_or(sender));
        self.fib.remove_if(name, |route| route.face == face);
        let has_entry =
            (self.fib.longest_prefix_match(name)).is_some_and(|entry| entry.name.as_name() == name);
        if has_entry
            && self
                .fib
                .next_hops(name)
                .iter()
                .any(|route| route.face == face)
        {
            return Err(status(
                409,
                "the prefix still inherits this next hop from a shorter one",
            ));
        }
        Ok(name_and_face(name, face))
    }
}
