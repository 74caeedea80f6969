//! Renders the template `page.html` with minijinja, which escapes every value.

use crate::drawing::replace_forbidden_chars;
use hopcache_results::stored::folder::PLOTS;
use minijinja::syntax::SyntaxConfig;
use minijinja::{
    AutoEscape, Environment, Error, Output, State, UndefinedBehavior, Value, context,
    escape_formatter,
};

const TEMPLATE: &str = include_str!("page.html");
const STYLE_SHEET: &str = include_str!("style.css");

/// The HTML of a page. `sections` are the headings for its table of contents.
pub(super) fn render(title: &str, sections: &[String], blocks: &[Value]) -> String {
    let values = context! {
        title,
        sections => Value::from_iter(sections),
        blocks,
        plots_folder => PLOTS,
        style_sheet => Value::from_safe_string(STYLE_SHEET.into()),
    };
    environment()
        .and_then(|environment| environment.render_str(TEMPLATE, values))
        .expect("the template is valid, and `Page` gives it every value that it uses")
}

fn environment() -> Result<Environment<'static>, Error> {
    // With these settings, a line of the template that has only a `{% %}` tag leaves no trace.
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .lstrip_blocks(true)
        .keep_trailing_newline(true)
        .build()?;

    let mut environment = Environment::empty();
    environment.set_syntax(syntax);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.set_formatter(write_value);
    Ok(environment)
}

/// Writes a value into the page. Escaping cannot represent the characters that XML forbids, so
/// those are first replaced in every text. Line breaks are kept.
fn write_value(out: &mut Output, state: &mut State, value: &Value) -> Result<(), Error> {
    match value.as_str() {
        Some(text) if !value.is_safe() => {
            let lines: Vec<_> = text.lines().map(replace_forbidden_chars).collect();
            escape_formatter(out, state, &Value::from(lines.join("\n")))
        }
        _ => escape_formatter(out, state, value),
    }
}
