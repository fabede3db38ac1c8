//! The target as the source of unknown registers and bytes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_isa::{Disassembler, Hart, PAGE_BYTES, Register};
use tickscope_traces::RegisterSet;

use crate::Error;
use crate::byte_set::split;
use crate::capture::Source;
use crate::client::{Client, word};

/// Fetched lines are dropped when there are this many. The model keeps the bytes that it read.
const LINE_LIMIT: usize = 1 << 16;

pub(crate) struct Remote<'a> {
    pub client: &'a mut Client,
    pub devices: Vec<Range<u64>>,
    /// Whether a read fetches the bytes around it too.
    pub fetches_ahead: bool,
    /// What a device gave the load that the target has just executed.
    pub answer: Option<(u64, Vec<u8>)>,
    /// Registers that the target cannot read, and that keep the model's values.
    pub assumed: RegisterSet,
    line_bytes: u64,
    /// By address. `None` for one that cannot be read whole.
    lines: FxHashMap<u64, Option<Vec<u8>>>,
}

impl<'a> Remote<'a> {
    pub fn new(client: &'a mut Client, devices: Vec<Range<u64>>) -> Self {
        let line_bytes = PAGE_BYTES.min(1 << client.most_bytes().ilog2());
        let (assumed, lines) = (RegisterSet::EMPTY, FxHashMap::default());
        Self { client, devices, fetches_ahead: true, answer: None, assumed, line_bytes, lines }
    }

    #[inline]
    pub fn is_device(&self, range: &Range<u64>) -> bool {
        self.devices.iter().any(|device| device.start < range.end && range.start < device.end)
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
        let (whole, shift) = match register {
            Register::FFLAGS => ("fcsr", 0),
            Register::FRM => ("fcsr", 5),
            Register::VXSAT => ("vcsr", 0),
            Register::VXRM => ("vcsr", 1),
            _ => return Ok(None),
        };
        Ok(self.client.read_register(whole)?.map(|value| (word(&value) >> shift).to_le_bytes().to_vec()))
    }

    fn line(&mut self, start: u64) -> Result<Option<&[u8]>, Error> {
        if !self.lines.contains_key(&start) {
            let mut bytes = vec![0; self.line_bytes as usize];
            let is_whole = !self.is_device(&(start..start.saturating_add(self.line_bytes)))
                && self.client.read_memory(start, &mut bytes)?;
            if self.lines.len() == LINE_LIMIT {
                self.lines.clear();
            }
            self.lines.insert(start, is_whole.then_some(bytes));
        }
        Ok(self.lines[&start].as_deref())
    }
}

impl Source for Remote<'_> {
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
        let answer = self.answer.as_ref().and_then(|(start, bytes)| {
            bytes.get(usize::try_from(address.checked_sub(*start)?).ok()?..)?.get(..buffer.len())
        });
        if let Some(bytes) = answer {
            buffer.copy_from_slice(bytes);
            return Ok(true);
        } else if !self.fetches_ahead {
            return self.client.read_memory(address, buffer);
        }
        for part in split(address..address + buffer.len() as u64, self.line_bytes) {
            let piece = &mut buffer[(part.start - address) as usize..(part.end - address) as usize];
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
