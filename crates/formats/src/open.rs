//! Opens a file as a stream of bytes, unpacking gzip and zstd.

use crate::limits;
use hopcache_diagnostics::{Error, Place, Result};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

pub(crate) type Bytes = Box<dyn Read + Send>;

/// Files that are recognised only to be refused, by their first bytes.
const UNREAD: [(&[u8], &str, &str); 6] = [
    (
        b"PK\x03\x04",
        "a zip archive or a workbook",
        "unpack it, or save the sheet as CSV",
    ),
    (b"\xD0\xCF\x11\xE0", "a workbook", "save the sheet as CSV"),
    (
        b"BZh91AY&SY",
        "compressed with bzip2",
        "unpack it, or use gzip or zstd",
    ),
    (
        b"\xFD7zXZ\0",
        "compressed with xz",
        "unpack it, or use gzip or zstd",
    ),
    (b"%PDF-", "a PDF document", "give the data as text"),
    (
        b"version https://git-lfs",
        "a Git LFS pointer, not the data",
        "run `git lfs pull`",
    ),
];

/// The first `length` bytes of a stream, and the whole stream again. A fault within them is left
/// for whoever reads that far, and so knows the line.
pub(crate) fn peek(mut bytes: Bytes, length: u64) -> (Vec<u8>, Bytes) {
    let mut head = Vec::new();
    if let Err(fault) = bytes.by_ref().take(length).read_to_end(&mut head) {
        bytes = Box::new(Broken(fault));
    }
    (head.clone(), Box::new(Cursor::new(head).chain(bytes)))
}

struct Broken(io::Error);

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

pub(crate) fn open(path: &Path) -> Result<Bytes> {
    let place = Place::file(path);
    let file = File::open(path).map_err(|fault| cannot_open(path, &fault))?;
    let metadata = file.metadata().map_err(|fault| cannot_open(path, &fault))?;
    if metadata.is_dir() {
        return Err(place.error("this is a folder").help("name a file in it"));
    }
    let (head, bytes) = peek(Box::new(file), 32);
    let unpacked: Bytes = match head[..] {
        [0x1F, 0x8B, 0x08, ..] => Box::new(flate2::read::MultiGzDecoder::new(bytes)),
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            Box::new(zstd::Decoder::new(bytes).map_err(|fault| read_fault(&fault).at(&place))?)
        }
        _ => {
            return match UNREAD.iter().find(|kind| head.starts_with(kind.0)) {
                Some((_, what, help)) => {
                    Err(place.error(format!("this file is {what}")).help(*help))
                }
                None => Ok(bytes),
            };
        }
    };
    let left = limits::UNPACK_GRACE + metadata.len().saturating_mul(limits::UNPACK_RATIO);
    Ok(Box::new(Unpacked { unpacked, left }))
}

/// The file that a study in `folder` calls `name`. Reading the study joined accents to their
/// letters, which the name on the disk may not have.
pub fn find_file(folder: &Path, name: &str) -> Result<PathBuf> {
    let spellings = [
        folder.join(name),
        folder.join(name.nfd().collect::<String>()),
    ];
    let path = spellings
        .iter()
        .find(|path| path.exists())
        .unwrap_or(&spellings[0]);
    check_exists(path).map(|()| path.clone())
}

/// Checks that there is a file to read, and to read again, so that the error can point at where
/// its path was written.
pub fn check_exists(path: &Path) -> Result<()> {
    let metadata = path.metadata().map_err(|fault| cannot_open(path, &fault))?;
    if !metadata.is_file() {
        let error = Error::new(format!("{} is not a plain file", path.display()));
        return Err(
            error.help("name a file: a folder will not do, and a pipe can be read only once")
        );
    }
    Ok(())
}

fn cannot_open(path: &Path, fault: &io::Error) -> Error {
    let error = Error::new(format!("cannot open {}: {fault}", path.display()));
    if fault.kind() != io::ErrorKind::NotFound {
        return error;
    }
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let entries = std::fs::read_dir(folder.unwrap_or(Path::new(".")))
        .into_iter()
        .flatten();
    let mut names: Vec<_> = entries
        .filter_map(|e| e.ok()?.file_name().into_string().ok())
        .collect();
    names.sort();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    match hopcache_diagnostics::closest(&wanted, names.iter().map(String::as_str)) {
        Some(name) => error.help(format!(
            "did you mean {}?",
            hopcache_diagnostics::quote(name)
        )),
        None => error.help("check the path; one in a study is relative to the study's folder"),
    }
}

/// The error for a read that failed part of the way through.
pub(crate) fn read_fault(fault: &io::Error) -> Error {
    match fault.kind() {
        io::ErrorKind::UnexpectedEof => {
            Error::new("the file is cut off here").help("copy or download it again")
        }
        io::ErrorKind::FileTooLarge => Error::new(fault.to_string()).help("unpack it first"),
        _ => Error::new(format!("cannot read on from here: {fault}"))
            .help("if the file is damaged, copy or download it again"),
    }
}

struct Unpacked {
    unpacked: Bytes,
    left: u64,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.unpacked.read(buffer)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| {
            let ratio = limits::UNPACK_RATIO;
            let message =
                format!("the file unpacks to more than {ratio} times its size, the limit");
            io::Error::new(io::ErrorKind::FileTooLarge, message)
        })?;
        Ok(count)
    }
}
