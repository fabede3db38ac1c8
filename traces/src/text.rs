//! Text as people save and type it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Problem};

/// The most characters of a line that a message quotes.
const MAX_QUOTED_CHARACTERS: usize = 100;
const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
const SIZE_UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// Reads a text file of at most `limit` bytes, in UTF-8 or UTF-16, and gives it Unix line ends.
///
/// Bytes that are not UTF-8, such as a legacy code page's accents, become U+FFFD.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let text = decode(&read_bytes(path, limit)?).replace("\r\n", "\n").replace('\r', "\n");
    if let Some(position) = text.find('\0') {
        let line = text[..position].matches('\n').count() + 1;
        return Err(Error::new(path, Problem::Encoding { line, cause: "not text in UTF-8 or UTF-16" }));
    }
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

/// Reads a file of at most `limit` bytes as it is.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    let length = read.map_err(|error| Error::new(path, error))?;
    if length as u64 > limit {
        return Err(Error::new(path, Problem::TooLarge(format!("the limit is {}", size(limit)))));
    }
    Ok(bytes)
}

/// UTF-16 shows by its byte order mark, or by a zero byte in its first character.
fn decode(bytes: &[u8]) -> String {
    let to_unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let (pairs, _) = bytes.as_chunks();
    let units: Vec<_> = pairs.iter().copied().map(to_unit).collect();
    String::from_utf16_lossy(&units)
}

/// A message about the byte at `offset` in the text `file`: its line's number and `cause`, and below them the line.
pub fn at_line(file: &str, offset: usize, cause: &str) -> String {
    let before = &file.as_bytes()[..offset.min(file.len())];
    let index = before.iter().filter(|&&byte| byte == b'\n').count();
    let line = file.lines().nth(index).unwrap_or_default();
    let quoted: String = line.trim().chars().take(MAX_QUOTED_CHARACTERS).collect();
    let hint = if line.contains(NO_BREAK_SPACES) {
        "; the line has a no-break space, so type a plain one"
    } else {
        ""
    };
    format!("line {}: {cause}{hint}\n    {}", index + 1, printable(&quoted))
}

/// Parses `4096`, `0x1000`, `4k`, `4KiB` or `1.5 GB`. Every unit is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let invalid = || format!("`{text}` is no size; write it like 4096, 4k, 4KiB or 1.5 GB");
    let plain = text.trim().replace('_', "").to_ascii_lowercase();
    if let Some(digits) = plain.strip_prefix("0x") {
        return u64::from_str_radix(digits, 16).map_err(|_| invalid());
    }
    let unit_start = plain.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(plain.len());
    let (number, unit) = plain.split_at(unit_start);
    let power = match unit.trim_start() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(invalid()),
    };
    if let Ok(whole) = number.parse::<u64>() {
        return whole.checked_mul(1 << power).ok_or_else(invalid);
    }
    let bytes = number.parse::<f64>().map_err(|_| invalid())? * (1u64 << power) as f64;
    if (power == 0 && bytes.fract() != 0.0) || bytes >= u64::MAX as f64 {
        return Err(invalid());
    }
    Ok(bytes.round() as u64)
}

/// `bytes` to three figures, as in `512 B` or `1.5 MiB`.
pub fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog(1024) as usize).min(SIZE_UNITS.len() - 1);
    let value = bytes as f64 / 1024u64.pow(power as u32) as f64;
    // Both forms have a point, so that only zeros after it are trimmed.
    let figures = if value >= 100.0 { format!("{value:.0}.") } else { format!("{value:.1}") };
    format!("{} {}", figures.trim_end_matches('0').trim_end_matches('.'), SIZE_UNITS[power])
}

/// `number` with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `number` with its noun, as in `1 DMA` or `1,200 DMAs`.
pub fn counted(number: u64, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(number))
}

/// `text` with its control characters escaped, so that a guest's names cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_powers_of_1024() {
        for (text, bytes) in [("4096", 4096), ("4k", 4096), ("4KiB", 4096), ("1.5 GB", 3 << 29), ("0x10", 16)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "k", "-1", "1.5", "4 parsecs", "99999999999 TiB", "1,5 MB"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn figures_read_well() {
        assert_eq!([0, 100, 1536, 16 << 20].map(size), ["0 B", "100 B", "1.5 KiB", "16 MiB"]);
        assert_eq!([999, 1000, 1_002_003].map(grouped), ["999", "1,000", "1,002,003"]);
    }

    #[test]
    fn encodings_and_line_ends_read_alike() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("text");
        let wide =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [
            "\u{feff}a é\r\nb\r".as_bytes().to_vec(),
            wide("\u{feff}a é\r\nb\r\n", u16::to_le_bytes),
            wide("\u{feff}a é\nb\n", u16::to_be_bytes),
            wide("a é\nb\n", u16::to_le_bytes),
        ] {
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(read(&path, 100).unwrap(), "a é\nb\n");
        }
        assert!(read(&path, 4).unwrap_err().to_string().contains("the limit is 4 B"));
    }
}
