//! Traces of binary records: libCacheSim's oracleGeneral, and the keys alone that Caffeine's simulator reads.

use std::io::Read;

use super::{BATCH_REQUESTS, Request};
use crate::reading::Input;
use crate::{ColumnMap, Problem};

/// An oracleGeneral record is a `u32` time, a `u64` key, a `u32` size and an `i64` next access, all little-endian.
const ORACLE_BYTES: usize = 24;
const KEY_OFFSET: usize = 4;
const SIZE_OFFSET: usize = 12;
const NEXT_ACCESS_OFFSET: usize = 16;
/// No trace has this many requests.
const NEXT_ACCESS_LIMIT: i64 = 1 << 40;

/// The layout of a binary format's records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BinaryRecord {
    Oracle,
    /// A big-endian key of 4 bytes.
    ShortKey,
    /// A big-endian key of 8 bytes.
    LongKey,
}

impl BinaryRecord {
    fn bytes(self) -> usize {
        match self {
            Self::Oracle => ORACLE_BYTES,
            Self::ShortKey => size_of::<u32>(),
            Self::LongKey => size_of::<u64>(),
        }
    }
}

pub(super) struct BinaryReader {
    pub record: BinaryRecord,
    /// libCacheSim passes over requests of no size. A trace that has only those is taken to lack sizes.
    drops_empty_requests: bool,
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// Where the next record starts.
    offset: u64,
}

/// The whole records of `N` bytes in `bytes`.
fn records<const N: usize>(bytes: &[u8]) -> std::slice::Iter<'_, [u8; N]> {
    let (records, _) = bytes.as_chunks();
    records.iter()
}

fn field<const N: usize>(record: &[u8; ORACLE_BYTES], offset: usize) -> [u8; N] {
    std::array::from_fn(|byte| record[offset + byte])
}

/// The next access is not taken from the file, since a window or a mix changes it.
fn oracle_request(record: &[u8; ORACLE_BYTES]) -> Request {
    let key = u64::from_le_bytes(field(record, KEY_OFFSET));
    let bytes = u32::from_le_bytes(field(record, SIZE_OFFSET));
    Request::new(key, bytes)
}

/// Whether every next access is none (-1 or the largest number) or a plausible number, as no text's bytes are.
pub(super) fn is_oracle(head: &[u8]) -> bool {
    let is_plausible = |record| {
        let next_access = i64::from_le_bytes(field(record, NEXT_ACCESS_OFFSET));
        (-1..NEXT_ACCESS_LIMIT).contains(&next_access) || next_access == i64::MAX
    };
    head.len() >= ORACLE_BYTES && head.iter().any(|&byte| byte != 0) && records(head).all(is_plausible)
}

impl BinaryReader {
    pub fn new(input: Input, record: BinaryRecord) -> Self {
        let has_sizes = records(input.head()).any(|record| oracle_request(record).bytes > 0);
        let drops_empty_requests = record == BinaryRecord::Oracle && has_sizes;
        Self { record, drops_empty_requests, reader: input.into_reader(), buffer: Vec::new(), offset: 0 }
    }

    pub fn columns(&self) -> ColumnMap {
        let (key, size) = match self.record {
            BinaryRecord::Oracle => ("bytes 4 to 11 of each record", "bytes 12 to 15"),
            BinaryRecord::ShortKey => ("each 4 bytes", "none"),
            BinaryRecord::LongKey => ("each 8 bytes", "none"),
        };
        ColumnMap::of(&[("key", key), ("offset", "none"), ("size", size), ("op", ColumnMap::NO_OP)])
    }

    /// Appends a batch, and says whether more may follow.
    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Problem> {
        let record_bytes = self.record.bytes();
        let batch_bytes = BATCH_REQUESTS * record_bytes;
        self.buffer.clear();
        self.reader.by_ref().take(batch_bytes as u64).read_to_end(&mut self.buffer)?;
        let partial = self.buffer.len() % record_bytes;
        self.offset += (self.buffer.len() - partial) as u64;
        if partial > 0 {
            return Err(Problem::Unrecognized(format!(
                "truncated: the file ends inside the {record_bytes}-byte record at byte {}",
                self.offset
            )));
        }
        self.decode_buffer(batch);
        Ok(self.buffer.len() == batch_bytes)
    }

    fn decode_buffer(&self, batch: &mut Vec<Request>) {
        match self.record {
            BinaryRecord::Oracle => {
                let requests = records(&self.buffer).map(oracle_request);
                // Filtering is slower than a plain copy, so it is done only in a batch that needs it.
                if self.drops_empty_requests && requests.clone().any(|request| request.bytes == 0) {
                    batch.extend(requests.filter(|request| request.bytes > 0));
                } else {
                    batch.extend(requests);
                }
            }
            BinaryRecord::ShortKey => {
                let keys = records(&self.buffer).map(|&key| u32::from_be_bytes(key));
                batch.extend(keys.map(|key| Request::new(key.into(), 0)));
            }
            BinaryRecord::LongKey => {
                let keys = records(&self.buffer).map(|&key| u64::from_be_bytes(key));
                batch.extend(keys.map(|key| Request::new(key, 0)));
            }
        }
    }
}
