//! Translates an Apache `LogFormat` (mod_log_config), which varnishncsa also takes, into the pieces
//! of a template. Each directive gets the name of nginx's variable for the same thing.

use super::template::Piece;
use hopcache_diagnostics::{Error, Result, quote};

/// Splits a format into text and directives such as `%h`, `%>s` and `%400,501{Referer}i`.
pub(super) fn pieces(format: &str) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut rest = format;
    while let Some((text, after)) = rest.split_once('%') {
        pieces.push(Piece::Text(text.into()));
        let is_modifier = |c: char| c.is_ascii_digit() || "!,<>".contains(c);
        let after = after.trim_start_matches(is_modifier);
        let (argument, after) = match after.strip_prefix('{') {
            Some(inside) => inside
                .split_once('}')
                .ok_or_else(|| Error::new("a `{` is never closed"))?,
            None => ("", after),
        };
        let after = after.trim_start_matches(['<', '>']);
        // `^ti`, `^to` and `^FB` have two letters after their mark.
        let letters = if after.starts_with('^') { 3 } else { 1 };
        let (directive, after) = after.split_at_checked(letters).unwrap_or((after, ""));
        pieces.extend(translate(directive, argument)?);
        rest = after;
    }
    pieces.push(Piece::Text(rest.into()));
    Ok(pieces)
}

fn translate(directive: &str, argument: &str) -> Result<Vec<Piece>> {
    let header = argument.to_lowercase().replace(['-', ':'], "_");
    let name = match directive {
        "%" => return Ok(vec![Piece::Text("%".into())]),
        "t" => return Ok(time(argument)),
        "a" | "h" => "remote_addr",
        "A" => "server_addr",
        "b" | "B" => "body_bytes_sent",
        "O" => "bytes_sent",
        "I" => "request_length",
        "S" => "transferred_in_and_out",
        "D" | "T" | "^FB" => "request_time",
        "f" => "request_filename",
        "H" => "server_protocol",
        "l" => "remote_logname",
        "u" => "remote_user",
        "m" => "request_method",
        "p" => "server_port",
        "q" => "query_string",
        "r" => "request",
        "s" => "status",
        "U" => "uri",
        "v" => "server_name",
        "V" => "host",
        "k" | "L" | "P" | "R" | "X" => &format!("directive_{directive}"),
        "i" => &format!("http_{header}"),
        "o" => &format!("sent_http_{header}"),
        "x" if matches!(header.as_str(), "varnish_handling" | "varnish_hitmiss") => "cache_status",
        "e" if header == "cache_status" => "cache_status",
        "C" | "e" | "n" | "x" | "c" | "^ti" | "^to" => &format!("{directive}_{header}"),
        _ => {
            let directive = quote(&format!("%{directive}"));
            let error = Error::new(format!(
                "{directive} is not a directive of Apache's LogFormat"
            ));
            return Err(error.help("copy the format from the server's configuration"));
        }
    };
    Ok(vec![Piece::Variable(name.into())])
}

fn time(argument: &str) -> Vec<Piece> {
    let variable = |name: &str| Piece::Variable(name.into());
    let text = |text: &str| Piece::Text(text.into());
    match argument
        .trim_start_matches("begin:")
        .trim_start_matches("end:")
    {
        "" | "begin" | "end" => vec![text("["), variable("time_local"), text("]")],
        "sec" => vec![variable("time_s")],
        "msec" => vec![variable("time_ms")],
        "usec" => vec![variable("time_us")],
        "msec_frac" => vec![Piece::Date("%3f".into())],
        "usec_frac" => vec![Piece::Date("%6f".into())],
        format => vec![Piece::Date(format.into())],
    }
}
