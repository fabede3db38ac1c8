//! The vector registers, and the buffers that instructions work in.
//!
//! Every buffer has the size that the largest VLEN needs. With sizes that are constants, the loops
//! over elements take plain pointers and need few checks of bounds.

use std::ops::Range;

use bytemuck::Pod;

use super::MAX_GROUP_REGISTERS;
use super::group::LegalityCache;
use crate::config::MAX_VLEN;

pub(super) const REGISTER_COUNT: usize = 32;
const MAX_REGISTER_WORDS: usize = MAX_VLEN as usize / 64;
const MAX_GROUP_WORDS: usize = MAX_GROUP_REGISTERS * MAX_REGISTER_WORDS;
const ALL_REGISTERS_WORDS: usize = REGISTER_COUNT * MAX_REGISTER_WORDS;
/// A whole [`GroupWords`] can start at any register.
const FILE_WORDS: usize = ALL_REGISTERS_WORDS + MAX_GROUP_WORDS;

/// Room for the largest register group. An instruction uses only its first `vl` elements.
pub(super) type GroupWords = [u64; MAX_GROUP_WORDS];

/// Bytes that start on a cache line, and can be seen as elements of any type.
#[repr(C, align(64))]
pub(super) struct Buffer<const WORDS: usize>(pub [u64; WORDS]);

impl<const WORDS: usize> Buffer<WORDS> {
    fn zeroed() -> Box<Self> {
        Box::new(Self([0; WORDS]))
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

/// The word at which register `number` starts, if each has this many `bytes`.
#[inline(always)]
fn first_word(number: u8, bytes: usize) -> usize {
    // The remainder changes nothing, but it shows the compiler that a whole group fits from there on.
    usize::from(number) * bytes / size_of::<u64>() % ALL_REGISTERS_WORDS
}

/// The vector registers, to read while a result is being written elsewhere.
#[derive(Clone, Copy)]
pub(crate) struct Registers<'a> {
    pub(super) buffer: &'a Buffer<FILE_WORDS>,
    /// The bytes in one register.
    pub(super) bytes: usize,
}

impl<'a> Registers<'a> {
    /// The elements of register `number` and those after it.
    #[inline(always)]
    pub fn elements<T: Pod>(self, number: u8) -> &'a [T] {
        self.buffer.at(usize::from(number) * self.bytes)
    }

    /// The group that starts at register `number`.
    #[inline(always)]
    pub(super) fn group(self, number: u8) -> &'a GroupWords {
        let words = &self.buffer.0[first_word(number, self.bytes)..];
        words.first_chunk().expect("a whole group fits after the last register's start")
    }

    /// Bit `index` of the mask in register `number`.
    #[inline(always)]
    pub fn bit(self, number: u8, index: usize) -> bool {
        (self.elements::<u8>(number)[index / 8] >> (index % 8)) & 1 != 0
    }
}

/// The vector registers, and room to work in.
pub(crate) struct VectorFile {
    pub(super) registers: Box<Buffer<FILE_WORDS>>,
    /// The bytes in one register.
    pub bytes: usize,
    /// One bit for each register in which an instruction has written an element. The commit log clears it.
    pub written: u32,
    /// Results go here first, so that loops see no overlap and can be run again.
    pub(super) result: Box<Buffer<MAX_GROUP_WORDS>>,
    /// A scalar operand, once for each element.
    pub(super) splat: Box<Buffer<MAX_GROUP_WORDS>>,
    /// `v0`, one byte for each bit.
    pub(super) mask: Box<Buffer<MAX_GROUP_WORDS>>,
    pub(super) legal: LegalityCache,
}

impl VectorFile {
    pub fn new(vlen: u32) -> Self {
        Self {
            registers: Buffer::zeroed(),
            bytes: vlen as usize / 8,
            written: 0,
            result: Buffer::zeroed(),
            splat: Buffer::zeroed(),
            mask: Buffer::zeroed(),
            legal: LegalityCache::EMPTY,
        }
    }

    #[inline(always)]
    pub fn read(&self) -> Registers<'_> {
        Registers { buffer: &self.registers, bytes: self.bytes }
    }

    /// The elements of register `number` and those after it.
    #[inline(always)]
    pub fn elements<T: Pod>(&self, number: u8) -> &[T] {
        self.read().elements(number)
    }

    /// The bytes of all registers.
    pub fn all(&self) -> &[u8] {
        &self.registers.at(0)[..REGISTER_COUNT * self.bytes]
    }

    /// The same to write, which does not count as an instruction's write.
    pub fn all_mut(&mut self) -> &mut [u8] {
        &mut self.registers.at_mut(0)[..REGISTER_COUNT * self.bytes]
    }

    /// The bytes at `range` from the start of register `number`, to write.
    #[inline(always)]
    pub fn writing(&mut self, number: u8, range: Range<usize>) -> &mut [u8] {
        self.note_written(number, range.clone());
        &mut self.registers.at_mut(usize::from(number) * self.bytes)[range]
    }

    /// Copies the first `bytes` of the result buffer to the group at register `number`.
    #[inline(always)]
    pub(super) fn take_result(&mut self, number: u8, bytes: usize) {
        self.note_written(number, 0..bytes);
        let group = &mut self.registers.0[first_word(number, self.bytes)..][..MAX_GROUP_WORDS];
        copy_bytes(&mut bytemuck::cast_slice_mut(group)[..bytes], &self.result.at(0)[..bytes]);
    }

    /// Copies `count` whole registers.
    pub fn copy(&mut self, from: u8, to: u8, count: usize) {
        let source = usize::from(from) * self.bytes;
        let destination = usize::from(to) * self.bytes;
        let bytes = count * self.bytes;
        self.registers.at_mut::<u8>(0).copy_within(source..source + bytes, destination);
        if from != to {
            self.note_written(to, 0..bytes);
        }
    }

    /// Marks as written the registers that hold the bytes at `range` from the start of register `number`.
    #[inline(always)]
    pub(super) fn note_written(&mut self, number: u8, range: Range<usize>) {
        if !range.is_empty() {
            let first = range.start >> self.bytes.trailing_zeros();
            let last = (range.end - 1) >> self.bytes.trailing_zeros();
            self.written |= ((2 << last) - (1 << first)) << number;
        }
    }

    /// Fills [`Self::mask`] from the first `vl` bits of `v0`.
    #[inline(never)]
    pub(super) fn expand_mask(&mut self, vl: usize) {
        let v0 = &self.registers.at::<u8>(0)[..vl.div_ceil(8)];
        for (bytes, &bits) in self.mask.0.iter_mut().zip(v0) {
            // Each byte keeps one bit of its own copy, and the addition carries that to its top.
            let spread = (u64::from(bits) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
            *bytes = ((spread + 0x7f7f_7f7f_7f7f_7f7f) >> 7) & 0x0101_0101_0101_0101;
        }
    }
}

/// Copies between slices of one length. For the usual sizes of a vector, calling `memcpy` would cost
/// more than the copy.
#[inline(always)]
pub(super) fn copy_bytes(to: &mut [u8], from: &[u8]) {
    /// Copies the first `N` bytes and the last `N`, which may overlap.
    #[inline(always)]
    fn copy_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..][..N].copy_from_slice(&from[last..][..N]);
    }
    match from.len() {
        16..=32 => copy_ends::<16>(to, from),
        33..=64 => copy_ends::<32>(to, from),
        65..=128 => copy_ends::<64>(to, from),
        _ => to.copy_from_slice(from),
    }
}
