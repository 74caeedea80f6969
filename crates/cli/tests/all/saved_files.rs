//! Editors and spreadsheets save files in many ways. Each must give the same results as a clean
//! file.

use crate::fixtures::{TABLE_FILES, TABLE_STUDY};
use crate::support::*;
use std::io::Write;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Writes `ü` as a letter followed by a combining accent, as macOS often does.
fn decompose_accents(text: &str) -> Vec<u8> {
    text.replace('ü', "u\u{308}").into()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

fn change_header(text: &str, change: fn(&str) -> String) -> Vec<u8> {
    let (header, rows) = text.split_once('\n').unwrap();
    format!("{}\n{rows}", change(header)).into()
}

/// Converts the clean text of a file to the bytes that some program would save.
type Encoder = fn(&str) -> Vec<u8>;

/// The variants that apply to any text file.
const TEXT_VARIANTS: [(&str, Encoder); 10] = [
    ("byte-order mark", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16", |text| {
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)
    }),
    ("UTF-16 with no mark", |text| utf16(text, u16::to_be_bytes)),
    ("Windows-1252", |text| {
        text.chars().map(|c| c as u8).collect()
    }),
    ("decomposed accents", decompose_accents),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("no last line end", |text| text.trim_end().into()),
    ("gzip", gzip),
    ("zstd", |text| zstd::encode_all(text.as_bytes(), 1).unwrap()),
];

/// The variants that apply only to tables.
const TABLE_VARIANTS: [(&str, Encoder); 11] = [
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
        change_header(&text.replace(",router", ",ROUTER"), str::to_uppercase)
    }),
    ("headings in words", |text| {
        change_header(text, |line| line.replace("_ms", " (ms)").replace('_', " "))
    }),
];

/// Runs the study with JSON output, after converting with `save` each file that `is_affected`.
fn results(save: Encoder, is_affected: impl Fn(&str) -> bool) -> CommandOutput {
    let folder = Folder::empty();
    let study = TABLE_STUDY.replace("5000", "1 # Zürich");
    for (name, text) in TABLE_FILES.into_iter().chain([("s.toml", study.as_str())]) {
        let text = text.replace("r1", "Zürich");
        let bytes = if is_affected(name) {
            save(&text)
        } else {
            text.into()
        };
        folder.write(name, bytes);
    }
    folder.hopcache(&["run", "s.toml", "--format", "json"])
}

#[test]
fn studies_tables_and_traces_read_the_same() {
    let clean = results(gzip, |_| false);
    assert_eq!((clean.code, clean.err.as_str()), (0, ""));
    let variants = TEXT_VARIANTS
        .iter()
        .map(|variant| (variant, ""))
        .chain(TABLE_VARIANTS.iter().map(|variant| (variant, ".csv")));
    for (&(description, save), suffix) in variants {
        let saved = results(save, |name| name.ends_with(suffix));
        assert!(saved.out == clean.out, "{description}: {}", saved.err);
        assert_eq!(
            saved.err.contains("reading it as windows-"),
            description == "Windows-1252",
            "{description}"
        );
    }
    assert!(
        results(decompose_accents, |name| name == "links.csv").out == clean.out,
        "only one file has decomposed accents"
    );

    // This turns the time 0.5 into the date 2024-02-29T00:00:00.5Z, and so on.
    let dates: Encoder = |text| {
        text.replace(".5,", ".5Z,")
            .replace('\n', "\n2024-02-29T00:00:0")
            .trim_end_matches("2024-02-29T00:00:0")
            .into()
    };
    assert!(results(dates, |name| name == "trace.csv").out == clean.out);

    let capitals: Encoder = |text| {
        text.replace("kind", "Kind")
            .replace("[workload]", "[WORKLOAD]")
            .replace("lce", "LCE")
            .into()
    };
    assert!(results(capitals, |name| name == "s.toml").out == clean.out);
}

#[test]
fn maps_read_the_same() {
    let map = "graph [\n node [ id 1 label \"Zürich\" ]\n \
               node [ id 2 ]\n edge [ source 1 target 2 ]\n]\n";
    let folder = Folder::with(&[("map", map)]);
    let draw = || folder.output(&["topology", "map", "--format", "svg"]);
    let clean = draw();
    for (description, save) in TEXT_VARIANTS {
        folder.write("map", save(map));
        assert!(draw() == clean, "{description}");
    }
}
