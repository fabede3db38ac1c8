//! PageRank by pulling, over a graph in compressed sparse rows that is computed and never stored.
//!
//! In-degrees and out-degrees follow a power law of exponent 2.5: the busiest share s of the vertices
//! has the cube root of s of the edges.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::program::{Array, Program};
use crate::algorithms::random::{Random, Shuffle, scale};
use crate::far::LINE_BYTES;

/// About that of Twitter's follower graph.
const MEAN_DEGREE: u64 = 35;
/// The size of a row's offset, and of a rank.
const WORD_BYTES: u64 = 8;

pub(super) const WORKLOAD: Workload = Workload {
    name: "pagerank",
    aliases: &["page-rank", "graph"],
    description: "pull iterations over a power-law graph: streams the edges, gathers the ranks",
    objects: &["offsets", "edges", "ranks", "next ranks"],
    start: |footprint_bytes, seed| Box::new(PageRank::new(footprint_bytes, seed)),
};

struct PageRank {
    vertices: u64,
    edge_bytes: u64,
    edge_seed: u64,
    /// From a vertex to its place in the order of in-degrees.
    in_order: Shuffle,
    /// From a place in the order of out-degrees to its vertex.
    out_order: Shuffle,
    offsets: Array,
    edges: Array,
    /// The ranks that this iteration reads, and those that it writes.
    old_ranks: Array,
    new_ranks: Array,
    /// The current row, its next edge, and the first edge of the row after it.
    vertex: u64,
    edge: u64,
    row_end: u64,
}

impl PageRank {
    fn new(footprint_bytes: u64, seed: u64) -> Self {
        let fitting =
            |edge_bytes| Array::budget(footprint_bytes, 4) / (3 * WORD_BYTES + MEAN_DEGREE * edge_bytes);
        // An edge is a vertex's number, in 32 bits if that is enough.
        let edge_bytes = if fitting(4) <= 1 << 32 { 4 } else { 8 };
        let vertices = fitting(edge_bytes);
        let words = vertices * WORD_BYTES;
        let [offsets, edges, old_ranks, new_ranks] =
            Array::lay_out([words, vertices * MEAN_DEGREE * edge_bytes, words, words]);
        let mut random = Random::new(seed);
        Self {
            vertices,
            edge_bytes,
            edge_seed: random.bits(),
            in_order: Shuffle::new(vertices, &mut random),
            out_order: Shuffle::new(vertices, &mut random),
            offsets,
            edges,
            old_ranks,
            new_ranks,
            vertex: 0,
            edge: 0,
            row_end: 0,
        }
    }

    /// The edges into `vertex`. It is a difference of running totals, so that the rows fill the edge array exactly.
    fn in_degree(&self, vertex: u64) -> u64 {
        let edges = (self.vertices * MEAN_DEGREE) as f64;
        let edges_before = |place: u64| (edges * (place as f64 / self.vertices as f64).cbrt()) as u64;
        let place = self.in_order.of(vertex);
        edges_before(place + 1) - edges_before(place)
    }

    /// The vertex that `edge` comes from. The cube of a uniform fraction gives the power law.
    fn source(&self, edge: u64) -> u64 {
        let fraction = Random::at(self.edge_seed, edge).bits();
        let cubed = scale(fraction, scale(fraction, fraction));
        self.out_order.of(scale(cubed, self.vertices))
    }
}

impl Program for PageRank {
    /// Takes one line of a row, since a row can have millions of edges.
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let starts_row = self.edge == self.row_end;
        if starts_row {
            self.offsets.read(self.vertex * WORD_BYTES, WORD_BYTES, 0, out);
            self.row_end += self.in_degree(self.vertex);
        }
        let stop = self.row_end.min((self.edge + 1).next_multiple_of(LINE_BYTES / self.edge_bytes));
        self.edges.read(
            self.edge * self.edge_bytes,
            (stop - self.edge) * self.edge_bytes,
            starts_row.into(),
            out,
        );
        for (edge, after) in (self.edge..stop).zip(1..) {
            self.old_ranks.read(self.source(edge) * WORD_BYTES, WORD_BYTES, after, out);
        }
        self.edge = stop;
        if self.edge == self.row_end {
            self.new_ranks.access(self.vertex * WORD_BYTES, WORD_BYTES, true, 1, out);
            self.vertex += 1;
        }
        if self.vertex == self.vertices {
            self.vertex = 0;
            self.edge = 0;
            self.row_end = 0;
            std::mem::swap(&mut self.old_ranks, &mut self.new_ranks);
        }
        true
    }
}
