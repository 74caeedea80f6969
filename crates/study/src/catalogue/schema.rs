//! A JSON Schema for studies, for editors. It knows each key and the form of its value. What
//! depends on other keys, on units or on files is left to the reader; so is what must be there,
//! since a sweep may supply it.

use crate::Registry;
use crate::keys::{Key, REQUIRED, SCHEME, STUDY, Shape, TABLES, Table};
use crate::output::parameter;
use hopcache_core::param::{Info, Kind, Param};
use serde_json::{Map, Value as Json, json};

fn link(name: &str) -> Json {
    json!({ "$ref": format!("#/definitions/{name}") })
}

fn of_shape(shape: Shape) -> Json {
    match shape {
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Whole => json!({ "type": "integer", "minimum": 0 }),
        Shape::Number => json!({ "type": "number", "minimum": 0 }),
        Shape::Text | Shape::Path => json!({ "type": "string" }),
        Shape::Amount(_) => json!({ "type": ["number", "string"], "minimum": 0 }),
        Shape::Node => json!({ "type": ["string", "integer"] }),
        Shape::Word(words) => json!({ "enum": words() }),
        Shape::Either(shapes) => {
            json!({ "anyOf": shapes.iter().map(|&shape| of_shape(shape)).collect::<Json>() })
        }
        Shape::Several(&one) => {
            json!({ "anyOf": [of_shape(one), { "type": "array", "items": of_shape(one) }] })
        }
        Shape::Map(&each) => json!({ "type": "object", "additionalProperties": of_shape(each) }),
        Shape::Table(table) => link(table.name),
        Shape::Scheme => link("scheme"),
        Shape::Policy => link("policy"),
        Shape::Sweep => link("sweep"),
    }
}

fn describe(key: &Key) -> String {
    match key.default {
        "" => format!("{}.", key.help),
        REQUIRED => format!("{}. Required.", key.help),
        default => format!("{}. Default: {default}.", key.help),
    }
}

/// A key that means different things in different kinds may have any of their forms.
fn properties(table: &Table) -> Map<String, Json> {
    let property = |name: &str| {
        let twins = || table.keys().filter(|key| key.name == name);
        let description = twins().map(describe).collect::<Vec<_>>().join(" Or: ");
        (
            name.into(),
            json!({ "description": description, "anyOf": twins().map(|key| of_shape(key.shape)).collect::<Json>() }),
        )
    };
    table.names().into_iter().map(property).collect()
}

/// `then` holds where `key` is `value`.
fn when(key: &str, value: &str, then: Json) -> Json {
    json!({ "if": { "properties": { key: { "const": value } }, "required": [key] }, "then": then })
}

fn of_table(table: &Table) -> Json {
    let mut schema =
        json!({ "type": "object", "properties": properties(table), "additionalProperties": false });
    let own_keys = |kind| {
        when(
            "kind",
            kind,
            json!({ "propertyNames": { "enum": table.names_for(kind) } }),
        )
    };
    if !table.kinds().is_empty() {
        schema["allOf"] = table.kinds().into_iter().map(own_keys).collect();
    }
    schema
}

fn of_param(param: &Param) -> (String, Json) {
    let mut schema = match param.kind {
        Kind::Number(min, max) => json!({ "type": "number", "minimum": min, "maximum": max }),
        Kind::Whole(min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::Flag => of_shape(Shape::Flag),
        _ => of_shape(Shape::Amount("")),
    };
    (schema["description"], schema["default"]) = (param.help.into(), parameter(param.default));
    (param.name.into(), schema)
}

/// A name, or a table of a name, the `common` keys and that entry's parameters.
fn of_entries(entries: &[Info], mut common: Map<String, Json>) -> Json {
    let names = json!({ "enum": entries.iter().map(|info| info.name).collect::<Json>() });
    common.insert("name".into(), names.clone());
    let own_keys = |info: &Info| {
        let others = common.keys().map(|key| (key.clone(), json!(true)));
        let properties: Map<_, _> = others.chain(info.params.iter().map(of_param)).collect();
        when(
            "name",
            info.name,
            json!({ "description": info.summary, "properties": properties, "additionalProperties": false }),
        )
    };
    let cases: Json = entries.iter().map(own_keys).collect();
    json!({ "anyOf": [names, { "type": "object", "properties": common, "required": ["name"], "allOf": cases }] })
}

/// The schema, with the schemes and policies of a registry.
pub fn schema(registry: &Registry) -> Json {
    let schemes: Vec<_> = registry.schemes().iter().map(|entry| entry.info).collect();
    let policies: Vec<_> = registry.policies().iter().map(|entry| entry.info).collect();
    let mut definitions: Json = TABLES[1..]
        .iter()
        .map(|table| (table.name, of_table(table)))
        .collect();
    definitions["scheme"] = of_entries(&schemes, properties(&SCHEME));
    definitions["policy"] = of_entries(&policies, Map::new());
    definitions["sweep"] = json!({
        "type": "object",
        "additionalProperties": { "anyOf": [{ "type": "array", "minItems": 1 }, link("sweep")] },
    });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A hopcache study",
        "type": "object",
        "properties": properties(&STUDY),
        "additionalProperties": false,
        "definitions": definitions,
    })
}
