//! Random requests, written in each format and read back.

use crate::{assert_refused, damage, damaged, read_as, seeded_config};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::trace::{
    Batch, ColumnChoice, ObjectSize, Role, Trace, TraceEvent, TraceFormat, TraceRecord, TraceSpec,
    key_of,
};
use proptest::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Request {
    /// Seconds after [`START`], below 60.
    pub second: u32,
    pub id: u32,
    pub size: u32,
    pub client: u8,
}

/// 2001-09-09 01:47:00 UTC, in seconds since 1970.
pub const START: u32 = 1_000_000_020;

/// A request of one byte from client 0.
fn request(second: u32, id: u32) -> Request {
    Request {
        second,
        id,
        size: 1,
        client: 0,
    }
}

/// Requests in order of time.
pub fn random_requests() -> impl Strategy<Value = Vec<Request>> {
    let request =
        (0..60u32, 0..20u32, 1..5000u32, 0..3u8).prop_map(|(second, id, size, client)| Request {
            second,
            id,
            // Sizes that include headers must differ by more than headers do.
            size: 1000 * size,
            client,
        });
    prop::collection::vec(request, 1..30).prop_map(|mut requests| {
        requests.sort_unstable();
        requests
    })
}

/// Each text format, its header and its line. In a line, `$t` is the time since 1970, `$m` the
/// seconds within the minute, `$i` the id, `$s` the size and `$c` the client.
const TEMPLATES: [(TraceFormat, &str, &str); 15] = [
    (
        TraceFormat::Table,
        "time,client,content,size\n",
        "$t,h$c,/a$i,$s\n",
    ),
    (
        TraceFormat::Table,
        "Bytes\tURL\tOther\tTimestamp\tUser\n",
        "$s\t\"/a$i\"\t\"x\ty\"\t2001-09-09 01:47:$m\th$c\n",
    ),
    (TraceFormat::Ids, "", "/a$i\n"),
    (
        TraceFormat::Squid,
        "",
        "$t.000    12 h$c TCP_MISS/200 $s GET /a$i - DIRECT/x text/html\n",
    ),
    (
        TraceFormat::CommonLog,
        "",
        "h$c - jo [09/Sep/2001:03:47:$m +0200] \"GET /a$i HTTP/1.1\" 200 $s\n",
    ),
    (
        TraceFormat::CommonLog,
        "",
        "h$c - - [09/Sep/2001:01:47:$m +0000] \"GET /a$i\" 200 $s \"-\" \"Agent \\\"x\\\" 1 2\"\n",
    ),
    (TraceFormat::Wikibench, "", "7 $t.0 /a$i -\n"),
    (
        TraceFormat::Table,
        "Date;Time;Path;Size (bytes);Client\n",
        "09.09.2001;01:47:$m;/a$i;$s;h$c\n",
    ),
    (
        TraceFormat::Table,
        "timestamp_ms,url,bytes,pop\n",
        "$t000,/a$i,$s,h$c\n",
    ),
    (
        TraceFormat::CommonLog,
        "",
        "h$c - HIT [09/Sep/2001:01:47:$m +0000]  \"GET /a$i HTTP/2.0\" 200 MISS $s \"-\" \"x\"\n",
    ),
    (
        TraceFormat::W3c,
        "#Version: 1.0\n#Fields: date time c-ip cs-method cs-uri-stem cs-uri-query sc-status sc-bytes cs-bytes\n",
        "2001-09-09 01:47:$m h$c GET /a$i - 200 $s 77\n",
    ),
    (
        TraceFormat::W3c,
        "#Fields: date time x-edge-location sc-bytes cs-uri-stem cs(User-Agent)\n",
        "2001-09-09\t01:47:$m\th$c\t$s\t/a$i\t\"x y\n",
    ),
    (
        TraceFormat::JsonLines,
        "",
        "{\"ts\":$t.0,\"request\":{\"remote_ip\":\"h$c\",\"uri\":\"\\/a$i\",\"size\":9,\"headers\":{\"Accept\":[\"a\",\"b\"]}},\"size\":$s}\n",
    ),
    (
        TraceFormat::JsonLines,
        "",
        "<134>x y[1]: {\"time_local\":\"09/Sep/2001:01:47:$m +0000\",\"request\":\"GET /a$i HTTP/1.1\",\"body_bytes_sent\":\"$s\",\"remote_addr\":\"h$c\"}\n",
    ),
    (
        TraceFormat::Wikimedia,
        "relative_unix\thashed_host_path_query\tresponse_size\ttime_firstbyte\n",
        "$t\t/a$i\t$s\t1.5E-4\n",
    ),
];

pub fn write(requests: &[Request], header: &str, line: &str) -> String {
    let lines = requests.iter().map(
        |&Request {
             second,
             id,
             size,
             client,
         }| {
            let line = line
                .replace("$t", &(START + second).to_string())
                .replace("$m", &format!("{second:02}"));
            line.replace("$i", &id.to_string())
                .replace("$s", &size.to_string())
                .replace("$c", &client.to_string())
        },
    );
    header.to_owned() + &lines.collect::<String>()
}

/// An oracleGeneral trace. The ids count down from `u64::MAX`, so that all 64 bits are used.
fn write_oracle(requests: &[Request]) -> Vec<u8> {
    let record = |&Request {
                      second, id, size, ..
                  }: &Request| {
        [
            &second.to_le_bytes()[..],
            &(u64::MAX - u64::from(id)).to_le_bytes(),
            &size.to_le_bytes(),
            &[0xFF; 8],
        ]
        .concat()
    };
    requests.iter().flat_map(record).collect()
}

/// All that a trace was read as.
#[derive(Debug, PartialEq)]
pub struct Reading {
    pub format: TraceFormat,
    pub clients: Vec<Box<str>>,
    /// Each has the index of the record that it precedes.
    pub events: Vec<(usize, TraceEvent)>,
}

/// Reads a whole trace in small batches.
pub fn read_spec(spec: TraceSpec) -> hopcache_diagnostics::Result<(Reading, Vec<TraceRecord>)> {
    let trace = Trace::open(spec)?;
    let mut reader = trace.records()?;
    let (mut records, mut events) = (Vec::new(), Vec::new());
    let mut batch = Batch::default();
    loop {
        reader.read(&mut batch, 7)?;
        events.extend(
            batch
                .events
                .iter()
                .map(|&(index, event)| (records.len() + index, event)),
        );
        if batch.records.is_empty() {
            let (format, clients) = (trace.format(), reader.clients().to_vec());
            return Ok((
                Reading {
                    format,
                    clients,
                    events,
                },
                records,
            ));
        }
        records.append(&mut batch.records);
    }
}

/// Reads a file, after `adjust` has changed its settings.
pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    adjust: impl FnOnce(&mut TraceSpec),
) -> Result<(Reading, Vec<TraceRecord>), String> {
    read_as(name, bytes, |path| {
        let mut spec = TraceSpec::new(path);
        adjust(&mut spec);
        read_spec(spec)
    })
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Reading, Vec<TraceRecord>), String> {
    read_with(name, bytes, |_| {})
}

proptest! {
    #![proptest_config(seeded_config())]

    #[test]
    fn each_format_reads_back_what_was_written(requests in random_requests()) {
        for (format, header, line) in TEMPLATES {
            let (trace, records) = read("trace", write(&requests, header, line)).unwrap();
            prop_assert_eq!((trace.format, records.len()), (format, requests.len()));
            for (index, (record, &Request { second, id, size, client })) in records.iter().zip(&requests).enumerate() {
                let time = if format == TraceFormat::Ids { index as f64 } else { f64::from(START + second) };
                prop_assert_eq!((record.time, record.key), (time, key_of(&format!("/a{id}"))));
                prop_assert_eq!(record.size, if line.contains("$s") { ObjectSize::Known(size.into()) } else { ObjectSize::Absent });
                let name = record.client.map(|number| trace.clients[number as usize].to_string());
                prop_assert_eq!(name, line.contains("$c").then(|| format!("h{client}")));
            }
        }
        let (_, records) = read("t.oracleGeneral", write_oracle(&requests)).unwrap();
        let found: Vec<_> = records.iter().map(|record| (record.time, u64::MAX - record.key, record.size)).collect();
        prop_assert_eq!(found, requests.iter().map(|r| (r.second.into(), r.id.into(), ObjectSize::Known(r.size.into()))).collect::<Vec<_>>());
    }

    #[test]
    fn damage_gives_an_error_or_requests_in_order(requests in random_requests(), damage in damage()) {
        let texts = TEMPLATES.map(|(_, header, line)| ("trace", write(&requests, header, line).into_bytes()));
        for (name, bytes) in texts.into_iter().chain([("t.oracleGeneral", write_oracle(&requests))]) {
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
    let times = |result: Result<(Reading, Vec<TraceRecord>), String>| {
        result.unwrap().1.iter().map(|r| r.time).collect::<Vec<_>>()
    };
    let by_number = |spec: &mut TraceSpec| {
        spec.columns = vec![
            (Role::Content, vec![ColumnChoice::Numbered(3)]),
            (Role::Time, vec![ColumnChoice::Numbered(1)]),
        ];
        spec.ticks_per_second = Some(1e3);
        spec.slack = Some(0.5);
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
    let in_days = |spec: &mut TraceSpec| {
        let [("d", days_per_second), ..] = TraceSpec::TIME_UNITS else {
            panic!("the first unit is the day");
        };
        spec.ticks_per_second = Some(days_per_second);
    };
    assert_eq!(
        times(read_with("t", "time,id\n45000.5,a\n", in_days)),
        [3_888_043_200.0]
    );
    assert_eq!(
        times(read_with("t", "id\n5\n6\n", |spec| spec.rate = Some(4.0))),
        [0.0, 0.25]
    );
}

#[test]
fn an_error_names_its_line_or_record() {
    let oracle = write_oracle(&[request(5, 1), request(6, 1), request(4, 1)]);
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
    let requests = [request(1, 1), request(2, 2), request(3, 1)];
    for (_, header, line) in TEMPLATES {
        let (_, records) = read(
            "t",
            format!(
                "Requests of May\n#2024\n\n{}",
                write(&requests, header, line)
            ),
        )
        .unwrap();
        assert_eq!(
            records.iter().map(|record| record.key).collect::<Vec<_>>(),
            ["/a1", "/a2", "/a1"].map(key_of)
        );
    }
    assert_eq!(
        read_with("t", "an id\nb\n", |spec| spec.format =
            Some(TraceFormat::Ids))
        .unwrap()
        .1
        .len(),
        2
    );
}

#[test]
fn a_file_name_is_not_taken_for_a_nested_heading() {
    for ids in ["model.obj\nb\n", "/a/b.url\nb\n"] {
        assert_eq!(read("t", ids).unwrap().1.len(), 2, "{ids}");
    }
}
