//! Standard output, errors, warnings and the progress bar.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use hopcache_diagnostics::{Error, Result, printable};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::sync::{LazyLock, Mutex};

/// Draws only when standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// How a command describes something.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Style {
    #[value(alias = "table")]
    Text,
    Json,
}

/// Reads an argument that is one of some words.
pub fn one_of<T: Copy + Send + Sync>(
    options: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    // `table` is taken for `text`, which is what the other commands call their default.
    let value = |word| PossibleValue::new(word).aliases((word == "text").then_some("table"));
    PossibleValuesParser::new(options.iter().map(|option| value(option.0))).try_map(move |word| {
        options
            .iter()
            .find(|option| value(option.0).matches(&word, false))
            .map(|option| option.1)
            .ok_or("not a choice")
    })
}

/// Writes to standard output. A reader that has stopped listening is no fault.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(fault) if fault.kind() != io::ErrorKind::BrokenPipe => Err(fault
            .downcast()
            .unwrap_or_else(|fault| Error::failure(format!("cannot write the output: {fault}")))),
        _ => Ok(()),
    }
}

/// Shows an error, and returns the code to exit with: 2 for bad input, and 1 for any other failure.
pub fn report(error: &Error) -> u8 {
    _ = writeln!(io::stderr(), "error: {error}");
    if error.is_bad_input() { 2 } else { 1 }
}

/// A flag that Ctrl-C or `kill` sets.
pub fn stop_on_signals() -> Result<std::sync::Arc<std::sync::atomic::AtomicBool>> {
    use signal_hook::{consts, flag};
    let stop = std::sync::Arc::default();
    for signal in [consts::SIGINT, consts::SIGTERM] {
        flag::register(signal, Clone::clone(&stop))
            .map_err(|fault| Error::failure(format!("cannot catch signals: {fault}")))?;
    }
    Ok(stop)
}

/// A bar that counts requests, and clears itself when dropped.
pub fn progress_bar(requests: Option<u64>) -> ProgressBar {
    let (bar, template) = match requests {
        Some(total) => (
            ProgressBar::new(total),
            "{wide_bar} {percent:>3}%  {human_pos} requests, {eta} left",
        ),
        None => (
            ProgressBar::no_length(),
            "{spinner} {human_pos} requests in {elapsed}",
        ),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    BARS.add(bar.with_style(style).with_finish(ProgressFinish::AndClear))
}

/// Every run of a study reads the same files, so each warning is shown only once.
struct Warnings(Mutex<BTreeSet<String>>);

impl log::Log for Warnings {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with("hopcache")
    }

    fn log(&self, record: &log::Record) {
        let text = printable(&record.args().to_string());
        if self.enabled(record.metadata())
            && self
                .0
                .lock()
                .is_ok_and(|mut shown| shown.insert(text.clone()))
        {
            let kind = if record.level() <= log::Level::Warn {
                "warning"
            } else {
                "note"
            };
            BARS.suspend(|| _ = writeln!(io::stderr(), "{kind}: {text}"));
        }
    }

    fn flush(&self) {}
}

pub fn show_warnings() {
    static WARNINGS: Warnings = Warnings(Mutex::new(BTreeSet::new()));
    _ = log::set_logger(&WARNINGS);
    log::set_max_level(log::LevelFilter::Info);
}
