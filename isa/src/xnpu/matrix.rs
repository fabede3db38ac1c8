//! The matrix unit: its operands in the scratchpad, and their types.

use std::sync::LazyLock;

use tickscope_traces::{Element, Footprint, Layout, Matrix, MemoryId, Operation, Span, text};

use super::gemm::{self, Accumulator, Operand};
use super::{MXU_FLAGS, MXU_K, MXU_LDA, MXU_LDB, MXU_LDC, MXU_M, MXU_N};
use crate::exec::{Exec, ExecResult};
use crate::float::{F16, Rounding, soft};
use crate::{Cause, Simd};

const RESULT_BYTES: u64 = 4;

/// Every half-precision value as an `f32`, by its bits.
static F16_VALUES: LazyLock<Vec<f32>> =
    LazyLock::new(|| (0..=u16::MAX).map(|bits| soft::convert(F16(bits), Rounding::NearestEven).0).collect());

/// C = A × B, or C += A × B if `accumulate`. rs1, rs2 and rs3 point to C, A and B, and CSRs give the sizes.
pub(super) fn multiply(c: &mut Exec<'_>, element: Element, accumulate: bool) -> ExecResult {
    let [m, n, k, lda, ldb, ldc] =
        [MXU_M, MXU_N, MXU_K, MXU_LDA, MXU_LDB, MXU_LDC].map(|csr| c.hart.get(csr));
    let transposed = c.hart.get(MXU_FLAGS) & 1 != 0;
    let [m, n, k] = if m == 0 || n == 0 { [0; 3] } else { [m, n, k] };
    let a = place(c, "A", c.rs2(), [m, k], element.bytes(), lda)?;
    let b = place(c, "B", c.rs3(), if transposed { [n, k] } else { [k, n] }, element.bytes(), ldb)?;
    let result = place(c, "C", c.rs1(), [m, n], RESULT_BYTES, ldc)?;
    let footprint = |span| Footprint::new(MemoryId::SCRATCHPAD, span);
    let inputs: &[Span] = if accumulate { &[a, b, result] } else { &[a, b] };
    let operands = inputs.iter().copied().map(footprint).collect();
    c.announce(&Operation::Matrix(Matrix::new([m, n, k], element, operands, footprint(result))))?;

    let product = Product { simd: c.hart.config.simd, a, b, result, transposed, accumulate };
    let scratchpad = c.hart.memory.scratchpad();
    match element {
        Element::I8 => product.run(scratchpad, |[byte]| i32::from(byte as i8)),
        Element::Bf16 => {
            product.run(scratchpad, |bytes| f32::from_bits(u32::from(u16::from_le_bytes(bytes)) << 16))
        }
        Element::F16 => {
            let values = &F16_VALUES[..1 << 16];
            product.run(scratchpad, |bytes| values[usize::from(u16::from_le_bytes(bytes))]);
        }
        _ => product.run(scratchpad, f32::from_le_bytes),
    }
    Ok(())
}

/// A matrix's offsets in the scratchpad. It must fit there both as it lies and with its rows packed.
fn place(
    c: &mut Exec<'_>,
    name: &str,
    address: u64,
    [rows, columns]: [u64; 2],
    bytes: u64,
    stride: u64,
) -> ExecResult<Span> {
    let size = c.hart.config.layout.scratchpad_bytes;
    let span = Span::strided(
        address.wrapping_sub(Layout::SCRATCHPAD_BASE),
        columns.saturating_mul(bytes),
        rows,
        stride,
    );
    if span.is_empty() {
        return Ok(Span::contiguous(0, 0));
    }
    if span.extent().end <= size && span.row_bytes.saturating_mul(rows) <= size {
        return Ok(span);
    }
    let problem = if span.start < size { "does not fit" } else { "is not in" };
    let detail = format!(
        "{name}, {rows}x{columns} with rows {stride} bytes apart at {address:#x}, {problem} the scratchpad ({} at {:#x})",
        text::size(size),
        Layout::SCRATCHPAD_BASE
    );
    Err(c.fault(if name == "C" { Cause::StoreFault } else { Cause::LoadFault }, address, detail))
}

/// One matrix operation, with its operands' offsets in the scratchpad.
struct Product {
    simd: Simd,
    a: Span,
    b: Span,
    result: Span,
    transposed: bool,
    accumulate: bool,
}

impl Product {
    /// `value` reads an element of `N` bytes as the type that the sums have.
    fn run<T: Accumulator, const N: usize>(&self, scratchpad: &mut [u8], value: impl Fn([u8; N]) -> T) {
        if self.result.is_empty() {
            return;
        }
        // The product is finished apart from the scratchpad, since C may overlap A or B.
        let row_bytes = self.result.row_bytes as usize;
        let rows =
            || (0..self.result.rows).map(|row| (self.result.start + row * self.result.stride) as usize);
        let mut product = vec![T::zeroed(); self.result.rows as usize * row_bytes / size_of::<T>()];
        if self.accumulate {
            for (row, start) in bytemuck::cast_slice_mut(&mut product).chunks_exact_mut(row_bytes).zip(rows())
            {
                row.copy_from_slice(&scratchpad[start..][..row_bytes]);
            }
        }
        if !self.a.is_empty() {
            let a = Operand::new(scratchpad, self.a);
            let b = Operand::new(scratchpad, self.b);
            gemm::accumulate(self.simd, &mut product, a, b, self.transposed, value);
        }
        for element in &mut product {
            *element = element.canonical();
        }
        for (row, start) in bytemuck::cast_slice(&product).chunks_exact(row_bytes).zip(rows()) {
            scratchpad[start..][..row_bytes].copy_from_slice(row);
        }
    }
}
