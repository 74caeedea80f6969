//! Random requests in the formats that need a `log_format`, a writer of their own, or several files.

use crate::traces::{Request, START, random_requests, read, read_spec, read_with, write};
use crate::{assert_refused, damage, damaged, seeded_config};
use hopcache_formats::trace::{
    DateOrder, ObjectSize, Outdated, Reason, TraceEvent, TraceFile, TraceFormat, TraceRecord,
    TraceSpec, key_of,
};
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, Int32Type, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use proptest::prelude::*;

/// Each format, a line in it, and the name of the object on that line.
const LOG_FORMATS: [(&str, &str, &str); 8] = [
    (
        r#"$remote_addr - $remote_user [$time_local] "$request" $status $request_length $body_bytes_sent"#,
        "h$c - jo smith [09/Sep/2001:01:47:$m +0000] \"GET /a$i HTTP/1.1\" 200 80 $s\n",
        "/a$i",
    ),
    (
        "log_format main '$msec $upstream_addr $status '\n  '${bytes_sent}B $scheme://$host$request_uri';",
        "$t.000 10.0.0.1:80, 10.0.0.2:80 200 $sB https://example.org/a$i?x\n",
        "example.org/a$i?x",
    ),
    (
        "$time_local|$request_method|$http_host|$uri|$args|$request|$body_bytes_sent",
        "09/Sep/2001:01:47:$m +0000|GET|Example.org:443|/a$i|q=1|GET /a$i?q=1 HTTP/1.1|$s\n",
        "example.org/a$i?q=1",
    ),
    (
        r#"{"t":"$time_iso8601","agent":"$http_user_agent","uri":"$request_uri","n":$body_bytes_sent}"#,
        "{\"t\":\"2001-09-09T01:47:$m+00:00\",\"agent\":\"\\\",\\\"uri\\\":\\\"\",\"uri\":\"/a$i\",\"n\":$s}\n",
        "/a$i",
    ),
    (
        r#"LogFormat "%v:%p %h %l %u %t \"%r\" %>s %D %b \"%{User-Agent}i\"" mine"#,
        "example.org:80 h$c - - [09/Sep/2001:01:47:$m +0000] \"GET /a$i HTTP/1.1\" 200 123 $s \"a \\\"b\\\"\"\n",
        "example.org/a$i",
    ),
    (
        "%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t %m %U%q %400,501{Referer}i %B 100%%",
        "09/Sep/2001 03:47:$m.000 +0200 GET /a$i?b - $s 100%\n",
        "/a$i?b",
    ),
    (
        r"%{usec}t\t%{Host}i\t%U\t%b",
        "$t000000\texample.org\t/a$i\t$s\n",
        "example.org/a$i",
    ),
    (
        "combined",
        "h$c - - [09/Sep/2001:01:47:$m +0000] \"GET /a$i HTTP/1.1\" 200 $s \"-\" \"-\"\n",
        "/a$i",
    ),
];

/// The public traces that need no header: each format, a line in it, and the object's name.
const RESEARCH_FORMATS: [(TraceFormat, &str, &str); 4] = [
    (TraceFormat::Webcachesim, "$t $i $s\n", "$i"),
    (TraceFormat::Twitter, "$t,ns:k$i,5,$s,$c,gets,0\n", "ns:k$i"),
    (
        TraceFormat::TencentPhoto,
        "200109090147$m ab$i 5 l $s 0 PC 3\n",
        "ab$i|5|l",
    ),
    (
        TraceFormat::Msr,
        "1264447362_,web,1,Read,$i,$s,100\n",
        "web|1|$i",
    ),
];

/// Writes a line of [`RESEARCH_FORMATS`] for each request.
fn write_research(requests: &[Request], line: &str) -> String {
    let with_ticks = |request: &Request| {
        let ticks = (11_644_473_600 + u64::from(START + request.second)) * 10_000_000;
        write(
            &[*request],
            "",
            &line.replace("1264447362_", &ticks.to_string()),
        )
    };
    requests.iter().map(with_ticks).collect()
}

/// Writes a Parquet file with a nested column, and row groups of 4 rows. The type of its times
/// overrides the unit in their heading.
fn write_parquet(requests: &[Request], compression: Compression) -> Vec<u8> {
    let schema = "message log { required int64 timestamp_ms (TIMESTAMP(NANOS, true)); optional int32 bytes; \
                  optional group request { optional binary uri (STRING); } }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .build();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    for rows in requests.chunks(4) {
        let mut group = file.next_row_group().unwrap();
        let times: Vec<_> = rows
            .iter()
            .map(|row| i64::from(START + row.second) * 1_000_000_000)
            .collect();
        let sizes: Vec<_> = rows.iter().map(|row| row.size as i32).collect();
        let uris: Vec<_> = rows
            .iter()
            .map(|row| ByteArray::from(&*format!("/a{}", row.id)))
            .collect();
        for index in 0..3 {
            let levels = vec![index; rows.len()];
            let mut column = group.next_column().unwrap().unwrap();
            let written = match index {
                0 => column.typed::<Int64Type>().write_batch(&times, None, None),
                1 => column
                    .typed::<Int32Type>()
                    .write_batch(&sizes, Some(&levels), None),
                _ => column
                    .typed::<ByteArrayType>()
                    .write_batch(&uris, Some(&levels), None),
            };
            assert_eq!(written.unwrap(), rows.len());
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

/// Writes an lcs trace in which each request has this operation and time to live.
fn write_lcs(requests: &[Request], version: u64, operation: u8, ttl: u32) -> Vec<u8> {
    let magic = 0x1234_5678_9ABC_DEF0_u64.to_le_bytes();
    let mut bytes = [&magic[..], &version.to_le_bytes(), &[0; 8168], &magic].concat();
    for request in requests {
        bytes.extend((START + request.second).to_le_bytes());
        bytes.extend(u64::from(request.id).to_le_bytes());
        bytes.extend(&u64::from(request.size).to_le_bytes()[..if version < 3 { 4 } else { 8 }]);
        bytes.extend([operation, 1, 0, 0].iter().filter(|_| version > 1));
        bytes.extend(ttl.to_le_bytes().iter().filter(|_| version > 2));
        let features = if version > 3 { 1 << (version - 4) } else { 0 };
        bytes.extend(vec![0xFF; 8 + 4 * features]);
    }
    bytes
}

#[track_caller]
fn assert_reads_back(records: &[TraceRecord], requests: &[Request], name: &str) {
    let found: Vec<_> = records
        .iter()
        .map(|record| (record.time, record.key, record.size))
        .collect();
    let expected = |request: &Request| {
        let key = key_of(&write(&[*request], "", name));
        (
            f64::from(START + request.second),
            key,
            ObjectSize::Known(request.size.into()),
        )
    };
    assert_eq!(
        found,
        requests.iter().map(expected).collect::<Vec<_>>(),
        "{name}"
    );
}

fn with_log_format(format: &str) -> impl FnOnce(&mut TraceSpec) {
    move |spec| spec.log_format = Some(format.into())
}

proptest! {
    #![proptest_config(seeded_config())]

    #[test]
    fn each_format_reads_back_what_was_written(requests in random_requests(), version in 1..=8u64, codec in 0..5usize) {
        for (format, line, name) in LOG_FORMATS {
            let (_, records) = read_with("t", write(&requests, "", line), with_log_format(format)).unwrap();
            assert_reads_back(&records, &requests, name);
        }
        for (format, line, name) in RESEARCH_FORMATS {
            let (reading, records) = read("t", write_research(&requests, line)).unwrap();
            prop_assert_eq!(reading.format, format);
            assert_reads_back(&records, &requests, name);
        }
        let codecs = [Compression::UNCOMPRESSED, Compression::SNAPPY, Compression::LZ4_RAW, Compression::GZIP(Default::default()), Compression::ZSTD(Default::default())];
        assert_reads_back(&read("t", write_parquet(&requests, codecs[codec])).unwrap().1, &requests, "/a$i");
        assert_reads_back(&read("t", write_lcs(&requests, version, 1, 0)).unwrap().1, &requests, "$i");
    }

    #[test]
    fn damage_gives_an_error_or_requests_in_order(requests in random_requests(), damage in damage()) {
        let damaged = |bytes: Vec<u8>| damaged(bytes, damage.clone());
        let logs = LOG_FORMATS.map(|(format, line, _)| read_with("t", damaged(write(&requests, "", line).into()), with_log_format(format)));
        let research = RESEARCH_FORMATS.map(|(_, line, _)| read("t", damaged(write_research(&requests, line).into())));
        let binary = [write_parquet(&requests, Compression::UNCOMPRESSED), write_lcs(&requests, 3, 1, 60)].map(|bytes| read("t", damaged(bytes)));
        for (_, records) in logs.into_iter().chain(research).chain(binary).flatten() {
            prop_assert!(records.iter().all(|record| record.time.is_finite()));
            prop_assert!(!records.is_empty() && records.is_sorted_by(|a, b| a.time <= b.time));
        }
    }

    #[test]
    fn a_torn_line_is_refused_or_is_the_only_one_skipped(requests in random_requests(), cut in 1..30usize) {
        let lines = [
            ("", "h$c - - [09/Sep/2001:01:47:$m +0000] \"GET /a$i HTTP/1.1\" 200 $s \"-\" \"-\"\n"),
            ("", "{\"time\":$t,\"url\":\"/a$i\",\"bytes\":$s,\"x\":1}\n"),
            ("#Fields: date time x y z cs-uri-stem sc-bytes\n", "2001-09-09 01:47:$m x y zzzzzz /a$i $s\n"),
            ("time,agent,url,bytes\n", "$t,\"an agent with a long name\",/a$i,$s\n"),
        ];
        for (header, line) in lines {
            let torn = &write(&requests[..1], "", line)[..cut];
            let zeros = if cut % 2 == 0 { "\0\0" } else { "" };
            let text = format!("{}{torn}{zeros}\n{}", write(&requests[..1], header, line), write(&requests[1..], "", line));
            assert_refused(read("t", &text), &[&format!("t:{}:", 2 + header.lines().count()), "bad_lines"]);
            let (reading, records) = read_with("t", &text, |spec| spec.skips_bad_lines = true).unwrap();
            assert_reads_back(&records, &requests, "/a$i");
            let skipped: Vec<_> = reading.events.iter().filter(|(_, event)| matches!(event, TraceEvent::LeftOut(..))).collect();
            prop_assert_eq!(skipped, [&(1, TraceEvent::LeftOut(Reason::BadLine, 1, 0.0))]);
        }
    }

    #[test]
    fn files_in_any_order_and_format_merge_into_the_one_log(mut requests in random_requests(), rotated_at in 0..60u32) {
        requests.dedup_by_key(|request| request.second);
        let folder = tempfile::tempdir().unwrap();
        let formats = [("time,url,bytes\n", "$t,/a$i,$s\n"), ("", "{\"ts\":$t,\"url\":\"/a$i\",\"size\":$s}\n"), ("", LOG_FORMATS[7].1)];
        for (client, (header, line)) in (0..).zip(formats) {
            for (suffix, is_older) in [("", false), (".1", true)] {
                let own = |request: &&Request| request.client == client && (request.second < rotated_at) == is_older;
                let own: Vec<_> = requests.iter().filter(own).copied().collect();
                std::fs::write(folder.path().join(format!("{client}.log{suffix}")), write(&own, header, line)).unwrap();
            }
        }
        for name in [".", "*.log*"] {
            let (_, records) = read_spec(TraceSpec::of_files(TraceFile::find(folder.path(), name).unwrap())).unwrap();
            assert_reads_back(&records, &requests, "/a$i");
        }
    }
}

#[test]
fn an_lcs_trace_has_operations_and_times_to_live() {
    let request = [Request {
        second: 0,
        id: 7,
        size: 10,
        client: 0,
    }];
    let record = |operation, ttl| write_lcs(&request, 3, operation, ttl).split_off(8192);
    let bytes = [
        write_lcs(&request, 3, 1, 60),
        record(3, 0),
        record(9, 0),
        record(12, 0),
    ]
    .concat();
    let (reading, records) = read("t", bytes).unwrap();
    assert_eq!(records.len(), 2);
    let expected = [
        (0, TraceEvent::Drop(7, Outdated::OlderThan(60.0))),
        (1, TraceEvent::Drop(7, Outdated::Written)),
        (1, TraceEvent::LeftOut(Reason::Write, 1, 10.0)),
        (1, TraceEvent::LeftOut(Reason::Delete, 1, 10.0)),
    ];
    assert_eq!(reading.events, expected);
    assert_refused(read("t", write_lcs(&request, 9, 1, 0)), &["version 9"]);
}

#[test]
fn times_take_their_unit_and_order_from_headings_values_or_settings() {
    let first_time = |text: &str| read("t", text).unwrap().1[0].time;
    for same in [
        "time,id\n1000000000000,a\n",
        "time,id\n1000000000000000000,a\n",
        "time,id\n20010909014640,a\n",
        "Time (min),id\n16666666.666666666,a\n",
        "time,id\n09/09/2001 01:46:40,a\n13/09/2001 00:00,a\n",
        "time,timestamp,id\n0.9,1000000000,a\n0.2,1000000001,a\n",
        "date,time,id\n2001-09-09 01:46:40,0.1,a\n2001-09-09 02:00:00,0.2,a\n",
        "#Fields: date-local time-local cs-uri\n2001-09-09 01:46:40 /a\n",
    ] {
        assert!((first_time(same) - 1e9).abs() < 1e-6, "{same}");
    }
    assert_eq!(first_time("#Fields: time cs-uri\n00:34:23 /a\n"), 2063.0);
    // 9 October, because only the month can be first in the second date.
    let text = "time,id\n10/09/2001 01:46:40,a\n10/13/2001 00:00,a\n";
    assert_eq!(first_time(text), 1e9 + 30.0 * 86_400.0);
    let day_first = |spec: &mut TraceSpec| spec.date_order = Some(DateOrder::DayFirst);
    assert_refused(read_with("t", text, day_first), &["t:3:", "other order"]);
    assert_refused(
        read("t", "time,id\n10/09/2001,a\n"),
        &["t:2:", "date_order"],
    );
}

#[test]
fn a_line_that_runs_on_into_the_next_is_refused_wherever_it_is_torn() {
    let line = "192.0.2.1 - - [09/Sep/2001:01:47:00 +0000] \"GET /a HTTP/1.1\" 200 5 \"-\" \"agent/1.0\"\n";
    // A tear before the date leaves what could be the name of a user.
    for cut in line.find('[').unwrap() + 2..line.len() - 1 {
        let text = format!("{line}{line}{}{line}{line}", &line[..cut]);
        assert_refused(read("t", &text), &["t:3:"]);
        assert_refused(
            read_with("t", &text, with_log_format("combined")),
            &["t:3:"],
        );
    }
}

#[test]
fn a_prefix_of_syslog_is_not_the_client() {
    let line = "Sep  9 01:47:00 web nginx: 192.0.2.1 - - [09/Sep/2001:01:47:00 +0000] \"GET /a HTTP/1.1\" 200 5\n";
    assert_eq!(read("t", line).unwrap().0.clients, ["192.0.2.1".into()]);
}

#[test]
fn a_w3c_log_may_change_its_columns() {
    let text = "#Fields: cs-uri-stem sc-bytes\n/a 1000\n#Date: 2024-01-01\n#Fields: sc-bytes x cs-uri-stem\n2000 y /b\n";
    let found: Vec<_> = read("t", text)
        .unwrap()
        .1
        .iter()
        .map(|record| (record.key, record.sent))
        .collect();
    assert_eq!(found, [(key_of("/a"), 1000), (key_of("/b"), 2000)]);
}

#[test]
fn a_log_format_that_does_not_fit_says_where() {
    let line = "h - - [09/Sep/2001:01:47:00 +0000] \"GET /a HTTP/1.1\" 200 HIT 5\n";
    assert_refused(
        read_with("t", line, with_log_format("common")),
        &["t:1:", "from `body_bytes_sent` on"],
    );
    for (format, cause) in [
        ("%h %Z", "`%Z`"),
        ("$status$bytes_sent", "nothing separates"),
        ("plain", "variables"),
        ("${a", "never closed"),
    ] {
        let error = hopcache_formats::trace::Template::parse(format)
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}
