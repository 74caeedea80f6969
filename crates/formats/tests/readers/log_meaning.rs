//! What the lines for one object mean together, as docs/traces.md states it.

use crate::traces::read_with;
use hopcache_formats::trace::ObjectSize::{self, Known, Unknown};
use hopcache_formats::trace::Outdated::{self, OlderThan, SmallerThan, Written};
use hopcache_formats::trace::{TraceEvent, TraceSpec, WriteRule};

/// A request's size, the bytes that its client receives, and the copies that are dropped before it.
type Seen = (ObjectSize, u64, Vec<Outdated>);

/// Reads rows that are all for the same object, with one second between them.
fn requests_with(header: &str, rows: &[&str], adjust: fn(&mut TraceSpec)) -> Vec<Seen> {
    let rows: String = rows
        .iter()
        .zip(0..)
        .map(|(row, time)| format!("{time},/a,{row}\n"))
        .collect();
    let (reading, records) = read_with("t", format!("time,url,{header}\n{rows}"), adjust).unwrap();
    let drops_before = |index| {
        let drop = |&(before, event): &(usize, TraceEvent)| match event {
            TraceEvent::Drop(_, outdated) if before == index => Some(outdated),
            _ => None,
        };
        reading.events.iter().filter_map(drop).collect()
    };
    let seen = records
        .iter()
        .enumerate()
        .map(|(index, record)| (record.size, record.sent, drops_before(index)));
    seen.collect()
}

fn requests(header: &str, rows: &[&str]) -> Vec<Seen> {
    requests_with(header, rows, |_| {})
}

fn plain(size: u64, sent: u64) -> Seen {
    (Known(size), sent, Vec::new())
}

fn after(outdated: Outdated, size: u64) -> Seen {
    (Known(size), size, vec![outdated])
}

#[test]
fn only_a_whole_response_sets_the_size() {
    let rows = [
        "GET,304,-",
        "HEAD,200,0",
        "GET,206,2",
        "GET,200,900",
        "GET,404,50",
        "GET,304,0",
    ];
    let expected = [
        plain(900, 0),
        plain(900, 0),
        plain(900, 2),
        plain(900, 900),
        after(Written, 50),
        (Known(900), 0, vec![SmallerThan(900)]),
    ];
    assert_eq!(requests("method,status,bytes", &rows), expected);
    assert_eq!(
        requests("status,bytes", &["206,2", "304,0"]),
        [(Unknown, 2, vec![]), (Unknown, 0, vec![])]
    );
    assert_eq!(
        requests("status,bytes,content_range", &["206,2,bytes 0-1/900"]),
        [plain(900, 2)]
    );
}

#[test]
fn an_error_page_and_an_object_never_serve_each_other() {
    let found = requests(
        "status,bytes",
        &["404,50", "404,50", "200,50", "200,50", "301,50"],
    );
    let [kept, dropped] = [plain(50, 50), after(Written, 50)];
    assert_eq!(
        found,
        [&kept, &kept, &dropped, &kept, &dropped].map(Clone::clone)
    );
}

#[test]
fn content_length_shows_the_size_of_what_was_not_sent() {
    let found = requests(
        "method,status,sc-bytes,sc-content-len",
        &[
            "HEAD,200,300,5000",
            "GET,206,400,100",
            "GET,200,900,5000",
            "GET,200,5300,5000",
        ],
    );
    assert_eq!(found, [300, 400, 900, 5300].map(|sent| plain(5000, sent)));
}

#[test]
fn what_the_logging_cache_would_not_store_is_left_out() {
    for (heading, rows) in [
        ("cacheable", ["1", "0"]),
        ("cacheStatus", ["MISS", "PRIVATE_NOSTORE"]),
        ("cache_status", ["HIT", "BYPASS"]),
    ] {
        assert_eq!(requests(heading, &rows).len(), 1, "{heading}");
    }
    let caddy = r#"{"uri":"/a","resp_headers":{"Cache-Control":["max-age=5","MORE"]}}"#;
    let text = [
        caddy.replace("MORE", "public"),
        caddy.replace("MORE", "private"),
    ]
    .join("\n");
    assert_eq!(read_with("t", text, |_| {}).unwrap().1.len(), 1);
}

#[test]
fn ranges_of_an_object_of_unknown_size_are_objects_of_their_own() {
    let text =
        "url,status,bytes,range\n/a,206,5,bytes=0-4\n/a,206,5,bytes=5-9\n/a,206,5,bytes=0-4\n";
    let (_, records) = read_with("t", text, |_| {}).unwrap();
    assert!(records.iter().all(|record| record.size == Known(5)));
    assert!(records[0].key != records[1].key && records[0].key == records[2].key);
}

#[test]
fn a_purge_drops_the_ranges_that_are_cached_as_objects() {
    let read = "GET,/a,206,5,bytes=0-4\n";
    let text = format!("method,url,status,bytes,range\n{read}PURGE,/a,200,0,-\n{read}");
    let (reading, records) = read_with("t", text, |_| {}).unwrap();
    let drop = TraceEvent::Drop(records[0].key, Written);
    assert!(reading.events.contains(&(1, drop)), "{:?}", reading.events);
}

#[test]
fn smaller_copies_are_dropped_unless_only_the_headers_vary() {
    let rows = ["1000", "1010", "400", "1010"];
    let expected = [
        plain(1000, 1000),
        after(SmallerThan(1010), 1010),
        plain(400, 400),
        after(SmallerThan(1010), 1010),
    ];
    assert_eq!(requests("bytes", &rows), expected);
    assert_eq!(requests("bytes_sent", &rows)[1], plain(1000, 1010));
    assert_eq!(
        requests("bytes_sent", &rows)[3],
        after(SmallerThan(1010), 1010)
    );
    assert_eq!(
        requests_with("bytes", &rows, |spec| spec.as_logged = true)[1],
        plain(1010, 1010)
    );
}

#[test]
fn a_write_that_succeeds_drops_or_updates_and_a_delete_always_drops() {
    let http = [
        "GET,200,9",
        "POST,500,1",
        "GET,200,9",
        "PUT,204,0",
        "GET,200,9",
        "PURGE,200,1",
        "GET,200,9",
    ];
    let [kept, dropped] = [plain(9, 9), after(Written, 9)];
    assert_eq!(
        requests("method,status,bytes", &http),
        [&kept, &kept, &dropped, &dropped].map(Clone::clone)
    );
    let ignoring = requests_with("method,status,bytes", &http, |spec| {
        spec.writes = Some(WriteRule::Ignore)
    });
    assert_eq!(ignoring, [&kept, &kept, &kept, &dropped].map(Clone::clone));

    let store = [
        "get,0", "set,9", "get,9", "append,2", "get,0", "delete,0", "get,0",
    ];
    assert_eq!(
        requests("op,size", &store),
        [&kept, &kept, &kept, &dropped].map(Clone::clone)
    );
    let dropping = requests_with("op,size", &store, |spec| {
        spec.writes = Some(WriteRule::Drop)
    });
    assert_eq!(
        dropping,
        [&kept, &dropped, &dropped, &dropped].map(Clone::clone)
    );
}

#[test]
fn a_time_to_live_comes_from_a_number_a_header_or_the_last_write() {
    let ages = |header, rows| {
        Vec::from_iter(
            requests(header, rows)
                .into_iter()
                .map(|(_, _, drops)| drops),
        )
    };
    let older = |seconds| vec![OlderThan(seconds)];
    assert_eq!(
        ages("ttl_ms", &["2000", "-", "9000", "9000"]),
        [older(2.0), older(2.0), older(2.0), older(9.0)]
    );
    let headers = [
        "\"public, max-age=60, s-maxage=30\"",
        "private",
        "no-store",
        "no-cache",
    ];
    assert_eq!(ages("cache_control", &headers), [older(30.0), older(0.0)]);
    // The write at 1 s renews every copy until 4 s, and the next write sets no time to live.
    let store = [
        "get,0", "set,3", "get,0", "get,0", "get,0", "set,0", "get,0",
    ];
    assert_eq!(
        ages("op,ttl", &store),
        [vec![], vec![], vec![], older(3.0), vec![]]
    );
}

#[test]
fn methods_and_statuses_replace_the_defaults() {
    let rows = [
        "GET,200,1",
        "POST,200,2",
        "HEAD,200,0",
        "GET,302,4",
        "GET,404,5",
        "POST,503,6",
    ];
    let sent = |adjust| {
        Vec::from_iter(
            requests_with("method,status,bytes", &rows, adjust)
                .iter()
                .map(|seen| seen.1),
        )
    };
    assert_eq!(sent(|_| {}), [1, 0, 5]);
    assert_eq!(
        sent(|spec| spec.methods = vec!["get".into(), "post".into()]),
        [1, 2, 5]
    );
    assert_eq!(sent(|spec| spec.statuses = vec![200, 302]), [1, 0, 4]);
    assert_eq!(sent(|spec| spec.as_logged = true), [1, 2, 0, 4, 5, 6]);
}
