//! Writes the requests of a study's first run as a trace, warm-up included.

use super::requests::for_each_step;
use hopcache_config::Study;
use hopcache_core::KeyMap;
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::{ORACLE_RECORD_BYTES, TraceEvent, TraceFormat};
use hopcache_formats::write::{escape_formula, write_new_file};
use hopcache_results::stored::csv_io_error;
use hopcache_sim::workload::{Request, StreamStep};
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

// An oracleGeneral record has four little-endian fields: time, object, size, and the position of the
// object's next request.
const OBJECT_FIELD: Range<usize> = 4..12;
const NEXT_REQUEST_FIELD: Range<usize> = 16..24;

/// Writes the requests to a file. It is in libCacheSim's oracleGeneral format if its name says so,
/// and otherwise CSV. It is compressed if the name ends in `.gz` or `.zst`.
pub fn export_trace(
    study: &Study,
    path: &Path,
    replace: bool,
    progress: &dyn Fn(u64),
) -> Result<()> {
    let write = |out: &mut dyn Write| {
        if !TraceFormat::is_named_oracle_general(path) {
            return write_trace(study, out, progress);
        }
        // The second pass needs a file that it can seek in.
        let mut uncompressed = tempfile::tempfile_in(path.with_file_name("."))?;
        write_oracle_records(study, &mut uncompressed, progress)?;
        fill_in_next_requests(&mut uncompressed)?;
        uncompressed.rewind()?;
        io::copy(&mut uncompressed, out)?;
        Ok(())
    };
    let extension = path.extension().and_then(|extension| extension.to_str());
    write_new_file(path, replace, |file| match extension {
        Some("gz") => {
            let mut encoder = flate2::write::GzEncoder::new(file, flate2::Compression::default());
            write(&mut encoder)?;
            encoder.try_finish()
        }
        Some("zst") => {
            let mut encoder = zstd::Encoder::new(file, 0)?;
            write(&mut encoder)?;
            encoder.do_finish()
        }
        _ => write(file),
    })
}

/// Writes the requests as CSV.
pub fn write_trace(study: &Study, out: &mut dyn Write, progress: &dyn Fn(u64)) -> io::Result<()> {
    let nodes = study.points[0].scenario.network.nodes().iter();
    let names: Vec<_> = nodes.map(|node| escape_formula(&node.name)).collect();
    let mut writer = csv::Writer::from_writer(out);
    let header = ["time", "client", "content", "size"];
    writer.write_record(header).map_err(csv_io_error)?;
    write_each(study, progress, |request| {
        let client = &names[request.client.index()];
        let record = (request.time, client, request.item.key, request.item.size);
        writer.serialize(record).map_err(csv_io_error)
    })?;
    writer.flush()
}

/// Calls `write` with each request. An error of `write` is returned as it is, so that the caller can
/// still recognise a closed pipe.
fn write_each(
    study: &Study,
    progress: &dyn Fn(u64),
    mut write: impl FnMut(&Request) -> io::Result<()>,
) -> io::Result<()> {
    let mut write_error = None;
    let mut loses_meaning = false;
    let result = for_each_step(study, progress, |step| match step {
        StreamStep::Event { event, .. } => {
            loses_meaning |= matches!(event, TraceEvent::Drop(..));
            Ok(())
        }
        StreamStep::Requests(requests) => requests.iter().try_for_each(|request| {
            loses_meaning |= request.is_partial();
            write(request).map_err(|error| {
                let stop = Error::failure(error.to_string());
                write_error = Some(error);
                stop
            })
        }),
    });
    if loses_meaning {
        log::warn!(
            "the export has each cacheable read, with the size of its whole object, but not the log's \
             ranges, writes and times to live: replaying it may give other results"
        );
    }
    match write_error {
        Some(error) => Err(error),
        None => result.map_err(io::Error::other),
    }
}

/// Writes oracleGeneral records whose last field is still 0.
fn write_oracle_records(study: &Study, file: &mut File, progress: &dyn Fn(u64)) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write_each(study, progress, |request| {
        let time = u32::try_from(request.time.floor() as i64);
        let (Ok(time), Ok(size)) = (time, u32::try_from(request.item.size)) else {
            let error = Error::new("oracleGeneral has only 32 bits for a time or a size");
            let error = error.help("export to a name that ends in .csv");
            return Err(io::Error::other(error));
        };
        out.write_all(&time.to_le_bytes())?;
        out.write_all(&request.item.key.to_le_bytes())?;
        out.write_all(&size.to_le_bytes())?;
        out.write_all(&0i64.to_le_bytes())
    })?;
    out.flush()
}

/// Gives each record the position, from 1, of the next request for its object, or −1 if there is
/// none. It works backwards from the end of the file, a block at a time.
fn fill_in_next_requests(file: &mut File) -> io::Result<()> {
    const BLOCK_RECORDS: u64 = 1 << 16;
    let record_bytes = ORACLE_RECORD_BYTES as u64;
    let mut next_request_of = KeyMap::default();
    let mut end = file.stream_position()? / record_bytes;
    while end > 0 {
        let start = end.saturating_sub(BLOCK_RECORDS);
        let offset = SeekFrom::Start(start * record_bytes);
        let mut block = vec![[0; ORACLE_RECORD_BYTES]; (end - start) as usize];
        file.seek(offset)?;
        file.read_exact(block.as_flattened_mut())?;

        for (index, record) in block.iter_mut().enumerate().rev() {
            let position = (start + 1) as i64 + index as i64;
            let mut object = [0; 8];
            object.copy_from_slice(&record[OBJECT_FIELD]);
            let next = next_request_of.insert(object, position).unwrap_or(-1);
            record[NEXT_REQUEST_FIELD].copy_from_slice(&next.to_le_bytes());
        }

        file.seek(offset)?;
        file.write_all(block.as_flattened())?;
        end = start;
    }
    Ok(())
}
