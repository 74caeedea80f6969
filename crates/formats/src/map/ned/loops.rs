//! Carries out NED's loops and conditions, which come before a block or after one connection.

use super::Program;
use super::expression::{Unit, Value};
use super::syntax::{skip_block, skip_to};
use crate::map::element::deeper;
use crate::map::tokens::{Token, Tokens};
use hopcache_diagnostics::{Error, Result};

/// What one pass through a loop counts for against the limit, besides its text.
const LOOP_OVERHEAD_BYTES: usize = 32;

/// What loops and conditions apply to.
#[derive(Clone, Copy)]
struct Body<'a> {
    /// The connection before them, or `None` for the block after them.
    connection: Option<Tokens<'a>>,
    /// What each pass counts for against the limit.
    bytes: usize,
}

impl<'a> Program<'a, '_> {
    /// Carries out a group such as `for i = 0..3, if i != 2 { ... }`.
    pub(super) fn group(&mut self, depth: usize) -> Result<()> {
        let mut end = self.tokens;
        skip_to(&mut end, &["{"])?;
        end.expect("{")?;
        skip_block(&mut end)?;
        self.repeat(None, end, depth)
    }

    /// Carries out a statement such as `a[i].g++ <--> b.g++ for i = 0..3;`, or a plain connection.
    pub(super) fn connections(&mut self, depth: usize) -> Result<()> {
        let start = self.tokens;
        let mut end = start;
        skip_to(&mut end, &[";"])?;
        while self.tokens.remaining() > end.remaining() {
            if matches!(self.tokens.peek(), Token::Word("for" | "if")) {
                return self.repeat(Some(start), end, depth);
            }
            self.tokens.take();
        }
        self.tokens = start;
        self.connection()
    }

    /// Carries out the loops and conditions that come next, and then moves on to `end`.
    fn repeat(
        &mut self,
        connection: Option<Tokens<'a>>,
        end: Tokens<'a>,
        depth: usize,
    ) -> Result<()> {
        let start = connection.unwrap_or(self.tokens);
        let bytes = LOOP_OVERHEAD_BYTES + start.remaining() - end.remaining();
        self.builder.expand(bytes)?;
        self.clause(Body { connection, bytes }, depth)?;
        self.tokens = end;
        Ok(())
    }

    fn clause(&mut self, body: Body<'a>, depth: usize) -> Result<()> {
        let depth = deeper(depth)?;
        if self.tokens.take_if("if") {
            if self.evaluate()?.is_true()? {
                self.after_clause(body, depth)?;
            }
            return Ok(());
        }

        let (Token::Word("for"), Token::Word(name)) = (self.tokens.take(), self.tokens.take())
        else {
            return Err(Error::new("this is not a loop").help("write it like for i = 0..n-1"));
        };
        self.tokens.expect("=")?;
        let first = self.evaluate()?.whole()?;
        self.tokens.expect("..")?;
        let last = self.evaluate()?.whole()?;
        let rest = self.tokens;
        let outer = self.variables.remove(name);
        for index in first..=last {
            self.tokens = rest;
            self.builder.expand(body.bytes)?;
            self.set(name, Some(Value::Number(index as f64, Unit::Whole)));
            self.after_clause(body, depth)?;
        }
        self.set(name, outer);
        Ok(())
    }

    fn after_clause(&mut self, body: Body<'a>, depth: usize) -> Result<()> {
        if self.tokens.take_if(",") {
            return self.clause(body, depth);
        }
        let Some(connection) = body.connection else {
            self.tokens.expect("{")?;
            return self.block(depth);
        };
        self.tokens.expect(";")?;
        self.tokens = connection;
        self.connection()
    }
}
