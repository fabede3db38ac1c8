//! Reading a stopped target's registers and memory.

use super::Client;
use super::hex::from_hex;
use crate::Error;
use crate::bytes::low_word;

/// A stub that refuses a read of this many bytes does not do so for the reply's size.
const MIN_REPLY_BYTES: usize = 16;

impl Client {
    /// A register's little-endian value. `None` if the target has no such register, or cannot read it.
    pub fn read_register(&mut self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let Some(slot) = self.description.slot(name).cloned() else { return Ok(None) };
        if self.all_registers.is_none() && !self.reads_single_registers {
            self.read_all_registers()?;
        }
        if let Some(all) = &self.all_registers {
            let place = self.description.place_among_all(&slot);
            let value = all.get(2 * place.start..2 * place.end).and_then(from_hex);
            if value.is_some() || !self.reads_single_registers {
                return Ok(value);
            }
        }
        let reply = self.ask(&format!("p{:x}", slot.number))?;
        // Some stubs also answer with nothing for one register that they lack.
        if reply.is_empty() && name == "pc" {
            self.reads_single_registers = false;
            return self.read_register(name);
        }
        Ok(from_hex(&reply))
    }

    /// Fetches the integer registers and the pc in one round trip, for the reads that follow.
    pub fn read_all_registers(&mut self) -> Result<(), Error> {
        if self.all_registers.is_none() {
            self.all_registers = Some(self.ask("g")?);
        }
        Ok(())
    }

    /// Whether [`pc`](Self::pc) would cost no round trip.
    pub fn knows_pc(&self) -> bool {
        self.pc.is_some()
    }

    pub fn pc(&mut self) -> Result<u64, Error> {
        if self.pc.is_none() {
            self.pc = self.read_register("pc")?.map(|bytes| low_word(&bytes));
        }
        self.pc.ok_or_else(|| Error::Target("it cannot read its pc".into()))
    }

    /// The most bytes that one reply can hold as hex.
    pub fn max_reply_bytes(&self) -> usize {
        self.packet_bytes / 2
    }

    /// Fills `buffer` from `address`. Returns false if the bytes are not mapped.
    pub fn read_memory(&mut self, mut address: u64, mut buffer: &mut [u8]) -> Result<bool, Error> {
        while !buffer.is_empty() {
            self.check_cancelled()?;
            let wanted = buffer.len().min(self.max_reply_bytes());
            let reply = self.ask(&format!("m{address:x},{wanted:x}"))?;
            // A reply may be short, but not long.
            match from_hex(&reply).filter(|bytes| bytes.len() <= wanted) {
                Some(bytes) => {
                    if self.is_openocd && !self.is_true_read(address, &bytes)? {
                        return Ok(false);
                    }
                    buffer[..bytes.len()].copy_from_slice(&bytes);
                    address = address.wrapping_add(bytes.len() as u64);
                    buffer = &mut buffer[bytes.len()..];
                }
                // Some stubs count the framing in their packet size, and refuse a full reply.
                None if wanted > MIN_REPLY_BYTES && self.are_ends_mapped(address, wanted)? => {
                    self.packet_bytes = wanted;
                }
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Whether the first and the last of the `bytes` at `address` can be read.
    fn are_ends_mapped(&mut self, address: u64, bytes: usize) -> Result<bool, Error> {
        Ok(self.read_memory(address, &mut [0])?
            && self.read_memory(address.wrapping_add(bytes as u64 - 1), &mut [0])?)
    }
}
