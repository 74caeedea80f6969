//! How a claim is judged. Nothing here is specific to one paper.
//!
//! 1. [`PaperResults`] groups the rows of a study into [`Cases`]. A [`Case`] is one point of the
//!    sweep, with all its seeds.
//! 2. A [`Measure`] takes one value from each run, and the values of one scheme in one case are a
//!    [`Sample`]. The statistical tests are in `sample`.
//! 3. A test of a claim gives a [`Finding`]. `ordering` compares schemes with each other, and
//!    `published` compares our values with those in the paper.
//! 4. A [`Claim`] is tested under each [`Reading`], and the findings decide its [`Verdict`].
//! 5. An [`Assessment`] collects a paper's judged claims, with a summary, tables and plots.
//!
//! Studies can be left out or edited, so any value may be missing. A function that lacks a value
//! returns `None`, and the claim that needed the value gets the verdict "not run".

mod assessment;
mod cases;
mod claim;
mod finding;
mod ordering;
mod paper_results;
mod published;
mod sample;
mod verdict;

pub(crate) use assessment::{Assessment, Plot, Table};
pub(crate) use cases::{Case, Cases, Measure, Run};
pub(crate) use claim::{Claim, Departures, JudgedClaim, Reading, Trial};
pub(crate) use finding::{Finding, Support};
pub(crate) use ordering::{Side, except};
pub(crate) use paper_results::{LeftOut, PaperResults, StudyResults};
pub(crate) use published::{
    DEFAULT_TOLERANCE, PublishedValue, Tolerance, count_within, match_numbers, match_published,
};
pub(crate) use sample::Sample;
pub(crate) use verdict::Verdict;
