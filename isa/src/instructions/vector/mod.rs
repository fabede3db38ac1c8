//! The V extension, with Zvfh, Zvfbfmin and Zvfbfwma.

pub(super) mod configure;
mod estimate;
mod fixed;
mod float;
mod integer;
mod mask;
mod memory;
mod permute;

use crate::InstructionRow;
use crate::table::operand::Format;
use crate::table::operand::Operand::*;
use crate::vector::Width;

pub(super) fn rows() -> impl Iterator<Item = &'static InstructionRow> {
    // An arithmetic table has a list for each line, with a row for each of its forms.
    let arithmetic = [integer::ROWS, fixed::ROWS, float::ROWS, mask::ROWS, permute::ROWS];
    let lines = arithmetic.into_iter().flatten().copied();
    lines.flatten().chain(memory::ROWS)
}

const SEW: Width = Width::Sew(0);
const DOUBLE: Width = Width::Sew(1);

// An assembler writes the operands in these orders.
const BINARY: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked];
const SHIFT: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked, Unsigned];
const COMPARE: Format = &[Vd(Width::Mask), Vs2(SEW), Second(SEW), Masked];
const WIDEN: Format = &[Vd(DOUBLE), Vs2(SEW), Second(SEW), Masked];
const WIDE: Format = &[Vd(DOUBLE), Vs2(DOUBLE), Second(SEW), Masked];
const NARROW: Format = &[Vd(SEW), Vs2(DOUBLE), Second(SEW), Masked, Unsigned];
const FUSED: Format = &[Vd(SEW), Second(SEW), Vs2(SEW), Masked, Accumulates];
const WIDEN_FUSED: Format = &[Vd(DOUBLE), Second(SEW), Vs2(SEW), Masked, Accumulates];
const WITH_V0: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), V0];
const REDUCE: Format = &[Vd(Width::First(0)), Vs2(SEW), Second(Width::First(0)), Masked];
const WIDEN_REDUCE: Format = &[Vd(Width::First(1)), Vs2(SEW), Second(Width::First(1)), Masked];

/// For each SEW, the names by which rows know its types: unsigned, signed and float, and the same
/// at twice the width (`W`), at half (`2`) and at a quarter (`4`).
#[allow(dead_code)]
pub(crate) mod sew {
    macro_rules! names {
        ($module:ident $bits:literal: $($name:ident = $type:ty),*) => {
            pub(crate) mod $module {
                pub const BITS: u32 = $bits;
                $(pub type $name = $type;)*
            }
        };
    }
    names!(e8 8: U = u8, I = i8, UW = u16, IW = i16, FW = crate::float::F16);
    names!(e16 16: U = u16, I = i16, F = crate::float::F16, UW = u32, IW = i32, FW = f32, U2 = u8, I2 = i8);
    names!(e32 32: U = u32, I = i32, F = f32, UW = u64, IW = i64, FW = f64, U2 = u16, I2 = i16, U4 = u8, I4 = i8);
    names!(e64 64: U = u64, I = i64, F = f64, UW = u128, IW = i128, U2 = u32, I2 = i32, U4 = u16, I4 = i16);
}

/// The bits of one form of an instruction, from those of its vector-vector form.
const fn encoding(bits: u32, form: &str) -> u32 {
    const SCALAR: u32 = 0b100;
    const IMMEDIATE: u32 = 0b011;
    let funct3 = match form.as_bytes() {
        [.., b'x' | b'f'] | [.., b'x' | b'f', b'm'] => SCALAR,
        [.., b'i'] | [.., b'i', b'm'] => IMMEDIATE,
        _ => 0,
    };
    bits | (funct3 << 12)
}

/// Defines `ROWS` from lines of mnemonic, forms, fixed bits, operands, timing class, the SEWs at
/// which it is legal, and a call of a method of `Lanes`. That is compiled once for each SEW, with
/// its names in scope.
macro_rules! vector_instructions {
    ($($name:literal [$($form:ident)+] $bits:literal $operands:ident $class:ident $sews:tt
       $method:ident $(::<$($type:ty),+>)? ($($argument:tt)*);)*) => {
        pub(super) static ROWS: &[&[$crate::InstructionRow]] = &[$({
            const SEMANTICS: $crate::handlers::Semantics = |hart, observer, instruction| {
                $crate::handlers::execute(hart, observer, instruction, |c| {
                    let lanes = &mut $crate::vector::Lanes::begin(c)?;
                    vector_instructions!(@each lanes $sews { $method $(::<$($type),+>)? } { $($argument)* });
                    c.mark_dirty($crate::csr::status::VS);
                    Ok(())
                })
            };
            &[$($crate::InstructionRow::new(
                concat!($name, ".", stringify!($form)),
                super::encoding($bits, stringify!($form)),
                $operands,
                $crate::Class::$class,
                SEMANTICS,
            )),+]
        }),*];
    };
    (@each $lanes:ident [$($sew:ident)+] $method:tt $arguments:tt) => {
        match $lanes.sew() {
            $(super::sew::$sew::BITS => {
                #[allow(unused_imports)]
                use super::sew::$sew::*;
                vector_instructions!(@call $lanes $method $arguments)
            })+
            _ => return Err($lanes.c.illegal()),
        }
    };
    // A loop is vectorized only if the closure is inlined into it.
    (@call $lanes:ident { $($method:tt)* } { | $($closure:tt)* }) => {
        $lanes.$($method)*(#[inline(always)] | $($closure)*)
    };
    (@call $lanes:ident { $($method:tt)* } { $($argument:tt)* }) => {
        $lanes.$($method)*($($argument)*)
    };
}
use vector_instructions;
