//! The evaluation of each paper: its studies, our readings of it, and its claims.
//!
//! Each paper has a folder with the same layout:
//!
//! - `mod.rs` cites the paper, and puts the claims in the order of the summary.
//! - `studies.rs` builds the studies from the TOML files beside it.
//! - `readings.rs` has the readings of whatever the paper leaves open.
//! - The other files have the claims. Each claim names its figure, table or section.
//!
//! Every published number in these files is the paper's own. To add a paper, add its folder and
//! list it in [`PAPERS`].

mod cache_filter;
mod common;
mod cpul;
mod lica;
mod paper;
mod pbco;
mod pgbcs;
mod side_by_side;
mod study;

pub(crate) use paper::Paper;
pub use study::RunLength;

/// Every evaluation, in the order of the output.
pub(crate) static PAPERS: [Paper; 6] = [
    cache_filter::PAPER,
    lica::PAPER,
    pgbcs::PAPER,
    pbco::PAPER,
    cpul::PAPER,
    side_by_side::PAPER,
];
