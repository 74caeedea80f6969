//! The questions that a study can be asked, other than how its schemes do: `hopcache bound`,
//! `estimate` and `size`. Each answer is a table with some lines for each point.

mod bound;
mod estimate;
mod lines;
mod size;

pub use bound::BoundOptions;
