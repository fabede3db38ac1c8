//! Traces of binary records: libCacheSim's oracleGeneral, and the keys alone that Caffeine's simulator reads.

use std::io::Read;

use super::{BATCH_REQUESTS, Request};
use crate::reading::Input;
use crate::{ColumnMap, Problem};

/// A `u32` time, a `u64` key, a `u32` size and an `i64` next access, all little-endian.
const ORACLE_BYTES: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Record {
    Oracle,
    /// A big-endian key of 4 bytes.
    ShortKey,
    /// The same of 8 bytes.
    LongKey,
}

pub(super) struct Binary {
    pub record: Record,
    /// libCacheSim passes over requests of no size. A trace that has only those is taken to lack sizes.
    drops_empty_requests: bool,
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    offset: u64,
}

fn field<const N: usize>(record: &[u8; ORACLE_BYTES], at: usize) -> [u8; N] {
    std::array::from_fn(|byte| record[at + byte])
}

/// The next access is not taken from the file, since a window or a mix changes it.
fn oracle_request(record: &[u8; ORACLE_BYTES]) -> Request {
    Request::new(u64::from_le_bytes(field(record, 4)), u32::from_le_bytes(field(record, 12)))
}

/// Whether every next access is none or a plausible number, as no text's bytes are.
pub(super) fn is_oracle(head: &[u8]) -> bool {
    let mut nexts = head.as_chunks().0.iter().map(|record| i64::from_le_bytes(field(record, 16)));
    head.len() >= ORACLE_BYTES
        && head.iter().any(|&byte| byte != 0)
        && nexts.all(|next| (-1..1 << 40).contains(&next) || next == i64::MAX)
}

impl Binary {
    pub fn new(input: Input, record: Record) -> Self {
        let has_sizes = input.head().as_chunks().0.iter().any(|record| oracle_request(record).bytes > 0);
        let drops_empty_requests = record == Record::Oracle && has_sizes;
        Self { record, drops_empty_requests, reader: input.into_reader(), buffer: Vec::new(), offset: 0 }
    }

    pub fn columns(&self) -> ColumnMap {
        let (key, size) = match self.record {
            Record::Oracle => ("bytes 4 to 11 of each record", "bytes 12 to 15"),
            Record::ShortKey => ("each 4 bytes", "none"),
            Record::LongKey => ("each 8 bytes", "none"),
        };
        ColumnMap::of(&[("key", key), ("offset", "none"), ("size", size), ("op", ColumnMap::NO_OP)])
    }

    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Problem> {
        let record_bytes = match self.record {
            Record::Oracle => ORACLE_BYTES,
            Record::ShortKey => 4,
            Record::LongKey => 8,
        };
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
        match self.record {
            Record::Oracle => {
                let requests = self.buffer.as_chunks().0.iter().map(oracle_request);
                if self.drops_empty_requests && requests.clone().any(|request| request.bytes == 0) {
                    batch.extend(requests.filter(|request| request.bytes > 0));
                } else {
                    batch.extend(requests);
                }
            }
            Record::ShortKey => {
                let keys = self.buffer.as_chunks().0.iter().map(|&key| u32::from_be_bytes(key));
                batch.extend(keys.map(|key| Request::new(key.into(), 0)));
            }
            Record::LongKey => {
                let keys = self.buffer.as_chunks().0.iter().map(|&key| u64::from_be_bytes(key));
                batch.extend(keys.map(|key| Request::new(key, 0)));
            }
        }
        Ok(self.buffer.len() == batch_bytes)
    }
}
