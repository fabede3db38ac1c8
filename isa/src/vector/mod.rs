//! The machinery of the vector extension. Its rows are in `instructions/vector/`.

mod commit;
mod fixed;
mod group;
mod lanes;
pub(crate) mod memory;

use bytemuck::{Pod, Zeroable};
use tickscope_traces::Register;

pub(crate) use self::fixed::Fixed;
pub use self::group::VectorWork;
pub(crate) use self::group::{Source, Width};
pub(crate) use self::lanes::{Bit, Lane, Lanes};
use crate::Hart;

/// The most registers in a group.
const LARGEST_GROUP: usize = 8;
const LEGAL_SLOTS: usize = 2048;

/// The `vtype` register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VectorType(pub u64);

impl VectorType {
    pub const ILLEGAL: Self = Self(1 << 63);
    /// The base-2 logarithm of the widest element's bits.
    pub const WIDEST: i32 = 6;

    /// `bits`, if this hart supports them.
    #[inline]
    pub fn checked(bits: u64) -> Self {
        let wanted = Self(bits);
        let supported =
            bits < 0x100 && wanted.lmul() > -4 && wanted.sew() <= Self::WIDEST + wanted.lmul().min(0);
        if supported { wanted } else { Self::ILLEGAL }
    }

    /// The base-2 logarithm of an element's bits.
    #[inline(always)]
    pub fn sew(self) -> i32 {
        3 + ((self.0 >> 3) & 7) as i32
    }

    /// The base-2 logarithm of the registers in a group.
    #[inline(always)]
    pub fn lmul(self) -> i32 {
        (self.0 as i32) << 29 >> 29
    }

    #[inline(always)]
    pub fn tail_agnostic(self) -> bool {
        self.0 & 0x40 != 0
    }

    #[inline(always)]
    pub fn mask_agnostic(self) -> bool {
        self.0 & 0x80 != 0
    }

    #[inline(always)]
    pub fn vlmax(self, vlen: u32) -> usize {
        if self == Self::ILLEGAL { 0 } else { vlen as usize >> (self.sew() - self.lmul()) }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Bytes that can be seen as elements of any type.
pub(crate) struct Buffer(Box<[CacheLine]>);

impl Buffer {
    fn new(bytes: usize) -> Self {
        Self(vec![CacheLine::zeroed(); bytes.div_ceil(size_of::<CacheLine>())].into())
    }

    /// The elements from byte `offset` on.
    #[inline(always)]
    pub fn at<T: Pod>(&self, offset: usize) -> &[T] {
        &bytemuck::cast_slice(&self.0)[offset / size_of::<T>()..]
    }

    #[inline(always)]
    pub fn at_mut<T: Pod>(&mut self, offset: usize) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.0)[offset / size_of::<T>()..]
    }
}

/// The vector registers, to read while a result is being written elsewhere.
#[derive(Clone, Copy)]
pub(crate) struct Registers<'a> {
    buffer: &'a Buffer,
    bytes: usize,
}

impl<'a> Registers<'a> {
    /// The elements of register `number` and those after it.
    #[inline(always)]
    pub fn elements<T: Pod>(self, number: u8) -> &'a [T] {
        self.buffer.at(usize::from(number) * self.bytes)
    }

    #[inline(always)]
    pub fn bit(self, number: u8, index: usize) -> bool {
        (self.elements::<u8>(number)[index / 8] >> (index % 8)) & 1 != 0
    }
}

/// The vector registers, and room to work in.
pub(crate) struct VectorFile {
    pub registers: Buffer,
    /// The bytes in one register.
    pub bytes: usize,
    /// One bit for each register in which an instruction has written an element. The commit log clears it.
    pub written: u32,
    /// Results go here first, so that loops see no overlap and can be run again.
    result: Buffer,
    /// A scalar operand, once for each element.
    splat: Buffer,
    /// `v0`, one byte for each bit.
    mask: Buffer,
    /// Instructions and states that were found legal together, by address.
    legal: [u64; LEGAL_SLOTS],
}

impl VectorFile {
    pub fn new(vlen: u32) -> Self {
        let bytes = vlen as usize / 8;
        let [result, splat, mask] = [(); 3].map(|()| Buffer::new(LARGEST_GROUP * bytes));
        Self { registers: Buffer::new(32 * bytes), bytes, written: 0, result, splat, mask, legal: [0; _] }
    }

    #[inline(always)]
    pub fn read(&self) -> Registers<'_> {
        Registers { buffer: &self.registers, bytes: self.bytes }
    }

    #[inline(always)]
    pub fn elements<T: Pod>(&self, number: u8) -> &[T] {
        self.read().elements(number)
    }

    /// The bytes at `range` from the start of register `number`, to write.
    #[inline(always)]
    pub fn writing(&mut self, number: u8, range: std::ops::Range<usize>) -> &mut [u8] {
        self.note_written(number, range.clone());
        &mut self.registers.at_mut(usize::from(number) * self.bytes)[range]
    }

    pub fn copy(&mut self, from: u8, to: u8, count: usize) {
        let [from, start] = [from, to].map(|number| usize::from(number) * self.bytes);
        self.registers.at_mut::<u8>(0).copy_within(from..from + count * self.bytes, start);
        self.note_written(to, 0..if from == start { 0 } else { count * self.bytes });
    }

    #[inline(always)]
    fn note_written(&mut self, number: u8, range: std::ops::Range<usize>) {
        if !range.is_empty() {
            let [first, last] = [range.start, range.end - 1].map(|byte| byte >> self.bytes.trailing_zeros());
            self.written |= ((2 << last) - (1 << first)) << number;
        }
    }
}

/// Copies between slices of one length. For the usual sizes of a vector, calling `memcpy` would cost more than the copy.
#[inline(always)]
fn copy_bytes(to: &mut [u8], from: &[u8]) {
    #[inline(always)]
    fn in_two<const N: usize>(to: &mut [u8], from: &[u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..][..N].copy_from_slice(&from[last..][..N]);
    }
    match from.len() {
        16..=32 => in_two::<16>(to, from),
        33..=64 => in_two::<32>(to, from),
        65..=128 => in_two::<64>(to, from),
        _ => to.copy_from_slice(from),
    }
}

impl Hart {
    #[inline(always)]
    pub(crate) fn vtype(&self) -> VectorType {
        VectorType(self.get(Register::VTYPE))
    }

    /// Never above what `vtype` allows, whatever a debugger or a file has put in the register.
    #[inline(always)]
    pub(crate) fn vl(&self) -> usize {
        (self.get(Register::VL) as usize).min(self.vtype().vlmax(self.config.vlen))
    }

    /// A number that differs whenever `vtype`, `vl` or `vstart` does. Observers cache by it.
    #[inline(always)]
    pub fn vector_shape(&self) -> u64 {
        self.get(Register::VTYPE) | (self.get(Register::VL) << 8) | (self.get(Register::VSTART) << 32)
    }
}
