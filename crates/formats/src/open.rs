//! Finds and opens files, and decompresses gzip, zstd, xz and bzip2 as they are read.

use crate::limits;
use hopcache_diagnostics::{Error, Place, Result, closest, quote};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// A file's bytes, after any decompression.
pub(crate) type ByteStream = Box<dyn Read + Send>;

/// A kind of file that cannot be read, and is recognised only so that the error can name it.
struct UnsupportedKind {
    /// The bytes that such a file starts with.
    magic: &'static [u8],
    description: &'static str,
    help: &'static str,
}

const UNSUPPORTED: [UnsupportedKind; 4] = [
    UnsupportedKind {
        magic: b"PK\x03\x04",
        description: "a zip archive or a workbook",
        help: "unpack it, or save the sheet as CSV",
    },
    UnsupportedKind {
        magic: b"\xD0\xCF\x11\xE0",
        description: "a workbook",
        help: "save the sheet as CSV",
    },
    UnsupportedKind {
        magic: b"%PDF-",
        description: "a PDF document",
        help: "give the data as text",
    },
    UnsupportedKind {
        magic: b"version https://git-lfs",
        description: "a Git LFS pointer, not the data",
        help: "run `git lfs pull`",
    },
];

/// Enough of a file's start to match any magic number.
const MAGIC_BYTES: u64 = 32;

/// Returns the first `length` bytes of a stream, and a stream that starts again from the beginning.
///
/// A read error is deferred until the returned stream reaches it, when the line number is known.
pub(crate) fn peek(mut bytes: ByteStream, length: u64) -> (Vec<u8>, ByteStream) {
    let mut head = Vec::new();
    if let Err(cause) = bytes.by_ref().take(length).read_to_end(&mut head) {
        bytes = Box::new(FailedStream(cause));
    }
    (head.clone(), Box::new(Cursor::new(head).chain(bytes)))
}

/// A stream whose every read returns the same error.
struct FailedStream(io::Error);

impl Read for FailedStream {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0.kind(), self.0.to_string()))
    }
}

/// Opens a file. Compression is recognised by the first bytes, and not by the file's name.
/// Errors name `place`.
pub(crate) fn open(path: &Path, place: &Place) -> Result<ByteStream> {
    let file = File::open(path).map_err(|cause| cannot_open(path, &cause))?;
    let metadata = file.metadata().map_err(|cause| cannot_open(path, &cause))?;
    if metadata.is_dir() {
        return Err(place.error("this is a folder").help("name a file in it"));
    }

    let (head, bytes) = peek(Box::new(file), MAGIC_BYTES);
    if let Some(kind) = UNSUPPORTED.iter().find(|kind| head.starts_with(kind.magic)) {
        let message = format!("this file is {}", kind.description);
        return Err(place.error(message).help(kind.help));
    }
    let unpacked: ByteStream = match head[..] {
        [0x1F, 0x8B, 0x08, ..] => Box::new(flate2::read::MultiGzDecoder::new(bytes)),
        // A zstd file starts with either a data frame or a skippable frame.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            Box::new(zstd::Decoder::new(bytes).map_err(|cause| read_error(&cause).at(place))?)
        }
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            let (memory, flags) = (limits::XZ_MEMORY, liblzma::stream::CONCATENATED);
            let stream = liblzma::stream::Stream::new_stream_decoder(memory, flags)
                .map_err(|cause| read_error(&cause.into()).at(place))?;
            Box::new(liblzma::read::XzDecoder::new_stream(bytes, stream))
        }
        // The header is followed by the mark of a block, or by that of the end of an empty stream.
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => {
            Box::new(bzip2::read::MultiBzDecoder::new(bytes))
        }
        _ => return Ok(bytes),
    };
    let bytes_left = limits::UNPACK_GRACE + metadata.len().saturating_mul(limits::UNPACK_RATIO);
    Ok(Box::new(LimitedStream {
        unpacked,
        bytes_left,
    }))
}

/// The path of the file that a study in `folder` calls `name`.
///
/// A study's text is normalised to Unicode's composed form (NFC) when it is read. The name on disk
/// may be in the decomposed form (NFD), so both are tried.
pub fn find_file(folder: &Path, name: &str) -> Result<PathBuf> {
    let spellings = [
        folder.join(name),
        folder.join(name.nfd().collect::<String>()),
    ];
    let path = spellings
        .iter()
        .find(|path| path.exists())
        .unwrap_or(&spellings[0]);
    check_exists(path)?;
    Ok(path.clone())
}

/// Checks that `path` is a regular file, which can be read more than once. Call it while reading a
/// study, so that the error can point at the line that names the file.
pub fn check_exists(path: &Path) -> Result<()> {
    let metadata = path.metadata().map_err(|cause| cannot_open(path, &cause))?;
    if !metadata.is_file() {
        let error = Error::new(format!("{} is not a plain file", path.display()));
        return Err(
            error.help("name a file: a folder will not do, and a pipe can be read only once")
        );
    }
    Ok(())
}

/// The error for a file that cannot be opened. If the file is missing, it suggests a similar name.
pub(crate) fn cannot_open(path: &Path, cause: &io::Error) -> Error {
    let error = Error::new(format!("cannot open {}: {cause}", path.display()));
    if cause.kind() != io::ErrorKind::NotFound {
        return error;
    }
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let entries = std::fs::read_dir(folder.unwrap_or(Path::new(".")))
        .into_iter()
        .flatten();
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .collect();
    names.sort();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    match closest(&wanted, names.iter().map(String::as_str)) {
        Some(name) => error.help(format!("did you mean {}?", quote(name))),
        None => error.help("check the path; one in a study is relative to the study's folder"),
    }
}

/// The error for a read that failed part of the way through.
pub(crate) fn read_error(cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            Error::new("the file is cut off here").help("copy or download it again")
        }
        io::ErrorKind::FileTooLarge => Error::new(cause.to_string()).help("unpack it first"),
        _ => Error::new(format!("cannot read on from here: {cause}"))
            .help("if the file is damaged, copy or download it again"),
    }
}

/// A decompressing stream that fails once it has produced too much, as a decompression bomb would.
struct LimitedStream {
    unpacked: ByteStream,
    bytes_left: u64,
}

impl Read for LimitedStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.unpacked.read(buffer)?;
        self.bytes_left = self.bytes_left.checked_sub(count as u64).ok_or_else(|| {
            let ratio = limits::UNPACK_RATIO;
            let message =
                format!("the file unpacks to more than {ratio} times its size, the limit");
            io::Error::new(io::ErrorKind::FileTooLarge, message)
        })?;
        Ok(count)
    }
}
