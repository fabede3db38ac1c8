//! Xnpu: a DMA engine, a matrix unit and links to peer chips, on opcode custom-0.
//!
//! A transfer or a matrix operation takes effect as it issues, so results never depend on timing.

mod dma;
mod gemm;
mod matrix;

use tickscope_traces::{Element, Operation, Queue, Register, RegisterSet};

use crate::accelerator::Extension;
use crate::table::instructions;
use crate::table::operand::Operand::*;
use crate::table::operand::{Format, NONE};
use crate::{Csr, InstructionRow};

/// custom-0.
const OPCODE: u32 = 0x0b;

const MXU_M: Register = Register::accelerator(0);
const MXU_N: Register = Register::accelerator(1);
const MXU_K: Register = Register::accelerator(2);
const MXU_LDA: Register = Register::accelerator(3);
const MXU_LDB: Register = Register::accelerator(4);
const MXU_LDC: Register = Register::accelerator(5);
/// Its bit 0 says that B is stored transposed.
const MXU_FLAGS: Register = Register::accelerator(6);
const DMA_ROWS: Register = Register::accelerator(7);
const DMA_SOURCE_STRIDE: Register = Register::accelerator(8);
const DMA_DESTINATION_STRIDE: Register = Register::accelerator(9);
const CHIP_ID: Register = Register::accelerator(10);
const CHIP_COUNT: Register = Register::accelerator(11);

const CSRS: &[Csr] = &[
    Csr::plain(0x800, "mxum", MXU_M),
    Csr::plain(0x801, "mxun", MXU_N),
    Csr::plain(0x802, "mxuk", MXU_K),
    Csr::plain(0x803, "mxulda", MXU_LDA),
    Csr::plain(0x804, "mxuldb", MXU_LDB),
    Csr::plain(0x805, "mxuldc", MXU_LDC),
    Csr::plain(0x806, "mxuflags", MXU_FLAGS),
    Csr::plain(0x810, "dmarows", DMA_ROWS),
    Csr::plain(0x811, "dmasrcstride", DMA_SOURCE_STRIDE),
    Csr::plain(0x812, "dmadststride", DMA_DESTINATION_STRIDE),
    Csr::plain(0xcc0, "chipid", CHIP_ID),
    Csr::plain(0xcc1, "chipcount", CHIP_COUNT),
];

const COPY: Format = &[Xs1, Xs2, Xs3];
const COPY_2D: Format =
    &[Xs1, Xs2, Xs3, Reads(RegisterSet::of(&[DMA_ROWS, DMA_SOURCE_STRIDE, DMA_DESTINATION_STRIDE]))];
const WAIT: Format = &[Xs1];
const MATRIX: Format =
    &[Xs1, Xs2, Xs3, Reads(RegisterSet::of(&[MXU_M, MXU_N, MXU_K, MXU_LDA, MXU_LDB, MXU_LDC, MXU_FLAGS]))];

instructions! {
    "dma.issue"    0x0000_000b COPY    Accelerator |c| dma::issue(c, dma::Rows::ONE)?;
    "dma.issue2d"  0x0200_000b COPY_2D Accelerator |c| dma::issue(c, dma::Rows::configured(c.hart))?;
    "dma.wait"     0x0000_100b WAIT    Accelerator |c| dma::wait(c)?;
    "chip.barrier" 0x0000_200b NONE    Accelerator |c| dma::barrier(c)?;
    "mxu.wait"     0x0000_300b NONE    Accelerator |c| c.announce(&Operation::Wait(Queue::Matrix))?;
    "mxu.mul.i8"   0x0000_400b MATRIX  Accelerator |c| matrix::multiply(c, Element::I8, false)?;
    "mxu.mul.bf16" 0x0200_400b MATRIX  Accelerator |c| matrix::multiply(c, Element::Bf16, false)?;
    "mxu.mul.f32"  0x0400_400b MATRIX  Accelerator |c| matrix::multiply(c, Element::F32, false)?;
    "mxu.mul.f16"  0x0600_400b MATRIX  Accelerator |c| matrix::multiply(c, Element::F16, false)?;
    "mxu.mac.i8"   0x0000_500b MATRIX  Accelerator |c| matrix::multiply(c, Element::I8, true)?;
    "mxu.mac.bf16" 0x0200_500b MATRIX  Accelerator |c| matrix::multiply(c, Element::Bf16, true)?;
    "mxu.mac.f32"  0x0400_500b MATRIX  Accelerator |c| matrix::multiply(c, Element::F32, true)?;
    "mxu.mac.f16"  0x0600_500b MATRIX  Accelerator |c| matrix::multiply(c, Element::F16, true)?;
}

pub(crate) struct Xnpu;

impl Extension for Xnpu {
    fn name(&self) -> &'static str {
        "xnpu"
    }

    fn preset(&self) -> &'static str {
        "default"
    }

    fn opcode(&self) -> u32 {
        OPCODE
    }

    fn rows(&self) -> &'static [InstructionRow] {
        ROWS
    }

    fn csrs(&self) -> &'static [Csr] {
        CSRS
    }

    fn reset(&self, hart: &mut crate::Hart) {
        hart.set(CHIP_ID, hart.config.chip.into());
        hart.set(CHIP_COUNT, hart.config.chips.into());
    }
}
