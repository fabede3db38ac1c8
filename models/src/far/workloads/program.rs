//! What a workload is made of: steps that access arrays.

use tickscope_traces::accesses::MemoryAccess;

use crate::far::{LINE_BYTES, PAGE_BYTES};

const HEAP_BASE: u64 = 1 << 32;
const TEXT_BASE: u64 = 0x40_0000;
/// Each array has so many bytes of made-up code, which start with its load and its store.
const TEXT_BYTES_PER_ARRAY: u64 = 16;
const INSTRUCTION_BYTES: u64 = 4;

/// A workload while it runs.
pub(super) trait Program: Send {
    /// Appends the accesses of one small piece of work. Returns false if the program has ended.
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool;
}

/// One of a program's objects.
#[derive(Clone, Copy)]
pub(super) struct Array {
    base: u64,
    object: u32,
}

impl Array {
    /// What `arrays` arrays may add up to, if they are to fit the footprint with each on pages of its own.
    pub fn budget(footprint_bytes: u64, arrays: u64) -> u64 {
        (footprint_bytes / PAGE_BYTES - arrays) * PAGE_BYTES
    }

    /// Arrays of these sizes, one after another, as objects 1, 2 and so on.
    pub fn lay_out<const N: usize>(sizes: [u64; N]) -> [Self; N] {
        let mut next = Self { base: HEAP_BASE, object: 1 };
        sizes.map(|bytes| {
            let array = next;
            next = Self { base: array.base + bytes.next_multiple_of(PAGE_BYTES), object: array.object + 1 };
            array
        })
    }

    /// Appends one access for each line of the range. All of them depend on the access that lies
    /// `after` before the first, unless that is 0.
    #[inline]
    pub fn access(
        self,
        offset: u64,
        bytes: u64,
        is_write: bool,
        mut after: u16,
        out: &mut Vec<MemoryAccess>,
    ) {
        let mut address = self.base + offset;
        let end = address + bytes;
        while address < end {
            let stop = end.min((address / LINE_BYTES + 1) * LINE_BYTES);
            let mut access = MemoryAccess::new(address, (stop - address) as u32, is_write);
            access.pc = TEXT_BASE
                + TEXT_BYTES_PER_ARRAY * u64::from(self.object)
                + INSTRUCTION_BYTES * u64::from(is_write);
            access.object = self.object;
            access.after = after;
            out.push(access);
            after += u16::from(after != 0);
            address = stop;
        }
    }

    #[inline]
    pub fn read(self, offset: u64, bytes: u64, after: u16, out: &mut Vec<MemoryAccess>) {
        self.access(offset, bytes, false, after, out);
    }
}
