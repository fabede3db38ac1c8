//! Unsigned numbers in text.

use super::Fault;

/// The base of numbers without `0x`. Those with it are always hexadecimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    Decimal,
    Hex,
}

impl Base {
    /// What a report adds to the name of a column of addresses in this base.
    pub(crate) fn remark(self) -> &'static str {
        match self {
            Self::Decimal => "",
            Self::Hex => ", in hexadecimal",
        }
    }
}

/// What the numbers of one column show of their base.
#[derive(Clone, Copy, Default)]
pub(crate) struct Notation {
    /// Whether some number starts with `0x`.
    has_prefix: bool,
    /// Whether some number has a letter and no `0x`, as `1a00` has.
    has_bare_letter: bool,
    /// Whether some number has only decimal digits.
    has_bare_digits: bool,
}

impl Notation {
    /// Examines `numbers`, and ignores any that is no number.
    pub(crate) fn of<'a>(numbers: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut notation = Self::default();
        for number in numbers {
            if has_hex_prefix(number) {
                notation.has_prefix = true;
            } else if number.is_empty() || !number.iter().all(u8::is_ascii_hexdigit) {
                continue;
            } else if number.iter().all(u8::is_ascii_digit) {
                notation.has_bare_digits = true;
            } else {
                notation.has_bare_letter = true;
            }
        }
        notation
    }

    /// The base of the numbers without `0x`: decimal, unless one has a letter.
    pub(crate) fn base(self) -> Base {
        if self.has_bare_letter { Base::Hex } else { Base::Decimal }
    }

    /// Whether all the numbers would parse in either base.
    pub(crate) fn is_ambiguous(self) -> bool {
        self.has_bare_digits && !self.has_prefix && !self.has_bare_letter
    }
}

/// The value of each byte as a hexadecimal digit, or 255 if it is none.
const DIGIT_VALUES: [u8; 256] = {
    let mut values = [u8::MAX; 256];
    let mut value = 0;
    while value < 16 {
        let digit = b"0123456789abcdef"[value as usize];
        values[digit as usize] = value;
        values[digit.to_ascii_uppercase() as usize] = value;
        value += 1;
    }
    values
};

/// Up to this many digits fit in 64 bits in either base.
const SAFE_DIGITS: usize = 16;

/// Whether `text` starts with `0x` or `0X`.
#[inline(always)]
pub(crate) fn has_hex_prefix(text: &[u8]) -> bool {
    matches!(text, [b'0', b'x' | b'X', ..])
}

/// The number that `text` starts with, and what follows it.
#[inline(always)]
pub(super) fn leading_number(text: &[u8], base: Base) -> Result<(u64, &[u8]), Fault> {
    match (text, base) {
        ([b'0', b'x' | b'X', digits @ ..], _) | (digits, Base::Hex) => leading_digits::<16>(digits),
        (digits, Base::Decimal) => leading_digits::<10>(digits),
    }
}

#[inline(always)]
fn leading_digits<const RADIX: u8>(text: &[u8]) -> Result<(u64, &[u8]), Fault> {
    let mut value = 0u64;
    let mut length = 0;
    for &byte in text {
        let digit = DIGIT_VALUES[usize::from(byte)];
        if digit >= RADIX {
            break;
        }
        value = value.wrapping_mul(RADIX.into()).wrapping_add(digit.into());
        length += 1;
    }
    if length == 0 {
        return Err(Fault::Form);
    }
    if length > SAFE_DIGITS && overflows(&text[..length], RADIX) {
        return Err(Fault::Value("a number overflows 64 bits"));
    }
    Ok((value, &text[length..]))
}

#[cold]
fn overflows(digits: &[u8], radix: u8) -> bool {
    str::from_utf8(digits).is_ok_and(|digits| u64::from_str_radix(digits, radix.into()).is_err())
}

/// The number that is the whole of `text`.
#[inline]
pub(crate) fn parse_number(text: &[u8], base: Base) -> Result<u64, Fault> {
    match leading_number(text, base)? {
        (value, []) => Ok(value),
        _ => Err(Fault::Form),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_fill_64_bits_and_no_more() {
        let parse = |text: &str, base| parse_number(text.as_bytes(), base).ok();
        assert_eq!(parse("18446744073709551615", Base::Decimal), Some(u64::MAX));
        assert_eq!(parse("000ffffFFFFffffffff", Base::Hex), Some(u64::MAX));
        assert_eq!(parse("0X10", Base::Decimal), Some(16));
        for text in ["18446744073709551616", "0x10000000000000000", "", "0x", "-1", "1a", "1.5"] {
            assert_eq!(parse(text, Base::Decimal), None, "{text}");
        }
    }
}
