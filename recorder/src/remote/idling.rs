//! Notices a loop that only the outside can end.

use tickscope_isa::{Class, Hart, Instruction, Register};

use super::watch::Effects;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Idle {
    /// It reads memory.
    Polling,
    /// Only an interrupt can end it.
    Halted,
}

/// Compares each round of a loop of integer instructions and loads with the round before.
#[derive(Default)]
pub(super) struct Idling {
    start: Option<(u64, [u64; 32])>,
    has_worked: bool,
    has_loaded: bool,
}

impl Idling {
    #[inline]
    pub fn after(&mut self, hart: &Hart, instruction: &Instruction, effects: &Effects) -> Option<Idle> {
        let is_quiet =
            matches!(instruction.class(), Class::Integer | Class::Load | Class::Branch | Class::Jump);
        self.has_worked |= !is_quiet && instruction.name() != "wfi";
        self.has_loaded |= effects.loaded;
        if hart.pc() > instruction.pc() {
            return None;
        }
        let now =
            (!self.has_worked).then(|| (hart.pc(), std::array::from_fn(|n| hart.get(Register::x(n as u8)))));
        let idle = (now.is_some() && now == self.start).then_some(if self.has_loaded {
            Idle::Polling
        } else {
            Idle::Halted
        });
        *self = Self { start: now, ..Self::default() };
        idle
    }
}
