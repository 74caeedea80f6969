//! Applies the router's file: at the start, and again at each reload.
//!
//! A reload changes only what differs. Faces, routes and strategy choices that commands have made stay.

use super::Forwarder;
use crate::face::{Face, FaceId, Peer, Persistency};
use crate::scheme::TopologyView;
use crate::table::fib::{CHILD_INHERIT, FibRoute, ORIGIN_STATIC};
use crate::wire::Name;
use crate::{Address, Config, Neighbour, Settings, Via};
use hopcache_core::scheme::Need;
use std::rc::Rc;

/// All that a scheme is created from, in a form that can be compared.
fn scheme_inputs(config: &Config, topology: &TopologyView) -> impl PartialEq + use<> {
    let cache = &config.cache;
    (
        (config.scheme.info.name, config.params.clone(), config.seed),
        (
            cache.policy.entry.info.name,
            cache.policy.params.clone(),
            cache.ttl,
        ),
        (
            format!("{:?}", topology.own_site(config)),
            topology.digest(),
        ),
    )
}

impl Forwarder {
    /// Takes new settings. Returns whether the scheme had to be restarted.
    pub fn reload(&mut self, settings: Settings) -> bool {
        let topology = Rc::new(TopologyView::new(&settings.config, settings.topology));
        let old_inputs = scheme_inputs(&self.config, &self.topology);
        let restarts = scheme_inputs(&settings.config, &topology) != old_inputs;
        let old = std::mem::replace(&mut self.config, Rc::new(settings.config));
        if restarts {
            self.topology = topology;
            self.restart_scheme();
        }
        (self.cs_admits, self.cs_serves) = (true, true);

        // Under another name or header, this router must greet its neighbours anew.
        let mut kept = Vec::new();
        if (&old.name, old.tag_header) == (&self.config.name, self.config.tag_header) {
            kept.extend(old.neighbours.iter().zip(self.neighbour_faces.clone()));
        }
        self.apply_config(&kept);
        restarts
    }

    /// `old_neighbours` are those whose faces can be kept, if they are still configured.
    pub(super) fn apply_config(&mut self, old_neighbours: &[(&Neighbour, FaceId)]) {
        let config = Rc::clone(&self.config);
        self.faces.configure(&config);
        self.pit.budget.limit = config.limits.pit;
        self.reassembler.budget.limit = config.limits.reassembly;
        self.reassembler.tag_header = config.tag_header;
        let prefetches = config.scheme.needs.contains(&Need::Prefetch);
        self.known_names.limit = if prefetches { config.limits.names } else { 0 };
        self.strategies.configure(&config.strategy_choices);

        let kept_face = |new: &Neighbour| {
            let is_same = |old: &Neighbour| {
                (&old.name, &old.via, old.from) == (&new.name, &new.via, new.from)
            };
            let same = old_neighbours.iter().find(|(old, _)| is_same(old));
            same.map(|&(_, face)| face)
        };
        let kept: Vec<_> = config.neighbours.iter().map(kept_face).collect();
        let is_next_hop = |face: &Face| {
            let mut routes = config.routes.iter();
            routes.any(|route| matches!(&route.via, Via::Address(to) if face.address() == Some(to)))
        };
        let is_gone = |id, face: &Face| match (face.carries, face.peer) {
            (Some(neighbour), _) => !kept.contains(&Some(neighbour)),
            (None, Peer::Neighbour(_)) => !kept.contains(&Some(id)),
            (None, Peer::NextHop) => !is_next_hop(face),
            // A router that was refused greets again when it reconnects, and may now be listed.
            (None, Peer::Untrusted) => {
                face.was_refused && !face.is_datagram && kept.contains(&None)
            }
        };
        let gone = self.faces.iter().filter(|&(id, face)| is_gone(id, face));
        for id in Vec::from_iter(gone.map(|(id, _)| id)) {
            self.release_face(id);
        }
        self.add_neighbours(&config, kept);
        self.add_routes(&config);
    }

    /// Closes a face that the file no longer has, unless commands use it too.
    fn release_face(&mut self, id: FaceId) {
        let has_registered_routes = self
            .fib
            .has_route(|route| route.face == id && !route.is_configured);
        match self.faces.get_mut(id) {
            Some(face)
                if face.connects_to.is_some() && (face.is_commanded || has_registered_routes) =>
            {
                (face.peer, face.is_configured) = (Peer::Untrusted, false);
                if !face.is_reliable() {
                    self.faces.reset_reliability(id);
                }
            }
            _ => self.close_face(id, &"the router's file has changed"),
        }
    }

    fn add_neighbours(&mut self, config: &Config, kept: Vec<Option<FaceId>>) {
        self.neighbour_faces.clear();
        self.face_by_node.clear();
        for (neighbour, kept) in config.neighbours.iter().zip(kept) {
            let node = self.topology.id_of(&neighbour.name);
            let face = kept.unwrap_or_else(|| match &neighbour.via {
                Some(address) => self.face_for_file(address),
                None => {
                    let uri = format!("neighbour://{}", neighbour.name);
                    self.faces.add(Face::new(uri, false))
                }
            });
            self.mark_configured(face, Peer::Neighbour(node));
            if kept.is_none() {
                // The face may have been up already, for another purpose.
                self.send_greeting(face);
            }
            self.neighbour_faces.push(face);
            self.face_by_node.insert(node, face);
        }
    }

    fn add_routes(&mut self, config: &Config) {
        self.fib.remove_all(|route| route.is_configured);
        let mut faces = Vec::new();
        for route in &config.routes {
            let face = match &route.via {
                Via::Neighbour(index) => self.neighbour_faces[*index],
                Via::Address(address) => self.face_for_file(address),
            };
            if !self.neighbour_faces.contains(&face) {
                self.mark_configured(face, Peer::NextHop);
            }
            let next_hop = FibRoute {
                face,
                origin: ORIGIN_STATIC,
                cost: route.cost,
                flags: CHILD_INHERIT,
                expires_at: None,
                is_configured: true,
            };
            self.fib.add(route.prefix.as_name(), next_hop);
            faces.push(face);
        }
        faces.sort_unstable();
        faces.dedup();
        for face in faces {
            self.on_new_next_hop(Name(&[]), face);
        }
    }

    /// The face to an address that the file names. One that a command or a UDP peer has opened is
    /// taken over.
    fn face_for_file(&mut self, address: &Address) -> FaceId {
        if let Some(id) = self.face_with_address(address)
            && let Some(face) = self.faces.get_mut(id).filter(|face| face.carries.is_none())
        {
            face.connects_to = Some(address.clone());
            return id;
        }
        self.connect(address)
    }

    fn mark_configured(&mut self, id: FaceId, peer: Peer) {
        if let Some(face) = self.faces.get_mut(id) {
            face.peer = peer;
            face.is_configured = true;
            face.persistency = Persistency::Permanent;
        }
        self.list_face(id);
    }
}
