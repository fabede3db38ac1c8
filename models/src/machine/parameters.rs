//! The parameters of the chip's parts, and their defaults. Times are in the core's cycles.

/// The `core.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Core {
    /// The clock, which turns cycles into time, and far memory's nanoseconds into cycles.
    pub clock_ghz: f64,
    /// The bits in a vector register.
    pub vlen: u64,
    /// Whether agnostic vector elements are filled with ones (`core.agnostic` is `ones`), and not left undisturbed.
    pub agnostic_ones: bool,
    /// The latency of a scalar load from the scratchpad or HBM.
    pub load_latency: u64,
    /// The cycles that a jump or a taken branch takes beyond its own.
    pub taken_branch: u64,
    /// The latency of an integer multiplication.
    pub mul_latency: u64,
    /// The latency of an integer division, for all of which it holds the divider.
    pub div_latency: u64,
    /// The latency of float arithmetic, conversions and moves.
    pub float_latency: u64,
    /// The latency of a float division or square root.
    pub float_div_latency: u64,
    /// The width of all lanes of the vector unit together.
    pub vector_bits_per_cycle: u64,
    /// The latency of a vector instruction, from its last cycle on the unit.
    pub vector_latency: u64,
    /// The latency of a vector load from HBM.
    pub vector_hbm_latency: u64,
    /// How many times longer a vector division holds the unit than other instructions do.
    pub vector_div_passes: u64,
    /// The elements that a strided or indexed access moves in a cycle.
    pub vector_scattered_per_cycle: u64,
}

impl Core {
    pub(super) const DEFAULT: Self = Self {
        clock_ghz: 1.0,
        vlen: 1024,
        agnostic_ones: false,
        load_latency: 3,
        taken_branch: 1,
        mul_latency: 3,
        div_latency: 20,
        float_latency: 4,
        float_div_latency: 20,
        vector_bits_per_cycle: 1024,
        vector_latency: 4,
        vector_hbm_latency: 300,
        vector_div_passes: 8,
        vector_scattered_per_cycle: 4,
    };
}

/// The `dma.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dma {
    /// The cycles from a transfer's issue until it can take its link.
    pub base_latency: u64,
    /// The bandwidth of each link.
    pub bytes_per_cycle: f64,
    /// The base latency of a transfer to or from another chip.
    pub peer_base_latency: u64,
    /// The bandwidth of each link to or from another chip.
    pub peer_bytes_per_cycle: f64,
    /// The most transfers that can be unfinished at once. 0 stands for no bound.
    pub queue_depth: u64,
}

impl Dma {
    pub(super) const DEFAULT: Self = Self {
        base_latency: 500,
        bytes_per_cycle: 512.0,
        peer_base_latency: 1000,
        peer_bytes_per_cycle: 45.0,
        queue_depth: 0,
    };
}

/// The `mxu.` keys, which describe the matrix unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mxu {
    /// The rows of the systolic array.
    pub rows: u64,
    /// The columns of the systolic array.
    pub cols: u64,
    /// Whether the weights are double-buffered, so that the next ones load while the array works.
    pub overlap: bool,
    /// How many times longer a product of f32 operands holds the unit.
    pub f32_passes: u64,
}

impl Mxu {
    pub(super) const DEFAULT: Self = Self { rows: 128, cols: 128, overlap: true, f32_passes: 3 };
}

/// The `station.` keys, which describe Gemmini's reservation station and its bus.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// The entries for loads.
    pub loads: u64,
    /// The entries for stores.
    pub stores: u64,
    /// The entries for the array's operations.
    pub executes: u64,
    /// The most macro-instructions that can be in progress at once.
    pub loops: u64,
    /// The most requests to main memory that can be in flight.
    pub requests: u64,
    /// The most bytes that one such request moves.
    pub request_bytes: u64,
}

impl Station {
    pub(super) const DEFAULT: Self =
        Self { loads: 8, stores: 4, executes: 16, loops: 2, requests: 16, request_bytes: 64 };
}
