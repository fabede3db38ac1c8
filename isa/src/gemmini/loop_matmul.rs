//! `loop_ws`: C = A × B + D over many tiles, or the residual addition C = A + B.
//!
//! It takes the sizes I, J and K in tiles, and the matrices' addresses, and gives basic instructions.
//! Each tile of B stays in the array while a column of A's tiles passes. A matrix is moved in just
//! before its first use, and a tile of C is moved out after its last sum. With I = 2, J = K = 1 and no D:
//!
//! ```text
//! mvin B00
//! mvin A00, preload B00 for C00, compute A00, mvout C00
//! mvin A10, preload nothing for C10, compute A10, mvout C10
//! ```

use super::activation::{LAYER_NORM, SOFTMAX, norm_command};
use super::fields::{Field, Words, local_address, loop_ws};
use super::load::LoadUnit;
use super::plan::{PlanResult, StepPlan};
use super::state::Halves;
use super::tile::{Geometry, Operand, SUM_BYTES};

/// How many rows the hardware normalizes at once.
const NORMALIZED_ROWS: usize = 2;

/// One pass of the normalizer over a row: its command for the row's last move, and for those before.
#[derive(Clone, Copy)]
struct Pass {
    earlier: usize,
    last: usize,
}

const WRITING_PASS: Pass = Pass { earlier: norm_command::WRITE, last: norm_command::WRITE };
const LAYER_NORM_PASSES: [Pass; 3] = [
    Pass { earlier: norm_command::SUM, last: norm_command::MEAN },
    Pass { earlier: norm_command::VARIANCE, last: norm_command::DEVIATION },
    WRITING_PASS,
];
const SOFTMAX_PASSES: [Pass; 3] = [
    Pass { earlier: norm_command::MAXIMUM, last: norm_command::MAXIMUM },
    Pass { earlier: norm_command::SUM_EXPONENTIALS, last: norm_command::INVERT_SUM },
    WRITING_PASS,
];

/// One dimension.
#[derive(Clone, Copy)]
struct Axis {
    tiles: usize,
    elements: usize,
}

impl Axis {
    /// The dimension that `loop_ws.bounds` has in `field`.
    fn new(name: &str, field: Field, bounds: Words, side: usize) -> PlanResult<Self> {
        let padding = field.get(bounds.rs1);
        let tiles = field.get(bounds.rs2);
        if tiles == 0 {
            return Err(format!("{name} is 0 tiles"));
        }
        if padding >= side {
            return Err(format!("{name}'s padding, {padding}, is a whole tile or more"));
        }
        Ok(Self { tiles, elements: tiles * side - padding })
    }
}

/// A matrix in main memory, whose tiles lie row after row in a private memory.
#[derive(Clone, Copy)]
struct Matrix {
    /// 0 if it is not to be moved.
    address: u64,
    /// In elements.
    stride: u64,
    element_bytes: usize,
    axes: [Axis; 2],
    transposed: bool,
    /// The flags of its address in the private memory, and its first row there.
    flags: u64,
    first_row: usize,
    side: usize,
    tiles_per_move: usize,
}

impl Matrix {
    /// A matrix of bytes that is not moved, from `first_row` of the memory that `flags` names.
    fn new(geometry: Geometry, axes: [Axis; 2], flags: u64, first_row: usize) -> Self {
        Self {
            address: 0,
            stride: 0,
            element_bytes: 1,
            axes,
            transposed: false,
            flags,
            first_row,
            side: geometry.side,
            tiles_per_move: geometry.tiles_per_move(1),
        }
    }

    /// The same matrix, moved from or to `address`.
    fn at(self, address: u64, stride: u64) -> Self {
        Self { address, stride, ..self }
    }
    /// `pair` in the order in which the matrix is stored.
    fn stored<T>(&self, [row, column]: [T; 2]) -> [T; 2] {
        if self.transposed { [column, row] } else { [row, column] }
    }

    /// A tile as the array takes it.
    #[inline]
    fn tile(&self, place: [usize; 2]) -> Operand {
        let [row, column] = self.stored(place);
        let [_, across] = self.stored(self.axes);
        let size = [0, 1].map(|axis| self.side.min(self.axes[axis].elements - place[axis] * self.side));
        Operand::new(self.flags, self.first_row + (row * across.tiles + column) * self.side, size)
    }

    /// The move that holds the tile at `place`: its address in main memory, and its operand.
    fn moved(&self, place: [usize; 2]) -> (u64, Operand) {
        let [row, column] = self.stored(place);
        let [down, across] = self.stored(self.axes);
        let column = column - column % self.tiles_per_move;
        let size = [
            self.side.min(down.elements - row * self.side),
            (self.tiles_per_move * self.side).min(across.elements - column * self.side),
        ];
        let tiles = (row as u64).wrapping_mul(self.stride).wrapping_add(column as u64);
        let address = self.address.wrapping_add(tiles.wrapping_mul((self.side * self.element_bytes) as u64));
        (address, Operand { rows: size[0], columns: size[1], ..self.tile(self.stored([row, column])) })
    }

    /// Moves it in from `place` on, if a move starts there.
    fn load(&self, plan: &mut StepPlan<'_>, unit: LoadUnit, place: [usize; 2]) -> PlanResult {
        if self.address == 0 || !self.stored(place)[1].is_multiple_of(self.tiles_per_move) {
            return Ok(());
        }
        let (address, operand) = self.moved(place);
        plan.mvin(unit, address, operand)
    }

    /// Moves out what is complete once the tile at `[i, j]` is.
    fn store(&self, plan: &mut StepPlan<'_>, activation: usize, [i, j]: [usize; 2]) -> PlanResult {
        if self.address == 0 {
            return Ok(());
        }
        let ends_row = j + 1 == self.axes[1].tiles;
        match activation {
            LAYER_NORM if ends_row => self.normalize(plan, i, LAYER_NORM_PASSES),
            SOFTMAX if ends_row => self.normalize(plan, i, SOFTMAX_PASSES),
            LAYER_NORM | SOFTMAX => Ok(()),
            _ if ends_row || (j + 1).is_multiple_of(self.tiles_per_move) => {
                let (address, operand) = self.moved([i, j]);
                plan.mvout(address, operand)
            }
            _ => Ok(()),
        }
    }

    /// Makes the `passes` over each row of the tiles `[i, ..]`.
    fn normalize(&self, plan: &mut StepPlan<'_>, i: usize, passes: [Pass; 3]) -> PlanResult {
        let rows = self.tile([i, 0]).rows;
        let tiles = self.axes[1].tiles;
        for first in (0..rows).step_by(NORMALIZED_ROWS) {
            for pass in passes {
                for row in first..rows.min(first + NORMALIZED_ROWS) {
                    plan.state.normalizer.row = (row - first) as u32;
                    let offset = self.stride.wrapping_mul((row * self.element_bytes) as u64);
                    for j in (0..tiles).step_by(self.tiles_per_move) {
                        let (address, whole) = self.moved([i, j]);
                        let command = if j + self.tiles_per_move < tiles { pass.earlier } else { pass.last };
                        let flags = whole.flags | local_address::NORM_COMMAND.with(command);
                        let operand = Operand::new(flags, whole.row + row, [1, whole.columns]);
                        plan.mvout(address.wrapping_add(offset), operand)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Plans the steps of one `loop_ws`.
pub(super) fn unroll(plan: &mut StepPlan<'_>, Words { rs1, rs2 }: Words) -> PlanResult {
    if loop_ws::NOT_MODELLED.is_set(rs2) {
        return Err(format!("rs2 is {rs2:#x}, but the options from its bit 3 on are not modelled"));
    }
    let [bounds, addresses_ab, addresses_dc, strides_ab, strides_dc, _] = plan.state.matmul.words;
    let geometry = plan.geometry;
    let i = Axis::new("I", loop_ws::I, bounds, geometry.side)?;
    let j = Axis::new("J", loop_ws::J, bounds, geometry.side)?;
    let has_output = addresses_dc.rs2 != 0;
    let halves = plan.state.matmul.next_halves(geometry, rs1, has_output);
    let is_addition = loop_ws::IS_RESIDUAL_ADDITION.is_set(rs2);
    let activation = loop_ws::ACTIVATION.get(rs1);

    let first_sum = if is_addition { halves.addends } else { halves.sums };
    let sum_rows = i.tiles * j.tiles * geometry.side;
    if first_sum + sum_rows > geometry.accumulator_rows {
        return Err(format!(
            "C takes {sum_rows} rows, but a loop has half of the accumulator's {}",
            geometry.accumulator_rows
        ));
    }
    let sums = Matrix::new(geometry, [i, j], Operand::ACCUMULATOR, first_sum);
    let mut c = sums.at(addresses_dc.rs2, strides_dc.rs2);
    if loop_ws::C_IS_WIDE.is_set(rs1) {
        c.element_bytes = SUM_BYTES;
        c.flags |= Operand::FULL_WIDTH;
        c.tiles_per_move = 1;
    }
    if is_addition {
        let a = sums.at(addresses_ab.rs1, strides_ab.rs1);
        let mut b = sums.at(addresses_ab.rs2, strides_ab.rs2);
        b.flags |= Operand::ACCUMULATE;
        return add(plan, [a, b, c], activation);
    }

    let k = Axis::new("K", loop_ws::K, bounds, geometry.side)?;
    let b_start = first_row_of_b(geometry, &halves, [i, j, k])?;
    let mut a = Matrix::new(geometry, [i, k], Operand::SCRATCHPAD, halves.a_start)
        .at(addresses_ab.rs1, strides_ab.rs1);
    a.transposed = loop_ws::TRANSPOSES_A.is_set(rs2);
    let mut b =
        Matrix::new(geometry, [k, j], Operand::SCRATCHPAD, b_start).at(addresses_ab.rs2, strides_ab.rs2);
    b.transposed = loop_ws::TRANSPOSES_B.is_set(rs2);
    let mut d = sums.at(addresses_dc.rs1, strides_dc.rs1);
    if !loop_ws::D_IS_NARROW.is_set(rs1) {
        d.element_bytes = SUM_BYTES;
        d.tiles_per_move = geometry.tiles_per_move(SUM_BYTES);
    }
    multiply(plan, [a, b, d, c], loop_ws::ACCUMULATES.is_set(rs1), activation)
}

/// B lies at the end of its half of the scratchpad. It must not reach into A.
fn first_row_of_b(geometry: Geometry, halves: &Halves, [i, j, k]: [Axis; 3]) -> PlanResult<usize> {
    let a_rows = i.tiles * k.tiles * geometry.side;
    let b_rows = k.tiles * j.tiles * geometry.side;
    match halves.b_end.checked_sub(b_rows) {
        Some(b_start) if halves.a_start + a_rows <= b_start || halves.b_end <= halves.a_start => Ok(b_start),
        _ => Err(format!(
            "A and B take {a_rows} and {b_rows} rows, but a loop has half of the scratchpad's {}",
            geometry.scratchpad_rows
        )),
    }
}

/// C = A + B. Both go to the same rows of the accumulator, where B's move adds.
fn add(plan: &mut StepPlan<'_>, [a, b, c]: [Matrix; 3], activation: usize) -> PlanResult {
    let [down, across] = c.axes;
    for i in 0..down.tiles {
        for j in 0..across.tiles {
            a.load(plan, LoadUnit::First, [i, j])?;
            b.load(plan, LoadUnit::Second, [i, j])?;
            c.store(plan, activation, [i, j])?;
        }
    }
    Ok(())
}

/// C = A × B + D. Unless it `accumulates`, the first product replaces what the accumulator holds.
fn multiply(
    plan: &mut StepPlan<'_>,
    [a, b, d, c]: [Matrix; 4],
    accumulates: bool,
    activation: usize,
) -> PlanResult {
    let [down, across] = c.axes;
    let depth = a.axes[1].tiles;
    for k in 0..depth {
        let flags = Operand::ACCUMULATOR | if accumulates || k > 0 { Operand::ACCUMULATE } else { 0 };
        for j in 0..across.tiles {
            b.load(plan, LoadUnit::Second, [k, j])?;
            let weights = b.tile([k, j]);
            for i in 0..down.tiles {
                if k == 0 {
                    d.load(plan, LoadUnit::Third, [i, j])?;
                }
                if j == 0 {
                    a.load(plan, LoadUnit::First, [i, k])?;
                }
                let nothing = Operand::garbage([weights.rows, weights.columns]);
                let flips = i == 0;
                plan.preload(if flips { weights } else { nothing }, Operand { flags, ..c.tile([i, j]) })?;
                plan.compute(a.tile([i, k]), nothing, flips)?;
                if k + 1 == depth {
                    c.store(plan, activation, [i, j])?;
                }
            }
        }
    }
    Ok(())
}
