//! The fuzz target for traces: any file gives an error, or requests in order of time that add up.
//!
//! The first byte chooses the settings. If it chooses a `log_format`, that is the first line.

#![no_main]

use hopcache_formats::trace::{Batch, ObjectSize, Trace, TraceFormat, TraceSpec};

/// One line may stand for millions of requests.
const MAX_BATCHES: usize = 20;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, mut bytes)) = bytes.split_first() else {
        return;
    };
    let path = std::env::temp_dir().join(format!("hopcache-fuzz-trace-{}", std::process::id()));
    let mut spec = TraceSpec::new(&path);
    spec.skips_bad_lines = choice & 0x80 != 0;
    spec.as_logged = choice & 0xC0 == 0x40;
    match usize::from(choice & 0x3F) {
        0..32 => {
            spec.format = TraceFormat::NAMES
                .get(usize::from(choice & 0x3F))
                .map(|named| named.1)
        }
        32..48 => {
            let (format, rest) =
                bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(0));
            spec.log_format = Some(String::from_utf8_lossy(format).into());
            bytes = rest;
        }
        _ => {}
    }
    std::fs::write(&path, bytes).unwrap();
    if let Ok(mut records) = Trace::open(spec).and_then(|trace| trace.records()) {
        let (mut batch, mut latest) = (Batch::default(), f64::NEG_INFINITY);
        for _ in 0..MAX_BATCHES {
            if records.read(&mut batch, 64).is_err() || batch.records.is_empty() {
                break;
            }
            assert!(batch.events.is_sorted_by_key(|&(index, _)| index));
            for record in &batch.records {
                assert!(record.time.is_finite() && record.time >= latest);
                assert!(
                    record
                        .client
                        .is_none_or(|client| (client as usize) < records.clients().len())
                );
                assert!(!matches!(record.size, ObjectSize::Known(size) if size > 1 << 50));
                latest = record.time;
            }
        }
    }
    std::fs::remove_file(&path).unwrap();
});
