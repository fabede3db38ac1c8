//! Matrix multiplication on host SIMD.
//!
//! Each element is one chain of fused multiply-adds in increasing k. The chains run side by side
//! across n and never mix, so every instruction set and tile size gives the same bits.
//!
//! The loops are the usual ones of a BLAS. Up to [`DEPTH`] steps of k are packed at a time: all of A,
//! and B in panels of a few columns. A tile of C, six rows by one panel, then stays in registers
//! through those steps.

use std::ops::Range;

use bytemuck::Pod;
use tickscope_traces::Span;

use crate::Simd;
use crate::float::Float;

/// How many steps of k are packed at once, so that a panel of B stays in the first-level cache.
const DEPTH: usize = 256;

/// The type in which sums are kept.
pub(super) trait Accumulator: Pod {
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// Itself, or RISC-V's one NaN in place of any other.
    fn canonical(self) -> Self;
}

impl Accumulator for f32 {
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        a.mul_add(b, self)
    }

    #[inline(always)]
    fn canonical(self) -> Self {
        if self.is_nan() { Self::from_raw(Self::CANONICAL_NAN) } else { self }
    }
}

impl Accumulator for i32 {
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.wrapping_add(a.wrapping_mul(b))
    }

    #[inline(always)]
    fn canonical(self) -> Self {
        self
    }
}

/// A matrix of `N`-byte elements, at any alignment.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a, const N: usize> {
    bytes: &'a [u8],
    rows: usize,
    columns: usize,
    stride: usize,
}

impl<'a, const N: usize> Operand<'a, N> {
    pub fn new(memory: &'a [u8], span: Span) -> Self {
        let rows = span.rows as usize;
        let columns = span.row_bytes as usize / N;
        Self { bytes: &memory[span.start as usize..], rows, columns, stride: span.stride as usize }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &'a [[u8; N]] {
        self.bytes[row * self.stride..][..self.columns * N].as_chunks().0
    }
}

/// `c` += `a` × `b`, where `c` is packed, `value` reads an element, and `b` is n×k if `transposed`.
pub(super) fn accumulate<T: Accumulator, const N: usize>(
    simd: Simd,
    c: &mut [T],
    a: Operand<'_, N>,
    b: Operand<'_, N>,
    transposed: bool,
    value: impl Fn([u8; N]) -> T,
) {
    // A tile's sums take three quarters of the host's vector registers.
    if simd.has_512_bits() {
        simd.run_widest(
            #[inline(always)]
            || tiled::<T, N, 6, 64>(c, a, b, transposed, value),
        );
    } else {
        simd.run(
            #[inline(always)]
            || tiled::<T, N, 6, 16>(c, a, b, transposed, value),
        );
    }
}

/// One step of k in a panel of B, aligned so that no load straddles a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes<T, const COLUMNS: usize>([T; COLUMNS]);

#[inline(always)]
fn tiled<T: Accumulator, const N: usize, const ROWS: usize, const COLUMNS: usize>(
    c: &mut [T],
    a: Operand<'_, N>,
    b: Operand<'_, N>,
    transposed: bool,
    value: impl Fn([u8; N]) -> T,
) {
    let m = a.rows;
    let k = a.columns;
    let n = c.len() / m;
    // The rows up to `whole` make tall tiles, and each one after them makes a thin tile.
    let whole = m - m % ROWS;
    let mut tall = Vec::new();
    let mut thin = Vec::new();
    let mut panel = vec![Lanes([T::zeroed(); COLUMNS]); k.min(DEPTH)];
    for first in (0..k).step_by(DEPTH) {
        let steps = first..k.min(first + DEPTH);
        pack_rows::<T, N, ROWS>(&mut tall, a, 0..whole, steps.clone(), &value);
        pack_rows::<T, N, 1>(&mut thin, a, whole..m, steps.clone(), &value);
        for column in (0..n).step_by(COLUMNS) {
            let panel = &mut panel[..steps.len()];
            let width = COLUMNS.min(n - column);
            if transposed {
                pack_transposed_panel(panel, b, first, column..column + width, &value);
            } else {
                pack_panel(panel, b, first, column, &value);
            }
            for (row, a) in (0..).step_by(ROWS).zip(tall.chunks_exact(steps.len())) {
                tile(&mut c[row * n + column..], n, width, a, panel);
            }
            for (row, a) in (whole..).zip(thin.chunks_exact(steps.len())) {
                tile(&mut c[row * n + column..], n, width, a, panel);
            }
        }
    }
}

/// Fills `panel` with B from a step and a column on.
#[inline(always)]
fn pack_panel<T: Accumulator, const N: usize, const COLUMNS: usize>(
    panel: &mut [Lanes<T, COLUMNS>],
    b: Operand<'_, N>,
    first_step: usize,
    first_column: usize,
    value: &impl Fn([u8; N]) -> T,
) {
    let steps = first_step..first_step + panel.len();
    for (Lanes(lanes), step) in panel.iter_mut().zip(steps) {
        let row = &b.row(step)[first_column..];
        // A whole panel gets a loop of constant length.
        if let Some(full) = row.first_chunk::<COLUMNS>() {
            for lane in 0..COLUMNS {
                lanes[lane] = value(full[lane]);
            }
        } else {
            for (to, &from) in lanes.iter_mut().zip(row) {
                *to = value(from);
            }
        }
    }
}

/// The same where `b` holds each column as a row.
#[inline(always)]
fn pack_transposed_panel<T: Accumulator, const N: usize, const COLUMNS: usize>(
    panel: &mut [Lanes<T, COLUMNS>],
    b: Operand<'_, N>,
    first_step: usize,
    columns: Range<usize>,
    value: &impl Fn([u8; N]) -> T,
) {
    for (lane, column) in columns.enumerate() {
        for (Lanes(lanes), &bytes) in panel.iter_mut().zip(&b.row(column)[first_step..]) {
            lanes[lane] = value(bytes);
        }
    }
}

/// Lays A out in the order in which tiles read it: `ROWS` rows side by side, step after step.
#[inline(always)]
fn pack_rows<T: Accumulator, const N: usize, const ROWS: usize>(
    packed: &mut Vec<[T; ROWS]>,
    a: Operand<'_, N>,
    rows: Range<usize>,
    steps: Range<usize>,
    value: impl Fn([u8; N]) -> T,
) {
    packed.resize(rows.len() / ROWS * steps.len(), [T::zeroed(); ROWS]);
    for (first, tile) in rows.step_by(ROWS).zip(packed.chunks_exact_mut(steps.len())) {
        for row in 0..ROWS {
            for (to, &from) in tile.iter_mut().zip(&a.row(first + row)[steps.clone()]) {
                to[row] = value(from);
            }
        }
    }
}

/// Advances `ROWS` × `width` chains through `panel`. Lanes past `width` are computed and dropped.
#[inline(always)]
fn tile<T: Accumulator, const ROWS: usize, const COLUMNS: usize>(
    c: &mut [T],
    stride: usize,
    width: usize,
    a: &[[T; ROWS]],
    panel: &[Lanes<T, COLUMNS>],
) {
    let mut staged = [[T::zeroed(); COLUMNS]; ROWS];
    for (row, lanes) in staged.iter_mut().enumerate() {
        match c[row * stride..].first_chunk() {
            Some(whole) => *lanes = *whole,
            None => lanes[..width].copy_from_slice(&c[row * stride..][..width]),
        }
    }
    // A copy that is only indexed by constants can live in registers.
    let mut sums = staged;
    for (a, &Lanes(b)) in a.iter().zip(panel) {
        for row in 0..ROWS {
            for lane in 0..COLUMNS {
                sums[row][lane] = sums[row][lane].plus_product(a[row], b[lane]);
            }
        }
    }
    staged = sums;
    for (row, lanes) in staged.iter().enumerate() {
        // `black_box` keeps the two arms apart: merged, they would call `memcpy` for every row.
        if width == COLUMNS {
            c[row * stride..][..COLUMNS].copy_from_slice(lanes);
            std::hint::black_box(());
        } else {
            c[row * stride..][..width].copy_from_slice(&lanes[..width]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The widest tile is also run as portable code, so that a host without AVX-512 checks its logic.
    #[test]
    fn every_instruction_set_and_tile_gives_the_plain_chain() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..40 {
            let m = random.usize(1..20);
            let n = random.usize(1..150);
            let k = random.usize(1..600);
            let transposed = random.bool();
            let mut values = |count| (0..count).map(|_| random.f32() * 2.0 - 1.0).collect::<Vec<f32>>();
            let a = values(m * k);
            let b = values(k * n);
            let start = values(m * n);
            let chain = |(index, &start): (usize, &f32)| {
                let row = index / n;
                let column = index % n;
                let b = |step| b[if transposed { column * k + step } else { step * n + column }];
                (0..k).fold(start, |sum, step| a[row * k + step].mul_add(b(step), sum))
            };
            let expected: Vec<f32> = start.iter().enumerate().map(chain).collect();
            let operand = |values, columns: usize| {
                let bytes: &[u8] = bytemuck::cast_slice::<f32, u8>(values);
                let row = 4 * columns as u64;
                Operand::new(bytes, Span::strided(0, row, bytes.len() as u64 / row, row))
            };
            let a = operand(&a, k);
            let b = operand(&b, if transposed { k } else { n });
            for simd in Simd::available() {
                let mut c = start.clone();
                accumulate(simd, &mut c, a, b, transposed, f32::from_le_bytes);
                assert_eq!(c, expected, "{simd:?}");
            }
            let mut c = start.clone();
            tiled::<f32, 4, 6, 64>(&mut c, a, b, transposed, f32::from_le_bytes);
            assert_eq!(c, expected);
        }
    }
}
