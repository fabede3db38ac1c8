//! Setting breakpoints, and making sure that they are gone again.

use super::Client;
use super::hex::to_hex;
use crate::Error;

const EBREAK: [u8; 4] = [0x73, 0x00, 0x10, 0x00];
const COMPRESSED_EBREAK: [u8; 2] = [0x02, 0x90];

/// An instruction on which a breakpoint may be set.
#[derive(Clone, Debug)]
pub(crate) struct BreakpointSite {
    pub pc: u64,
    /// The instruction's bytes. There are none if they cannot be read.
    pub bytes: Vec<u8>,
}

/// The bytes in the instruction that starts with `first_byte`. A compressed one has a 0 in its low two bits.
pub(crate) fn instruction_length(first_byte: u8) -> usize {
    if first_byte & 0b11 == 0b11 { 4 } else { 2 }
}

/// The discriminants are the protocol's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BreakpointKind {
    /// The stub may write an `ebreak` over the instruction.
    Software = 0,
    Hardware = 1,
}

#[derive(Clone, Debug)]
pub(super) struct Breakpoint {
    pub kind: BreakpointKind,
    pub site: BreakpointSite,
}

impl Breakpoint {
    /// `action` is `Z` to set it, or `z` to remove it.
    fn packet(&self, action: char) -> String {
        format!("{action}{},{:x},{}", self.kind as u8, self.site.pc, self.site.bytes.len().max(2))
    }
}

impl Client {
    /// Reads the instruction at `pc`.
    pub fn read_site(&mut self, pc: u64) -> Result<BreakpointSite, Error> {
        // A compressed instruction may be the last thing in its memory.
        for length in [4, 2] {
            let mut bytes = vec![0; length];
            if self.read_memory(pc, &mut bytes)? {
                bytes.truncate(instruction_length(bytes[0]));
                return Ok(BreakpointSite { pc, bytes });
            }
        }
        Ok(BreakpointSite { pc, bytes: Vec::new() })
    }

    /// Returns false if the target takes neither a software nor a hardware breakpoint there.
    pub fn insert_breakpoint(&mut self, site: &BreakpointSite) -> Result<bool, Error> {
        // A board's trigger leaves its firmware whole, however the connection ends.
        let kinds = if self.is_openocd {
            [BreakpointKind::Hardware, BreakpointKind::Software]
        } else {
            [BreakpointKind::Software, BreakpointKind::Hardware]
        };
        for kind in kinds {
            let breakpoint = Breakpoint { kind, site: site.clone() };
            // It is listed first, since a stub may set it and never answer.
            self.leftovers.lock().breakpoints.push(breakpoint.clone());
            if self.ask(&breakpoint.packet('Z'))? == "OK" {
                return Ok(true);
            }
            self.leftovers.lock().breakpoints.pop();
        }
        Ok(false)
    }

    /// Removes all our breakpoints from the stopped target. One that stays does not hold up the others.
    pub fn remove_breakpoints(&mut self) -> Result<(), Error> {
        let breakpoints = self.leftovers.lock().breakpoints.clone();
        let mut result = Ok(());
        for (index, breakpoint) in breakpoints.iter().enumerate().rev() {
            if self.remove(breakpoint)? {
                self.leftovers.lock().breakpoints.remove(index);
            } else {
                let pc = breakpoint.site.pc;
                result = Err(Error::Target(format!("it does not remove the breakpoint at {pc:#x}")));
            }
        }
        result
    }

    /// Removes `breakpoint`, and writes its instruction back if the stub fails to. Returns whether it is gone.
    fn remove(&mut self, breakpoint: &Breakpoint) -> Result<bool, Error> {
        let is_accepted = self.ask(&breakpoint.packet('z'))? == "OK";
        // OpenOCD also answers OK when it could not write the instruction back.
        let is_in_doubt = breakpoint.kind == BreakpointKind::Software && (self.is_openocd || !is_accepted);
        let site = &breakpoint.site;
        if !is_in_doubt || site.bytes.is_empty() {
            return Ok(is_accepted);
        }
        let found = self.read_site(site.pc)?.bytes;
        let is_patched = found != site.bytes && (found == EBREAK || found == COMPRESSED_EBREAK);
        if !is_patched {
            return Ok(is_accepted && !found.is_empty());
        }
        self.ask(&format!("M{:x},{:x}:{}", site.pc, site.bytes.len(), to_hex(&site.bytes)))?;
        Ok(self.read_site(site.pc)?.bytes == site.bytes)
    }
}
