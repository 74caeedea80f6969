//! The evaluations of five papers on caching schemes, and a verdict on each claim that they make.
//!
//! A *study* is a TOML file that describes simulations. A *reading* is one interpretation of
//! something that a paper leaves open. Each claim is tested under each of its readings, and the
//! findings together give its verdict. `docs/reproducing.md` describes this for users.
//!
//! [`Reproduction`] chooses the papers and holds the text of their studies. It becomes a
//! [`PreparedReproduction`] once the studies are checked, and running that gives [`Verdicts`].
//!
//! Each module imports only modules that are further down this table.
//!
//! | Module | Job |
//! |---|---|
//! | `reproduction` | Chooses the studies, writes them out, reads them back and checks them |
//! | `run` | Runs the studies |
//! | `stored` | The output folder: locks it, saves the verdicts and reads them back |
//! | `output` | Writes verdicts as text, Markdown, JSON and HTML |
//! | `verdicts` | Judges each paper by its results |
//! | `evaluations` | A folder for each paper, with its studies, readings and claims |
//! | `judging` | The statistical tests, and the rules that turn findings into a verdict |
//! | `wording` | Formats numbers and lists for sentences |

mod evaluations;
mod judging;
mod output;
mod reproduction;
mod run;
mod stored;
mod verdicts;
mod wording;

pub use evaluations::RunLength;
pub use reproduction::Reproduction;
pub use run::PreparedReproduction;
pub use stored::{holds_verdicts, redraw};
pub use verdicts::Verdicts;
