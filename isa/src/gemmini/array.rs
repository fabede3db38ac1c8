//! `preload` and `compute`: the systolic array, in both dataflows.
//!
//! The array holds the tile that was preloaded last, then the weights in use, then the sums in the making.

use tickscope_traces::{Element, Footprint, Layout, Matrix, MemoryId, Operation, Order, Queue, Span};

use super::activation::{RELU, scaled};
use super::counters::Unit;
use super::plan::{Plan, Planned, Step};
use super::state::{self, ARRAY_OFFSET};
use super::tile::{Geometry, Operand, Tile, WIDEST, too_large};
use super::{field, flag};
use crate::Simd;
use crate::memory::Private;

type Square<T, const N: usize> = [[T; N]; N];

const _: () = assert!((ARRAY_OFFSET + 6 * WIDEST * WIDEST) as u64 <= Layout::STATE_BYTES);

pub(super) fn addresses(side: usize) -> Span {
    Span::contiguous(Layout::STATE_BASE + ARRAY_OFFSET as u64, (6 * side * side) as u64)
}

/// `config_ex`'s words.
#[derive(Clone, Copy)]
struct Settings([u64; 2]);

impl Settings {
    fn keeps_weights(self) -> bool {
        flag(self.0[0], 2)
    }

    /// The least value that leaves the activation.
    fn floor(self) -> i32 {
        if field(self.0[0], 3, 2) == RELU { 0 } else { i32::MIN }
    }

    fn transposes_a(self) -> bool {
        flag(self.0[0], 8)
    }

    fn transposes_b(self) -> bool {
        flag(self.0[0], 9)
    }
}

pub(super) struct Preload {
    settings: Settings,
    tile: Option<Tile>,
    /// Rows and columns, after transposition.
    size: [usize; 2],
}

pub(super) struct Compute {
    settings: Settings,
    /// Whether it starts from the preloaded tile.
    flips: bool,
    accumulates: bool,
    a: Option<Tile>,
    /// D if the weights are stationary, and else B.
    second: Option<Tile>,
    result: Option<Tile>,
    shape: [u8; 3],
}

impl Plan<'_> {
    /// Where `operand` is stored, unless it is garbage. Its size is that after transposition.
    #[inline(always)]
    fn locate(&self, name: &str, operand: Operand, transposed: bool, stride: usize) -> Planned<Option<Tile>> {
        if operand.is_garbage() {
            return Ok(None);
        } else if operand.rows.max(operand.columns) > self.geometry.side {
            return Err(too_large(name, operand, self.geometry.side));
        }
        let mut tile = Tile { stride, ..operand.tile() };
        if transposed {
            (tile.rows, tile.columns) = (tile.columns, tile.rows);
        }
        tile.check(name, self.geometry)?;
        Ok(Some(tile).filter(|tile| !tile.is_empty()))
    }

    pub fn preload(&mut self, [operand, result]: [Operand; 2]) -> Planned {
        let settings = Settings(self.state.execute);
        let name = if settings.keeps_weights() { "B" } else { "D" };
        let tile = self.locate(name, operand, settings.keeps_weights() && settings.transposes_b(), 1)?;
        self.locate("C", result, false, field(settings.0[1], 48, 16))?;
        self.state.result = result.word();
        let size = [operand.rows, operand.columns].map(|count| count.min(self.geometry.side));
        self.state.counters.count(Unit::Execute, 1, 0);
        self.push(Step::Preload(Preload { settings, tile, size }), 0)
    }

    pub fn compute(&mut self, [a, second]: [Operand; 2], flips: bool) -> Planned {
        let settings = Settings(self.state.execute);
        let keeps_weights = settings.keeps_weights();
        if settings.transposes_b() && settings.transposes_a() == keeps_weights {
            return Err(match keeps_weights {
                true => "the weight-stationary dataflow cannot transpose both A and B".into(),
                false => "the output-stationary dataflow cannot transpose B alone".into(),
            });
        }
        let result = Operand::from(self.state.result);
        self.state.result |= Operand::GARBAGE;
        let (name, columns) = if keeps_weights { ("D", result.columns) } else { ("B", second.columns) };
        let compute = Compute {
            settings,
            flips,
            accumulates: result.accumulates(),
            a: self.locate("A", a, settings.transposes_a(), field(settings.0[0], 16, 16))?,
            second: self.locate(name, second, !keeps_weights && settings.transposes_b(), 1)?,
            result: self.locate("C", result, false, field(settings.0[1], 48, 16))?,
            shape: [a.rows, columns, a.columns].map(|count| count.min(self.geometry.side) as u8),
        };
        let rows = usize::from(compute.shape[0]);
        self.state.counters.count(Unit::Execute, rows, 0);
        self.push(Step::Compute(compute), rows * self.geometry.side)
    }
}

fn matrix(shape: [u64; 3], operands: &[Option<Tile>], result: Option<Tile>, geometry: Geometry) -> Operation {
    let operands = operands.iter().flatten().map(|tile| tile.footprint(geometry)).collect();
    let nowhere = Footprint::new(MemoryId::ACCUMULATOR, Span::contiguous(0, 0));
    let mut matrix =
        Matrix::new(shape, Element::I8, operands, result.map_or(nowhere, |tile| tile.footprint(geometry)));
    (matrix.queue, matrix.order) = (Queue::Station, Order::Tracked);
    Operation::Matrix(matrix)
}

/// Runs a step's `sized` for the array's side, so that its loops have fixed bounds.
macro_rules! for_side {
    ($step:expr, $private:expr, $side:expr, $simd:expr; $($known:literal)*) => {
        match $side {
            $($known => $simd.run(#[inline(always)] || $step.sized::<$known>($private)),)*
            _ => $simd.run(#[inline(always)] || $step.sized::<WIDEST>($private)),
        }
    };
}

impl Preload {
    pub fn operation(&self, geometry: Geometry) -> Operation {
        matrix([0, self.size[1] as u64, self.size[0] as u64], &[self.tile], None, geometry)
    }

    pub fn perform(&self, private: Private<'_>, side: usize, simd: Simd) {
        for_side!(self, private, side, simd; 4 8 16 32)
    }

    #[inline(always)]
    fn sized<const N: usize>(&self, private: Private<'_>) {
        let transposed = self.settings.keeps_weights() && self.settings.transposes_b();
        let tile = gather::<N>(&private, self.tile, transposed, self.settings);
        private.state[ARRAY_OFFSET..][..N * N].copy_from_slice(tile.as_flattened());
    }
}

impl Compute {
    pub fn operation(&self, geometry: Geometry) -> Operation {
        let operands = [self.a, self.second, self.result.filter(|_| self.accumulates)];
        matrix(self.shape.map(u64::from), &operands, self.result, geometry)
    }

    pub fn perform(&self, private: Private<'_>, side: usize, simd: Simd) {
        for_side!(self, private, side, simd; 4 8 16 32)
    }

    #[inline(always)]
    fn sized<const N: usize>(&self, private: Private<'_>) {
        let settings = self.settings;
        let a = gather::<N>(&private, self.a, settings.transposes_a(), settings);
        let transposed = !settings.keeps_weights() && settings.transposes_b();
        let second = gather::<N>(&private, self.second, transposed, settings);
        let (preloaded, rest) = private.state[ARRAY_OFFSET..].split_at_mut(N * N);
        let (weights, sums) = rest.split_at_mut(N * N);
        if settings.keeps_weights() && self.flips {
            weights.copy_from_slice(preloaded);
        }
        let b = if settings.keeps_weights() { weights } else { second.as_flattened() };
        let mut product = multiply(&a, b, self.shape[0].into(), self.shape[2].into());
        let values = product.as_flattened_mut();
        if !settings.keeps_weights() {
            let shift = field(settings.0[1], 0, 5) as u32;
            for ((value, sum), &first) in values.iter_mut().zip(sums.as_chunks_mut().0).zip(&*preloaded) {
                let old = if self.flips { (first as i8).into() } else { i32::from_le_bytes(*sum) };
                let total = old.wrapping_add(*value);
                (*sum, *value) = (total.to_le_bytes(), shifted(total, shift));
            }
        } else if self.second.is_some() {
            values.iter_mut().zip(second.as_flattened()).for_each(|(value, &d)| *value += i32::from(d as i8));
        }
        let Some(tile) = self.result else { return };
        for (row, values) in product[..tile.rows].iter().enumerate() {
            let first = (tile.row + row * tile.stride) * N;
            if !tile.in_accumulator {
                for (to, &value) in private.scratchpad[first..][..tile.columns].iter_mut().zip(values) {
                    *to = value.max(settings.floor()).clamp(-128, 127) as u8;
                }
                continue;
            }
            // Whole rows with a mask vectorize, where a loop over the columns in use does not.
            let sums = &mut private.accumulator.as_chunks_mut().0[first..][..N];
            let (kept, columns) = (-i32::from(self.accumulates), tile.columns as i32);
            for column in 0..N {
                let old = i32::from_le_bytes(sums[column]);
                let new = (old & kept).wrapping_add(values[column]);
                sums[column] = if (column as i32) < columns { new } else { old }.to_le_bytes();
            }
        }
    }
}

/// A tile's elements, with zeros around them. Sums are scaled on their way out of the accumulator.
#[inline(always)]
fn gather<const N: usize>(
    private: &Private<'_>,
    tile: Option<Tile>,
    transposed: bool,
    settings: Settings,
) -> Square<u8, N> {
    let mut square = [[0; N]; N];
    let Some(tile) = tile else { return square };
    let mut mask = [0; N];
    mask[..tile.columns].fill(u8::MAX);
    for (row, elements) in square[..tile.rows].iter_mut().enumerate() {
        let first = (tile.row + row * tile.stride) * N;
        if tile.in_accumulator {
            let sums = &private.accumulator.as_chunks().0[first..][..tile.columns];
            for (to, &sum) in elements.iter_mut().zip(sums) {
                *to =
                    scaled(i32::from_le_bytes(sum).max(settings.floor()), state::scale(settings.0[0])) as u8;
            }
        } else {
            let mut stored = [0; N];
            stored.copy_from_slice(&private.scratchpad[first..][..N]);
            for column in 0..N {
                elements[column] = stored[column] & mask[column];
            }
        }
    }
    if transposed {
        let stored = square;
        for (row, elements) in square.iter_mut().enumerate() {
            elements.iter_mut().zip(&stored).for_each(|(to, from)| *to = from[row]);
        }
    }
    square
}

/// `a` × `b`, where `a` is zero beyond `m` rows and `k` columns.
///
/// No sum exceeds 2²⁰, so floats are exact, and hosts multiply them faster than 32-bit integers.
#[inline(always)]
fn multiply<const N: usize>(a: &Square<u8, N>, b: &[u8], m: usize, k: usize) -> Square<i32, N> {
    const ROWS: usize = 4;
    // A sum that starts from this has its integer in its low bits.
    const BIAS: f32 = 12_582_912.0;
    let (a, b) = (floats::<N>(a.as_flattened()), floats::<N>(b));
    let mut product = [[0; N]; N];
    let groups = product.as_chunks_mut::<ROWS>().0.iter_mut().zip(a.as_chunks::<ROWS>().0);
    for (results, a) in groups.take(m.div_ceil(ROWS)) {
        let mut sums = [[BIAS; N]; ROWS];
        for step in 0..k.min(N) {
            for row in 0..ROWS {
                for column in 0..N {
                    sums[row][column] += a[row][step] * b[step][column];
                }
            }
        }
        for (result, sum) in results.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *result = sum.to_bits().wrapping_sub(BIAS.to_bits()) as i32;
        }
    }
    product
}

#[inline(always)]
fn floats<const N: usize>(elements: &[u8]) -> Square<f32, N> {
    let mut square = [[0.0; N]; N];
    for (to, &from) in square.as_flattened_mut().iter_mut().zip(&elements[..N * N]) {
        *to = (from as i8).into();
    }
    square
}

/// `value` over 2 to the `shift`, rounded to even.
#[inline(always)]
fn shifted(value: i32, shift: u32) -> i32 {
    let (quotient, twice_rest) = (value >> shift, (value as u32 & ((1 << shift) - 1)) << 1);
    quotient + i32::from(twice_rest + (quotient as u32 & 1) > 1 << shift)
}
