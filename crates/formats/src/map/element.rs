//! A tree of named elements. XML, GML and JSON maps are all parsed into it, so that `attributes.rs`
//! can interpret them in one way.

use super::builder::GraphBuilder;
use crate::limits;
use hopcache_diagnostics::{Error, Result};

/// A name with text and children. An XML attribute, or a key and its value, is a child with text.
#[derive(Clone, Default)]
pub(super) struct Element {
    pub name: String,
    pub text: String,
    pub children: Vec<Element>,
    pub line: u64,
}

impl Element {
    pub fn new(name: &str, text: &str, line: u64) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            children: Vec::new(),
            line,
        }
    }

    /// The children with this name, ignoring case.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children
            .iter()
            .filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The first child that has text and one of these names. Earlier names take precedence.
    fn child<'a>(&'a self, names: &[&'a str]) -> Option<&'a Self> {
        names
            .iter()
            .find_map(|name| self.all(name).find(|child| !child.text.trim().is_empty()))
    }

    /// The trimmed text of the first child that has text and one of these names.
    pub fn get<'a>(&'a self, names: &[&'a str]) -> Option<&'a str> {
        self.child(names).map(|child| child.text.trim())
    }

    /// As [`get`](Self::get), but a missing child is an error.
    pub fn require<'a>(&'a self, names: &[&'a str], builder: &GraphBuilder) -> Result<&'a str> {
        self.get(names).ok_or_else(|| {
            builder.error_at(
                self.line,
                Error::new(format!("this {} has no `{}`", self.name, names[0])).help("add one"),
            )
        })
    }

    /// The children that have a value, with its trimmed text.
    pub fn values(&self) -> impl Iterator<Item = (&Self, &str)> {
        let with_text = self.children.iter().map(|child| (child, child.text.trim()));
        with_text.filter(|(_, text)| !text.is_empty())
    }
}

/// The depth inside a block or a bracket that opens at `depth`.
pub(super) fn deeper(depth: usize) -> Result<usize> {
    if depth >= limits::NESTING {
        let error = Error::new(format!(
            "this is nested more than {} deep, the limit",
            limits::NESTING
        ));
        return Err(error.help("is it the right file?"));
    }
    Ok(depth + 1)
}

/// Builds a tree as a parser opens and closes elements. It uses no recursion, and limits the depth.
#[derive(Default)]
pub(super) struct TreeBuilder {
    /// An unnamed element whose children are the file's top-level elements.
    root: Element,
    /// The elements that have been opened and not closed, outermost first.
    open: Vec<Element>,
}

impl TreeBuilder {
    /// The element to which new text and children belong.
    pub fn innermost(&mut self) -> &mut Element {
        self.open.last_mut().unwrap_or(&mut self.root)
    }

    pub fn open(&mut self, element: Element) -> Result<()> {
        deeper(self.open.len())?;
        self.open.push(element);
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let closed = self.open.pop().ok_or_else(|| {
            Error::new("this closes something that is not open").help("remove it")
        })?;
        self.innermost().children.push(closed);
        Ok(())
    }

    /// Returns the root. It is an error if an element is still open.
    pub fn finish(self, builder: &GraphBuilder) -> Result<Element> {
        match self.open.last() {
            Some(open) => Err(builder.cut_off(format_args!(
                "`{}` on line {} never closes",
                open.name, open.line
            ))),
            None => Ok(self.root),
        }
    }
}

/// Converts byte offsets in a text to line numbers, in one pass.
pub(super) struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: u64,
}

impl<'a> LineCounter<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            offset: 0,
            line: 1,
        }
    }

    /// The line, from 1, of an offset that is no lower than the one before.
    pub fn line_at(&mut self, offset: usize) -> u64 {
        let offset = offset.clamp(self.offset, self.text.len());
        self.line += memchr::memchr_iter(b'\n', &self.text[self.offset..offset]).count() as u64;
        self.offset = offset;
        self.line
    }
}
