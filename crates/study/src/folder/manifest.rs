//! What a folder of results says of where they came from.

use crate::Study;
use crate::output::FORMAT_VERSION;
use hopcache_input::{Error, Place, Result, limits, read_text};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

pub(crate) const PROGRAM: &str = concat!("hopcache ", env!("CARGO_PKG_VERSION"));

#[derive(Deserialize, Serialize)]
pub(crate) struct Input {
    /// As the study names it.
    pub name: String,
    pub bytes: u64,
    pub sha256: String,
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    pub program: String,
    pub study: String,
    /// More than one if the study sweeps the seed.
    pub seeds: Vec<u64>,
    pub runs: usize,
    pub inputs: Vec<Input>,
    /// The SHA-256 of the resolved study, with each path replaced by its file's digest.
    pub identity: String,
}

/// The length of a stream, and its SHA-256 in hexadecimal.
pub(crate) fn digest(bytes: impl Read) -> io::Result<(u64, String)> {
    let (mut reader, mut hash, mut length) = (BufReader::with_capacity(1 << 16, bytes), Sha256::new(), 0);
    while let part @ [_, ..] = reader.fill_buf()? {
        let count = part.len();
        hash.update(part);
        reader.consume(count);
        length += count as u64;
    }
    Ok((length, hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()))
}

impl Manifest {
    pub fn of(study: &Study) -> Result<Self> {
        let input = |(name, path): (&String, &std::path::PathBuf)| {
            let failed = |fault| Error::failure(format!("cannot read {}: {fault}", path.display()));
            let (bytes, sha256) = std::fs::File::open(path).and_then(digest).map_err(failed)?;
            Ok(Input { name: name.clone(), bytes, sha256 })
        };
        let inputs: Vec<_> = study.resolved.inputs.iter().map(input).collect::<Result<_>>()?;
        let digest_of = |name: &str, _: &Path| {
            inputs.iter().filter(|input| input.name == name).map(|input| &*input.sha256).collect()
        };
        let mut seeds: Vec<_> = study.points.iter().map(|point| point.seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        Ok(Self {
            format_version: FORMAT_VERSION,
            program: PROGRAM.into(),
            study: study.resolved.name.clone(),
            seeds,
            runs: study.runs(),
            identity: digest(study.resolved.text(&digest_of).as_bytes())
                .map(|found| found.1)
                .unwrap_or_default(),
            inputs,
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        serde_json::from_str(&read_text(path, limits::MAP_BYTES)?).map_err(|fault| {
            let error = Place::file(path)
                .line(fault.line() as u64, "")
                .error(format!("this is not a manifest: {fault}"));
            error.help("restore the file, or remove it")
        })
    }
}
