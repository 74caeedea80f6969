//! Splits DOT and NED, which both look like C, into tokens.

use hopcache_diagnostics::{Error, Result, quote};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    Dot,
    Ned,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, or a number with any unit.
    Word(&'a str),
    /// The text between quotes, with its escapes, or between the brackets of DOT's HTML.
    Quoted(&'a str),
    Symbol(&'a str),
    /// The end of the text, which may be inside a quote or a comment.
    End,
}

impl Token<'_> {
    /// The error for this token where `wanted` should be.
    pub fn instead_of(self, wanted: &str) -> Error {
        match self {
            Self::End => Error::new(format!("the file is cut off: it ends before {wanted}"))
                .help("does a brace, a quote or a comment never close?"),
            Self::Word(text) | Self::Quoted(text) | Self::Symbol(text) => {
                Error::new(format!("expected {wanted}, not {}", quote(text)))
                    .help("correct this statement")
            }
        }
    }
}

/// A position in a text. A copy can read the same tokens again.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    language: Language,
    is_at_line_start: bool,
    /// The line of the last token that was taken.
    pub line: u64,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, language: Language) -> Self {
        Self {
            rest: text,
            language,
            is_at_line_start: true,
            line: 1,
        }
    }

    /// How many bytes remain.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn peek(mut self) -> Token<'a> {
        self.take()
    }

    /// Takes the next token if it is this symbol or word.
    pub fn take_if(&mut self, text: &str) -> bool {
        let mut after = *self;
        let is_next =
            matches!(after.take(), Token::Symbol(next) | Token::Word(next) if next == text);
        if is_next {
            *self = after;
        }
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        match self.take() {
            Token::Symbol(found) if found == symbol => Ok(()),
            other => Err(other.instead_of(&quote(symbol))),
        }
    }

    pub fn take(&mut self) -> Token<'a> {
        let line_before = self.line;
        self.skip_space_and_comments();
        let token = self.take_here();
        if token == Token::End {
            self.rest = "";
            self.line = line_before;
        }
        token
    }

    fn take_here(&mut self) -> Token<'a> {
        let is_dot = self.language == Language::Dot;
        let quoted_length = match self.rest.as_bytes() {
            [] => None,
            [b'"', ..] => string_length(self.rest),
            [b'<', ..] if is_dot => html_length(self.rest),
            _ => {
                return match word_length(self.rest, is_dot) {
                    0 => Token::Symbol(self.advance(self.symbol_length())),
                    length => Token::Word(self.advance(length)),
                };
            }
        };
        quoted_length.map_or(Token::End, |length| {
            Token::Quoted(&self.advance(length)[1..length - 1])
        })
    }

    fn symbol_length(&self) -> usize {
        let long_symbols: &[&str] = match self.language {
            Language::Dot => &["--", "->"],
            Language::Ned => &[
                "<-->", "<--", "-->", "..", "++", "==", "!=", "<=", ">=", "&&", "||",
            ],
        };
        let long = long_symbols
            .iter()
            .find(|&symbol| self.rest.starts_with(symbol));
        // Any character outside ASCII is a space or part of a word.
        long.map_or(1, |symbol| symbol.len())
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count() as u64;
        self.rest = rest;
        if length > 0 {
            self.is_at_line_start = taken.trim_end_matches([' ', '\t']).ends_with('\n');
        }
        taken
    }

    fn skip_space_and_comments(&mut self) {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            let end = match self.rest.as_bytes() {
                [b'/', b'/', ..] => self.rest.find('\n'),
                // Within a line of NED, it is an operator or starts a colour.
                [b'#', ..] if self.is_at_line_start || self.language == Language::Dot => {
                    self.rest.find('\n')
                }
                [b'/', b'*', ..] => self.rest[2..].find("*/").map(|start| start + 4),
                _ => return,
            };
            self.advance(end.unwrap_or(self.rest.len()));
        }
    }
}

/// The length of the quoted string at the start of `text`, if it closes.
fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let end = text[1..].find(|c| {
        let is_end = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    })?;
    Some(end + 2)
}

/// The length of the nested angle brackets at the start of `text`, if they close.
fn html_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from(c == '<') - i32::from(c == '>');
        depth == 0
    })?;
    Some(end + 1)
}

/// The length of the name or number at the start of `text`, which is 0 if there is none.
fn word_length(text: &str, has_signed_numbers: bool) -> usize {
    let sign = usize::from(has_signed_numbers && text.starts_with('-'));
    let is_number = matches!(
        text.as_bytes()[sign..],
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
    );
    let start = if is_number { sign } else { 0 };
    let is_part = |index: usize, c: char| match c {
        // Two points are NED's range, as in `0..n`.
        '.' => is_number && !text[index..].starts_with(".."),
        // This is the sign of an exponent.
        '-' | '+' => {
            is_number
                && text[..index].ends_with(['e', 'E'])
                && text[index + 1..].starts_with(|c: char| c.is_ascii_digit())
        }
        _ => c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace()),
    };
    let mut characters = text.char_indices().skip(start);
    let end = characters.find(|&(index, c)| !is_part(index, c));
    end.map_or(text.len(), |(index, _)| index)
}
