//! The command's dealings with the terminal: standard output, errors, warnings, signals and the
//! progress bar.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use hopcache_diagnostics::{Error, Result, printable};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex};

/// The progress bars. They are drawn only if standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Returns a parser for an argument that must be one of the words in `choices`. The parser gives
/// the value that is paired with the word.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let words = choices.iter().map(|(word, _)| possible_value(word));
    PossibleValuesParser::new(words).try_map(move |given| {
        choices
            .iter()
            .find(|(word, _)| possible_value(word).matches(&given, false))
            .map(|&(_, value)| value)
            .ok_or("not a choice")
    })
}

/// Some commands call their default format `table` and others `text`, so `table` is accepted for
/// `text`.
fn possible_value(word: &'static str) -> PossibleValue {
    match word {
        "text" => PossibleValue::new(word).alias("table"),
        _ => PossibleValue::new(word),
    }
}

/// Writes to standard output. It is not an error if the reader has closed the pipe, as `head` does.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        // `write` may have wrapped one of our own errors, such as a bad line in a trace.
        Err(error) => match error.downcast::<Error>() {
            Ok(ours) => Err(ours),
            Err(error) => Err(Error::failure(format!("cannot write the output: {error}"))),
        },
    }
}

/// Prints an error to standard error.
pub fn show_error(error: &Error) {
    _ = writeln!(io::stderr(), "error: {error}");
}

/// Returns 2 if the error is due to bad input, and 1 for any other failure.
pub fn exit_code(error: &Error) -> u8 {
    if error.is_bad_input() { 2 } else { 1 }
}

/// Returns a flag that SIGINT (Ctrl-C) and SIGTERM will set, instead of ending the process.
pub fn stop_on_signals() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&stop))
            .map_err(|error| Error::failure(format!("cannot catch signals: {error}")))?;
    }
    Ok(stop)
}

/// Returns a bar that counts requests, or a spinner if their total is unknown. It disappears when
/// it is dropped.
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

/// Prints warnings and notes to standard error. Every run of a study reads the same files and would
/// repeat their warnings, so each text is printed only once.
struct WarningLogger {
    shown: Mutex<BTreeSet<String>>,
}

impl log::Log for WarningLogger {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with("hopcache")
    }

    fn log(&self, record: &log::Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let text = printable(&record.args().to_string());
        let is_new = self
            .shown
            .lock()
            .is_ok_and(|mut shown| shown.insert(text.clone()));
        if !is_new {
            return;
        }

        let kind = match record.level() {
            log::Level::Error | log::Level::Warn => "warning",
            _ => "note",
        };
        BARS.suspend(|| _ = writeln!(io::stderr(), "{kind}: {text}"));
    }

    fn flush(&self) {}
}

/// Installs the logger that prints warnings and notes.
pub fn show_warnings() {
    static LOGGER: WarningLogger = WarningLogger {
        shown: Mutex::new(BTreeSet::new()),
    };
    _ = log::set_logger(&LOGGER);
    log::set_max_level(log::LevelFilter::Info);
}
