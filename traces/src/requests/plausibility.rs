//! Whether the values in a sample suit a format whose shape it has.
//!
//! Each format without a header has one function here. It fails with the first doubt that it finds, in words
//! for the user. Columns count from 0.

use std::collections::HashMap;

use super::columns::SECTOR_BYTES;
use crate::reading::mostly;

/// The error says why a sample that parses may still not have the format.
pub(super) type Verdict = Result<(), &'static str>;

/// The lines of a sample that parse as a format. There is at least one.
pub(super) struct Records<'a> {
    /// The cells of each line.
    pub cells: Vec<Vec<&'a [u8]>>,
    /// Whether blanks, and no delimiters, separate the cells.
    pub has_blanks: bool,
    /// Whether the line above them names each column, though with no name that we know.
    pub has_header: bool,
}

/// `TIME,HOST,DISK,OP,OFFSET,SIZE,RESPONSE`
pub(super) fn msr(records: &Records) -> Verdict {
    let [_time, _host, _disk, op, offset] = numbered();
    records.require_words(op)?;
    records.require_bytes(offset)
}

/// `TIME DEVICE SECTOR SECTORS OP`
pub(super) fn disksim(records: &Records) -> Verdict {
    const DEVICE_LIMIT: f64 = 256.0;
    let [time, device, _sector, sectors] = numbered();
    require(records.all(device, |device| device < DEVICE_LIMIT), "its device numbers are large")?;
    records.require_times(time)?;
    records.require_sectors(sectors)
}

/// `DEVICE,OP,OFFSET,LENGTH,TIME`
pub(super) fn alibaba(records: &Records) -> Verdict {
    let [_device, op, offset] = numbered();
    records.require_words(op)?;
    records.require_bytes(offset)
}

/// `TIME,SECTOR,SECTORS,OP,VOLUME`
pub(super) fn tencent(records: &Records) -> Verdict {
    let [time, _sector, sectors, op] = numbered();
    let has_dates = records.all(time, |seconds| (1e9..1e10).contains(&seconds));
    require(has_dates, "its times are no seconds since 1970")?;
    require(records.all(op, |op| op <= 1.0), "its ops are not 0 and 1")?;
    records.require_sectors(sectors)
}

/// `ASU,SECTOR,BYTES,OP,TIME`
pub(super) fn spc(records: &Records) -> Verdict {
    let [_unit, _sector, bytes, op] = numbered();
    records.require_words(op)?;
    records.require_bytes(bytes)
}

/// `FIRST_BLOCK BLOCKS 0 NUMBER`
pub(super) fn arc(records: &Records) -> Verdict {
    let [_first_block, _blocks, unused, number] = numbered();
    let numbers = records.numbers(number);
    let counts_requests = numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    require(records.all(unused, |value| value == 0.0) || counts_requests, "its third column is not 0")
}

/// `TIME,KEY,KEY_SIZE,VALUE_SIZE,CLIENT,OP,TTL`
pub(super) fn twitter(records: &Records) -> Verdict {
    let [_time, _key, _key_size, _value_size, _client, op] = numbered();
    records.require_words(op)
}

/// `TIME ID SIZE [FEATURES]`
pub(super) fn lrb(records: &Records) -> Verdict {
    const FEATURE_LIMIT: f64 = 65536.0;
    let [time, id, size, first_feature] = numbered();
    let width = records.cells[0].len();

    let are_whole = (0..width).all(|column| records.all(column, |number| number.fract() == 0.0));
    let are_features =
        (first_feature..width).all(|column| records.all(column, |number| number < FEATURE_LIMIT));
    require(are_whole && are_features, "it has other values than a time, an id, a size and features")?;
    require(width == first_feature || records.has_blanks, "blanks do not separate its columns")?;
    require(!records.has_header, "it would have no header")?;
    records.require_times(time)?;

    let sizes = records.numbers(size);
    require(mostly(&sizes, |size| size > 0.0), "its sizes are 0")?;
    let keeps_growing = sizes.len() > 2 && sizes.is_sorted_by(|one, next| one < next);
    require(!keeps_growing, "its sizes keep growing")?;

    let mut first_sizes = HashMap::new();
    let mut keeps_size = Vec::new();
    for row in &records.cells {
        let first_size = *first_sizes.entry(row[id]).or_insert(row[size]);
        keeps_size.push(row[size] == first_size);
    }
    require(mostly(&keeps_size, |keeps| keeps), "its objects change their sizes")
}

/// 0, 1, 2 and so on, so that a pattern can name the first columns.
fn numbered<const N: usize>() -> [usize; N] {
    std::array::from_fn(|column| column)
}

fn require(holds: bool, doubt: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(doubt) }
}

fn is_in_whole_sectors(bytes: f64) -> bool {
    bytes % SECTOR_BYTES as f64 == 0.0
}

impl Records<'_> {
    /// The cells of `column`. One that is missing or no number is NaN.
    fn numbers(&self, column: usize) -> Vec<f64> {
        let number = |row: &[&[u8]]| {
            let text = str::from_utf8(row.get(column)?).ok()?;
            text.parse().ok()
        };
        self.cells.iter().map(|row| number(row).unwrap_or(f64::NAN)).collect()
    }

    fn all(&self, column: usize, holds: impl Fn(f64) -> bool) -> bool {
        self.numbers(column).into_iter().all(holds)
    }

    fn require_words(&self, column: usize) -> Verdict {
        require(self.all(column, f64::is_nan), "its ops are numbers")
    }

    /// Files that were joined start again, so a few times may fall.
    fn require_times(&self, column: usize) -> Verdict {
        let rises: Vec<_> = self.numbers(column).windows(2).map(|pair| pair[0] <= pair[1]).collect();
        let falls = rises.iter().filter(|&&rises| !rises).count();
        let falls_once = falls == 1 && rises.len() > 2;
        require(mostly(&rises, |rises| rises) || falls_once, "its times do not rise")
    }

    fn require_bytes(&self, column: usize) -> Verdict {
        let are_bytes = mostly(&self.numbers(column), is_in_whole_sectors);
        require(are_bytes, "what should be bytes is not in whole sectors")
    }

    fn require_sectors(&self, column: usize) -> Verdict {
        const MAX_SECTORS: f64 = 65536.0;
        let are_small = mostly(&self.numbers(column), |sectors| (1.0..=MAX_SECTORS).contains(&sectors));
        let may_be_bytes = self.all(column, is_in_whole_sectors);
        require(are_small && !may_be_bytes, "its sizes do not look like sectors")
    }
}
