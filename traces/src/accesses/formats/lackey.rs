//! The output of `valgrind --tool=lackey --trace-mem=yes`.

use super::Definition;
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, checked_access};
use crate::reading::{Base, Fault, Fields, Line};

pub(super) const LACKEY: Definition = Definition {
    hint_if_empty: "; lackey prints them only with --trace-mem=yes",
    ..Definition::text("lackey", fit, |lines, _| Ok(Lackey::default().into_reader(lines)))
};

fn fit(sample: &[Line]) -> Fit {
    let is_marked = sample.iter().any(|line| is_mark(line.text));
    Fit::of(Lackey::default(), sample, if is_marked { Claim::Marked } else { Claim::None })
}

/// Whether a line shows lackey's own layout. A mere `L 1000 8` is `rw`, with addresses of an unknown base.
fn is_mark(line: &[u8]) -> bool {
    let mut fields = Fields::new(line);
    match (fields.word(), fields.word()) {
        (b"I" | b"i" | b"M" | b"m", _) => true,
        (_, [b'0', b'x' | b'X', ..]) => false,
        (b"L" | b"l" | b"S" | b"s", address) => {
            let is_padded = address.len() >= 8 && address[0] == b'0';
            let is_laid_out =
                matches!(line.trim_ascii(), [_, b' ' | b'\t', rest @ ..] if rest.contains(&b','));
            is_padded || is_laid_out || address.iter().any(u8::is_ascii_alphabetic)
        }
        _ => is_banner(line),
    }
}

/// Whether a line starts like `==123==`, perhaps with a time before the process id.
fn is_banner(line: &[u8]) -> bool {
    let Some((fence @ (b"==" | b"--" | b"**"), rest)) = line.trim_ascii().split_at_checked(2) else {
        return false;
    };
    let length = rest.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b':' | b'.' | b' ')).count();
    length > 0 && rest[0].is_ascii_digit() && rest[length..].starts_with(fence)
}

/// Whether a line that does not parse has the layout of a record all the same.
fn is_damaged_record(line: &[u8]) -> bool {
    match line {
        [b'I', b' ', b' ', ..] | [b' ', b'L' | b'S' | b'M', b' ', ..] => true,
        [b' ', _, b' ', rest @ ..] | [_, b' ', b' ', rest @ ..] => {
            rest.contains(&b',') && !rest.contains(&b' ')
        }
        _ => false,
    }
}

#[derive(Default)]
struct Lackey {
    /// The address of the last instruction, to which the accesses after it belong.
    pc: u64,
    /// Whether Valgrind has printed a message, so that the stream may be shared with the program.
    has_banner: bool,
    /// Whether the last record is an instruction of a system call's size: 2 bytes on x86, 4 on Arm and RISC-V.
    may_be_in_call: bool,
}

impl Lackey {
    #[inline(always)]
    fn parse_record(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let op = match fields.word() {
            b"I" | b"i" => Op::Other,
            b"L" | b"l" => Op::Read,
            b"S" | b"s" => Op::Write,
            b"M" | b"m" => Op::Modify,
            // From --trace-superblocks=yes.
            b"SB" | b"sb" => {
                fields.number(Base::Hex)?;
                return fields.finish();
            }
            _ => return Err(Fault::Form),
        };
        let address = fields.number(Base::Hex)?;
        let bytes = fields.number(Base::Decimal)?;
        fields.finish()?;
        self.may_be_in_call = op == Op::Other && matches!(bytes, 2 | 4);
        if op == Op::Other {
            self.pc = address;
        } else {
            op.push(MemoryAccess { pc: self.pc, ..checked_access(address, bytes)? }, batch);
        }
        Ok(())
    }

    /// Returns whether `line` is one of Valgrind's messages, or what the traced program prints on the same stream.
    ///
    /// A program prints only in a system call, so other text anywhere else is damage.
    #[cold]
    fn skip_message(&mut self, line: &[u8]) -> bool {
        if is_banner(line) {
            self.has_banner = true;
            return true;
        }
        if !self.has_banner || !self.may_be_in_call || is_damaged_record(line) {
            return false;
        }
        // Output with no newline has the next instruction at its end.
        if let Some(start) = memchr::memmem::rfind(line, b"I  ") {
            _ = self.parse_record(&line[start..], &mut Vec::new());
        }
        true
    }
}

impl Parser for Lackey {
    const EXPECTED: &'static str = "lackey's `I|L|S|M HEXADDRESS,SIZE` (if this is the traced program's own \
                                    output, keep the trace apart with valgrind's --log-file or --log-fd)";

    fn columns(&self) -> ColumnMap {
        columns("column 2", "column 3", "column 1")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        match self.parse_record(line, batch) {
            Err(_) if self.skip_message(line) => Ok(()),
            result => result,
        }
    }
}
