//! `preload` and `compute`: the systolic array, in both dataflows.
//!
//! The array holds the tile that was preloaded last, then the weights in use, then the sums in the making.

use tickscope_traces::{Element, Footprint, Layout, Matrix, MemoryId, Operation, Order, Queue, Span};

use super::activation::{RELU, ROUNDER, scaled};
use super::counters::Unit;
use super::fields::{self, Words, config_ex};
use super::plan::{PlanResult, Step, StepPlan};
use super::state::ARRAY_OFFSET;
use super::tile::{Geometry, MAX_SIDE, Operand, SUM_BYTES, Tile, too_large};
use crate::Simd;
use crate::memory::PrivateMemories;

type Square<T, const N: usize> = [[T; N]; N];

/// Each cell of the array has a preloaded element, a weight and a sum.
const CELL_BYTES: usize = 2 + SUM_BYTES;
const _: () = assert!((ARRAY_OFFSET + CELL_BYTES * MAX_SIDE * MAX_SIDE) as u64 <= Layout::STATE_BYTES);

/// The addresses of the array's contents.
pub(super) fn addresses(side: usize) -> Span {
    Span::contiguous(Layout::STATE_BASE + ARRAY_OFFSET as u64, (CELL_BYTES * side * side) as u64)
}

/// `config_ex`'s words.
#[derive(Clone, Copy)]
struct Settings(Words);

impl Settings {
    fn is_weight_stationary(self) -> bool {
        config_ex::WEIGHT_STATIONARY.is_set(self.0.rs1)
    }

    /// The least value that leaves the activation.
    fn floor(self) -> i32 {
        if config_ex::ACTIVATION.get(self.0.rs1) == RELU { 0 } else { i32::MIN }
    }

    fn transposes_a(self) -> bool {
        config_ex::TRANSPOSES_A.is_set(self.0.rs1)
    }

    fn transposes_b(self) -> bool {
        config_ex::TRANSPOSES_B.is_set(self.0.rs1)
    }

    /// B is the operand of `preload` if the weights are stationary.
    fn transposes_preloaded(self) -> bool {
        self.is_weight_stationary() && self.transposes_b()
    }

    /// Otherwise B is the second operand of `compute`.
    fn transposes_second(self) -> bool {
        !self.is_weight_stationary() && self.transposes_b()
    }

    fn a_stride(self) -> usize {
        config_ex::A_STRIDE.get(self.0.rs1)
    }

    fn c_stride(self) -> usize {
        config_ex::C_STRIDE.get(self.0.rs2)
    }
}

/// A checked `preload`.
pub(super) struct Preload {
    settings: Settings,
    tile: Option<Tile>,
    /// Rows and columns, after transposition.
    size: [usize; 2],
}

/// A checked `compute`.
pub(super) struct Compute {
    settings: Settings,
    /// Whether it starts from the preloaded tile.
    flips: bool,
    accumulates: bool,
    a: Option<Tile>,
    /// D if the weights are stationary, and else B.
    second: Option<Tile>,
    result: Option<Tile>,
    /// M, N and K.
    shape: [u8; 3],
}

impl StepPlan<'_> {
    /// Where `operand` is stored, unless it is garbage. Its size is that after transposition.
    #[inline(always)]
    fn locate(
        &self,
        name: &str,
        operand: Operand,
        transposed: bool,
        stride: usize,
    ) -> PlanResult<Option<Tile>> {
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

    /// Plans to take `operand` into the array, and notes where the next compute puts its `result`.
    pub fn preload(&mut self, operand: Operand, result: Operand) -> PlanResult {
        let settings = Settings(self.state.execute);
        let name = if settings.is_weight_stationary() { "B" } else { "D" };
        let tile = self.locate(name, operand, settings.transposes_preloaded(), 1)?;
        self.locate("C", result, false, settings.c_stride())?;
        self.state.result = result.word();
        let size = [operand.rows, operand.columns].map(|count| count.min(self.geometry.side));
        self.state.counters.count(Unit::Execute, 1, 0);
        self.push(Step::Preload(Preload { settings, tile, size }), 0)
    }

    /// Plans a product. If it `flips`, it starts from the preloaded tile, and else from what the
    /// last one left.
    pub fn compute(&mut self, a: Operand, second: Operand, flips: bool) -> PlanResult {
        let settings = Settings(self.state.execute);
        if settings.transposes_preloaded() && settings.transposes_a() {
            return Err("the weight-stationary dataflow cannot transpose both A and B".into());
        }
        if settings.transposes_second() && !settings.transposes_a() {
            return Err("the output-stationary dataflow cannot transpose B alone".into());
        }
        let result = Operand::from(self.state.result);
        self.state.result |= Operand::GARBAGE;
        let (name, columns) =
            if settings.is_weight_stationary() { ("D", result.columns) } else { ("B", second.columns) };
        let compute = Compute {
            settings,
            flips,
            accumulates: result.accumulates(),
            a: self.locate("A", a, settings.transposes_a(), settings.a_stride())?,
            second: self.locate(name, second, settings.transposes_second(), 1)?,
            result: self.locate("C", result, false, settings.c_stride())?,
            shape: [a.rows, columns, a.columns].map(|count| count.min(self.geometry.side) as u8),
        };
        let rows = usize::from(compute.shape[0]);
        self.state.counters.count(Unit::Execute, rows, 0);
        self.push(Step::Compute(compute), rows * self.geometry.side)
    }
}

/// A product of this M, N and K as the neutral operation that timing sees.
fn matrix(shape: [u64; 3], operands: &[Option<Tile>], result: Option<Tile>, geometry: Geometry) -> Operation {
    let operands = operands.iter().flatten().map(|tile| tile.footprint(geometry)).collect();
    let nowhere = Footprint::new(MemoryId::ACCUMULATOR, Span::contiguous(0, 0));
    let mut matrix =
        Matrix::new(shape, Element::I8, operands, result.map_or(nowhere, |tile| tile.footprint(geometry)));
    matrix.queue = Queue::Station;
    matrix.order = Order::Tracked;
    Operation::Matrix(matrix)
}

/// Runs a step's `sized` for the array's side, so that its loops have fixed bounds.
macro_rules! for_side {
    ($step:expr, $private:expr, $side:expr, $simd:expr; $($known:literal)*) => {
        match $side {
            $($known => $simd.run(#[inline(always)] || $step.sized::<$known>($private)),)*
            _ => $simd.run(#[inline(always)] || $step.sized::<MAX_SIDE>($private)),
        }
    };
}

impl Preload {
    pub fn operation(&self, geometry: Geometry) -> Operation {
        matrix([0, self.size[1] as u64, self.size[0] as u64], &[self.tile], None, geometry)
    }

    pub fn perform(&self, private: PrivateMemories<'_>, side: usize, simd: Simd) {
        for_side!(self, private, side, simd; 4 8 16 32)
    }

    #[inline(always)]
    fn sized<const N: usize>(&self, private: PrivateMemories<'_>) {
        let tile = gather::<N>(&private, self.tile, self.settings.transposes_preloaded(), self.settings);
        private.state[ARRAY_OFFSET..][..N * N].copy_from_slice(tile.as_flattened());
    }
}

impl Compute {
    pub fn operation(&self, geometry: Geometry) -> Operation {
        let old_sums = if self.accumulates { self.result } else { None };
        let operands = [self.a, self.second, old_sums];
        matrix(self.shape.map(u64::from), &operands, self.result, geometry)
    }

    pub fn perform(&self, private: PrivateMemories<'_>, side: usize, simd: Simd) {
        for_side!(self, private, side, simd; 4 8 16 32)
    }

    #[inline(always)]
    fn sized<const N: usize>(&self, private: PrivateMemories<'_>) {
        let settings = self.settings;
        let a = gather::<N>(&private, self.a, settings.transposes_a(), settings);
        let second = gather::<N>(&private, self.second, settings.transposes_second(), settings);
        let (preloaded, rest) = private.state[ARRAY_OFFSET..].split_at_mut(N * N);
        let (weights, sums) = rest.split_at_mut(N * N);
        if settings.is_weight_stationary() && self.flips {
            weights.copy_from_slice(preloaded);
        }
        let b = if settings.is_weight_stationary() { weights } else { second.as_flattened() };
        let [m, _, k] = self.shape;
        let mut product = multiply(&a, b, m.into(), k.into());
        let values = product.as_flattened_mut();
        if !settings.is_weight_stationary() {
            // The sums stay in the array, and a shifted copy leaves it.
            let shift = config_ex::SHIFT.get(settings.0.rs2) as u32;
            for ((value, sum), &first) in values.iter_mut().zip(sums.as_chunks_mut().0).zip(&*preloaded) {
                let old = if self.flips { (first as i8).into() } else { i32::from_le_bytes(*sum) };
                let total = old.wrapping_add(*value);
                *sum = total.to_le_bytes();
                *value = shifted(total, shift);
            }
        } else if self.second.is_some() {
            for (value, &d) in values.iter_mut().zip(second.as_flattened()) {
                *value += i32::from(d as i8);
            }
        }
        if let Some(tile) = self.result {
            self.write_result(private, tile, &product);
        }
    }

    #[inline(always)]
    fn write_result<const N: usize>(
        &self,
        private: PrivateMemories<'_>,
        tile: Tile,
        product: &Square<i32, N>,
    ) {
        let floor = self.settings.floor();
        for (row, values) in product[..tile.rows].iter().enumerate() {
            let first = (tile.row + row * tile.stride) * N;
            if !tile.in_accumulator {
                for (to, &value) in private.scratchpad[first..][..tile.columns].iter_mut().zip(values) {
                    *to = value.max(floor).clamp(i8::MIN.into(), i8::MAX.into()) as u8;
                }
                continue;
            }
            // Whole rows with a mask vectorize, where a loop over the columns in use does not.
            let sums = &mut private.accumulator.as_chunks_mut().0[first..][..N];
            let kept = -i32::from(self.accumulates);
            let columns = tile.columns as i32;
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
    private: &PrivateMemories<'_>,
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
                let activated = i32::from_le_bytes(sum).max(settings.floor());
                *to = scaled(activated, fields::scale(settings.0.rs1)) as u8;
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
            for (to, from) in elements.iter_mut().zip(&stored) {
                *to = from[row];
            }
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

    let a = floats::<N>(a.as_flattened());
    let b = floats::<N>(b);
    let mut product = [[0; N]; N];
    let groups = product.as_chunks_mut::<ROWS>().0.iter_mut().zip(a.as_chunks::<ROWS>().0);
    for (results, a) in groups.take(m.div_ceil(ROWS)) {
        // A sum that starts from `ROUNDER` has its integer in its low bits.
        let mut sums = [[ROUNDER; N]; ROWS];
        for step in 0..k.min(N) {
            for row in 0..ROWS {
                for column in 0..N {
                    sums[row][column] += a[row][step] * b[step][column];
                }
            }
        }
        for (result, sum) in results.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *result = sum.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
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
    let quotient = value >> shift;
    let twice_rest = (value as u32 & ((1 << shift) - 1)) << 1;
    quotient + i32::from(twice_rest + (quotient as u32 & 1) > 1 << shift)
}
