//! The cells of delimited tables.

use super::fields::starts_comment;
use super::number::leading_number;
use super::{Base, Fault};

/// The cells of a row, without their quotes and the blanks around them.
pub(crate) struct Cells<'a> {
    /// What is left of the row, or `None` once its last cell has been taken.
    rest: Option<&'a [u8]>,
    delimiter: u8,
}

impl<'a> Cells<'a> {
    #[inline]
    pub(crate) fn new(row: &'a [u8], delimiter: u8) -> Self {
        Self { rest: Some(row), delimiter }
    }

    /// Takes the next cell if it is a number and nothing else, in one pass over it.
    #[inline(always)]
    pub(crate) fn bare_number(&mut self, base: Base) -> Option<u64> {
        let (value, rest) = leading_number(self.rest?, base).ok()?;
        self.rest = match rest {
            [] => None,
            [first, rest @ ..] if *first == self.delimiter => Some(rest),
            _ => return None,
        };
        Some(value)
    }

    /// Drops the remaining cells.
    pub(crate) fn end(&mut self) {
        self.rest = None;
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Result<&'a [u8], Fault>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = self.rest.take()?;
        while let [b' ', tail @ ..] = rest {
            rest = tail;
        }
        let mut quoted = None;
        if let [b'"', inside @ ..] = rest {
            let Some(length) = closing_quote(inside) else {
                return Some(Err(Fault::Value("a quote is not closed")));
            };
            quoted = Some(&inside[..length]);
            rest = &inside[length + 1..];
        }
        let length = rest.iter().position(|&byte| byte == self.delimiter).unwrap_or(rest.len());
        self.rest = rest.get(length + 1..);
        let unquoted = rest[..length].trim_ascii();
        // Only a comment may follow a closing quote.
        Some(match (quoted, unquoted) {
            (None, cell) => Ok(cell),
            (Some(cell), []) => Ok(cell.trim_ascii()),
            (Some(cell), tail) if starts_comment(tail) => {
                self.rest = None;
                Ok(cell.trim_ascii())
            }
            (Some(_), _) => Err(Fault::Form),
        })
    }
}

/// Where the quote is closed that opened just before `inside`. Two quotes in a row stand for one, and close nothing.
fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut position = 0;
    loop {
        position += inside[position..].iter().position(|&byte| byte == b'"')?;
        if inside.get(position + 1) != Some(&b'"') {
            return Some(position);
        }
        position += 2;
    }
}

/// What stands before the comment in `text`, if it has one.
pub(crate) fn without_comment(text: &[u8]) -> Option<&[u8]> {
    let start = (0..text.len()).find(|&start| starts_comment(&text[start..]))?;
    Some(text[..start].trim_ascii())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hide_delimiters() {
        let cells = |row: &'static str| Cells::new(row.as_bytes(), b',').collect::<Result<Vec<_>, _>>();
        assert_eq!(cells(r#"a , "b,""c""" ,,"d" # e,f"#).unwrap(), [&b"a"[..], br#"b,""c"""#, b"", b"d"]);
        assert!(cells(r#"a,"b"#).is_err());
        assert!(cells(r#""1"2"#).is_err());
    }
}
