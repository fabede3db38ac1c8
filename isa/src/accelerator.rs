//! The seam at which an accelerator plugs into the hart.

use std::fmt;

use crate::exec::{Abort, Exec};
use crate::gemmini::Gemmini;
use crate::table::OPCODE_BITS;
use crate::xnpu::Xnpu;
use crate::{Config, Csr, Hart, InstructionRow};

/// A custom extension. Its rows report what they do as neutral `Operation`s.
pub(crate) trait Extension: Sync {
    /// The name that traces store.
    fn name(&self) -> &'static str;
    /// The name of a machine that has it, for messages.
    fn preset(&self) -> &'static str;
    /// The major opcode that all of its own instructions have.
    fn opcode(&self) -> u32;
    /// A row with a base instruction's encoding replaces that instruction.
    fn rows(&self) -> &'static [InstructionRow];
    fn csrs(&self) -> &'static [Csr];
    /// Gives its registers and its state their first values.
    fn reset(&self, hart: &mut Hart);

    /// Whether it can be built with the array and the memories of `config`.
    fn fits(&self, _: &Config) -> bool {
        true
    }

    /// What becomes of an instruction that has its opcode and matches no row.
    fn unknown(&self, c: &mut Exec<'_>) -> Abort {
        c.illegal()
    }
}

/// One of the custom extensions that a hart can have.
#[derive(Clone, Copy)]
pub struct Accelerator(pub(crate) &'static dyn Extension);

impl Accelerator {
    /// A DMA engine, a matrix unit and links to peer chips.
    pub const XNPU: Self = Self(&Xnpu);
    /// Berkeley's systolic array. It needs [`Config::array`] and an accumulator.
    pub const GEMMINI: Self = Self(&Gemmini);

    const ALL: [Self; 2] = [Self::XNPU, Self::GEMMINI];

    /// The accelerator with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|accelerator| accelerator.name() == name)
    }

    /// The name that traces store.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// The accelerator on whose opcode the instruction `bits` lies.
    pub(crate) fn owning(bits: u64) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|accelerator| bits & u64::from(OPCODE_BITS) == accelerator.0.opcode().into())
    }
}

impl Exec<'_> {
    /// Ends an instruction that matches no row.
    #[cold]
    pub(crate) fn unknown(&mut self) -> Abort {
        let bits = self.instruction.bits();
        match Accelerator::owning(bits.into()) {
            Some(owner) if owner.name() == self.hart.config.accelerator.name() => {
                return owner.0.unknown(self);
            }
            Some(Accelerator(owner)) => {
                self.hart.trap_detail = Some(format!(
                    "illegal instruction {bits:#010x} (it has the opcode of {}: try --machine {})",
                    owner.name(),
                    owner.preset()
                ));
            }
            None => {}
        }
        self.illegal()
    }
}

impl fmt::Debug for Accelerator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
