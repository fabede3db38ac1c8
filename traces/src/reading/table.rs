//! Delimited tables with a header.

use super::fields::starts_comment;
use super::number::leading_number;
use super::{Base, Fault, Line, MAX_TITLES, is_remark};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The cells of a row, without their quotes and the blanks around them.
pub(crate) struct Cells<'a> {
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
            (quoted, rest) = (Some(&inside[..length]), &inside[length + 1..]);
        }
        let length = rest.iter().position(|&byte| byte == self.delimiter).unwrap_or(rest.len());
        self.rest = rest.get(length + 1..);
        Some(match (quoted, rest[..length].trim_ascii()) {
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
    (0..text.len()).find(|&start| starts_comment(&text[start..])).map(|start| text[..start].trim_ascii())
}

pub(crate) struct Header {
    pub(crate) line: u64,
    pub(crate) delimiter: u8,
    pub(crate) is_commented: bool,
    /// In lower case, with letters and digits only, so that `Is Write` is `is_write`.
    names: Vec<String>,
}

impl Header {
    /// The line near the top that `merit` rates highest and above 0. One in a comment is the last resort.
    pub(crate) fn find(sample: &[Line], merit: impl Fn(&Self) -> usize) -> Option<Self> {
        let mut plain_lines = 0;
        let top = sample.iter().take_while(|line| {
            plain_lines += usize::from(!is_remark(line.text));
            plain_lines <= MAX_TITLES + 1
        });
        top.flat_map(|&line| DELIMITERS.into_iter().rev().map(move |delimiter| Self::new(line, delimiter)))
            .filter(|header| merit(header) > 0)
            .max_by_key(|header| (!header.is_commented, merit(header), header.names.len()))
    }

    fn new(line: Line, delimiter: u8) -> Self {
        let mut names = Vec::new();
        for cell in Cells::new(line.text, delimiter).map_while(Result::ok) {
            // A `#` that starts or ends a name, as in `#op` or `seq#`, is part of it.
            let commented =
                without_comment(cell).filter(|name| !name.is_empty() && cell.len() > name.len() + 1);
            names.push(normalized(commented.unwrap_or(cell)));
            if commented.is_some() {
                break;
            }
        }
        Self { line: line.number, delimiter, is_commented: is_remark(line.text), names }
    }

    pub(crate) fn width(&self) -> usize {
        self.names.len()
    }

    /// The column of the first of `synonyms` that the header has.
    pub(crate) fn column(&self, synonyms: &[&str]) -> Option<usize> {
        synonyms.iter().find_map(|synonym| {
            let wanted = normalized(synonym.as_bytes());
            self.names.iter().position(|name| *name == wanted)
        })
    }

    /// The lines of `sample` that are this header's rows.
    pub(crate) fn rows<'a>(&self, sample: &[Line<'a>]) -> impl Iterator<Item = &'a [u8]> {
        sample.iter().filter(|line| line.number > self.line && !is_remark(line.text)).map(|line| line.text)
    }

    /// One column's cells in `sample`.
    pub(crate) fn cells<'a>(&self, sample: &[Line<'a>], column: usize) -> impl Iterator<Item = &'a [u8]> {
        let cells =
            self.rows(sample).filter_map(move |row| Cells::new(row, self.delimiter).nth(column)?.ok());
        cells.map(|cell| without_comment(cell).unwrap_or(cell))
    }
}

fn normalized(name: &[u8]) -> String {
    let kept = name.iter().filter(|byte| byte.is_ascii_alphanumeric());
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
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
