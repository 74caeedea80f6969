//! Writes a study's workload as a trace.

use crate::Study;
use crate::output::{inert, io_error, write_new_file};
use hopcache_core::KeyMap;
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::{Format, ORACLE_RECORD};
use hopcache_sim::workload::Request;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// Fills in each record's next request, a block at a time from the end.
fn link_records(file: &mut File) -> io::Result<()> {
    let (mut end, mut next) = (
        file.stream_position()? / ORACLE_RECORD as u64,
        KeyMap::default(),
    );
    while end > 0 {
        let start = end.saturating_sub(1 << 16);
        let (offset, mut block) = (
            SeekFrom::Start(start * ORACLE_RECORD as u64),
            vec![[0; ORACLE_RECORD]; (end - start) as usize],
        );
        file.seek(offset)?;
        file.read_exact(block.as_flattened_mut())?;
        for (record, position) in block.iter_mut().rev().zip((start + 1..=end).rev()) {
            let id: [u8; 8] = std::array::from_fn(|byte| record[4 + byte]);
            record[16..]
                .copy_from_slice(&next.insert(id, position as i64).unwrap_or(-1).to_le_bytes());
        }
        file.seek(offset)?;
        file.write_all(block.as_flattened())?;
        end = start;
    }
    Ok(())
}

impl Study {
    /// As [`each_request`](Self::each_request), for a writer.
    fn write_each(
        &self,
        progress: &dyn Fn(u64),
        mut write: impl FnMut(&Request) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut fault = None;
        let played = self.each_request(progress, |request| {
            write(request).map_err(|error| Error::failure(fault.insert(error).to_string()))
        });
        fault.map_or(played.map_err(io::Error::other), Err)
    }

    /// Writes the requests of the first run, warm-up included, as CSV.
    pub fn write_trace(&self, out: &mut dyn Write, progress: &dyn Fn(u64)) -> io::Result<()> {
        let names: Vec<_> = self.points[0]
            .scenario
            .network
            .nodes()
            .iter()
            .map(|node| inert(&node.name))
            .collect();
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record(["time", "client", "content", "size"])
            .map_err(io_error)?;
        self.write_each(
            progress,
            |Request {
                 time, client, item, ..
             }| {
                writer
                    .serialize((time, &names[client.index()], item.key, item.size))
                    .map_err(io_error)
            },
        )?;
        writer.flush()
    }

    fn write_oracle(&self, file: &mut File, progress: &dyn Fn(u64)) -> io::Result<()> {
        let mut out = BufWriter::new(&mut *file);
        self.write_each(progress, |Request { time, item, .. }| {
            let (Ok(time), Ok(size)) =
                (u32::try_from(time.floor() as i64), u32::try_from(item.size))
            else {
                let error = Error::new("oracleGeneral has only 32 bits for a time or a size");
                return Err(io::Error::other(
                    error.help("export to a name that ends in .csv"),
                ));
            };
            [
                &time.to_le_bytes()[..],
                &item.key.to_le_bytes(),
                &size.to_le_bytes(),
                &[0; 8],
            ]
            .iter()
            .try_for_each(|field| out.write_all(field))
        })?;
        out.into_inner()
            .map_err(io::IntoInnerError::into_error)
            .and_then(link_records)
    }

    /// Writes the same requests to a file: oracleGeneral if its name says so, and else CSV;
    /// compressed if the name ends in `.gz` or `.zst`.
    pub fn export_trace(&self, path: &Path, replace: bool, progress: &dyn Fn(u64)) -> Result<()> {
        let write = |out: &mut dyn Write| {
            if Format::by_name(path).is_none() {
                return self.write_trace(out, progress);
            }
            let mut plain = tempfile::tempfile_in(path.with_file_name("."))?;
            self.write_oracle(&mut plain, progress)?;
            plain.rewind()?;
            io::copy(&mut plain, out).map(drop)
        };
        write_new_file(path, replace, |file| {
            match path.extension().and_then(|ending| ending.to_str()) {
                Some("gz") => {
                    let mut packed =
                        flate2::write::GzEncoder::new(file, flate2::Compression::default());
                    write(&mut packed).and_then(|()| packed.try_finish())
                }
                Some("zst") => {
                    let mut packed = zstd::Encoder::new(file, 0)?;
                    write(&mut packed).and_then(|()| packed.do_finish())
                }
                _ => write(file),
            }
        })
    }
}
