//! XML, which is GraphML or SNDlib. Entities that a document defines are never expanded.

use super::draft::Draft;
use super::element::{Element, LineCounter, Nest};
use super::{graphml, sndlib};
use hopcache_diagnostics::{Error, Result, quote};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

fn broken(fault: impl std::fmt::Display) -> Error {
    Error::new(format!("the XML is broken here: {fault}")).help("is the file cut off?")
}

fn element(tag: &BytesStart, line: u64) -> Result<Element> {
    let mut element = Element::new(tag.local_name().as_ref(), "", line);
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(broken)?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(broken)?;
        element.children.push(Element::new(
            attribute.key.local_name().as_ref(),
            &value,
            line,
        ));
    }
    Ok(element)
}

fn take(event: Event, line: u64, nest: &mut Nest) -> Result<()> {
    match event {
        Event::Start(tag) => nest.open(element(&tag, line)?)?,
        Event::Empty(tag) => nest.innermost().children.push(element(&tag, line)?),
        Event::End(_) => nest.close()?,
        Event::Text(text) => nest.innermost().text.push_str(&text),
        Event::CData(text) => nest.innermost().text.push_str(&text),
        Event::GeneralRef(name) => {
            nest.innermost()
                .text
                .push_str(&escape::unescape(&format!("&{};", &*name)).map_err(broken)?);
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let (mut reader, mut lines, mut nest) =
        (Reader::from_str(text), LineCounter::new(text), Nest::new());
    loop {
        let line = lines.line_at(reader.buffer_position() as usize);
        match reader.read_event() {
            Ok(Event::Eof) => break,
            event => event
                .map_err(broken)
                .and_then(|event| take(event, line, &mut nest))
                .map_err(|e| draft.at(line, e))?,
        }
    }
    let Some(root) = nest.finish(draft)?.children.into_iter().next() else {
        return Err(draft.cut_off("it has no element"));
    };
    match root.name.to_lowercase().as_str() {
        "graphml" => graphml::read(root, draft),
        "network" => sndlib::read_xml(&root, draft),
        _ => {
            let error = Error::new(format!(
                "XML that starts with {} is no map",
                quote(&root.name)
            ));
            Err(draft.at(
                root.line,
                error.help("GraphML and SNDlib are read; a web page is not the file that it shows"),
            ))
        }
    }
}
