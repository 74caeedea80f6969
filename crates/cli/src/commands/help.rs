//! The layout of `--help`.
//!
//! clap makes each paragraph of a doc comment one long line, and drops the full stop from the
//! first. This module restores the full stop, and wraps the lines.

use crate::wrap::{LINE_WIDTH, wrap};
use clap::builder::StyledStr;
use clap::{Arg, Command};

/// How many columns clap indents an argument's help, when it is on a line of its own.
const ARGUMENT_INDENT: usize = 10;

/// Lays out the help of a command, of its arguments and of its subcommands.
pub fn lay_out(mut command: Command) -> Command {
    if let Some(about) = command.get_about() {
        let about = as_paragraphs(about, LINE_WIDTH);
        command = command.about(about);
    }
    if let Some(about) = command.get_long_about() {
        let about = as_paragraphs(about, LINE_WIDTH);
        command = command.long_about(about);
    }
    command.mut_args(lay_out_argument).mut_subcommands(lay_out)
}

fn lay_out_argument(argument: Arg) -> Arg {
    let Some(help) = argument.get_help() else {
        return argument;
    };
    let help = as_paragraphs(help, LINE_WIDTH - ARGUMENT_INDENT);
    // Having a long help makes `--help` put each default value on a line of its own.
    argument.help(&help).long_help(help).next_line_help(true)
}

/// Wraps each paragraph to `width` columns, and ends the text with a full stop.
fn as_paragraphs(text: &StyledStr, width: usize) -> String {
    let sentences = format!("{}.", text.to_string().trim_end_matches('.'));
    let paragraphs: Vec<String> = sentences
        .split("\n\n")
        .map(|paragraph| wrap(paragraph, width).join("\n"))
        .collect();
    paragraphs.join("\n\n")
}
