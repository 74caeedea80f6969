//! Reads text files line by line, converting any common encoding and line ending to UTF-8 lines.

use crate::limits;
use crate::messages;
use crate::open::{ByteStream, open, peek, read_error};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use hopcache_diagnostics::{Error, Place, Result};
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

/// How much is read at a time, and how much is sampled to guess a format or an encoding.
const BLOCK_BYTES: usize = 1 << 16;

/// Reads a whole text file of at most `limit` bytes. Every line of the result ends with `\n`.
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
    bytes: ByteStream,
    file: Place,
    buffer: Vec<u8>,
    /// Where the unread part of `buffer` begins.
    start: usize,
    /// Whether the last line ended with `\r`, so that a `\n` after it is part of the same line
    /// ending.
    after_carriage_return: bool,
    /// A decoded line, and then some whole lines of ASCII with their line endings. Those are taken
    /// from `buffer` together, since they need no decoding.
    text: String,
    /// Where the current line is in `text`.
    line: Range<usize>,
    /// Where the next line starts in `text`.
    next_line: usize,
    number: u64,
    /// The maximum length of a line, in bytes.
    line_limit: usize,
    /// Whether the current line is too long or has a zero byte, and so has not been consumed.
    is_damaged: bool,
    is_utf16: bool,
    /// The encoding of lines that are not valid UTF-8, guessed when the first of them is met.
    legacy_encoding: Option<&'static Encoding>,
    head: String,
}

/// Recognises UTF-16 by its byte-order mark, or by the zero in every other byte of mostly Latin
/// text.
fn detect_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    let half_of_the_characters = head.len() / 4;
    match head {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if odd > half_of_the_characters && even <= odd / 16 => Some(UTF_16LE),
        _ if even > half_of_the_characters && odd <= even / 16 => Some(UTF_16BE),
        _ => None,
    }
}

impl Lines {
    /// Opens a file, plain or compressed.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, Place::file(path))
    }

    /// Opens a file that messages call `file`.
    pub(crate) fn open_as(path: &Path, file: Place) -> Result<Self> {
        let (head, mut bytes) = peek(open(path, &file)?, 1024);
        if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
            return Err(file
                .error("this file is in UTF-32")
                .help("save it as UTF-8"));
        }
        let utf16_encoding = detect_utf16(&head);
        if utf16_encoding.is_some() {
            let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            bytes = Box::new(decoder.encoding(utf16_encoding).build(bytes));
        }
        let (head, bytes) = peek(bytes, BLOCK_BYTES as u64);
        let head = String::from_utf8_lossy(&head)
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Ok(Self {
            bytes,
            file,
            buffer: Vec::new(),
            start: 0,
            after_carriage_return: false,
            text: String::new(),
            line: 0..0,
            next_line: 0,
            number: 0,
            line_limit: limits::LINE_BYTES,
            is_damaged: false,
            is_utf16: utf16_encoding.is_some(),
            legacy_encoding: None,
            head: head.replace('\u{FEFF}', ""),
        })
    }

    /// The start of the file, for recognising its format. Bytes that are not UTF-8 are replaced.
    pub(crate) fn head(&self) -> &str {
        &self.head
    }

    /// The current line, without its line ending.
    #[inline]
    pub fn text(&self) -> &str {
        &self.text[self.line.clone()]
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
        self.file.line(self.number, self.text())
    }

    /// Whether the last error of [`advance`](Self::advance) concerns only its line, so that the
    /// next line can still be read.
    pub(crate) fn is_damaged(&self) -> bool {
        self.is_damaged
    }

    /// Moves to the next line. Returns false at the end of the file.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let ahead = &self.text.as_bytes()[self.next_line..];
        let Some(length) = memchr::memchr2(b'\n', b'\r', ahead) else {
            return self.advance_in_buffer();
        };
        self.line = self.next_line..self.next_line + length;
        self.next_line = self.line.end + 1 + usize::from(ahead[length..].starts_with(b"\r\n"));
        self.number += 1;
        Ok(true)
    }

    /// Some of the lines after the current one, with their line endings. They are all ASCII.
    #[inline]
    pub(crate) fn ascii_ahead(&self) -> &str {
        &self.text[self.next_line..]
    }

    /// Skips the first `bytes` of [`ascii_ahead`](Self::ascii_ahead), which end with line `number`.
    #[inline]
    pub(crate) fn skip_to(&mut self, number: u64, bytes: usize) {
        self.next_line += bytes;
        self.number = number;
    }

    fn advance_in_buffer(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.is_damaged) {
            self.skip_rest_of_line()
                .map_err(|error| error.at(&self.place()))?;
        }
        self.text.clear();
        self.number += 1;
        let outcome = self.read_line();
        self.line = 0..self.text.len();
        self.next_line = self.text.len();
        if let Ok(true) = outcome {
            self.take_ascii_lines();
        }
        outcome.map_err(|error| error.at(&self.file.line(self.number, "")))
    }

    /// Moves whole lines from the buffer to `text`, up to one that must be decoded or refused.
    fn take_ascii_lines(&mut self) {
        self.skip_line_feed();
        let rest = &self.buffer[self.start..];
        let rest = &rest[..rest.len().min(self.line_limit)];
        let ascii = &rest[..ascii_length(rest)];
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', ascii)
            && let Ok(lines) = str::from_utf8(&ascii[..=last])
        {
            self.text.push_str(lines);
            self.after_carriage_return = ascii[last] == b'\r';
            self.start += lines.len();
        }
    }

    /// Skips the `\n` of a `\r\n`, if it is next in the buffer.
    fn skip_line_feed(&mut self) {
        if self.after_carriage_return && self.start < self.buffer.len() {
            self.after_carriage_return = false;
            self.start += usize::from(self.buffer[self.start] == b'\n');
        }
    }

    /// Reads the next line into `self.text`. Returns false at the end of the file.
    fn read_line(&mut self) -> Result<bool> {
        // The bytes after `start` that are known to hold no line ending.
        let mut searched = 0;
        let length = loop {
            self.skip_line_feed();
            let rest = &self.buffer[self.start..];
            let end = memchr::memchr3(b'\n', b'\r', 0, &rest[searched..]).map(|end| searched + end);
            searched = end.unwrap_or(rest.len());
            if searched > self.line_limit {
                self.is_damaged = true;
                let limit = self.line_limit >> 20;
                let message = format!("this line is longer than {limit} MiB, the limit");
                return Err(Error::new(message).help("is this the right file?"));
            }
            match end.map(|end| rest[end]) {
                Some(0) => {
                    self.is_damaged = true;
                    let error = Error::new("this is not text: it holds a zero byte");
                    return Err(error.help("is this the right file, and is it whole?"));
                }
                Some(end) => {
                    self.after_carriage_return = end == b'\r';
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

    fn skip_rest_of_line(&mut self) -> Result<()> {
        loop {
            let rest = &self.buffer[self.start..];
            if let Some(end) = memchr::memchr2(b'\n', b'\r', rest) {
                self.after_carriage_return = rest[end] == b'\r';
                self.start += end + 1;
                return Ok(());
            }
            self.start = self.buffer.len();
            if !self.refill()? {
                return Ok(());
            }
        }
    }

    /// Discards the bytes that have been consumed, and reads more. Returns false at the end of the
    /// file.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let kept = self.buffer.len();
        self.buffer.resize(kept + BLOCK_BYTES, 0);
        let count = self
            .bytes
            .read(&mut self.buffer[kept..])
            .map_err(|cause| read_error(&cause))?;
        self.buffer.truncate(kept + count);
        Ok(count > 0)
    }

    /// Decodes the next `length` bytes of the buffer into `self.text`.
    fn decode(&mut self, length: usize) -> Result<()> {
        let rest = &self.buffer[self.start..];
        match std::str::from_utf8(&rest[..length]) {
            Ok(text) if self.is_utf16 && text.contains(char::REPLACEMENT_CHARACTER) => {
                let error = Error::new("the UTF-16 text is damaged or cut off here");
                return Err(error.help("save the file again, as UTF-8"));
            }
            Ok(text) if text.is_ascii() => self.text.push_str(text),
            // Concatenated files have byte-order marks in the middle. Normalising to NFC makes
            // names compare equal whether or not their accents were saved as separate characters.
            Ok(text) => self.text.extend(text.trim_start_matches('\u{FEFF}').nfc()),
            Err(_) => {
                let encoding = *self.legacy_encoding.get_or_insert_with(|| {
                    let encoding = guess_encoding(rest);
                    let place = self.file.line(self.number, "");
                    messages::warn(format!(
                        "{place}: this is not UTF-8; reading it as {}",
                        encoding.name()
                    ));
                    encoding
                });
                self.text
                    .push_str(&encoding.decode_without_bom_handling(&rest[..length]).0);
            }
        }
        Ok(())
    }
}

/// As `str::trim`, but faster for a text that needs no trimming.
#[inline(always)]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim(),
    }
}

/// The number of bytes before the first that is zero or not ASCII.
fn ascii_length(bytes: &[u8]) -> usize {
    let is_plain = |byte: &u8| byte.cast_signed() > 0;
    // The compiler tests a whole part at once, as there is no early exit within it.
    let parts = bytes.as_chunks::<64>().0.iter();
    let plain = parts.take_while(|part| part.iter().fold(true, |all, byte| all & is_plain(byte)));
    let length = 64 * plain.count();
    length
        + bytes[length..]
            .iter()
            .take_while(|byte| is_plain(byte))
            .count()
}

fn guess_encoding(sample: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(BLOCK_BYTES)], false);
    detector.guess(None, chardetng::Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn lines_are_the_same_wherever_a_block_ends() {
        let lines = samples("[a-c]{1,9}(é|[a-c]{0,90})", 6000);
        let endings = samples("\n|\r\n|\r", lines.len());
        for ascii_share in [1, 2, 500] {
            let line = |(index, line): (usize, &String)| match index % ascii_share {
                0 => line.clone(),
                _ => line.replace('é', ""),
            };
            let expected: Vec<_> = lines.iter().enumerate().map(line).collect();
            let ended = expected.iter().zip(&endings);
            let text: String = ended.flat_map(|(line, end)| [&**line, end]).collect();
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let mut read = Lines::open(file.path()).unwrap();
            for (line, number) in expected.iter().zip(1..) {
                assert!(read.advance().unwrap());
                assert_eq!((read.number(), read.text()), (number, &**line));
            }
            assert!(!read.advance().unwrap());
        }
    }
}
