//! A segment tree that knows how many pages are free, and the longest run of them.
//!
//! Uses of ranges of pages go in and are taken out again, in logarithmic time each. Uses may overlap, and
//! a page is free when none covers it. Each node sums up its pages with four numbers, from which its
//! parent's follow. Here are eight pages, with uses of `1..2` and `6..8`:
//!
//! ```text
//!               pages      free   run at start   run at end   longest run
//! low half      .#..       3      1              2            2
//! high half         ..##   2      2              0            2
//! root          .#....##   5      1              0            4
//! ```
//!
//! The root's longest run crosses the middle: it is the low half's run at the end and the high half's at
//! the start.

use std::ops::Range;

/// The children of node `n` are `2 * n` and `2 * n + 1`.
const ROOT: usize = 1;

#[derive(Clone, Copy)]
struct Node {
    /// How many uses cover all of this node's pages, and not all of its parent's.
    covers: i32,
    free: u32,
    run_at_start: u32,
    run_at_end: u32,
    longest_run: u32,
}

impl Node {
    fn all_free(pages: u32) -> Self {
        Self { covers: 0, free: pages, run_at_start: pages, run_at_end: pages, longest_run: pages }
    }

    fn covered(covers: i32) -> Self {
        Self { covers, free: 0, run_at_start: 0, run_at_end: 0, longest_run: 0 }
    }

    /// The parent, which no use covers, of two nodes of `half` pages each.
    fn above(low: Self, high: Self, half: u32) -> Self {
        Self {
            covers: 0,
            free: low.free + high.free,
            run_at_start: if low.free == half { half + high.run_at_start } else { low.run_at_start },
            run_at_end: if high.free == half { half + low.run_at_end } else { high.run_at_end },
            longest_run: low.longest_run.max(high.longest_run).max(low.run_at_end + high.run_at_start),
        }
    }
}

pub(super) struct FreeTree {
    nodes: Vec<Node>,
    /// The number of leaves, which is a power of two.
    width: u64,
}

impl FreeTree {
    /// A tree of `pages` free pages.
    pub fn new(pages: u64) -> Self {
        let width = pages.next_power_of_two();
        let pages_under = |node: u64| width >> node.max(1).ilog2();
        let nodes = (0..2 * width).map(|node| Node::all_free(pages_under(node) as u32)).collect();
        let mut tree = Self { nodes, width };
        // The leaves beyond the last page are never free.
        tree.add(pages..width, 1);
        tree
    }

    /// Adds a use of `pages` if `change` is 1, and takes an earlier one out if it is -1.
    pub fn add(&mut self, pages: Range<u64>, change: i32) {
        self.update(ROOT, 0..self.width, &pages, change);
    }

    pub fn free_pages(&self) -> u64 {
        self.nodes[ROOT].free.into()
    }

    pub fn longest_free_run(&self) -> u64 {
        self.nodes[ROOT].longest_run.into()
    }

    /// Applies the change to `node`, which stands for the pages `span`.
    fn update(&mut self, node: usize, span: Range<u64>, pages: &Range<u64>, change: i32) {
        if pages.is_empty() || pages.end <= span.start || span.end <= pages.start {
            return;
        }
        let half = (span.end - span.start) / 2;
        if pages.start <= span.start && span.end <= pages.end {
            self.nodes[node].covers += change;
        } else {
            let middle = span.start + half;
            self.update(2 * node, span.start..middle, pages, change);
            self.update(2 * node + 1, middle..span.end, pages, change);
        }
        let covers = self.nodes[node].covers;
        let is_leaf = half == 0;
        self.nodes[node] = if covers != 0 {
            Node::covered(covers)
        } else if is_leaf {
            Node::all_free(1)
        } else {
            Node::above(self.nodes[2 * node], self.nodes[2 * node + 1], half as u32)
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example() {
        let mut tree = FreeTree::new(8);
        tree.add(1..2, 1);
        tree.add(6..8, 1);
        let figures = |node: Node| [node.free, node.run_at_start, node.run_at_end, node.longest_run];
        assert_eq!(figures(tree.nodes[2 * ROOT]), [3, 1, 2, 2]);
        assert_eq!(figures(tree.nodes[2 * ROOT + 1]), [2, 2, 0, 2]);
        assert_eq!(figures(tree.nodes[ROOT]), [5, 1, 0, 4]);

        tree.add(1..2, -1);
        assert_eq!((tree.free_pages(), tree.longest_free_run()), (6, 6));
    }
}
