//! The envelope of `.trace` and `.metrics` files, and the only user of bincode.
//!
//! A file is eight bytes of magic, a `u32` format version, and chunks. A chunk is its stored size,
//! its unpacked size, a CRC-32 (all `u32`, little-endian), and zstd-compressed records. The CRC
//! covers the chunk's position, its unpacked size and its stored bytes. An empty chunk ends the file.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Output, Problem};

const HEADER_BYTES: u64 = 12;
const CHUNK_TARGET: usize = 1 << 20;
const CHUNK_LIMIT: usize = 16 << 20;
/// The most that a file may unpack to.
const FILE_LIMIT: u64 = 16 << 30;

fn encoding() -> impl bincode::config::Config {
    // bincode counts an integer at its full width, which is up to eight times its stored size.
    bincode::config::standard().with_limit::<{ 8 * CHUNK_LIMIT }>()
}

/// The kinds of file that Tickscope writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A [`Trace`](crate::Trace).
    Trace,
    /// [`Metrics`](crate::Metrics).
    Metrics,
}

impl FileKind {
    /// The kind of a file that starts with `bytes`.
    pub fn detect(bytes: &[u8]) -> Option<Self> {
        [Self::Trace, Self::Metrics].into_iter().find(|kind| bytes.starts_with(kind.magic()))
    }

    /// The format version that is written, and the newest that is read.
    fn version(self) -> u32 {
        match self {
            Self::Trace | Self::Metrics => 2,
        }
    }

    fn magic(self) -> &'static [u8; 8] {
        match self {
            Self::Trace => b"\x89TKTRACE",
            Self::Metrics => b"\x89TKMETRC",
        }
    }
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Trace { "trace" } else { "metrics" })
    }
}

fn checksum(offset: u64, unpacked: u32, stored: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&offset.to_le_bytes());
    hasher.update(&unpacked.to_le_bytes());
    hasher.update(stored);
    hasher.finalize()
}

pub(crate) struct Writer {
    output: Output,
    offset: u64,
    records: Vec<u8>,
}

impl Writer {
    pub fn new(mut output: Output, kind: FileKind) -> Result<Self, Error> {
        let header = [kind.magic().as_slice(), &kind.version().to_le_bytes()].concat();
        output.write_all(&header).map_err(|error| Error::new(output.path(), error))?;
        Ok(Self { output, offset: HEADER_BYTES, records: Vec::new() })
    }

    pub fn write(&mut self, record: &impl Serialize) -> Result<(), Error> {
        self.try_write(record).map_err(|error| Error::new(self.output.path(), error))
    }

    fn try_write(&mut self, record: &impl Serialize) -> io::Result<()> {
        bincode::serde::encode_into_std_write(record, &mut self.records, encoding())
            .map_err(io::Error::other)?;
        if self.records.len() >= CHUNK_TARGET { self.write_chunk() } else { Ok(()) }
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        if self.records.len() > CHUNK_LIMIT {
            return Err(io::Error::other("one record is over the format's limit of 16 MiB"));
        }
        let stored =
            if self.records.is_empty() { Vec::new() } else { zstd::bulk::compress(&self.records, 1)? };
        let unpacked = self.records.len() as u32;
        for field in [stored.len() as u32, unpacked, checksum(self.offset, unpacked, &stored)] {
            self.output.write_all(&field.to_le_bytes())?;
        }
        self.offset += HEADER_BYTES + stored.len() as u64;
        self.records.clear();
        self.output.write_all(&stored)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        let chunks = if self.records.is_empty() { 1 } else { 2 };
        (0..chunks)
            .try_for_each(|_| self.write_chunk())
            .map_err(|error| Error::new(self.output.path(), error))?;
        self.output.finish()
    }
}

/// Why a record cannot be taken.
pub(crate) enum Rejection {
    Damaged(&'static str),
    TooLarge(String),
}

impl From<&'static str> for Rejection {
    fn from(cause: &'static str) -> Self {
        Self::Damaged(cause)
    }
}

/// Gives each record of a file to `take`, and then `None` at its end.
pub(crate) fn read<R: DeserializeOwned>(
    path: &Path,
    kind: FileKind,
    take: impl FnMut(Option<R>) -> Result<(), Rejection>,
) -> Result<(), Error> {
    let file = File::open(path).map_err(|error| Error::new(path, error))?;
    read_from(BufReader::new(file), kind, take).map_err(|problem| Error::new(path, problem))
}

fn read_from<R: DeserializeOwned>(
    mut file: impl Read,
    kind: FileKind,
    mut take: impl FnMut(Option<R>) -> Result<(), Rejection>,
) -> Result<(), Problem> {
    check_header(&read_up_to(&mut file, HEADER_BYTES)?, kind)?;
    let mut offset = HEADER_BYTES;
    let mut total = 0;
    loop {
        let damaged = |cause: &str| Problem::Damaged { offset, cause: cause.to_owned() };
        let rejected = |rejection| match rejection {
            Rejection::Damaged(cause) => damaged(cause),
            Rejection::TooLarge(what) => Problem::TooLarge(what),
        };
        let (stored_bytes, records) = read_chunk(&mut file, offset)?;
        if records.is_empty() {
            if !read_up_to(&mut file, 1)?.is_empty() {
                return Err(damaged("bytes follow the file's last chunk"));
            }
            return take(None).map_err(rejected);
        }
        total += records.len() as u64;
        if total > FILE_LIMIT {
            return Err(Problem::TooLarge(format!("it unpacks to more than {} GiB", FILE_LIMIT >> 30)));
        }
        let mut rest = records.as_slice();
        while !rest.is_empty() {
            let (record, used) = bincode::serde::decode_from_slice(rest, encoding())
                .map_err(|_| damaged("a record does not follow the format"))?;
            rest = &rest[used..];
            take(Some(record)).map_err(rejected)?;
        }
        offset += HEADER_BYTES + stored_bytes;
    }
}

fn check_header(header: &[u8], expected: FileKind) -> Result<(), Problem> {
    let found = FileKind::detect(header);
    if found != Some(expected) {
        return Err(Problem::WrongKind { expected, found });
    }
    match header[8..].try_into().map(u32::from_le_bytes) {
        Err(_) => Err(Problem::Truncated { offset: 0 }),
        Ok(0) => Err(Problem::Damaged { offset: 8, cause: "there is no format version 0".to_owned() }),
        Ok(found) if found > expected.version() => {
            Err(Problem::Newer { found, supported: expected.version() })
        }
        Ok(_) => Ok(()),
    }
}

/// The stored size and the records of the chunk at `offset`.
fn read_chunk(file: &mut impl Read, offset: u64) -> Result<(u64, Vec<u8>), Problem> {
    let damaged = |cause: &str| Problem::Damaged { offset, cause: cause.to_owned() };
    let header = read_up_to(file, HEADER_BYTES)?;
    let &[stored_bytes, unpacked, expected] = header.as_chunks::<4>().0 else {
        return Err(Problem::Truncated { offset });
    };
    let [stored_bytes, unpacked, expected] = [stored_bytes, unpacked, expected].map(u32::from_le_bytes);
    if stored_bytes as usize > 2 * CHUNK_LIMIT || unpacked as usize > CHUNK_LIMIT {
        return Err(damaged("a chunk claims an impossible size"));
    }
    let stored = read_up_to(file, stored_bytes.into())?;
    if stored.len() < stored_bytes as usize {
        return Err(Problem::Truncated { offset });
    }
    if checksum(offset, unpacked, &stored) != expected {
        return Err(damaged("a chunk does not match its checksum"));
    }
    if unpacked == 0 {
        return Ok((0, Vec::new()));
    }
    let records = zstd::bulk::decompress(&stored, unpacked as usize);
    Ok((stored_bytes.into(), records.map_err(|_| damaged("a chunk does not decompress"))?))
}

/// Allocates only for the bytes that are really there.
fn read_up_to(file: &mut impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
