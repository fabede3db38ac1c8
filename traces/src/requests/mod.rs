//! Requests to a block or key-value cache, and readers for public traces of them.
//!
//! ```
//! use tickscope_traces::requests::{Options, Request, RequestTrace};
//!
//! let text = "key,size\n7,100\n9,250\n";
//! let mut trace = RequestTrace::new("example".as_ref(), Box::new(text.as_bytes()), &Options::default())?;
//! let mut requests = Vec::new();
//! while trace.read(&mut requests)? {}
//! assert_eq!(requests, [Request::new(7, 100), Request::new(9, 250)]);
//! # Ok::<(), tickscope_traces::Error>(())
//! ```

mod binary;
mod blkparse;
mod columns;
mod formats;
mod headed;
mod headless;
mod ops;
mod plausibility;
mod record;
mod role;
mod text;

use std::io::Read;
use std::path::{Path, PathBuf};

use self::binary::{BinaryReader, BinaryRecord};
pub use self::formats::Format;
pub use self::role::Role;
use self::text::TextReader;
use crate::reading::Input;
use crate::{ColumnMap, Error, Problem};

/// A batch ends once it has this many requests.
const BATCH_REQUESTS: usize = 4096;

/// What a request does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// A get, or a read.
    #[default]
    Read,
    /// A set, or a write.
    Write,
    /// A read that is a part of a scan.
    Scan,
    /// A request that takes the object out of the cache.
    Delete,
}

/// One request for an object, or for a run of bytes on a disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The object's number, or the hash of its name. On a disk it is the offset in bytes, below the disk's number.
    pub key: u64,
    /// The size in bytes, or 0 if that is unknown.
    pub bytes: u32,
    /// The tenant that made the request, from 0.
    pub tenant: u8,
    /// What the request does.
    pub op: Op,
}

impl Request {
    // On a disk, a key has these parts, from its lowest bit: 45 bits of offset, the disk's low 12 bits,
    // 6 bits that `object` fills with the tenant, and the disk's 13th bit.
    const OFFSET_BITS: u32 = 45;
    const DISK_BITS: u32 = 12;
    const TENANT_SHIFT: u32 = Self::OFFSET_BITS + Self::DISK_BITS;
    const TOP_BIT: u32 = 63;

    /// The key of a place on a disk, if both numbers fit.
    #[inline]
    fn disk_key(disk: u64, offset: u64) -> Option<u64> {
        let disk_high = disk >> Self::DISK_BITS;
        let disk_low = disk % (1 << Self::DISK_BITS);
        let fits = offset >> Self::OFFSET_BITS == 0 && disk_high <= 1;
        fits.then_some(offset | (disk_low << Self::OFFSET_BITS) | (disk_high << Self::TOP_BIT))
    }

    /// A read by the first tenant.
    #[inline]
    pub fn new(key: u64, bytes: u32) -> Self {
        Self { key, bytes, ..Self::default() }
    }

    /// The key combined with the tenant, so that two tenants' equal keys name different objects.
    #[inline]
    pub fn object(&self) -> u64 {
        self.key ^ (u64::from(self.tenant) << Self::TENANT_SHIFT)
    }
}

/// How to read a trace.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The trace's format. Without one, the content decides.
    pub format: Option<Format>,
    /// A table's columns, each by its name, by its number from 1, or as `none`. Other roles go by the header.
    pub columns: Vec<(Role, String)>,
}

enum Reader {
    Binary(BinaryReader),
    Text(Box<TextReader>),
}

/// A trace of requests, streamed in constant memory.
pub struct RequestTrace {
    name: PathBuf,
    format: Format,
    reader: Reader,
    has_requests: bool,
}

impl RequestTrace {
    /// Reads from a stream, plain or compressed, which errors call `name`.
    pub fn new(name: &Path, reader: Box<dyn Read + Send>, options: &Options) -> Result<Self, Error> {
        let input = Input::new(reader).map_err(|error| Error::new(name, error))?;
        if input.head().is_empty() {
            return Err(Error::new(name, Problem::Empty));
        }
        let (format, reader) = formats::start(input, options).map_err(|problem| Error::new(name, problem))?;
        Ok(Self { name: name.to_owned(), format, reader, has_requests: false })
    }

    /// The format that was given or detected.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Where the reader finds the `key`, the `offset`, the `size` and the `op`.
    pub fn columns(&self) -> ColumnMap {
        match &self.reader {
            Reader::Binary(binary) => binary.columns(),
            Reader::Text(text) => text.map.clone(),
        }
    }

    /// Whether its keys are offsets on disks.
    pub fn has_offsets(&self) -> bool {
        matches!(&self.reader, Reader::Text(text) if text.columns.has_offsets())
    }

    /// Whether the trace gives the requests' sizes.
    pub fn has_sizes(&self) -> bool {
        match &self.reader {
            Reader::Binary(binary) => binary.record == BinaryRecord::Oracle,
            Reader::Text(text) => text.columns.has(Role::Size) || text.columns.has(Role::Sectors),
        }
    }

    /// Whether a column says whose each request is.
    pub fn has_tenants(&self) -> bool {
        matches!(&self.reader, Reader::Text(text) if text.columns.has(Role::Tenant))
    }

    /// Appends some thousands of requests to `batch`.
    ///
    /// Returns false once the input has ended; that last call may append too.
    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Error> {
        let before = batch.len();
        let has_more = match &mut self.reader {
            Reader::Binary(binary) => binary.read(batch),
            Reader::Text(text) => text.read(batch),
        };
        let has_more = has_more.map_err(|problem| Error::new(&self.name, problem))?;
        self.has_requests |= batch.len() > before;
        if !has_more && !self.has_requests {
            return Err(Error::new(&self.name, no_request()));
        }
        Ok(has_more)
    }
}

/// The error for a trace without a single request.
fn no_request() -> Problem {
    Problem::Unrecognized("holds no request".to_owned())
}
