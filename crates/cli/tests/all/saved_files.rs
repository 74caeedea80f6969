//! Files as people save them give the same result as clean ones.

use crate::conformance::CASE;
use crate::errors::FILES;
use crate::support::*;
use std::io::Write;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

fn header(text: &str, change: fn(&str) -> String) -> Vec<u8> {
    let (header, rows) = text.split_once('\n').unwrap();
    format!("{}\n{rows}", change(header)).into()
}

type Save = fn(&str) -> Vec<u8>;

const ANY_TEXT: [(&str, Save); 10] = [
    ("byte-order mark", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16", |text| {
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)
    }),
    ("UTF-16 with no mark", |text| utf16(text, u16::to_be_bytes)),
    ("Windows-1252", |text| {
        text.chars().map(|c| c as u8).collect()
    }),
    ("accents apart", |text| text.replace('ü', "u\u{308}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("no last line end", |text| text.trim_end().into()),
    ("gzip", gzip),
    ("zstd", |text| zstd::encode_all(text.as_bytes(), 1).unwrap()),
];

const TABLES: [(&str, Save); 11] = [
    ("decimal commas", |text| {
        text.replace(',', ";").replace('.', ",").into()
    }),
    ("tabs", |text| text.replace(',', "\t").into()),
    ("columns of spaces", |text| text.replace(',', "   ").into()),
    ("padding", |text| {
        text.replace(',', " , ").replace('\n', " \n").into()
    }),
    ("quotes", |text| {
        text.lines()
            .flat_map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")).into_bytes())
            .collect()
    }),
    ("empty rows", |text| text.replace('\n', "\n\n,,\n").into()),
    ("a last empty column", |text| {
        text.replace('\n', ",\n").into()
    }),
    ("a title", |text| {
        format!("Content, by node and role\nsaved 2024-01-31,,\n\n{text}").into()
    }),
    ("a delimiter line", |text| {
        format!("sep=;\n{}", text.replace(',', ";")).into()
    }),
    ("capitals", |text| {
        header(&text.replace(",router", ",ROUTER"), str::to_uppercase)
    }),
    ("headings in words", |text| {
        header(text, |line| line.replace("_ms", " (ms)").replace('_', " "))
    }),
];

/// The JSON results, with every file that `which` picks saved in some way.
fn results(save: Save, which: impl Fn(&str) -> bool) -> Ran {
    let (folder, study) = (Folder::with(&[]), CASE.replace("5000", "1 # Zürich"));
    for (name, text) in FILES.into_iter().chain([("s.toml", study.as_str())]) {
        let text = text.replace("r1", "Zürich");
        folder.write(
            name,
            if which(name) {
                save(&text)
            } else {
                text.into()
            },
        );
    }
    folder.hopcache(&["run", "s.toml", "--format", "json"])
}

#[test]
fn studies_tables_and_traces_read_the_same() {
    let clean = results(gzip, |_| false);
    assert_eq!((clean.code, clean.err.as_str()), (0, ""));
    let ways = ANY_TEXT
        .iter()
        .map(|way| (way, ""))
        .chain(TABLES.iter().map(|way| (way, ".csv")));
    for (&(how, save), ending) in ways {
        let saved = results(save, |name| name.ends_with(ending));
        assert!(saved.out == clean.out, "{how}: {}", saved.err);
        assert_eq!(
            saved.err.contains("reading it as windows-"),
            how == "Windows-1252",
            "{how}"
        );
    }
    assert!(
        results(ANY_TEXT[4].1, |name| name == "links.csv").out == clean.out,
        "one file has its accents apart"
    );
    let dates: Save = |text| {
        text.replace(".5,", ".5Z,")
            .replace('\n', "\n2024-02-29T00:00:0")
            .trim_end_matches("2024-02-29T00:00:0")
            .into()
    };
    assert!(results(dates, |name| name == "trace.csv").out == clean.out);
    let capitals: Save = |text| {
        text.replace("kind", "Kind")
            .replace("[workload]", "[WORKLOAD]")
            .replace("lce", "LCE")
            .into()
    };
    assert!(results(capitals, |name| name == "s.toml").out == clean.out);
}

#[test]
fn maps_read_the_same() {
    let map = "graph [\n node [ id 1 label \"Zürich\" ]\n node [ id 2 ]\n edge [ source 1 target 2 ]\n]\n";
    let folder = Folder::with(&[("map", map)]);
    let draw = || folder.output(&["topology", "map", "--format", "svg"]);
    let clean = draw();
    for (how, save) in ANY_TEXT {
        folder.write("map", save(map));
        assert!(draw() == clean, "{how}");
    }
}
