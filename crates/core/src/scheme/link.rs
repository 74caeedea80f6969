//! The state of a router's links, for schemes that declare [`Need::Links`].

use super::{Need, Router, Scheme};
use crate::NodeId;

/// One of a router's links, at the time of a hook.
///
/// A load counts the bytes of Interests and Data, with their headers. It is a moving average in
/// which a packet that was sent `t` seconds ago has the weight `exp(−t)`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkState {
    /// Bits a second in each direction. It is infinite if there is no limit.
    pub bandwidth: f64,
    /// Bits a second from this router to the neighbour.
    pub load_out: f64,
    /// Bits a second from the neighbour to this router.
    pub load_in: f64,
    /// The packets that wait at this router to be sent, not counting the one being sent. It is always
    /// 0 in the instant simulator.
    pub queue: u32,
    /// Whether the link works.
    pub is_up: bool,
}

impl<S: Scheme> Router<'_, S> {
    /// Returns the state of the link to a neighbour, or `None` if the node is not a neighbour.
    ///
    /// A call compiles only if the scheme declares [`Need::Links`].
    pub fn link(&self, neighbour: NodeId) -> Option<LinkState> {
        const { assert!(Need::Links.declared_by::<S>(), "declare Need::Links") };
        let gauges = self.context.shared.links.as_ref()?;
        gauges.state(self.id(), neighbour, self.now())
    }
}
