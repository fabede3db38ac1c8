//! One source line's DMAs as a row of characters along the window.

use std::ops::Range;

use super::layout::{GREEN, GREY, PURPLE, styled};
use crate::kernel::findings::Dma;

/// Each mark, its style and its meaning. A stall hides the marks after it.
const MARKS: [(&str, &str, &str); 4] = [
    ("B", GREEN, "base stall"),
    ("T", PURPLE, "transfer stall"),
    ("-", "0", "in flight"),
    (".", GREY, "slack"),
];

pub(super) fn legend() -> String {
    MARKS.map(|(mark, style, meaning)| format!("{} {meaning}", styled(style, mark))).join("  ")
}

pub(super) fn draw<'a>(dmas: impl Iterator<Item = &'a Dma>, cycles: u64, columns: usize) -> String {
    let column_of = |cycle: u64| (u128::from(cycle) * columns as u128 / u128::from(cycles.max(1))) as usize;
    let start_of = |column: usize| (column as u128 * u128::from(cycles)).div_ceil(columns as u128) as u64;
    let mut cells = vec![[0u64; MARKS.len()]; columns];
    for dma in dmas {
        let wait = dma.wait.unwrap_or(dma.done);
        let phases =
            [wait..dma.ready, wait.max(dma.ready)..dma.done, dma.issue..wait.min(dma.done), dma.done..wait];
        for (mark, Range { start, end }) in
            phases.into_iter().enumerate().filter(|(_, phase)| !phase.is_empty())
        {
            let touched = cells
                .iter_mut()
                .enumerate()
                .take(column_of(end - 1).saturating_add(1))
                .skip(column_of(start));
            for (column, cell) in touched {
                cell[mark] = cell[mark].saturating_add(
                    end.min(start_of(column + 1)).saturating_sub(start.max(start_of(column))).max(1),
                );
            }
        }
    }
    // Where a column holds both stalls, the one that is furthest behind its share gets it.
    let mut owed = [0i128; 2];
    let mut mark = |cell: &[u64; MARKS.len()]| {
        owed = [0, 1].map(|stall| owed[stall] + i128::from(cell[stall]));
        let stall = (0..2).filter(|&stall| cell[stall] > 0).max_by_key(|&stall| owed[stall]);
        stall
            .inspect(|&stall| owed[stall] -= i128::from(cell[0] + cell[1]))
            .or(cell.iter().position(|&cycles| cycles > 0))
    };
    let marks: Vec<_> = cells.iter().map(&mut mark).collect();
    let run = |run: &[Option<usize>]| {
        run[0].map_or(" ".repeat(run.len()), |mark| styled(MARKS[mark].1, &MARKS[mark].0.repeat(run.len())))
    };
    marks.chunk_by(|a, b| a == b).map(run).collect()
}
