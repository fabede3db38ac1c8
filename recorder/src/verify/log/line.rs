//! The syntax of a line of a commit log: Spike's format, with the variations that test benches write.

use std::iter::Peekable;

use tickscope_isa::Register;

use super::commit::{Commit, Destination, LateResult, WriteBack};

pub(super) const EXAMPLE: &str = "a line such as `core 0: 3 0x80000000 (0x00000297) x5 0x80000000`";

/// How many CSRs a 12-bit number can name.
const CSR_COUNT: u64 = 4096;
/// The length of `0x` and the 16 digits of a 64-bit address.
const FULL_ADDRESS_LENGTH: usize = 18;

/// What is wrong with a line.
type SyntaxError = &'static str;

impl WriteBack {
    /// `None` if `line` is other text. It is read from its end, since a time stamp may come first.
    pub fn parse(line: &[u8]) -> Result<Option<Self>, SyntaxError> {
        let line = line.trim_ascii_end();
        let value_start = line.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
        let (rest, value) = line.split_at(value_start);
        if !is_hex(value) {
            return Ok(None);
        }
        let Some((rest, b'p', tag)) = last_numbered(rest) else { return Ok(None) };
        let Some((_, file @ (b'x' | b'f'), number)) = last_numbered(rest) else { return Ok(None) };
        let late = LateResult { register: register(file, Some(number))?, tag };
        Ok(Some(Self { late, value: hex_word(value)? }))
    }
}

/// Splits a text that ends like `p14` or `p 5` into what comes before, the letter and the number.
fn last_numbered(text: &[u8]) -> Option<(&[u8], u8, u64)> {
    let text = text.trim_ascii_end();
    let (rest, digits) = text.split_at(text.iter().rposition(|byte| !byte.is_ascii_digit())? + 1);
    let (&letter, before) = rest.trim_ascii_end().split_last()?;
    let starts_a_word = before.last().is_none_or(u8::is_ascii_whitespace);
    if !starts_a_word {
        return None;
    }
    Some((before, letter, decimal(digits)?))
}

impl Commit {
    /// Reads `line`, and returns false if it is other text.
    pub fn parse(&mut self, line: &[u8]) -> Result<bool, SyntaxError> {
        let Some((core, rest)) = after_prefix(line) else { return Ok(false) };
        let mut words = words(rest).peekable();
        let privilege = words.next_if(|word| is_privilege(word)).and_then(decimal);
        if privilege.is_none() && !words.peek().is_some_and(|word| is_hex(word)) {
            return Ok(false);
        }
        let pc = hex_word(words.next().ok_or("the pc is missing")?)?;
        let bits = words.next().and_then(|word| word.strip_prefix(b"(")?.strip_suffix(b")"));
        let bits = hex_word(bits.ok_or("the instruction's bits in parentheses are missing")?)?;
        // What `spike -l` prints before an instruction executes has its disassembly here.
        if privilege.is_none() && words.peek().is_some_and(|word| !is_field(word) && !is_comment(word)) {
            return Ok(false);
        }
        self.reset(pc, u32::try_from(bits).map_err(|_| "the instruction has more than 32 bits")?);
        self.core = core;
        self.privilege = privilege;
        while let Some(word) = words.next().filter(|word| !is_comment(word)) {
            self.parse_field(word, &mut words)?;
        }
        Ok(true)
    }

    /// Reads the field that starts with the word `name`, such as `x5 0x80` or `mem 0x10 0x05`.
    fn parse_field<'a>(
        &mut self,
        name: &[u8],
        words: &mut Peekable<impl Iterator<Item = &'a [u8]>>,
    ) -> Result<(), SyntaxError> {
        let destination = match name {
            _ if !is_field(name) => return Err("a field is no register, CSR or `mem`"),
            b"mem" => {
                let address = hex_word(words.next().ok_or("`mem` has no address")?)?;
                if !words.peek().is_some_and(|word| is_hex(word)) {
                    self.loads.push(address);
                    return Ok(());
                }
                Destination::Memory(address)
            }
            [b'c', rest @ ..] => {
                let number = rest.split(|&byte| byte == b'_').next().and_then(decimal);
                let number = number.filter(|&number| number < CSR_COUNT).ok_or("no CSR has that number")?;
                Destination::Csr(number as u16)
            }
            [file @ (b'x' | b'f' | b'v'), digits @ ..] => {
                let digits = if digits.is_empty() { words.next().unwrap_or_default() } else { digits };
                let register = register(*file, decimal(digits))?;
                if let Some(tag) = parse_tag(words)?
                    && words.next_if(|word| is_placeholder(word)).is_some()
                {
                    self.late = Some(LateResult { register, tag });
                    return Ok(());
                }
                Destination::Register(register)
            }
            // The vector shape only repeats `vtype` and `vl`.
            _ => return Ok(()),
        };
        let value = words.next().filter(|word| !is_field(word)).ok_or("a register has no value")?;
        let bytes = hex_digits(value)?.rchunks(2).map(|pair| hex(pair).map(|byte| byte as u8));
        self.add_write(destination, bytes)
    }
}

fn register(file: u8, number: Option<u64>) -> Result<Register, SyntaxError> {
    let number = number.filter(|&number| number < 32).ok_or("no register has that number")? as u8;
    Ok(match file {
        b'x' => Register::x(number),
        b'f' => Register::f(number),
        _ => Register::v(number),
    })
}

/// Takes a `p14` or a `p 5`, if that comes next.
fn parse_tag<'a>(words: &mut Peekable<impl Iterator<Item = &'a [u8]>>) -> Result<Option<u64>, SyntaxError> {
    let digits = match words.next_if(|word| word.starts_with(b"p")) {
        None => return Ok(None),
        Some(b"p") => words.next().unwrap_or_default(),
        Some(word) => &word[1..],
    };
    decimal(digits).map(Some).ok_or("a late result's tag is no number")
}

/// Whether `word` is `0xXXXX`, which stands for a late result.
fn is_placeholder(word: &[u8]) -> bool {
    hex_digits(word).is_ok_and(|digits| digits.iter().all(|digit| digit.eq_ignore_ascii_case(&b'x')))
}

/// The core's number and the rest from the privilege or the pc on, unless the line is other text.
///
/// A time stamp, a simulator's `#` or the program's own output may come first.
fn after_prefix(line: &[u8]) -> Option<(Option<u64>, &[u8])> {
    let after_core = |start: usize| {
        let rest = line[start..].strip_prefix(b"core")?;
        let colon = rest.iter().position(|byte| !matches!(byte, b' ' | b'\t' | b'0'..=b'9'))?;
        Some((Some(decimal(rest[..colon].trim_ascii())?), rest[colon..].strip_prefix(b":")?))
    };
    (0..line.len()).find_map(after_core).or_else(|| Some((None, without_core(line)?)))
}

/// The part of a line with no `core N:` that starts at its privilege or its pc.
fn without_core(line: &[u8]) -> Option<&[u8]> {
    let mut first = words(line);
    if first.next().is_some_and(is_privilege)
        && first.next().is_some_and(|pc| is_hex(pc) && pc.len() == FULL_ADDRESS_LENGTH)
    {
        return Some(line);
    }
    let last_word = |end: usize| {
        let before = line[..end].trim_ascii_end();
        let start = before.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
        (start, &before[start..])
    };
    let bits_start = line.windows(3).position(|bytes| bytes.eq_ignore_ascii_case(b"(0x"))?;
    let (pc_start, pc) = last_word(bits_start);
    let (privilege_start, privilege) = last_word(pc_start);
    let start = if is_privilege(privilege) { privilege_start } else { pc_start };
    // Prose may quote an instruction too, as in CVA6's `exception @ 0x...`.
    // A time stamp or a marker ends otherwise.
    let (_, word_before) = last_word(start);
    let is_prose = word_before.last().is_some_and(|last| last.is_ascii_alphabetic() || *last == b'@');
    let is_commit = is_hex(pc) && (is_privilege(privilege) || !is_prose);
    is_commit.then(|| &line[start..])
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn is_privilege(word: &[u8]) -> bool {
    matches!(word, [b'0'..=b'3'])
}

fn is_hex(word: &[u8]) -> bool {
    matches!(word, [b'0', b'x' | b'X', ..])
}

fn is_comment(word: &[u8]) -> bool {
    matches!(word, [b'#' | b';', ..] | [b'/', b'/', ..])
}

/// Whether `word` names a register, a CSR, memory, or part of the vector shape such as `e8`, `mf2` or `l4`.
fn is_field(word: &[u8]) -> bool {
    matches!(
        word,
        b"mem"
            | [b'x' | b'f' | b'v']
            | [b'x' | b'f' | b'v' | b'c' | b'e' | b'm' | b'l', b'0'..=b'9', ..]
            | [b'm', b'f', b'0'..=b'9', ..]
    )
}

fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn hex_digits(word: &[u8]) -> Result<&[u8], SyntaxError> {
    match word {
        [b'0', b'x' | b'X', digits @ ..] if !digits.is_empty() => Ok(digits),
        _ => Err("a value is not `0x` and hex digits"),
    }
}

fn hex(digits: &[u8]) -> Result<u64, SyntaxError> {
    digits.iter().try_fold(0_u64, |value, &digit| match char::from(digit).to_digit(16) {
        Some(_) if value >> 60 != 0 => Err("an address or an instruction has more than 64 bits"),
        Some(digit) => Ok((value << 4) | u64::from(digit)),
        None if b"xXzZ".contains(&digit) => Err("a value has undefined bits (x or z)"),
        None => Err("a value is not `0x` and hex digits"),
    })
}

fn hex_word(word: &[u8]) -> Result<u64, SyntaxError> {
    hex(hex_digits(word)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damaged_lines_never_panic() {
        let line =
            b"core   0: 3 0x0000000080000000 (0x00000297) e8 mf2 l4 x 5 0x80 c1_fflags 0x1 mem 0x10 0x05 f1 p33 0xXX";
        let mut random = fastrand::Rng::with_seed(1);
        let mut commit = Commit::default();
        let mut accepted = 0;
        for _ in 0..50_000 {
            let mut damaged = line[random.usize(..12)..random.usize(12..=line.len())].to_vec();
            for _ in 0..random.usize(..4).min(damaged.len()) {
                let place = random.usize(..damaged.len());
                damaged[place] = if random.bool() { random.u8(..) } else { line[random.usize(..line.len())] };
            }
            let _ = WriteBack::parse(&damaged);
            accepted += usize::from(commit.parse(&damaged) == Ok(true));
        }
        assert!(accepted > 0);
    }
}
