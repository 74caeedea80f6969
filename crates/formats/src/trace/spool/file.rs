//! A temporary file that several threads read and write at once.

use std::fs::File;
use std::io;

pub(super) struct SharedFile {
    #[cfg(unix)]
    file: File,
    /// Elsewhere the threads share the file's position, and so take turns.
    #[cfg(not(unix))]
    file: std::sync::Mutex<File>,
}

#[cfg(unix)]
impl SharedFile {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(|file| Self { file })
    }

    pub fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, offset)
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.file, bytes, offset)
    }
}

#[cfg(not(unix))]
impl SharedFile {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(|file| Self { file: file.into() })
    }

    pub fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(&mut *self.seek(offset)?, bytes)
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        io::Write::write_all(&mut *self.seek(offset)?, bytes)
    }

    fn seek(&self, offset: u64) -> io::Result<std::sync::MutexGuard<'_, File>> {
        let mut file = self.file.lock().map_err(|_| io::ErrorKind::Other)?;
        io::Seek::seek(&mut *file, io::SeekFrom::Start(offset))?;
        Ok(file)
    }
}
