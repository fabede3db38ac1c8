//! HTIF: a bare-metal program writes a command to `tohost`, and the host answers in `fromhost`.

use super::linux::{Call, Linux, number};
use super::{Guest, Served};
use crate::{Hart, Memory, Program};

const SYSTEM: u64 = 0;
const CONSOLE_READ: u64 = 0x0100;
const CONSOLE_WRITE: u64 = 0x0101;

pub(super) struct Htif {
    tohost: u64,
    fromhost: Option<u64>,
    /// A stripped program's two words may be in either order. The first to be set is `tohost`.
    may_be_swapped: bool,
}

impl Htif {
    pub fn start(hart: &mut Hart, program: &Program) -> Option<Self> {
        let (tohost, fromhost) = (program.tohost?, program.fromhost);
        let may_be_swapped = program.symbols().address("tohost").is_none();
        let last = fromhost.filter(|_| may_be_swapped).unwrap_or(tohost);
        hart.memory.doorbell.range = tohost.min(Memory::END)..last.min(Memory::END) + 8;
        Some(Self { tohost, fromhost, may_be_swapped })
    }

    pub fn serve(&mut self, linux: &mut Linux, guest: &mut Guest<'_>) -> Served {
        if let Some(other) = self
            .fromhost
            .filter(|&other| self.may_be_swapped && guest.words(other).is_ok_and(|word| word != [0]))
        {
            (self.tohost, self.fromhost) = (other, Some(self.tohost));
        }
        let [command] = guest.words(self.tohost).map_err(|_| "tohost cannot be read")?;
        if command == 0 {
            return Ok(None);
        }
        (self.may_be_swapped, guest.hart.memory.doorbell.range) = (false, self.tohost..self.tohost + 8);
        let (kind, payload) = (command >> 48, command % (1 << 48));
        let unreadable = |_| format!("the HTIF command {command:#x} points to no memory");
        guest.put_words(self.tohost, &[0]).map_err(unreadable)?;
        let (status, answer) = match kind {
            SYSTEM if payload & 1 == 1 => (Some((payload >> 1).min(i32::MAX as u64) as i32), None),
            SYSTEM => {
                let [number, mut arguments @ ..] = guest.words::<7>(payload).map_err(unreadable)?;
                if [number::OPENAT, number::FACCESSAT, number::MKDIRAT, number::UNLINKAT].contains(&number) {
                    // HTIF passes a path's length after it.
                    arguments[2..].rotate_left(1);
                }
                let deliver = |guest: &mut Guest<'_>, result| _ = guest.put_words(payload, &[result]);
                (linux.serve(guest, Call { number, arguments }, deliver)?, Some(1))
            }
            CONSOLE_WRITE => {
                linux.put_character(payload as u8)?;
                // Spike does not answer this, and programs written for it take any answer for a call's.
                (None, None)
            }
            CONSOLE_READ => (None, linux.get_character().map(|character| 0x100 | u64::from(character))),
            _ => return Err(format!("unknown HTIF command {command:#x} in tohost")),
        };
        if let (Some(fromhost), Some(answer)) = (self.fromhost, answer) {
            guest.put_words(fromhost, &[(kind << 48) | answer]).map_err(unreadable)?;
        }
        Ok(status)
    }
}
