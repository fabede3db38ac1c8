//! A segment tree that knows how many pages are free, and the longest run of them.

use std::ops::Range;

#[derive(Clone, Copy)]
struct Node {
    /// How many uses cover all of this node's pages.
    covers: i32,
    free: u32,
    at_start: u32,
    at_end: u32,
    longest: u32,
}

pub(super) struct FreeTree {
    nodes: Vec<Node>,
    pages: u64,
}

impl Node {
    fn uniform(covers: i32, free: u32) -> Self {
        Self { covers, free, at_start: free, at_end: free, longest: free }
    }
}

impl FreeTree {
    pub fn new(pages: u64) -> Self {
        let width = pages.next_power_of_two();
        let nodes =
            (0..2 * width).map(|node| Node::uniform(0, (width >> node.max(1).ilog2()) as u32)).collect();
        let mut tree = Self { nodes, pages: width };
        tree.add(pages..width, 1);
        tree
    }

    /// Adds or removes one use of `pages`.
    pub fn add(&mut self, pages: Range<u64>, uses: i32) {
        self.update(1, 0..self.pages, &pages, uses);
    }

    /// The free pages, and the longest run of them.
    pub fn free(&self) -> (u64, u64) {
        (self.nodes[1].free.into(), self.nodes[1].longest.into())
    }

    fn update(&mut self, node: usize, span: Range<u64>, pages: &Range<u64>, uses: i32) {
        if pages.is_empty() || pages.end <= span.start || span.end <= pages.start {
            return;
        }
        let half = (span.end - span.start) / 2;
        if pages.start <= span.start && span.end <= pages.end {
            self.nodes[node].covers += uses;
        } else {
            self.update(2 * node, span.start..span.start + half, pages, uses);
            self.update(2 * node + 1, span.start + half..span.end, pages, uses);
        }
        self.nodes[node] = match (self.nodes[node].covers, half as u32) {
            (0, 0) => Node::uniform(0, 1),
            (0, half) => {
                let (low, high) = (self.nodes[2 * node], self.nodes[2 * node + 1]);
                Node {
                    covers: 0,
                    free: low.free + high.free,
                    at_start: low.at_start + if low.free == half { high.at_start } else { 0 },
                    at_end: high.at_end + if high.free == half { low.at_end } else { 0 },
                    longest: low.longest.max(high.longest).max(low.at_end + high.at_start),
                }
            }
            (covers, _) => Node::uniform(covers, 0),
        };
    }
}
