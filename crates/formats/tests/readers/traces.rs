//! Random requests, written in each format and read back.

use crate::{assert_refused, damage, damaged, read_as, seeded};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::trace::{Format, Pick, Record, Spec, Trace, key_of};
use proptest::prelude::*;

/// Seconds past the minute, in order; an id; a size; and a client.
type Drawn = Vec<(u32, u32, u32, u8)>;

fn drawn() -> impl Strategy<Value = Drawn> {
    prop::collection::vec((0..60u32, 0..20u32, 0..5000u32, 0..3u8), 1..30).prop_map(
        |mut requests| {
            requests.sort_unstable();
            requests
        },
    )
}

/// Each text format's header and line. 1,000,000,020 s after 1970 is 2001-09-09 01:47:00.
const WRITERS: [(Format, &str, &str); 7] = [
    (
        Format::Table,
        "time,client,content,size\n",
        "$t,h$c,/a$i,$s\n",
    ),
    (
        Format::Table,
        "Bytes\tURL\tOther\tTimestamp\tUser\n",
        "$s\t\"/a$i\"\t\"x\ty\"\t2001-09-09 01:47:$m\th$c\n",
    ),
    (Format::Ids, "", "/a$i\n"),
    (
        Format::Squid,
        "",
        "$t.000    12 h$c TCP_MISS/200 $s GET /a$i - DIRECT/x text/html\n",
    ),
    (
        Format::CommonLog,
        "",
        "h$c - jo [09/Sep/2001:03:47:$m +0200] \"GET /a$i HTTP/1.1\" 200 $s\n",
    ),
    (
        Format::CommonLog,
        "",
        "h$c - - [09/Sep/2001:01:47:$m +0000] \"GET /a$i\" 200 $s \"-\" \"Agent \\\"x\\\" 1 2\"\n",
    ),
    (Format::Wikibench, "", "7 $t.0 /a$i -\n"),
];

fn write(drawn: &Drawn, header: &str, line: &str) -> String {
    let lines = drawn.iter().map(|&(second, id, size, client)| {
        let line = line
            .replace("$t", &(1_000_000_020 + second).to_string())
            .replace("$m", &format!("{second:02}"));
        line.replace("$i", &id.to_string())
            .replace("$s", &size.to_string())
            .replace("$c", &client.to_string())
    });
    header.to_owned() + &lines.collect::<String>()
}

fn write_oracle(drawn: &Drawn) -> Vec<u8> {
    let record = |&(second, id, size, _): &(u32, u32, u32, u8)| {
        [
            &second.to_le_bytes()[..],
            &(u64::MAX - u64::from(id)).to_le_bytes(),
            &size.to_le_bytes(),
            &[0xFF; 8],
        ]
        .concat()
    };
    drawn.iter().flat_map(record).collect()
}

pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    adjust: fn(&mut Spec),
) -> Result<(Trace, Vec<Record>), String> {
    read_as(name, bytes, |path| {
        let mut spec = Spec::new(path.into());
        adjust(&mut spec);
        let (mut trace, mut all, mut batch) = (Trace::open(&spec)?, Vec::new(), Vec::new());
        loop {
            trace.read(&mut batch, 7)?;
            if batch.is_empty() {
                return Ok((trace, all));
            }
            all.append(&mut batch);
        }
    })
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Trace, Vec<Record>), String> {
    read_with(name, bytes, |_| {})
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_format_reads_back_what_was_written(drawn in drawn()) {
        for (format, header, line) in WRITERS {
            let (trace, records) = read("trace", write(&drawn, header, line)).unwrap();
            prop_assert_eq!((trace.format(), records.len()), (format, drawn.len()));
            for (index, (record, &(second, id, size, client))) in records.iter().zip(&drawn).enumerate() {
                let time = if format == Format::Ids { index as f64 } else { f64::from(1_000_000_020 + second) };
                prop_assert_eq!((record.time, record.key), (time, key_of(&format!("/a{id}"))));
                prop_assert_eq!(record.size, line.contains("$s").then_some(size.into()));
                let name = record.client.map(|number| trace.clients()[number as usize].to_string());
                prop_assert_eq!(name, line.contains("$c").then(|| format!("h{client}")));
            }
        }
        let (_, records) = read("t.oracleGeneral", write_oracle(&drawn)).unwrap();
        let found: Vec<_> = records.iter().map(|record| (record.time, u64::MAX - record.key, record.size)).collect();
        prop_assert_eq!(found, drawn.iter().map(|r| (r.0.into(), r.1.into(), Some(r.2.into()))).collect::<Vec<_>>());
    }

    #[test]
    fn damage_gives_an_error_or_requests_in_order(drawn in drawn(), damage in damage()) {
        let texts = WRITERS.map(|(_, header, line)| ("trace", write(&drawn, header, line).into_bytes()));
        for (name, bytes) in texts.into_iter().chain([("t.oracleGeneral", write_oracle(&drawn))]) {
            let Ok((_, records)) = read(name, damaged(bytes, damage.clone())) else { continue };
            prop_assert!(records.iter().all(|record| record.time.is_finite()));
            prop_assert!(!records.is_empty() && records.is_sorted_by(|a, b| a.time <= b.time));
        }
    }

    #[test]
    fn quoted_cells_come_back_whole(cells in prop::collection::vec("[a\"é]([a ,;\t\"\n]{0,6}[a,\"])?", 1..8), delimiter in "[,;\t|]") {
        let rows: String = cells.iter().map(|cell| format!("x{delimiter}\"{}\"\n", cell.replace('"', "\"\""))).collect();
        let found = read_as("t.csv", format!("first{delimiter}second\n{rows}"), |path| {
            let (mut table, mut found) = (Table::open(path, vec![Column::required(&["second"])])?, Vec::new());
            while table.advance()? {
                found.push(table.text(0)?.to_owned());
            }
            Ok(found)
        });
        prop_assert_eq!(found, Ok(cells));
    }
}

#[test]
fn ids_are_told_apart_and_numbers_stand_for_themselves() {
    assert_eq!(
        ["0", "7.0", "18446744073709551615"].map(key_of),
        [0, 7, u64::MAX]
    );
    let mut keys = ["7", "007", "+7", "7.5", "a", "A", "18446744073709551616"]
        .map(key_of)
        .to_vec();
    keys.sort_unstable();
    keys.dedup();
    assert_eq!(keys.len(), 7);
}

#[test]
fn columns_units_slack_and_methods_are_as_the_user_says() {
    let times = |result: Result<(Trace, Vec<Record>), String>| {
        result.unwrap().1.iter().map(|r| r.time).collect::<Vec<_>>()
    };
    let by_number = |spec: &mut Spec| {
        spec.columns = [Some(Pick::Numbered(3)), Some(Pick::Numbered(1)), None, None];
        (spec.ticks_per_second, spec.slack) = (1e3, Some(0.5));
    };
    assert_eq!(
        times(read_with("t", "1000 x 5\n3000 y 6\n2600 z 5\n", by_number)),
        [1.0, 3.0, 3.0]
    );
    assert_eq!(
        times(read_with("t", "when,who,what\n1000,x,5\n", by_number)),
        [1.0]
    );
    let log = "1 1.0 /a -\n2 2.0 /b save\n3 3.0 /a -\n";
    assert_eq!(
        times(read_with("t", log, |spec| spec.methods.push("get".into()))),
        [1.0, 3.0]
    );
    assert_eq!(
        times(read_with("t", "time,id\n45000.5,a\n", |spec| spec
            .ticks_per_second =
            Spec::TIME_UNITS[0].1)),
        [3_888_043_200.0]
    );
    assert_eq!(
        times(read_with("t", "id\n5\n6\n", |spec| spec.rate = 4.0)),
        [0.0, 0.25]
    );
}

#[test]
fn a_fault_is_named_with_its_line_or_record() {
    let oracle = write_oracle(&vec![(5, 1, 1, 0), (6, 1, 1, 0), (4, 1, 1, 0)]);
    assert_refused(
        read("t.oracleGeneral", &oracle[..40]),
        &["record 2", "16 of its 24 bytes"],
    );
    assert_refused(
        read("t.oracleGeneral", &oracle),
        &["record 3", "runs backwards"],
    );
    assert_refused(read("t.bin", &oracle), &["oracle-general"]);
    assert_refused(
        read("t", "time,content\n03/04/2020 10:00,a\n"),
        &["t:2:", "day or the month"],
    );
    assert_refused(
        read("t", "time;content\n1,5;a\n2.500;b\n"),
        &["t:3:", "thousands"],
    );
    assert_refused(
        read("t", "time\tcontent\n1,500\ta\n"),
        &["t:2:", "thousands"],
    );
    assert_refused(
        read("t", "time,content,Content\n1,a,b\n"),
        &["t:1:", "two columns"],
    );
    assert_refused(read("t", "time,content\n"), &["no requests"]);
    assert_refused(read("t", "1 1.0 /a -\n2 2.0 /b"), &["t:2:", "cut off"]);
    assert_refused(
        read("t", "time,content\n1,1.23457E+11\n"),
        &["t:2:", "spreadsheet"],
    );
    assert_refused(read("t.xlsx", "PK\x03\x04"), &["workbook"]);
}

#[test]
fn a_title_is_no_request() {
    let drawn = vec![(1, 1, 1, 0), (2, 2, 1, 0), (3, 1, 1, 0)];
    for (_, header, line) in WRITERS {
        let (_, records) = read(
            "t",
            format!("Requests of May\n#2024\n\n{}", write(&drawn, header, line)),
        )
        .unwrap();
        assert_eq!(
            records.iter().map(|record| record.key).collect::<Vec<_>>(),
            ["/a1", "/a2", "/a1"].map(key_of)
        );
    }
    assert_eq!(
        read_with("t", "an id\nb\n", |spec| spec.format = Some(Format::Ids))
            .unwrap()
            .1
            .len(),
        2
    );
}
