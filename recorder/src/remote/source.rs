//! The target as the source of unknown registers and bytes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_isa::{Disassembler, Hart, PAGE_BYTES, Register};
use tickscope_traces::RegisterSet;

use crate::Error;
use crate::bytes::{low_word, offsets_from, overlap, split_aligned};
use crate::capture::Source;
use crate::client::Client;

/// Fetched lines are dropped when there are this many. The model keeps the bytes that it read.
const MAX_LINES: usize = 1 << 16;

/// What a device gave the load that the target has just executed.
pub(crate) struct DeviceAnswer {
    pub address: u64,
    pub bytes: Vec<u8>,
}

impl DeviceAnswer {
    /// Its `length` bytes at `address`, if it has them all.
    fn get(&self, address: u64, length: usize) -> Option<&[u8]> {
        let offset = usize::try_from(address.checked_sub(self.address)?).ok()?;
        self.bytes.get(offset..)?.get(..length)
    }
}

pub(crate) struct TargetSource<'a> {
    pub client: &'a mut Client,
    pub devices: Vec<Range<u64>>,
    /// Whether a read fetches the whole line around its bytes.
    pub fetches_ahead: bool,
    pub device_answer: Option<DeviceAnswer>,
    /// Registers that the target cannot read, and that keep the model's values.
    pub assumed: RegisterSet,
    /// A line is the largest aligned block that one reply can hold, up to a page.
    line_bytes: u64,
    /// The fetched lines by address, with `None` for one that cannot be read whole.
    lines: FxHashMap<u64, Option<Vec<u8>>>,
}

impl<'a> TargetSource<'a> {
    pub fn new(client: &'a mut Client, devices: Vec<Range<u64>>) -> Self {
        Self {
            line_bytes: PAGE_BYTES.min(1 << client.max_reply_bytes().ilog2()),
            client,
            devices,
            fetches_ahead: true,
            device_answer: None,
            assumed: RegisterSet::EMPTY,
            lines: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn is_device(&self, range: &Range<u64>) -> bool {
        self.devices.iter().any(|device| overlap(device, range))
    }

    /// The target's value of `register` as the model would hold it, if it can be read.
    pub fn value(&mut self, hart: &mut Hart, register: Register) -> Result<Option<Vec<u8>>, Error> {
        let Some(raw) = self.raw_value(hart, register)? else { return Ok(None) };
        // Passing it through the hart drops its read-only bits.
        let own = hart.read_register(register);
        hart.write_register(register, &raw);
        let value = hart.read_register(register);
        hart.write_register(register, &own);
        Ok(Some(value))
    }

    fn raw_value(&mut self, hart: &Hart, register: Register) -> Result<Option<Vec<u8>>, Error> {
        let name = Disassembler::register_name(hart.config().accelerator, register);
        if let Some(mut value) = self.client.read_register(&name)? {
            if register.is_float() {
                // A hart without D has no bits for the NaN box.
                value.resize(8, 0xff);
            }
            return Ok(Some(value));
        }
        // A stub may show these fields only as parts of a larger CSR.
        let (csr, shift) = match register {
            Register::FFLAGS => ("fcsr", 0),
            Register::FRM => ("fcsr", 5),
            Register::VXSAT => ("vcsr", 0),
            Register::VXRM => ("vcsr", 1),
            _ => return Ok(None),
        };
        let value = self.client.read_register(csr)?;
        Ok(value.map(|value| (low_word(&value) >> shift).to_le_bytes().to_vec()))
    }

    /// The line that begins at `start`, unless part of it is a device or is not mapped.
    fn line(&mut self, start: u64) -> Result<Option<&[u8]>, Error> {
        if !self.lines.contains_key(&start) {
            let mut bytes = vec![0; self.line_bytes as usize];
            let is_whole = !self.is_device(&(start..start.saturating_add(self.line_bytes)))
                && self.client.read_memory(start, &mut bytes)?;
            if self.lines.len() == MAX_LINES {
                self.lines.clear();
            }
            self.lines.insert(start, is_whole.then_some(bytes));
        }
        Ok(self.lines[&start].as_deref())
    }
}

impl Source for TargetSource<'_> {
    const IS_REMOTE: bool = true;

    fn register(&mut self, hart: &mut Hart, register: Register) -> Result<(), Error> {
        match self.raw_value(hart, register)? {
            Some(value) => hart.write_register(register, &value),
            None if register.is_integer() || register.is_float() || register.is_vector() => {
                let name = Disassembler::register_name(hart.config().accelerator, register);
                return Err(Error::Target(format!(
                    "it cannot read the register {name}, which the program uses"
                )));
            }
            None => self.assumed.insert(register),
        }
        Ok(())
    }

    fn memory(&mut self, _: &mut Hart, address: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        if let Some(answer) = &self.device_answer
            && let Some(bytes) = answer.get(address, buffer.len())
        {
            buffer.copy_from_slice(bytes);
            return Ok(true);
        }
        if !self.fetches_ahead {
            return self.client.read_memory(address, buffer);
        }
        for part in split_aligned(address..address + buffer.len() as u64, self.line_bytes) {
            let piece = &mut buffer[offsets_from(address, &part)];
            let offset = part.start % self.line_bytes;
            if let Some(line) = self.line(part.start - offset)? {
                piece.copy_from_slice(&line[offset as usize..][..piece.len()]);
            } else if !self.client.read_memory(part.start, piece)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn forget(&mut self) {
        self.lines.clear();
    }
}
