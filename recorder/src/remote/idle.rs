//! Notices a loop that only the outside can end.

use tickscope_isa::{Class, Hart, Instruction, Register};

use super::effects::Effects;

/// What an idle loop waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Idle {
    /// It reads memory, which a device or another core may write.
    Polling,
    /// Only an interrupt can end it.
    Halted,
}

/// The state just after a jump back.
#[derive(PartialEq, Eq)]
struct LoopHead {
    pc: u64,
    integers: [u64; 32],
}

/// A loop is idle if a round of it has only integer instructions and loads, and changes no register.
#[derive(Default)]
pub(super) struct IdleDetector {
    /// How this round began, unless the round before did other work.
    round_start: Option<LoopHead>,
    has_worked: bool,
    has_loaded: bool,
}

impl IdleDetector {
    /// Follows `hart` past `instruction`, and tells if that ends a round of an idle loop.
    #[inline]
    pub fn after(&mut self, hart: &Hart, instruction: &Instruction, effects: &Effects) -> Option<Idle> {
        let is_quiet =
            matches!(instruction.class(), Class::Integer | Class::Load | Class::Branch | Class::Jump);
        self.has_worked |= !is_quiet && instruction.name() != "wfi";
        self.has_loaded |= effects.loaded;
        if hart.pc() > instruction.pc() {
            return None;
        }
        if self.has_worked {
            *self = Self::default();
            return None;
        }
        let integers = std::array::from_fn(|number| hart.get(Register::x(number as u8)));
        let head = LoopHead { pc: hart.pc(), integers };
        let is_idle = self.round_start.as_ref() == Some(&head);
        let idle = if self.has_loaded { Idle::Polling } else { Idle::Halted };
        *self = Self { round_start: Some(head), ..Self::default() };
        is_idle.then_some(idle)
    }
}
