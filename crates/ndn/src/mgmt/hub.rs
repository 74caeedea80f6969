//! Requests under `/localhop/nfd`, with which an application registers a prefix at the next router,
//! its *hub*.

use super::control::{Status, status};
use crate::RemoteRegistration;
use crate::face::FaceId;
use crate::fw::Forwarder;
use crate::wire::Name;
use std::net::Ipv4Addr;

pub(super) const NOT_LOCAL: Status = status(
    403,
    "only local faces may manage this router, under /localhost/nfd",
);
pub(super) const NOT_ALLOWED: Status =
    status(403, "no [[remote_registration]] of this router allows it");
const NOT_OWN_FACE: Status = status(403, "a remote peer may register only its own face");

impl Forwarder {
    /// Whether a request under `/localhop/nfd` is to be forwarded. A local application's is, unless
    /// this router is a hub, and has no route to another.
    pub(super) fn is_for_another_hub(&self, sender: FaceId, name: Name) -> bool {
        let fib_entry = self.fib.longest_prefix_match(name);
        let has_route = fib_entry.is_some_and(|entry| entry.name.as_name().is_localhop());
        self.faces.get(sender).is_some_and(|face| face.is_local)
            && (has_route || self.config.remote_registrations.is_empty())
    }

    /// The tables of the router's file that apply to a face's peer.
    fn permissions(&self, sender: FaceId) -> impl Iterator<Item = &RemoteRegistration> {
        let face = self.faces.get(sender);
        let connection = face.and_then(|face| self.faces.get(face.carrier.unwrap_or(sender)));
        let host = connection.and_then(|face| {
            let socket = face.address()?.socket();
            let host = socket.map_or(Ipv4Addr::LOCALHOST.into(), |socket| {
                socket.ip().to_canonical()
            });
            // A foreign page in a local browser has this machine's address, but not its rights.
            let is_foreign_page =
                face.uri.starts_with("ws") && host.is_loopback() && !face.is_local;
            Some((host, is_foreign_page))
        });
        let applies = move |table: &&RemoteRegistration| {
            host.is_some_and(|(host, is_foreign_page)| {
                let mut networks = table.from.iter();
                networks
                    .any(|net| net.contains(&host) && (!is_foreign_page || net.prefix_len() == 0))
            })
        };
        self.config.remote_registrations.iter().filter(applies)
    }

    pub(super) fn may_register_remotely(&self, sender: FaceId) -> bool {
        self.permissions(sender).next().is_some()
    }

    /// Refuses a remote change to the route of `prefix` by `face`, unless the router's file allows it.
    pub(super) fn check_remote(
        &self,
        sender: FaceId,
        prefix: Name,
        face: FaceId,
    ) -> Result<(), Status> {
        if face != sender {
            return Err(NOT_OWN_FACE);
        }
        let mut permissions = self.permissions(sender);
        match permissions.any(|table| prefix.starts_with(table.prefix.as_name())) {
            true if !prefix.has_local_scope() => Ok(()),
            _ => Err(NOT_ALLOWED),
        }
    }
}
