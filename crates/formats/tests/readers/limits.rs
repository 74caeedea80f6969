//! Input beyond a limit is refused, and a truncated archive is reported as such.

use crate::traces::read;
use crate::{assert_refused, read_as};
use hopcache_formats::{Lines, map};
use std::io::Write;

#[test]
fn long_lines_and_deep_nesting_are_refused() {
    assert_refused(
        read("t", format!("content\na\n{}\n", "b".repeat(2 << 20))),
        &["t:3:", "longer than 1 MiB"],
    );
    for text in ["graph [ ".repeat(100_000), "<graphml>".repeat(100_000)] {
        assert_refused(read_as("map", text, map::read), &["nested more than 64"]);
    }
    let json = format!(
        "{{\"nodes\": [{{\"a\": {}{}}}], \"links\": []}}",
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    assert_refused(read_as("map", json, map::read), &["map:1:"]);
    assert_refused(
        read_as(
            "map",
            "network n {\nconnections:\nn = 9000000000;\n}",
            map::read,
        ),
        &["map:3:", "the limit"],
    );
}

#[test]
fn a_small_map_cannot_stand_for_one_without_bound() {
    let network = |body: &str| format!("network x {{ parameters: n = 2; connections: {body} }}");
    let group: String = (0..3000)
        .map(|n| format!("{n}{} ", "a".repeat(500)))
        .collect();
    let attributes: String = (0..201).map(|n| format!("a{n}=1 ")).collect();
    let long_loop = format!("for i = 0..1e18 {{ /* {} */ }}", "a".repeat(100_000));
    for (text, expected) in [
        (network(&long_loop), "written out in full"),
        (
            format!("graph {{ {{ {group} }} -- {{ {group} }} }}"),
            "written out in full",
        ),
        (
            network(&("if true { ".repeat(99) + &"}".repeat(99))),
            "nested more than 64",
        ),
        (
            network(&format!(
                "if {}1{} {{}}",
                "(".repeat(99_999),
                ")".repeat(99_999)
            )),
            "nested more than 64",
        ),
        (
            network(&format!("if {}1 {{}}", "!".repeat(99_999))),
            "nested more than 64",
        ),
        (
            format!("graph {}", "{".repeat(99_999)),
            "nested more than 64",
        ),
        (
            format!("graph {{ a [{attributes}] }}"),
            "more than 200 attributes",
        ),
        (
            ("0 ".repeat(4001) + "\n").repeat(2),
            "more than 4000 columns",
        ),
        (
            "%%MatrixMarket coordinate\n1e12 1e12 0".into(),
            "more than 2000000 nodes",
        ),
    ] {
        assert_refused(read_as("map", text, map::read), &[expected]);
    }
}

#[test]
fn entities_are_never_expanded() {
    let text = "<!DOCTYPE g [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;'>]>\n<graphml><graph><node id='&b;'/></graph></graphml>";
    assert_refused(read_as("map", text, map::read), &["map:2:", "entity"]);
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let line = "a".repeat(100_000) + "\n";
    let compressed = zstd::encode_all(line.repeat(10).as_bytes(), 1)
        .unwrap()
        .repeat(1000);
    let read_all_lines = |path: &std::path::Path| {
        let mut lines = Lines::open(path)?;
        while lines.advance()? {}
        Ok(())
    };
    assert_refused(
        read_as("t.zst", compressed, read_all_lines),
        &["500 times its size"],
    );
}

#[test]
fn a_cut_off_archive_is_never_taken_for_a_short_trace() {
    let text: String = (0..100_000u64)
        .map(|n| format!("{}\n", n * n % 99_991))
        .collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let mut xz = liblzma::write::XzEncoder::new(Vec::new(), 0);
    xz.write_all(text.as_bytes()).unwrap();
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(text.as_bytes()).unwrap();
    for compressed in [
        xz.finish().unwrap(),
        bzip2.finish().unwrap(),
        gzip.finish().unwrap(),
        zstd::encode_all(text.as_bytes(), 1).unwrap(),
    ] {
        assert_eq!(read("t", &compressed).unwrap().1.len(), 100_000);
        assert_eq!(read("t", compressed.repeat(2)).unwrap().1.len(), 200_000);
        for kept in [12, 200, compressed.len() / 2, compressed.len() - 2] {
            assert_refused(read("t", &compressed[..kept]), &["t:", "cut off"]);
        }
    }
}

#[test]
fn a_log_beyond_its_limits_is_refused() {
    assert_refused(
        read("t", "key,op,op_count\na,get,10000001\n"),
        &["t:2:", "10000000 requests"],
    );
    let deep = format!(
        "{{\"url\":\"/a\"}}\n{{\"a\":{}1{}}}\n",
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    assert_refused(read("t", deep), &["t:2:", "recursion limit"]);
    let wide = format!("#Fields: url{}\n/a\n", " x".repeat(1000));
    assert_refused(read("t", wide), &["more than 1000 columns"]);
}
