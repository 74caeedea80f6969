//! Describes and draws a topology.
//!
//! `layout` gives each node a position. From those positions, `diagram` draws a picture and
//! `sketch` draws characters for a terminal. `view` is what `hopcache topology` prints.

mod diagram;
mod layout;
mod sketch;
mod stress;
mod view;

pub(crate) use diagram::{LoadScale, NetworkDiagram, NetworkLoad};
pub(crate) use layout::node_positions;
pub use view::NetworkView;
