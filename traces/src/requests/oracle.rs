//! libCacheSim's oracleGeneral: a `u32` time, a `u64` key, a `u32` size and an `i64` next access, little-endian.

use std::io::Read;

use super::{BATCH_REQUESTS, Request};
use crate::Problem;
use crate::reading::Input;

const RECORD_BYTES: usize = 24;

pub(super) struct Oracle {
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    offset: u64,
}

fn field<const N: usize>(record: &[u8; RECORD_BYTES], at: usize) -> [u8; N] {
    std::array::from_fn(|byte| record[at + byte])
}

impl Oracle {
    /// Whether every next access is none or a plausible number, as no text's bytes are.
    pub fn fits(head: &[u8]) -> bool {
        let mut nexts = head.as_chunks().0.iter().map(|record| i64::from_le_bytes(field(record, 16)));
        head.len() >= RECORD_BYTES
            && head.iter().any(|&byte| byte != 0)
            && nexts.all(|next| (-1..1 << 40).contains(&next) || next == i64::MAX)
    }

    pub fn new(input: Input) -> Self {
        Self { reader: input.into_reader(), buffer: Vec::new(), offset: 0 }
    }

    /// The next accesses are not taken from the file, since a window or a mix changes them.
    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Problem> {
        self.buffer.clear();
        self.reader.by_ref().take((BATCH_REQUESTS * RECORD_BYTES) as u64).read_to_end(&mut self.buffer)?;
        let (records, rest) = self.buffer.as_chunks::<RECORD_BYTES>();
        self.offset += (records.len() * RECORD_BYTES) as u64;
        if !rest.is_empty() {
            let cause = format!("truncated: the file ends inside the 24-byte record at byte {}", self.offset);
            return Err(Problem::Unrecognized(cause));
        }
        let request = |record| {
            Request::new(u64::from_le_bytes(field(record, 4)), u32::from_le_bytes(field(record, 12)))
        };
        batch.extend(records.iter().map(request));
        Ok(records.len() == BATCH_REQUESTS)
    }
}
