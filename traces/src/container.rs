//! The envelope of `.trace` and `.metrics` files, and the only user of bincode.
//!
//! A file is eight bytes of magic, a `u32` format version, and chunks. A chunk is its stored size,
//! its unpacked size, a CRC-32 (all `u32`, little-endian), and zstd-compressed records. The CRC
//! covers the chunk's position, its unpacked size and its stored bytes. An empty chunk ends the file.
//!
//! The records themselves are defined in [`schema`].

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Output, Problem, schema};

const MAGIC_BYTES: usize = 8;
const FILE_HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 12;
/// A chunk is written once its records take this many bytes.
const CHUNK_TARGET: usize = 1 << 20;
/// The most that a chunk may unpack to.
const CHUNK_LIMIT: usize = 16 << 20;
/// The most that a file may unpack to.
const FILE_LIMIT: u64 = 16 << 30;
const ZSTD_LEVEL: i32 = 1;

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
            Self::Trace => schema::trace::VERSION,
            Self::Metrics => schema::metrics::VERSION,
        }
    }

    fn magic(self) -> &'static [u8; MAGIC_BYTES] {
        match self {
            Self::Trace => b"\x89TKTRACE",
            Self::Metrics => b"\x89TKMETRC",
        }
    }
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Trace => "trace",
            Self::Metrics => "metrics",
        })
    }
}

/// The CRC of the chunk at `offset`. It covers the offset, so that a chunk in the wrong place is noticed.
fn checksum(offset: u64, unpacked_bytes: u32, stored: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&offset.to_le_bytes());
    hasher.update(&unpacked_bytes.to_le_bytes());
    hasher.update(stored);
    hasher.finalize()
}

/// Packs records into the chunks of a file.
pub(crate) struct Writer {
    output: Output,
    /// Where the next chunk starts.
    offset: u64,
    /// The encoded records that the next chunk will hold.
    records: Vec<u8>,
}

impl Writer {
    pub fn new(mut output: Output, kind: FileKind) -> Result<Self, Error> {
        let header = [kind.magic().as_slice(), &kind.version().to_le_bytes()].concat();
        output.write_all(&header).map_err(|error| Error::new(output.path(), error))?;
        Ok(Self { output, offset: FILE_HEADER_BYTES, records: Vec::new() })
    }

    pub fn write(&mut self, record: &impl Serialize) -> Result<(), Error> {
        self.try_write(record).map_err(|error| Error::new(self.output.path(), error))
    }

    fn try_write(&mut self, record: &impl Serialize) -> io::Result<()> {
        bincode::serde::encode_into_std_write(record, &mut self.records, encoding())
            .map_err(io::Error::other)?;
        if self.records.len() >= CHUNK_TARGET {
            self.write_chunk()?;
        }
        Ok(())
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        if self.records.len() > CHUNK_LIMIT {
            return Err(io::Error::other("one record is over the format's limit of 16 MiB"));
        }
        let stored = if self.records.is_empty() {
            Vec::new()
        } else {
            zstd::bulk::compress(&self.records, ZSTD_LEVEL)?
        };
        let unpacked_bytes = self.records.len() as u32;
        let crc = checksum(self.offset, unpacked_bytes, &stored);
        for field in [stored.len() as u32, unpacked_bytes, crc] {
            self.output.write_all(&field.to_le_bytes())?;
        }
        self.offset += CHUNK_HEADER_BYTES + stored.len() as u64;
        self.records.clear();
        self.output.write_all(&stored)
    }

    /// Ends the file and gives it its name.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_last_chunks().map_err(|error| Error::new(self.output.path(), error))?;
        self.output.finish()
    }

    /// Writes the remaining records, and then the empty chunk that ends the file.
    fn write_last_chunks(&mut self) -> io::Result<()> {
        if !self.records.is_empty() {
            self.write_chunk()?;
        }
        self.write_chunk()
    }
}

/// Builds a value from the records of one kind of file.
pub(crate) trait Reader {
    type Record: DeserializeOwned;

    /// Checks the next record, and adds it to the value.
    fn take(&mut self, record: Self::Record) -> Result<(), Rejection>;

    /// Checks that the file may end after the records so far.
    fn finish(&self) -> Result<(), Rejection> {
        Ok(())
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

impl Rejection {
    /// The problem of a file whose chunk at `offset` has the record.
    fn at(self, offset: u64) -> Problem {
        match self {
            Self::Damaged(cause) => damaged(offset, cause),
            Self::TooLarge(excess) => Problem::TooLarge(excess),
        }
    }
}

fn damaged(offset: u64, cause: &str) -> Problem {
    Problem::Damaged { offset, cause: cause.to_owned() }
}

/// Gives each record of the file at `path` to `reader`.
pub(crate) fn read(path: &Path, kind: FileKind, reader: &mut impl Reader) -> Result<(), Error> {
    let file = File::open(path).map_err(|error| Error::new(path, error))?;
    read_records(BufReader::new(file), kind, reader).map_err(|problem| Error::new(path, problem))
}

fn read_records(mut file: impl Read, kind: FileKind, reader: &mut impl Reader) -> Result<(), Problem> {
    check_header(&read_up_to(&mut file, FILE_HEADER_BYTES)?, kind)?;
    let mut offset = FILE_HEADER_BYTES;
    let mut unpacked_bytes = 0;
    while let Some(chunk) = read_chunk(&mut file, offset)? {
        unpacked_bytes += chunk.records.len() as u64;
        if unpacked_bytes > FILE_LIMIT {
            return Err(Problem::TooLarge(format!("it unpacks to more than {} GiB", FILE_LIMIT >> 30)));
        }
        let mut rest = chunk.records.as_slice();
        while !rest.is_empty() {
            let (record, record_bytes) = bincode::serde::decode_from_slice(rest, encoding())
                .map_err(|_| damaged(offset, "a record does not follow the format"))?;
            rest = &rest[record_bytes..];
            reader.take(record).map_err(|rejection| rejection.at(offset))?;
        }
        offset += CHUNK_HEADER_BYTES + chunk.stored_bytes;
    }
    if !read_up_to(&mut file, 1)?.is_empty() {
        return Err(damaged(offset, "bytes follow the file's last chunk"));
    }
    reader.finish().map_err(|rejection| rejection.at(offset))
}

fn check_header(header: &[u8], expected: FileKind) -> Result<(), Problem> {
    let found = FileKind::detect(header);
    if found != Some(expected) {
        return Err(Problem::WrongKind { expected, found });
    }
    let Ok(version) = header[MAGIC_BYTES..].try_into().map(u32::from_le_bytes) else {
        return Err(Problem::Truncated { offset: 0 });
    };
    if version == 0 {
        return Err(damaged(MAGIC_BYTES as u64, "there is no format version 0"));
    }
    if version > expected.version() {
        return Err(Problem::Newer { found: version, supported: expected.version() });
    }
    Ok(())
}

struct Chunk {
    /// The size in the file, without the chunk's header.
    stored_bytes: u64,
    records: Vec<u8>,
}

/// Reads and unpacks the chunk at `offset`. It is `None` if it is empty, and so ends the file.
fn read_chunk(file: &mut impl Read, offset: u64) -> Result<Option<Chunk>, Problem> {
    let header = read_up_to(file, CHUNK_HEADER_BYTES)?;
    let (&[stored_bytes, unpacked_bytes, crc], _) = header.as_chunks() else {
        return Err(Problem::Truncated { offset });
    };
    let [stored_bytes, unpacked_bytes, crc] = [stored_bytes, unpacked_bytes, crc].map(u32::from_le_bytes);
    if stored_bytes as usize > 2 * CHUNK_LIMIT || unpacked_bytes as usize > CHUNK_LIMIT {
        return Err(damaged(offset, "a chunk claims an impossible size"));
    }
    let stored = read_up_to(file, stored_bytes.into())?;
    if stored.len() < stored_bytes as usize {
        return Err(Problem::Truncated { offset });
    }
    if checksum(offset, unpacked_bytes, &stored) != crc {
        return Err(damaged(offset, "a chunk does not match its checksum"));
    }
    if unpacked_bytes == 0 {
        return Ok(None);
    }
    let records = zstd::bulk::decompress(&stored, unpacked_bytes as usize)
        .map_err(|_| damaged(offset, "a chunk does not decompress"))?;
    if records.is_empty() {
        return Ok(None);
    }
    Ok(Some(Chunk { stored_bytes: stored_bytes.into(), records }))
}

/// Reads at most `limit` bytes, and allocates only for those that are really there.
fn read_up_to(file: &mut impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
