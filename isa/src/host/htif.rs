//! HTIF: a bare-metal program writes a command to `tohost`, and the host answers in `fromhost`.
//!
//! A command has its kind in its top 16 bits, and a payload below them. So has an answer.

use super::linux::{Call, Linux};
use super::{Guest, ServeResult};
use crate::abi::number;
use crate::program::HTIF_WORD_BYTES;
use crate::{Hart, Memory, Program};

const KIND_SHIFT: u32 = 48;

/// An odd payload is twice an exit status, plus 1. An even one points to a system call's words.
const SYSTEM: u64 = 0;
const CONSOLE_READ: u64 = 0x0100;
const CONSOLE_WRITE: u64 = 0x0101;

/// The answer to a system call.
const DONE: u64 = 1;
/// Marks the character in the answer to [`CONSOLE_READ`].
const HAS_CHARACTER: u64 = 0x100;

/// In these calls, HTIF passes a path's length after its address.
const CALLS_WITH_A_PATH: [u64; 4] = [number::OPENAT, number::FACCESSAT, number::MKDIRAT, number::UNLINKAT];
const PATH_LENGTH_ARGUMENT: usize = 2;

pub(super) struct Htif {
    tohost: u64,
    fromhost: Option<u64>,
    /// A stripped program's two words may be in either order. The first to be set is `tohost`.
    may_be_swapped: bool,
}

impl Htif {
    /// Makes the hart watch `tohost`, if the program has one.
    pub fn start(hart: &mut Hart, program: &Program) -> Option<Self> {
        let tohost = program.tohost?;
        let fromhost = program.fromhost;
        let may_be_swapped = program.symbols().address("tohost").is_none();
        let last_watched = if may_be_swapped { fromhost.unwrap_or(tohost) } else { tohost };
        hart.memory.doorbell.range = tohost.min(Memory::END)..last_watched.min(Memory::END) + HTIF_WORD_BYTES;
        Some(Self { tohost, fromhost, may_be_swapped })
    }

    /// Takes the command in `tohost`, if there is one, and carries it out.
    pub fn serve(&mut self, linux: &mut Linux, guest: &mut Guest<'_>) -> ServeResult {
        if self.may_be_swapped
            && let Some(other) = self.fromhost
            && guest.words(other).is_ok_and(|word| word != [0])
        {
            self.fromhost = Some(self.tohost);
            self.tohost = other;
        }
        let [command] = guest.words(self.tohost).map_err(|_| "tohost cannot be read")?;
        if command == 0 {
            return Ok(None);
        }
        self.may_be_swapped = false;
        guest.hart.memory.doorbell.range = self.tohost..self.tohost + HTIF_WORD_BYTES;
        let unreadable = |_| format!("the HTIF command {command:#x} points to no memory");
        guest.put_words(self.tohost, &[0]).map_err(unreadable)?;

        let kind = command >> KIND_SHIFT;
        let payload = command % (1 << KIND_SHIFT);
        let mut exit_status = None;
        let answer = match kind {
            SYSTEM if payload & 1 == 1 => return Ok(Some((payload >> 1).min(i32::MAX as u64) as i32)),
            SYSTEM => {
                let call = linux_call(guest.words(payload).map_err(unreadable)?);
                let deliver = |guest: &mut Guest<'_>, result| _ = guest.put_words(payload, &[result]);
                exit_status = linux.serve(guest, call, deliver)?;
                Some(DONE)
            }
            CONSOLE_WRITE => {
                linux.put_character(payload as u8)?;
                // Spike does not answer this, and programs written for it take any answer for a call's.
                None
            }
            CONSOLE_READ => linux.get_character().map(|character| HAS_CHARACTER | u64::from(character)),
            _ => return Err(format!("unknown HTIF command {command:#x} in tohost")),
        };
        if let Some(fromhost) = self.fromhost
            && let Some(answer) = answer
        {
            guest.put_words(fromhost, &[(kind << KIND_SHIFT) | answer]).map_err(unreadable)?;
        }
        Ok(exit_status)
    }
}

/// The Linux call that a system command's words stand for.
fn linux_call([number, mut arguments @ ..]: [u64; 7]) -> Call {
    if CALLS_WITH_A_PATH.contains(&number) {
        arguments[PATH_LENGTH_ARGUMENT..].rotate_left(1);
    }
    Call { number, arguments }
}
