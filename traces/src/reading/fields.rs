//! The fields of a line, between runs of blanks, commas, semicolons or quotes and before any comment.

use super::number::leading_number;
use super::{Base, Fault, has_hex_prefix};

const FORM_FEED: u8 = 0x0c;
const DOS_END_OF_FILE: u8 = 0x1a;

/// Whether each byte separates fields.
const IS_SEPARATOR: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] =
            matches!(byte as u8, b' ' | b'\t' | b',' | b';' | b'|' | b'"' | FORM_FEED | DOS_END_OF_FILE);
        byte += 1;
    }
    table
};

/// A cursor over the fields of a line. A method that fails takes nothing.
#[derive(Clone)]
pub(crate) struct Fields<'a> {
    /// What is left of the line. It starts with a field, or is empty.
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(crate) fn new(mut text: &'a [u8]) -> Self {
        while let [first, rest @ ..] = text
            && IS_SEPARATOR[usize::from(*first)]
        {
            text = rest;
        }
        Self { rest: if starts_comment(text) { &[] } else { text } }
    }

    /// Whether no field is left.
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// Takes the next field, which is empty if none is left.
    #[inline(always)]
    pub(crate) fn word(&mut self) -> &'a [u8] {
        let mut length = 0;
        while !ends_field(&self.rest[length..]) {
            length += 1;
        }
        let (word, rest) = self.rest.split_at(length);
        *self = Self::new(rest);
        word
    }

    /// Takes the next field, which must be a number.
    #[inline(always)]
    pub(crate) fn number(&mut self, base: Base) -> Result<u64, Fault> {
        let (value, rest) = leading_number(self.rest, base)?;
        if !ends_field(rest) {
            return Err(Fault::Form);
        }
        *self = Self::new(rest);
        Ok(value)
    }

    /// Takes the next field, which must be a number without `0x`.
    #[inline(always)]
    pub(crate) fn plain_decimal(&mut self) -> Result<u64, Fault> {
        if has_hex_prefix(self.rest) { Err(Fault::Form) } else { self.number(Base::Decimal) }
    }

    /// Takes the next field, which must be a number with `0x`.
    #[inline(always)]
    pub(crate) fn prefixed_hex(&mut self) -> Result<u64, Fault> {
        if has_hex_prefix(self.rest) { self.number(Base::Hex) } else { Err(Fault::Form) }
    }

    /// Takes the next field, if there is one. It must be a number.
    #[inline(always)]
    pub(crate) fn optional_number(&mut self, base: Base) -> Result<Option<u64>, Fault> {
        if self.is_empty() { Ok(None) } else { self.number(base).map(Some) }
    }

    /// Takes a number and the colon after it.
    #[inline(always)]
    pub(crate) fn label(&mut self, base: Base) -> Result<u64, Fault> {
        let (value, rest) = leading_number(self.rest, base)?;
        let after_colon = Self::new(rest).rest.strip_prefix(b":").ok_or(Fault::Form)?;
        *self = Self::new(after_colon);
        Ok(value)
    }

    /// Skips `prefix`, in any letter case, if the next field starts with it. Returns whether it does.
    #[inline(always)]
    pub(crate) fn skip_word(&mut self, prefix: &str) -> bool {
        let Some((start, rest)) = self.rest.split_at_checked(prefix.len()) else { return false };
        let is_there = start.eq_ignore_ascii_case(prefix.as_bytes());
        if is_there {
            *self = Self::new(rest);
        }
        is_there
    }

    /// Fails if any field is left.
    #[inline(always)]
    pub(crate) fn finish(self) -> Result<(), Fault> {
        if self.is_empty() { Ok(()) } else { Err(Fault::Form) }
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.is_empty() { None } else { Some(self.word()) }
    }
}

#[inline(always)]
pub(super) fn starts_comment(text: &[u8]) -> bool {
    matches!(text, [b'#', ..] | [b'/', b'/', ..])
}

#[inline(always)]
fn ends_field(text: &[u8]) -> bool {
    text.first().is_none_or(|&byte| IS_SEPARATOR[usize::from(byte)]) || starts_comment(text)
}

/// Whether a line is blank, a comment or Excel's `sep=;`.
pub(crate) fn is_remark(line: &[u8]) -> bool {
    let mut fields = Fields::new(line);
    fields.skip_word("sep=");
    fields.is_empty() && !starts_with_lost_value(line)
}

/// Whether the first cell is a spreadsheet's error, which would pass for a comment.
fn starts_with_lost_value(line: &[u8]) -> bool {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
    let mut rests = ERRORS.iter().filter_map(|error| line.strip_prefix(error.as_bytes()));
    rests.any(|rest| matches!(rest, [b',' | b';' | b'\t' | b'|', ..]))
}

/// What `word` means in any letter case.
#[inline(always)]
pub(crate) fn lookup<T: Copy>(word: &[u8], meanings: &[(&str, T)]) -> Result<T, Fault> {
    let entry = meanings.iter().find(|(name, _)| word.eq_ignore_ascii_case(name.as_bytes()));
    entry.map(|&(_, meaning)| meaning).ok_or(Fault::Form)
}
