//! From lines to requests.

use std::collections::HashMap;

use twox_hash::XxHash3_64;

use super::columns::{Columns, Role};
use super::{BATCH_REQUESTS, Request};
use crate::Problem;
use crate::reading::{Base, Fault, Fields, Lines, is_remark, parse_number};

const MOST_TENANTS: usize = 64;
/// The most blocks in one line of a run.
const LONGEST_RUN: u64 = 1 << 20;

/// Numbers for names, in order of first use.
#[derive(Clone, Default)]
struct Numbering {
    numbers: HashMap<u64, usize>,
    last: Option<(u64, usize)>,
}

impl Numbering {
    #[inline]
    fn of(&mut self, name: u64) -> usize {
        if let Some((_, number)) = self.last.filter(|&(last, _)| last == name) {
            return number;
        }
        let next = self.numbers.len();
        self.last.insert((name, *self.numbers.entry(name).or_insert(next))).1
    }
}

#[derive(Clone, Default)]
pub(super) struct Names {
    disks: Numbering,
    tenants: Numbering,
}

pub(super) struct Text {
    pub columns: Columns,
    pub lines: Lines,
    pub titles_left: usize,
    pub names: Names,
    /// The header, which joined files repeat.
    pub header: Vec<u8>,
}

/// A plain number is itself, so that it is the same key in every format.
#[inline]
fn key_of(cell: &[u8]) -> u64 {
    let number =
        matches!(cell, [] | [b'0'] | [b'1'..=b'9', ..]).then(|| parse_number(cell, Base::Decimal).ok());
    number.flatten().unwrap_or_else(|| XxHash3_64::oneshot(cell))
}

#[inline]
pub(super) fn parse(
    columns: &Columns,
    names: &mut Names,
    line: &[u8],
    batch: &mut Vec<Request>,
) -> Result<(), Fault> {
    let row = columns.split(line)?;
    let cell = |role: Role| row[role as usize];
    let number = |role: Role| match columns.has(role) {
        true => parse_number(cell(role), Base::Decimal).map_err(|fault| columns.blame(role, fault)),
        false => Ok(0),
    };
    let (size, key_size) = (number(Role::Size)?, number(Role::KeySize)?);
    let key = match columns.key_unit {
        Some(unit) => {
            let offset = (number(Role::Offset)? | number(Role::Sector)?).saturating_mul(unit);
            let disk = match (cell(Role::Disk), cell(Role::Host)) {
                ([], []) => 0,
                (disk, host) => names.disks.of(key_of(disk) ^ key_of(host).rotate_left(32)) as u64,
            };
            if offset >> Request::OFFSET_BITS != 0 || disk >> Request::DISK_BITS != 0 {
                return Err(Fault::Value("past the limit of 4,096 disks of 32 TiB"));
            }
            offset | disk << Request::OFFSET_BITS
        }
        None if cell(Role::Key).is_empty() => return Err(columns.blame(Role::Key, Fault::Form)),
        None => key_of(cell(Role::Key)),
    };
    let op = columns.op(cell(Role::Op))?;
    let tenant = if cell(Role::Tenant).is_empty() { 0 } else { names.tenants.of(key_of(cell(Role::Tenant))) };
    if tenant >= MOST_TENANTS {
        return Err(Fault::Value("past the limit of 64 tenants"));
    }
    let (count, bytes) = match columns.is_run {
        true if size > LONGEST_RUN => {
            return Err(Fault::Value("a run is past the limit of 1,048,576 blocks"));
        }
        true => (size, columns.size_unit),
        false => (1, size.saturating_mul(columns.size_unit).saturating_add(key_size)),
    };
    let bytes = u32::try_from(bytes).map_err(|_| Fault::Value("a size is past the limit of 4 GiB"))?;
    let request =
        |block: u64| Request { key: key + block * columns.size_unit, bytes, tenant: tenant as u8, op };
    batch.extend((0..count).map(request));
    Ok(())
}

/// Whether a line has as many numbers as words, which a title does not.
pub(super) fn resembles_record(line: &[u8]) -> bool {
    let numbers = Fields::new(line).filter(|field| field.iter().all(u8::is_ascii_digit)).count();
    numbers > 0 && 2 * numbers >= Fields::new(line).count()
}

impl Text {
    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Problem> {
        let full = batch.len() + BATCH_REQUESTS;
        while batch.len() < full {
            let Some(line) = self.lines.next()? else { return Ok(false) };
            if is_remark(line.text) || line.text == self.header {
                continue;
            }
            match parse(&self.columns, &mut self.names, line.text, batch) {
                Ok(()) => self.titles_left = 0,
                Err(_) if self.titles_left > 0 && !resembles_record(line.text) => self.titles_left -= 1,
                Err(fault) => return Err(line.malformed(fault, self.columns.expected)),
            }
        }
        Ok(true)
    }
}
