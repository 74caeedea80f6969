//! Parses an XML map, and passes it to the GraphML or SNDlib reader. Entities that a document
//! defines are never expanded, so a small file cannot grow without bound.

use super::builder::GraphBuilder;
use super::element::{Element, LineCounter, TreeBuilder};
use super::{graphml, sndlib};
use hopcache_diagnostics::{Error, Result, quote};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

fn syntax_error(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the XML is broken here: {cause}")).help("is the file cut off?")
}

/// The element for a start tag, with its attributes as children. Namespace prefixes are dropped.
fn to_element(tag: &BytesStart, line: u64) -> Result<Element> {
    let mut element = Element::new(tag.local_name().as_ref(), "", line);
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(syntax_error)?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(syntax_error)?;
        element.children.push(Element::new(
            attribute.key.local_name().as_ref(),
            &value,
            line,
        ));
    }
    Ok(element)
}

fn add_event(event: Event, line: u64, tree: &mut TreeBuilder) -> Result<()> {
    match event {
        Event::Start(tag) => tree.open(to_element(&tag, line)?)?,
        Event::Empty(tag) => tree.innermost().children.push(to_element(&tag, line)?),
        Event::End(_) => tree.close()?,
        Event::Text(text) => tree.innermost().text.push_str(&text),
        Event::CData(text) => tree.innermost().text.push_str(&text),
        Event::GeneralRef(name) => {
            tree.innermost()
                .text
                .push_str(&escape::unescape(&format!("&{};", &*name)).map_err(syntax_error)?);
        }
        _ => {}
    }
    Ok(())
}

/// Refuses a document of another kind at its first tag, since the rest may not be well-formed.
fn check_root(event: &Event) -> Result<()> {
    let (Event::Start(tag) | Event::Empty(tag)) = event else {
        return Ok(());
    };
    let name = tag.local_name();
    let name: &str = name.as_ref();
    if ["graphml", "network"].contains(&name.to_lowercase().as_str()) {
        return Ok(());
    }
    let error = Error::new(format!(
        "the format is unknown: XML that starts with {} is not read",
        quote(name)
    ));
    Err(error.help("GraphML and SNDlib are read; a web page is not the file that it shows"))
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut reader = Reader::from_str(text);
    let mut lines = LineCounter::new(text);
    let mut tree = TreeBuilder::default();
    let mut has_root = false;
    loop {
        let line = lines.line_at(reader.buffer_position() as usize);
        let at_line = |error| builder.error_at(line, error);
        let event = reader.read_event().map_err(syntax_error).map_err(at_line)?;
        if event == Event::Eof {
            break;
        }
        if !has_root {
            check_root(&event).map_err(at_line)?;
            has_root = matches!(event, Event::Start(_) | Event::Empty(_));
        }
        add_event(event, line, &mut tree).map_err(at_line)?;
    }

    let Some(root) = tree.finish(builder)?.children.into_iter().next() else {
        return Err(builder.cut_off("it has no element"));
    };
    if root.name.eq_ignore_ascii_case("graphml") {
        graphml::read(root, builder)
    } else {
        sndlib::read_xml(&root, builder)
    }
}
