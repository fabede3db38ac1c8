//! What an accelerator does, in terms that name no particular accelerator.

use serde::{Deserialize, Serialize};

use crate::{Footprint, Location};

/// Names the operations that one wait covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Queue {
    /// The transfers issued under one id.
    Transfers(u32),
    /// The matrix unit's work.
    Matrix,
    /// All that goes through a reservation station.
    Station,
}

/// What the hardware orders an operation after, with no wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Order {
    /// The operation waits for no other.
    Unordered,
    /// The earlier operations of its own queue.
    AfterQueue,
    /// The earlier operations of its own queue that use the same bytes of the scratchpad or the accumulator.
    Tracked,
}

/// The type of a matrix operation's operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Element {
    I8,
    Bf16,
    F32,
    F16,
}

impl Element {
    /// The size of one element in bytes.
    pub fn bytes(self) -> u64 {
        match self {
            Self::I8 => 1,
            Self::Bf16 | Self::F16 => 2,
            Self::F32 => 4,
        }
    }
}

/// A copy that runs beside the core.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transfer {
    /// The queue to wait on.
    pub queue: Queue,
    /// The earlier operations that the hardware makes it wait for.
    pub order: Order,
    /// The bytes that the copy reads.
    pub source: Footprint,
    /// The bytes that the copy writes.
    pub destination: Footprint,
    /// How many bytes cross the link.
    pub bytes: u64,
}

impl Transfer {
    /// An unordered copy of every row of `source`.
    pub fn new(queue: Queue, source: Footprint, destination: Footprint) -> Self {
        let bytes = source.span.rows.saturating_mul(source.span.row_bytes);
        Self { queue, order: Order::Unordered, source, destination, bytes }
    }
}

/// A product of an m×k and a k×n matrix that runs beside the core.
///
/// In a station, one with no rows loads its operand into the array, for the products after it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Matrix {
    /// The queue to wait on.
    pub queue: Queue,
    /// The earlier operations that the hardware makes it wait for.
    pub order: Order,
    /// The sides of the product: m, n and k.
    pub shape: [u64; 3],
    /// The operands' type.
    pub element: Element,
    /// The bytes that the product reads. They include the result if it accumulates.
    pub operands: Vec<Footprint>,
    /// The bytes that the product writes.
    pub result: Footprint,
}

impl Matrix {
    /// A product that runs after the matrix unit's earlier work.
    pub fn new(shape: [u64; 3], element: Element, operands: Vec<Footprint>, result: Footprint) -> Self {
        Self { queue: Queue::Matrix, order: Order::AfterQueue, shape, element, operands, result }
    }

    /// The multiply-accumulates that the result needs.
    pub fn macs(&self) -> u64 {
        self.shape.iter().fold(1, |product, &side| side.saturating_mul(product))
    }
}

/// The bytes that one instruction of the core reads and writes, when they are not a single run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Access {
    /// The bytes that the instruction reads.
    pub reads: Vec<Footprint>,
    /// The bytes that the instruction writes.
    pub writes: Vec<Footprint>,
}

/// What an instruction does beyond its registers and a single run of bytes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Operation {
    /// Starts a copy.
    Transfer(Transfer),
    /// Starts a matrix product.
    Matrix(Matrix),
    /// Blocks until a queue is empty.
    Wait(Queue),
    /// Blocks until every chip has come as far.
    Barrier,
    /// Reads or writes scattered bytes at once.
    Access(Access),
    /// Starts a macro-instruction, whose operations follow as steps of [`Class::Unrolled`](crate::Class::Unrolled).
    Unroll,
}

impl Operation {
    /// The bytes that it reads.
    pub fn reads(&self) -> &[Footprint] {
        match self {
            Self::Transfer(transfer) => std::slice::from_ref(&transfer.source),
            Self::Matrix(matrix) => &matrix.operands,
            Self::Access(access) => &access.reads,
            Self::Wait(_) | Self::Barrier | Self::Unroll => &[],
        }
    }

    /// The bytes that it writes.
    pub fn writes(&self) -> &[Footprint] {
        match self {
            Self::Transfer(transfer) => std::slice::from_ref(&transfer.destination),
            Self::Matrix(matrix) => std::slice::from_ref(&matrix.result),
            Self::Access(access) => &access.writes,
            Self::Wait(_) | Self::Barrier | Self::Unroll => &[],
        }
    }

    /// Every footprint that it reads or writes, so that a caller can move them.
    pub fn footprints_mut(&mut self) -> impl Iterator<Item = &mut Footprint> {
        let (reads, writes): (&mut [_], &mut [_]) = match self {
            Self::Transfer(transfer) => {
                (std::slice::from_mut(&mut transfer.source), std::slice::from_mut(&mut transfer.destination))
            }
            Self::Matrix(matrix) => (&mut matrix.operands, std::slice::from_mut(&mut matrix.result)),
            Self::Access(access) => (&mut access.reads, &mut access.writes),
            Self::Wait(_) | Self::Barrier | Self::Unroll => (&mut [], &mut []),
        };
        reads.iter_mut().chain(writes)
    }

    /// The operation's queue and ordering, if it goes on after its instruction has ended.
    pub fn queued(&self) -> Option<(Queue, Order)> {
        match self {
            Self::Transfer(transfer) => Some((transfer.queue, transfer.order)),
            Self::Matrix(matrix) => Some((matrix.queue, matrix.order)),
            _ => None,
        }
    }

    /// Whether its sizes are ones that a machine could have produced.
    pub(crate) fn is_valid(&self) -> bool {
        let has_possible_size = match self {
            Self::Transfer(transfer) => transfer.bytes < Location::OFFSET_LIMIT,
            Self::Matrix(matrix) => matrix.macs() < Location::OFFSET_LIMIT,
            _ => true,
        };
        let fits = |footprint: &Footprint| footprint.span.extent().end <= Location::OFFSET_LIMIT;
        has_possible_size && self.reads().iter().chain(self.writes()).all(fits)
    }
}
