//! The record of a `.metrics` file that holds an operation.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate as public;

#[derive(Serialize, Deserialize)]
pub(crate) enum Operation<'a> {
    Transfer {
        queue: Queue,
        order: Order,
        source: Footprint,
        destination: Footprint,
        bytes: u64,
    },
    Matrix {
        queue: Queue,
        order: Order,
        shape: [u64; 3],
        element: Element,
        operands: Cow<'a, [Footprint]>,
        result: Footprint,
    },
    Wait(Queue),
    Barrier,
    Access {
        reads: Cow<'a, [Footprint]>,
        writes: Cow<'a, [Footprint]>,
    },
    /// Version 2.
    Unroll,
}

impl<'a> Operation<'a> {
    /// Converts `operation`. Its lists of footprints go in `buffer`, so that a writer need not allocate for each.
    pub fn new(operation: &public::Operation, buffer: &'a mut Vec<Footprint>) -> Self {
        buffer.clear();
        match operation {
            public::Operation::Transfer(transfer) => Self::Transfer {
                queue: transfer.queue.into(),
                order: transfer.order.into(),
                source: Footprint::from(&transfer.source),
                destination: Footprint::from(&transfer.destination),
                bytes: transfer.bytes,
            },
            public::Operation::Matrix(matrix) => {
                buffer.extend(matrix.operands.iter().map(Footprint::from));
                Self::Matrix {
                    queue: matrix.queue.into(),
                    order: matrix.order.into(),
                    shape: matrix.shape,
                    element: matrix.element.into(),
                    operands: Cow::Borrowed(buffer),
                    result: Footprint::from(&matrix.result),
                }
            }
            public::Operation::Wait(queue) => Self::Wait((*queue).into()),
            public::Operation::Barrier => Self::Barrier,
            public::Operation::Access(access) => {
                buffer.extend(access.reads.iter().map(Footprint::from));
                buffer.extend(access.writes.iter().map(Footprint::from));
                let (reads, writes) = buffer.split_at(access.reads.len());
                Self::Access { reads: Cow::Borrowed(reads), writes: Cow::Borrowed(writes) }
            }
            public::Operation::Unroll => Self::Unroll,
        }
    }
}

impl TryFrom<Operation<'_>> for public::Operation {
    type Error = &'static str;

    #[inline]
    fn try_from(operation: Operation<'_>) -> Result<Self, Self::Error> {
        let operation = match operation {
            Operation::Transfer { queue, order, source, destination, bytes } => {
                Self::Transfer(public::Transfer {
                    queue: queue.into(),
                    order: order.into(),
                    source: source.into(),
                    destination: destination.into(),
                    bytes,
                })
            }
            Operation::Matrix { queue, order, shape, element, operands, result } => {
                Self::Matrix(public::Matrix {
                    queue: queue.into(),
                    order: order.into(),
                    shape,
                    element: element.into(),
                    operands: public_footprints(operands),
                    result: result.into(),
                })
            }
            Operation::Wait(queue) => Self::Wait(queue.into()),
            Operation::Barrier => Self::Barrier,
            Operation::Access { reads, writes } => Self::Access(public::Access {
                reads: public_footprints(reads),
                writes: public_footprints(writes),
            }),
            Operation::Unroll => Self::Unroll,
        };
        if !operation.is_valid() {
            return Err("an operation is larger than any memory");
        }
        Ok(operation)
    }
}

/// The two types are of one size, so `collect` converts the list where it lies.
fn public_footprints(footprints: Cow<'_, [Footprint]>) -> Vec<public::Footprint> {
    footprints.into_owned().into_iter().map(public::Footprint::from).collect()
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Footprint {
    /// 0 is HBM, 1 the scratchpad and 2 far memory. Version 2 adds 3 for the accumulator, and the numbers
    /// from 64 on for the first three memories of each other chip.
    memory: u8,
    start: u64,
    row_bytes: u64,
    rows: u64,
    stride: u64,
}

impl From<&public::Footprint> for Footprint {
    fn from(footprint: &public::Footprint) -> Self {
        let public::Span { start, row_bytes, rows, stride } = footprint.span;
        Self { memory: footprint.memory.0, start, row_bytes, rows, stride }
    }
}

impl From<Footprint> for public::Footprint {
    fn from(Footprint { memory, start, row_bytes, rows, stride }: Footprint) -> Self {
        Self::new(public::MemoryId(memory), public::Span::strided(start, row_bytes, rows, stride))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Queue {
    Transfers(u32),
    Matrix,
    /// Version 2.
    Station,
}

impl From<public::Queue> for Queue {
    fn from(queue: public::Queue) -> Self {
        match queue {
            public::Queue::Transfers(id) => Self::Transfers(id),
            public::Queue::Matrix => Self::Matrix,
            public::Queue::Station => Self::Station,
        }
    }
}

impl From<Queue> for public::Queue {
    fn from(queue: Queue) -> Self {
        match queue {
            Queue::Transfers(id) => Self::Transfers(id),
            Queue::Matrix => Self::Matrix,
            Queue::Station => Self::Station,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Order {
    Unordered,
    AfterQueue,
    /// Version 2.
    Tracked,
}

impl From<public::Order> for Order {
    fn from(order: public::Order) -> Self {
        match order {
            public::Order::Unordered => Self::Unordered,
            public::Order::AfterQueue => Self::AfterQueue,
            public::Order::Tracked => Self::Tracked,
        }
    }
}

impl From<Order> for public::Order {
    fn from(order: Order) -> Self {
        match order {
            Order::Unordered => Self::Unordered,
            Order::AfterQueue => Self::AfterQueue,
            Order::Tracked => Self::Tracked,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Element {
    I8,
    Bf16,
    F32,
    F16,
}

impl From<public::Element> for Element {
    fn from(element: public::Element) -> Self {
        match element {
            public::Element::I8 => Self::I8,
            public::Element::Bf16 => Self::Bf16,
            public::Element::F32 => Self::F32,
            public::Element::F16 => Self::F16,
        }
    }
}

impl From<Element> for public::Element {
    fn from(element: Element) -> Self {
        match element {
            Element::I8 => Self::I8,
            Element::Bf16 => Self::Bf16,
            Element::F32 => Self::F32,
            Element::F16 => Self::F16,
        }
    }
}
