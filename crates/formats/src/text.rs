//! Text in any common encoding, with any line ends, as lines of UTF-8.

use crate::limits;
use crate::open::{Bytes, open, peek, read_fault};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use hopcache_diagnostics::{Error, Place, Result};
use std::io::Read;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

const BLOCK: usize = 1 << 16;

/// A whole text file of at most `limit` bytes, with `\n` after each line.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut lines = Lines::open(path)?;
    lines.line_limit = limit as usize;
    let mut text = String::new();
    while lines.advance()? {
        text.push_str(lines.text());
        text.push('\n');
        if text.len() as u64 > limit {
            let message = format!("the file is larger than {} MiB, the limit", limit >> 20);
            return Err(Place::file(path)
                .error(message)
                .help("is this the right file?"));
        }
    }
    Ok(text)
}

/// A text file, read one line at a time.
pub struct Lines {
    bytes: Bytes,
    file: Place,
    buffer: Vec<u8>,
    start: usize,
    after_return: bool,
    line: String,
    number: u64,
    line_limit: usize,
    is_utf16: bool,
    /// The guess for lines that are not UTF-8.
    legacy: Option<&'static Encoding>,
    head: String,
}

/// UTF-16 by its mark, or by the zero in every other byte of mostly Latin text.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd, most) = (zeros(0), zeros(1), head.len() / 4);
    match head {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if odd > most && even <= odd / 16 => Some(UTF_16LE),
        _ if even > most && odd <= even / 16 => Some(UTF_16BE),
        _ => None,
    }
}

impl Lines {
    /// Opens a file, plain or compressed.
    pub fn open(path: &Path) -> Result<Self> {
        let file = Place::file(path);
        let (head, mut bytes) = peek(open(path)?, 1024);
        if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
            return Err(file
                .error("this file is in UTF-32")
                .help("save it as UTF-8"));
        }
        let wide = utf16(&head);
        if wide.is_some() {
            let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            bytes = Box::new(decoder.encoding(wide).build(bytes));
        }
        let (head, bytes) = peek(bytes, BLOCK as u64);
        let head = String::from_utf8_lossy(&head)
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Ok(Self {
            bytes,
            file,
            buffer: Vec::new(),
            start: 0,
            after_return: false,
            line: String::new(),
            number: 0,
            line_limit: limits::LINE_BYTES,
            is_utf16: wide.is_some(),
            legacy: None,
            head: head.replace('\u{FEFF}', ""),
        })
    }

    /// The start of the file, roughly decoded, for telling its format.
    pub(crate) fn head(&self) -> &str {
        &self.head
    }

    /// The current line, without its end.
    #[inline]
    pub fn text(&self) -> &str {
        &self.line
    }

    /// The current line's number, from 1.
    #[inline]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The whole file, as a place.
    pub fn file(&self) -> &Place {
        &self.file
    }

    /// The current line, as a place.
    pub fn place(&self) -> Place {
        self.file.line(self.number, &self.line)
    }

    /// Moves to the next line. Returns false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        self.read_line()
            .map_err(|error| error.at(&self.file.line(self.number, "")))
    }

    fn read_line(&mut self) -> Result<bool> {
        let mut searched = 0;
        let length = loop {
            if self.after_return && self.start < self.buffer.len() {
                self.after_return = false;
                self.start += usize::from(self.buffer[self.start] == b'\n');
            }
            let rest = &self.buffer[self.start..];
            let end = memchr::memchr3(b'\n', b'\r', 0, &rest[searched..]).map(|end| searched + end);
            searched = end.unwrap_or(rest.len());
            if searched > self.line_limit {
                let limit = self.line_limit >> 20;
                let message = format!("this line is longer than {limit} MiB, the limit");
                return Err(Error::new(message).help("is this the right file?"));
            }
            match end.map(|end| rest[end]) {
                Some(0) => {
                    let error = Error::new("this is not text: it holds a zero byte");
                    return Err(error.help("is this the right file, and is it whole?"));
                }
                Some(end) => {
                    self.after_return = end == b'\r';
                    break searched;
                }
                None if self.refill()? => {}
                None if searched == 0 => return Ok(false),
                None => break searched,
            }
        };
        self.decode(length)?;
        self.start = (self.start + length + 1).min(self.buffer.len());
        Ok(true)
    }

    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let kept = self.buffer.len();
        self.buffer.resize(kept + BLOCK, 0);
        let count = self
            .bytes
            .read(&mut self.buffer[kept..])
            .map_err(|f| read_fault(&f))?;
        self.buffer.truncate(kept + count);
        Ok(count > 0)
    }

    fn decode(&mut self, length: usize) -> Result<()> {
        let rest = &self.buffer[self.start..];
        match std::str::from_utf8(&rest[..length]) {
            Ok(text) if self.is_utf16 && text.contains(char::REPLACEMENT_CHARACTER) => {
                let error = Error::new("the UTF-16 text is damaged or cut off here");
                return Err(error.help("save the file again, as UTF-8"));
            }
            Ok(text) if text.is_ascii() => self.line.push_str(text),
            // Files joined end to end keep their byte-order marks, and some systems write an
            // accent apart from its letter.
            Ok(text) => self.line.extend(text.trim_start_matches('\u{FEFF}').nfc()),
            Err(_) => {
                let encoding = *self.legacy.get_or_insert_with(|| {
                    let encoding = guess_encoding(rest);
                    let place = self.file.line(self.number, "");
                    log::warn!(
                        "{place}: this is not UTF-8; reading it as {}",
                        encoding.name()
                    );
                    encoding
                });
                self.line
                    .push_str(&encoding.decode_without_bom_handling(&rest[..length]).0);
            }
        }
        Ok(())
    }
}

fn guess_encoding(sample: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(BLOCK)], false);
    detector.guess(None, chardetng::Utf8Detection::Deny)
}
