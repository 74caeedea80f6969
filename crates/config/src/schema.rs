//! A JSON Schema for studies, for editors.
//!
//! It knows each key and the form of its value. It leaves to the reader whatever depends on other
//! keys, on units or on files. It marks no key as required, because a sweep may supply any key.

use crate::key::{Absent, KeyInfo, KeyTable, Shape};
use crate::registry::Registry;
use crate::study::{KEY_TABLES, SCHEME_TABLE, STUDY_TABLE, param_to_json};
use hopcache_core::admission;
use hopcache_core::param::{Info, Kind, Param};
use serde_json::{Map, Value as Json, json};

/// The schema, with the schemes and policies of a registry.
pub fn schema(registry: &Registry) -> Json {
    let schemes: Vec<_> = registry.schemes().iter().map(|entry| entry.info).collect();
    let policies: Vec<_> = registry.policies().iter().map(|entry| entry.info).collect();

    let mut definitions: Json = KEY_TABLES
        .iter()
        .filter(|table| !table.name.is_empty())
        .map(|table| (table.name, of_table(table)))
        .collect();
    definitions["scheme"] = of_named_entries(&schemes, properties(&SCHEME_TABLE));
    definitions["policy"] = of_named_entries(&policies, Map::new());
    let rules: Vec<_> = admission::ALL.iter().map(|entry| entry.info).collect();
    definitions["admission"] = of_named_entries(&rules, Map::new());
    let strategies = registry.strategies().iter().map(|entry| entry.info);
    definitions["strategy"] = of_named_entries(&Vec::from_iter(strategies), Map::new());
    definitions["sweep"] = json!({
        "type": "object",
        "additionalProperties": {
            "anyOf": [{ "type": "array", "minItems": 1 }, reference("sweep")],
        },
    });

    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A hopcache study",
        "type": "object",
        "properties": properties(&STUDY_TABLE),
        "additionalProperties": false,
        "definitions": definitions,
    })
}

fn reference(definition: &str) -> Json {
    json!({ "$ref": format!("#/definitions/{definition}") })
}

/// A schema that applies `then` to a table whose `key` is `value`.
fn when(key: &str, value: &str, then: Json) -> Json {
    json!({
        "if": { "properties": { key: { "const": value } }, "required": [key] },
        "then": then,
    })
}

fn of_shape(shape: Shape) -> Json {
    match shape {
        Shape::Flag => json!({ "type": "boolean" }),
        // No TOML integer is above such a limit.
        Shape::Whole(min, max) if max >= i64::MAX as u64 => {
            json!({ "type": "integer", "minimum": min })
        }
        Shape::Whole(min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Shape::Number(min, max) => json!({ "type": "number", "minimum": min, "maximum": max }),
        Shape::Text | Shape::Path => json!({ "type": "string" }),
        Shape::Quantity(_) => json!({ "type": ["number", "string"], "minimum": 0 }),
        Shape::NodeName => json!({ "type": ["string", "integer"] }),
        Shape::OneOf(words) => json!({ "enum": words.words() }),
        Shape::AnyOf(shapes) => {
            let alternatives: Json = shapes.iter().map(|&shape| of_shape(shape)).collect();
            json!({ "anyOf": alternatives })
        }
        Shape::OneOrList(&item) => {
            json!({ "anyOf": [of_shape(item), { "type": "array", "items": of_shape(item) }] })
        }
        Shape::Map(&value) => json!({ "type": "object", "additionalProperties": of_shape(value) }),
        Shape::Table(table) => reference(table.name),
        Shape::Scheme => reference("scheme"),
        Shape::Policy => reference("policy"),
        Shape::Admission => reference("admission"),
        Shape::Strategy => reference("strategy"),
        Shape::Sweep => reference("sweep"),
    }
}

fn description(key: &KeyInfo) -> String {
    match key.absent {
        Absent::Error => format!("{} Required.", key.help),
        Absent::Described("") => key.help.into(),
        Absent::Default(default) | Absent::Described(default) => {
            format!("{} Default: {default}.", key.help)
        }
    }
}

/// The schema of each key of a table. A name that several kinds use may take any of their shapes.
fn properties(table: &KeyTable) -> Map<String, Json> {
    let mut properties = Map::new();
    for name in table.names() {
        let keys: Vec<_> = table.keys().filter(|key| key.name == name).collect();
        let descriptions: Vec<_> = keys.iter().map(description).collect();
        let shapes: Json = keys.iter().map(|key| of_shape(key.shape)).collect();
        let schema = json!({ "description": descriptions.join(" Or: "), "anyOf": shapes });
        properties.insert(name.into(), schema);
    }
    properties
}

fn of_table(table: &KeyTable) -> Json {
    let mut schema = json!({
        "type": "object",
        "properties": properties(table),
        "additionalProperties": false,
    });
    let keys_of_kind = |kind| {
        let names = table.names_for(kind);
        when("kind", kind, json!({ "propertyNames": { "enum": names } }))
    };
    if !table.kinds().is_empty() {
        schema["allOf"] = table.kinds().into_iter().map(keys_of_kind).collect();
    }
    schema
}

fn of_param(param: &Param) -> Json {
    let mut schema = match param.kind {
        Kind::Number(min, max) => of_shape(Shape::Number(min, max)),
        Kind::Whole(min, max) => of_shape(Shape::Whole(min, max)),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::Flag => of_shape(Shape::Flag),
        Kind::Text => of_shape(Shape::Text),
        Kind::Numbers => of_shape(Shape::OneOrList(&Shape::Number(f64::MIN, f64::MAX))),
        Kind::Texts => of_shape(Shape::OneOrList(&Shape::Text)),
        Kind::List => json!({ "type": ["array", "number", "string"] }),
        _ => of_shape(Shape::Quantity("")),
    };
    schema["description"] = param.help.into();
    schema["default"] = param_to_json(param.default);
    schema
}

/// The schema of a scheme or a policy: either a bare name, or a table of a name, the `common` keys
/// and the parameters that go with that name.
fn of_named_entries(entries: &[Info], mut common: Map<String, Json>) -> Json {
    let names: Json = entries.iter().map(|info| info.name).collect();
    let bare_name = json!({ "enum": names });
    common.insert("name".into(), bare_name.clone());

    let keys_of_entry = |info: &Info| {
        let mut properties: Map<_, _> = common
            .keys()
            .map(|key| (key.clone(), json!(true)))
            .collect();
        for param in info.params {
            properties.insert(param.name.into(), of_param(param));
        }
        let schema = json!({
            "description": info.summary,
            "properties": properties,
            "additionalProperties": false,
        });
        when("name", info.name, schema)
    };
    let cases: Json = entries.iter().map(keys_of_entry).collect();
    let table = json!({
        "type": "object",
        "properties": common,
        "required": ["name"],
        "allOf": cases,
    });
    json!({ "anyOf": [bare_name, table] })
}
