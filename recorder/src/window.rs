//! A window's two ends: the setup that it starts from, and the return that may end it.

use tickscope_isa::{Config, Hart, Program};
use tickscope_traces::{Environment, Setup};

use crate::abi;

/// The setup of a window of `program` that starts at `pc` on `hart`.
pub(crate) fn program_setup(program: &Program, hart: &Hart, pc: u64) -> Setup {
    let mut setup = machine_setup(program.name(), program.environment(), hart.config());
    setup.pc = pc;
    setup.loaded = program.loaded().collect();
    setup.chip.barriers = hart.barriers();
    setup
}

/// The part of a setup that does not depend on where the window starts.
pub(crate) fn machine_setup(program_name: String, environment: Environment, config: &Config) -> Setup {
    let mut setup = Setup::default();
    setup.program = program_name;
    setup.environment = environment;
    setup.vlen = config.vlen;
    setup.agnostic_ones = config.agnostic_ones;
    setup.layout = config.layout;
    setup.chip.id = config.chip;
    setup.chip.count = config.chips;
    setup.accelerator = config.accelerator.name().to_owned();
    setup.array = config.array;
    setup
}

/// Where a call returns to, as the registers tell at the function's first instruction.
#[derive(Clone, Copy)]
pub(crate) struct CallReturn {
    pub pc: u64,
    pub stack_pointer: u64,
}

impl CallReturn {
    /// The return of the call that `hart` has just entered.
    pub fn of(hart: &Hart) -> Self {
        Self { pc: hart.get(abi::RETURN_ADDRESS), stack_pointer: hart.get(abi::STACK_POINTER) }
    }

    /// Whether the call has returned. A recursive call returns to the same pc, but deeper in the stack.
    pub fn is_reached(self, hart: &Hart) -> bool {
        hart.pc() == self.pc && hart.get(abi::STACK_POINTER) >= self.stack_pointer
    }
}
