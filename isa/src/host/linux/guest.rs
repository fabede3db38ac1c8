//! A call's arguments and results in guest memory.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use super::errno::{CallResult, Errno};
use crate::host::Guest;
use crate::memory::Protection;

const MAX_PATH_BYTES: u64 = 4096;
const MAX_BUFFERS: u64 = 1024;
const IOVEC_BYTES: u64 = 16;

impl Guest<'_> {
    /// The `N` little-endian words at `address`.
    pub fn words<const N: usize>(&mut self, address: u64) -> CallResult<[u64; N]> {
        let mut words = [[0; 8]; N];
        self.hart.memory.read(address, words.as_flattened_mut())?;
        Ok(words.map(u64::from_le_bytes))
    }

    /// The string at `address`, up to its zero byte.
    pub fn path(&mut self, address: u64) -> CallResult<PathBuf> {
        let mut bytes = Vec::new();
        for offset in 0..MAX_PATH_BYTES {
            let mut byte = [0];
            self.hart.memory.read(address.wrapping_add(offset), &mut byte)?;
            if byte == [0] {
                return Ok(OsString::from_vec(bytes).into());
            }
            bytes.extend(byte);
        }
        Err(Errno::NAMETOOLONG)
    }

    /// Writes `bytes` if the program could, and returns 0 as most calls do.
    pub fn put(&mut self, address: u64, bytes: &[u8]) -> CallResult {
        let range = address..address.saturating_add(bytes.len() as u64);
        self.hart.memory.check(range.clone(), Protection::WRITE)?;
        self.changed.push(range);
        self.hart.memory.write(address, bytes)?;
        Ok(0)
    }

    pub fn put_words(&mut self, address: u64, words: &[u64]) -> CallResult {
        self.put(address, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }

    /// As `put_words`, where a null pointer asks for nothing.
    pub fn put_optional(&mut self, address: u64, words: &[u64]) -> CallResult {
        if address == 0 { Ok(0) } else { self.put_words(address, words) }
    }

    /// Gives each of `count` `iovec`s to `transfer`, until one comes out short.
    pub fn each_buffer(
        &mut self,
        table: u64,
        count: u64,
        mut transfer: impl FnMut(&mut Self, u64, u64) -> CallResult,
    ) -> CallResult {
        if count > MAX_BUFFERS {
            return Err(Errno::INVAL);
        }
        let mut total = 0;
        for index in 0..count {
            let [address, bytes] = self.words(table.wrapping_add(IOVEC_BYTES * index))?;
            let done = match transfer(self, address, bytes) {
                Err(error) if total == 0 || error == Errno::WRITES_FOR_EVER => return Err(error),
                answer => answer.unwrap_or(0),
            };
            total += done;
            if done < bytes {
                break;
            }
        }
        Ok(total)
    }
}
