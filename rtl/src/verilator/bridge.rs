//! The one way into C++.

// cxx calls its declarations unsafe, since Rust cannot check the other side. `Instance::step` checks both
// slices' lengths before the verilated model sees them, and turns every exception into an error.
#![allow(unsafe_code)]

#[cxx::bridge]
pub mod ffi {
    unsafe extern "C++" {
        include!("tickscope-rtl/src/verilator/bridge.h");

        type Instance;

        /// `wave` is a file to trace into, or empty.
        fn load(library: &[u8], wave: &[u8], first_traced: u64) -> Result<UniquePtr<Instance>>;

        fn step(self: Pin<&mut Instance>, inputs: &[u64], outputs: &mut [u64]) -> Result<()>;
    }
}
