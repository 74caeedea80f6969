//! The forwarder's tables.

pub(crate) mod cs;
pub(crate) mod dead_nonces;
pub(crate) mod fib;
pub(crate) mod known_names;
pub(crate) mod pit;
pub(crate) mod recent;
pub(crate) mod strategy_choice;
