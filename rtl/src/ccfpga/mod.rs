//! The ccFPGA's data path, and the test bench around it.

mod back_pressure;
mod bench;
mod cycle_model;
mod data;
mod dram;
mod host;
mod layout;
mod pins;
mod pool;
mod random;
mod software;
mod table;

use tickscope_models::Far;
use tickscope_models::far::Request;
use tickscope_rtl_hardware::internal::ccfpga;

use self::bench::DeviceBench;
use self::layout::Layout;
use crate::circuit::{sealed, verilog_file};
use crate::{Circuit, Error, Listener, Options, Report, Stimulus, lockstep};

/// The CXL device's data path, for one design at one size.
#[derive(Clone, Debug)]
pub struct Device(Layout);

impl Device {
    /// The designs that have RTL.
    pub const DESIGNS: &'static [&'static str] = &["kona", "srrb-4sc", "unimem-nopromote", "unimem"];

    /// The data path of `far.design`, with `far.local` bytes of local memory.
    pub fn new(far: &Far) -> Result<Self, Error> {
        Layout::new(far).map(Self)
    }
}

impl sealed::Sealed for Device {}

impl Circuit for Device {
    type Item = Request;

    fn top(&self) -> &'static str {
        "ccfpga"
    }

    fn description(&self) -> String {
        self.0.to_string()
    }

    fn verilog(&self) -> String {
        verilog_file(self, &*ccfpga(&self.0.sizes))
    }

    fn random(&self, seed: u64) -> Stimulus<'static, Request> {
        random::traffic(self.0.sizes.shape, seed)
    }

    fn cosimulate(
        &self,
        stimulus: Stimulus<Request>,
        options: &Options,
        listener: &dyn Listener,
    ) -> Result<Report, Error> {
        lockstep::cosimulate(self, || DeviceBench::new(&self.0, options), stimulus, options, listener)
    }
}
