//! A top module's ports, and their values in one cycle as plain words.

use bytemuck::Pod;

/// A port besides `clock`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: &'static str,
    pub bits: usize,
}

/// All the inputs, or all the outputs. Each takes whole 64-bit words, in the order of `PORTS`.
pub trait Pins: Pod + Default + Send {
    const PORTS: &'static [Port];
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
