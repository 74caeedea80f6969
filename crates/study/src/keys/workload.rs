//! The keys of workloads.

use super::prelude::*;
use hopcache_formats::trace::{Format, Spec};

const DRAWN: &[&str] = &["zipf", "shot-noise"];
const BYTES: Shape = Amount("size (bytes)");

#[rustfmt::skip]
const DEMAND: &[Key] = &[
    key("contents", Whole, REQUIRED, "The catalogue; under shot noise, the contents alive at once"),
    key("alpha", Number, REQUIRED, "Zipf's exponent"),
    key("shift", Number, "0", "Mandelbrot's shift"),
    key("rate", Number, "1", "Viewers a second, all clients together"),
    key("size", Several(&BYTES), "1 KiB a chunk", "Each content's size, or the least and the greatest"),
    key("chunks", Whole, "1", "The equal parts of a content"),
    key("retention", Number, "1", "The chance that a viewer goes on to the next chunk"),
    key("chunk_interval", TIME, "0", "The time between a viewer's requests"),
    key("clients", NODES, "all", "Who asks"),
    key("client_skew", Number, "0", "Zipf's exponent for the clients' weights, in node order"),
    key("client_weights", Map(&Number), "1", "The clients' weights, by name or pattern"),
];

#[rustfmt::skip]
const DRIFT: &[Key] = &[
    key("change_at", Several(&TIME), "", "When popularity changes"),
    key("change_by", Whole, "38.2% of them", "How many contents then rise from the bottom to the top"),
    key("regional", Number, "0", "The share of requests that follow their region's ranking"),
    key("regions", Either(&[Whole, Word(|| vec!["clusters"])]), "one for each client", "How many regions"),
    key("interests", Either(&[Several(&Whole), Word(|| vec!["all"])]), "all", "How many contents each client asks for, or the fewest and the most"),
];

const SHOTS: &[Key] = &[key(
    "lifetime",
    TIME,
    REQUIRED,
    "How long a content is requested",
)];

#[rustfmt::skip]
pub(crate) const WORKLOAD: Keys = Keys { name: "workload", heading: "`[workload]`", groups: &[
    (&[], &[
        key("kind", Word(|| [DRAWN, &["mixed", "trace"]].concat()), REQUIRED, "Where requests come from"),
        key("warmup", Amount("requests, time, or \"auto\""), "0", "What is played before measuring"),
        key("requests", Whole, "the rest of a trace", "How many requests are measured"),
        key("duration", TIME, "", "Or for how long"),
    ]),
    (DRAWN, DEMAND),
    (&["zipf"], DRIFT),
    (&["shot-noise"], SHOTS),
    (&["mixed"], &[key("class", Several(&Table(&CLASS)), REQUIRED, "The classes")]),
    (&["trace"], &[
        key("path", Path, REQUIRED, "The trace"),
        key("origins", Path, "at random", "A table of `content`, `origin` and perhaps `size`"),
        key("format", Word(|| first_of(&Format::NAMES)), "by name and content", "The trace's format"),
        key("columns", Table(&COLUMNS), "by their headings", "Which column is which"),
        key("header", Flag, "true", "Whether a table has a header"),
        key("time_unit", Word(|| first_of(&Spec::TIME_UNITS)), "s", "The unit of its times"),
        key("time_slack", TIME, "0, or 300 s for logs", "How far time may run backwards"),
        key("rate", Number, "1", "Requests a second, if it has no times"),
        key("size", BYTES, "1 KiB", "The size of a content that has none"),
        key("clients", Word(|| vec!["named", "spread"]), "by format", "Whether its clients are the network's"),
        key("methods", Several(&Text), "all", "The HTTP methods to keep from a log"),
    ]),
]};

#[rustfmt::skip]
pub(crate) const CLASS: Keys = Keys { name: "workload.class", heading: "`[[workload.class]]`", groups: &[
    (&[], &[
        key("name", Text, REQUIRED, "What its columns start with"),
        key("kind", Word(|| DRAWN.into()), "zipf", "Its law"),
    ]),
    (DRAWN, DEMAND),
    (&["zipf"], DRIFT),
    (&["shot-noise"], SHOTS),
]};

const COLUMN: Shape = Either(&[Text, Whole]);

#[rustfmt::skip]
pub(crate) const COLUMNS: Keys = Keys { name: "workload.columns", heading: "`[workload.columns]`: headings, or numbers from 1", groups: &[(&[], &[
    key("content", COLUMN, "", "What is asked for"),
    key("time", COLUMN, "", "When"),
    key("client", COLUMN, "", "By whom"),
    key("size", COLUMN, "", "Its size"),
])]};
