//! Finds the parts of a NED file, and passes over those that say nothing about the network.

use crate::map::tokens::{Token, Tokens};
use hopcache_diagnostics::Result;

pub(super) const ARROWS: [&str; 3] = ["<-->", "-->", "<--"];

/// Takes the tokens before the first of `stops` that is outside all brackets, and returns that
/// symbol without taking it. A closing bracket that was not opened also stops it.
pub(super) fn skip_to<'a>(tokens: &mut Tokens<'a>, stops: &[&str]) -> Result<&'a str> {
    let mut depth = 0usize;
    loop {
        let before = *tokens;
        match tokens.take() {
            Token::End => return Err(Token::End.instead_of("a closing brace")),
            Token::Symbol(symbol) => {
                let closes = [")", "]", "}"].contains(&symbol);
                if depth == 0 && (closes || stops.contains(&symbol)) {
                    *tokens = before;
                    return Ok(symbol);
                }
                depth += usize::from(["(", "[", "{"].contains(&symbol));
                depth -= usize::from(closes);
            }
            _ => {}
        }
    }
}

/// Takes the rest of a block whose opening brace has been taken.
pub(super) fn skip_block(tokens: &mut Tokens) -> Result<()> {
    skip_to(tokens, &[])?;
    tokens.expect("}")
}

/// Takes the rest of a statement. The last one in a block may lack its semicolon.
pub(super) fn skip_statement(tokens: &mut Tokens) -> Result<()> {
    match skip_to(tokens, &[";"])? {
        "}" => Ok(()),
        _ => tokens.expect(";"),
    }
}

/// Takes a name such as `ned.DelayChannel`, if one is next, and returns its last part.
pub(super) fn take_type_name<'a>(tokens: &mut Tokens<'a>) -> Option<&'a str> {
    let mut last = None;
    while let Token::Word(part) = tokens.peek() {
        tokens.take();
        last = Some(part);
        if !tokens.take_if(".") {
            break;
        }
    }
    last
}

/// Takes a heading such as `parameters:`, if one is next.
pub(super) fn take_heading(tokens: &mut Tokens) -> bool {
    let mut after = *tokens;
    let is_heading = matches!(
        after.take(),
        Token::Word("parameters" | "gates" | "types" | "submodules" | "connections")
    ) && {
        after.take_if("allowunconnected");
        after.take_if(":")
    };
    if is_heading {
        *tokens = after;
    }
    is_heading
}

/// The last word before the `=` of an assignment or the end of a declaration, which is the name of
/// the parameter. Properties such as `@unit(s)` are passed over.
pub(super) fn take_parameter_name<'a>(tokens: &mut Tokens<'a>) -> Result<&'a str> {
    let mut words = *tokens;
    skip_to(tokens, &["=", ";"])?;
    let mut name = "";
    while words.remaining() > tokens.remaining() {
        match words.take() {
            Token::Word(word) => name = word,
            Token::Symbol("@") => break,
            _ => {}
        }
    }
    Ok(name)
}
