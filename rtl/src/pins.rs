//! A top module's ports, and their values in one cycle as plain words.

use bytemuck::Pod;

/// The bits in each of the words that hold the values of pins.
pub const WORD_BITS: usize = 64;

/// A port besides `clock`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: &'static str,
    pub bits: usize,
}

/// A top module's ports, but for `clock`.
#[derive(Clone, Copy)]
pub struct Ports {
    pub inputs: &'static [Port],
    pub outputs: &'static [Port],
}

/// All the inputs, or all the outputs. Each takes whole 64-bit words, in the order of `PORTS`.
pub trait Pins: Pod + Default + Send {
    const PORTS: &'static [Port];

    #[inline]
    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline]
    fn words_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }
}

/// Declares a struct of pins from their widths.
macro_rules! pins {
    ($name:ident { $($port:ident: $bits:tt),* $(,)? }) => {
        #[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub struct $name {
            $(pub $port: $crate::pins::pins!(@value $bits)),*
        }

        impl $crate::pins::Pins for $name {
            const PORTS: &'static [$crate::pins::Port] =
                &[$($crate::pins::Port { name: stringify!($port), bits: $bits }),*];
        }
    };
    (@value 512) => { [u64; 8] };
    (@value $bits:tt) => { u64 };
}

pub(crate) use pins;
