//! `loop_ws`: C = A × B + D over many tiles, or the residual addition C = A + B.

use super::activation::{LAYER_NORM, SOFTMAX, order};
use super::plan::{Plan, Planned};
use super::tile::Operand;
use super::{field, flag};

/// How many rows the hardware normalizes at once.
const NORMALIZED_ROWS: usize = 2;

/// One dimension.
#[derive(Clone, Copy)]
struct Axis {
    tiles: usize,
    elements: usize,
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
    flags: u64,
    first_row: usize,
    side: usize,
    tiles_per_move: usize,
}

impl Matrix {
    /// `pair` in the order in which the matrix is stored.
    fn stored<T>(&self, [row, column]: [T; 2]) -> [T; 2] {
        if self.transposed { [column, row] } else { [row, column] }
    }

    /// A tile as the array takes it.
    #[inline]
    fn tile(&self, place: [usize; 2]) -> Operand {
        let ([row, column], [_, across]) = (self.stored(place), self.stored(self.axes));
        let size = [0, 1].map(|axis| self.side.min(self.axes[axis].elements - place[axis] * self.side));
        Operand::new(self.flags, self.first_row + (row * across.tiles + column) * self.side, size)
    }

    /// The move that holds the tile at `place`.
    fn moved(&self, place: [usize; 2]) -> (u64, Operand) {
        let ([row, column], [down, across]) = (self.stored(place), self.stored(self.axes));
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
    fn load(&self, plan: &mut Plan<'_>, unit: usize, place: [usize; 2]) -> Planned {
        if self.address == 0 || !self.stored(place)[1].is_multiple_of(self.tiles_per_move) {
            return Ok(());
        }
        let (address, operand) = self.moved(place);
        plan.mvin(unit, address, operand)
    }

    /// Moves out what is complete once the tile at `[i, j]` is.
    fn store(&self, plan: &mut Plan<'_>, activation: usize, [i, j]: [usize; 2]) -> Planned {
        let ends_row = j + 1 == self.axes[1].tiles;
        let passes = match activation {
            _ if self.address == 0 => return Ok(()),
            LAYER_NORM => [[order::SUM, order::MEAN], [order::VARIANCE, order::DEVIATION], [0; 2]],
            SOFTMAX => [[order::MAXIMUM; 2], [order::SUM_EXPONENTIALS, order::INVERT_SUM], [0; 2]],
            _ if ends_row || (j + 1).is_multiple_of(self.tiles_per_move) => {
                let (address, operand) = self.moved([i, j]);
                return plan.mvout(address, operand);
            }
            _ => return Ok(()),
        };
        if ends_row { self.normalize(plan, i, passes) } else { Ok(()) }
    }

    /// Passes over each row of the tiles `[i, ..]`. A pass's second order is for a row's last move.
    fn normalize(&self, plan: &mut Plan<'_>, i: usize, passes: [[usize; 2]; 3]) -> Planned {
        let (rows, tiles) = (self.tile([i, 0]).rows, self.axes[1].tiles);
        for first in (0..rows).step_by(NORMALIZED_ROWS) {
            for orders in passes {
                for row in first..rows.min(first + NORMALIZED_ROWS) {
                    plan.state.normalizer.row = (row - first) as u32;
                    let offset = self.stride.wrapping_mul((row * self.element_bytes) as u64);
                    for j in (0..tiles).step_by(self.tiles_per_move) {
                        let (address, whole) = self.moved([i, j]);
                        let order = orders[usize::from(j + self.tiles_per_move >= tiles)] as u64;
                        let flags = whole.flags | (order << Operand::ORDER_SHIFT);
                        let operand = Operand::new(flags, whole.row + row, [1, whole.columns]);
                        plan.mvout(address.wrapping_add(offset), operand)?;
                    }
                }
            }
        }
        Ok(())
    }
}

pub(super) fn unroll(plan: &mut Plan<'_>, [rs1, rs2]: [u64; 2]) -> Planned {
    let [[padding, bounds], [a, b], [d, c], [a_stride, b_stride], [d_stride, c_stride], _] =
        plan.state.matmul.words;
    let (geometry, side, adds) = (plan.geometry, plan.geometry.side, flag(rs2, 2));
    if rs2 >> 3 != 0 {
        return Err(format!("rs2 is {rs2:#x}, but the options from its bit 3 on are not modelled"));
    }
    let axis = |name: &str, low| match (field(bounds, low, 16), field(padding, low, 16)) {
        (0, _) => Err(format!("{name} is 0 tiles")),
        (_, padding) if padding >= side => {
            Err(format!("{name}'s padding, {padding}, is a whole tile or more"))
        }
        (tiles, padding) => Ok(Axis { tiles, elements: tiles * side - padding }),
    };
    let (i, j) = (axis("I", 0)?, axis("J", 16)?);
    let halves = plan.state.matmul.next_halves(geometry, rs1, c != 0);
    let first_sum = if adds { halves.addends } else { halves.sums };
    let sum_rows = i.tiles * j.tiles * side;
    if first_sum + sum_rows > geometry.accumulator_rows {
        return Err(format!(
            "C takes {sum_rows} rows, but a loop has half of the accumulator's {}",
            geometry.accumulator_rows
        ));
    }
    let sums = |address, stride, is_wide, flags| {
        let element_bytes = if is_wide { 4 } else { 1 };
        let (flags, tiles_per_move) = (Operand::ACCUMULATOR | flags, geometry.tiles_per_move(element_bytes));
        let (axes, first_row) = ([i, j], first_sum);
        Matrix {
            address,
            stride,
            element_bytes,
            axes,
            transposed: false,
            flags,
            first_row,
            side,
            tiles_per_move,
        }
    };
    let c = match flag(rs1, 1) {
        true => Matrix { tiles_per_move: 1, ..sums(c, c_stride, true, Operand::FULL_WIDTH) },
        false => sums(c, c_stride, false, 0),
    };
    let activation = field(rs1, 8, 3);
    if adds {
        let (a, b) = (sums(a, a_stride, false, 0), sums(b, b_stride, false, Operand::ACCUMULATE));
        for place in (0..i.tiles).flat_map(|i| (0..j.tiles).map(move |j| [i, j])) {
            a.load(plan, 0, place)?;
            b.load(plan, 1, place)?;
            c.store(plan, activation, place)?;
        }
        return Ok(());
    }

    let k = axis("K", 32)?;
    let (a_rows, b_rows) = (i.tiles * k.tiles * side, k.tiles * j.tiles * side);
    let are_apart = |&b_start: &usize| halves.a_start + a_rows <= b_start || halves.b_end <= halves.a_start;
    let Some(b_start) = halves.b_end.checked_sub(b_rows).filter(are_apart) else {
        return Err(format!(
            "A and B take {a_rows} and {b_rows} rows, but a loop has half of the scratchpad's {}",
            geometry.scratchpad_rows
        ));
    };
    let factor = |address, stride, axes, transposed, first_row| Matrix {
        axes,
        transposed,
        first_row,
        flags: Operand::SCRATCHPAD,
        ..sums(address, stride, false, 0)
    };
    let a = factor(a, a_stride, [i, k], flag(rs2, 0), halves.a_start);
    let b = factor(b, b_stride, [k, j], flag(rs2, 1), b_start);
    multiply(plan, [a, b, sums(d, d_stride, !flag(rs1, 2), 0), c], flag(rs1, 0), activation)
}

/// Each tile of B stays in the array while a column of A's tiles passes.
fn multiply(plan: &mut Plan<'_>, [a, b, d, c]: [Matrix; 4], accumulates: bool, activation: usize) -> Planned {
    let ([down, across], depth) = (c.axes, a.axes[1].tiles);
    for k in 0..depth {
        let flags = Operand::ACCUMULATOR | if accumulates || k > 0 { Operand::ACCUMULATE } else { 0 };
        for j in 0..across.tiles {
            b.load(plan, 1, [k, j])?;
            let weights = b.tile([k, j]);
            for i in 0..down.tiles {
                if k == 0 {
                    d.load(plan, 2, [i, j])?;
                }
                if j == 0 {
                    a.load(plan, 0, [i, k])?;
                }
                let nothing = Operand::garbage([weights.rows, weights.columns]);
                plan.preload([if i == 0 { weights } else { nothing }, Operand { flags, ..c.tile([i, j]) }])?;
                plan.compute([a.tile([i, k]), nothing], i == 0)?;
                if k + 1 == depth {
                    c.store(plan, activation, [i, j])?;
                }
            }
        }
    }
    Ok(())
}
