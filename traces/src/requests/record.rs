//! From the cells of one line to its requests.

use std::collections::HashMap;

use twox_hash::XxHash3_64;

use super::columns::{CellsByRole, Columns, SECTOR_BYTES};
use super::{Op, Request, Role};
use crate::reading::{Base, Fault, Fields, parse_number};

const MAX_TENANTS: usize = 64;
/// The most requests that one line may stand for.
const MAX_RUN: u64 = 1 << 20;
/// A float holds every whole number below this exactly.
const EXACT_FLOAT_LIMIT: u64 = 1 << f64::MANTISSA_DIGITS;

/// Gives each name a small number, in order of first use.
#[derive(Clone, Default)]
struct Numbering {
    numbers: HashMap<u64, usize>,
    /// The last name and its number. Most lines repeat it, and so need no lookup.
    last: Option<(u64, usize)>,
}

impl Numbering {
    #[inline]
    fn number_of(&mut self, name: u64) -> usize {
        if let Some((last_name, number)) = self.last
            && last_name == name
        {
            return number;
        }
        let next = self.numbers.len();
        let number = *self.numbers.entry(name).or_insert(next);
        self.last = Some((name, number));
        number
    }
}

/// The numbers that a trace's disks and tenants have been given so far.
#[derive(Clone, Default)]
pub(super) struct Numberings {
    disks: Numbering,
    tenants: Numbering,
}

/// Parses a decimal number, which may end in `.0`.
///
/// pandas writes `4096.0` in a column that has gaps. Above 2⁵³ such a float may have lost its last digits.
#[inline]
pub(super) fn whole_number(cell: &[u8]) -> Result<u64, Fault> {
    parse_number(cell, Base::Decimal).or_else(|fault| {
        let digits = cell.strip_suffix(b".0").ok_or(fault)?;
        let number = parse_number(digits, Base::Decimal)?;
        if number < EXACT_FLOAT_LIMIT { Ok(number) } else { Err(fault) }
    })
}

/// A plain number is itself, so that it is the same key in every format. Anything else, even `007`, is hashed.
#[inline]
fn key_of(cell: &[u8]) -> u64 {
    if matches!(cell, [b'0'] | [b'1'..=b'9', ..])
        && let Ok(number) = parse_number(cell, Base::Decimal)
    {
        return number;
    }
    XxHash3_64::oneshot(cell)
}

/// One line, taken apart.
struct Record<'a> {
    columns: &'a Columns,
    cells: &'a CellsByRole<'a>,
}

impl Record<'_> {
    #[inline(always)]
    fn cell(&self, role: Role) -> &[u8] {
        self.cells[role as usize]
    }

    /// The number in the column of `role`, or 0 if there is no such column.
    #[inline]
    fn number(&self, role: Role) -> Result<u64, Fault> {
        if !self.columns.has(role) {
            return Ok(0);
        }
        whole_number(self.cell(role)).map_err(|fault| self.columns.blame(role, fault))
    }

    /// A quantity that a format gives either in bytes or in sectors, in bytes.
    #[inline]
    fn bytes(&self, in_bytes: Role, in_sectors: Role) -> Result<u64, Fault> {
        if self.columns.has(in_bytes) {
            self.number(in_bytes)
        } else {
            Ok(self.number(in_sectors)?.saturating_mul(SECTOR_BYTES))
        }
    }

    /// A place on a disk, or else an object's name together with any offset and disk beside it.
    #[inline(always)]
    fn key(&self, disks: &mut Numbering) -> Result<u64, Fault> {
        let offset = self.bytes(Role::Offset, Role::Sector)?;
        let disk_name = match (self.cell(Role::Disk), self.cell(Role::Host)) {
            ([], []) => None,
            (disk, host) => Some(key_of(disk) ^ key_of(host).rotate_left(32)),
        };
        if self.columns.has_offsets() {
            let disk = disk_name.map_or(0, |name| disks.number_of(name));
            let key = Request::disk_key(disk as u64, offset);
            return key.ok_or(Fault::Value("past the limit of 8,192 disks of 32 TiB"));
        }
        if self.cell(Role::Key).is_empty() {
            return Err(self.columns.blame(Role::Key, Fault::Form));
        }
        let key = key_of(self.cell(Role::Key));
        if offset == 0 && disk_name.is_none() {
            return Ok(key);
        }
        let parts = [key, offset, disk_name.unwrap_or(0)];
        Ok(XxHash3_64::oneshot(parts.map(u64::to_le_bytes).as_flattened()))
    }

    #[inline(always)]
    fn op(&self) -> Result<Op, Fault> {
        if !self.columns.has(Role::Op) {
            return Ok(Op::Read);
        }
        self.columns.op_style.parse(self.cell(Role::Op))
    }

    #[inline(always)]
    fn tenant(&self, tenants: &mut Numbering) -> Result<u8, Fault> {
        let name = self.cell(Role::Tenant);
        if name.is_empty() {
            return Ok(0);
        }
        let tenant = tenants.number_of(key_of(name));
        if tenant >= MAX_TENANTS {
            return Err(Fault::Value("past the limit of 64 tenants"));
        }
        Ok(tenant as u8)
    }

    /// The requests that the line stands for, if it gives `size` bytes.
    #[inline(always)]
    fn run(&self, size: u64) -> Result<Run, Fault> {
        if self.columns.is_run {
            return Ok(Run { count: size / SECTOR_BYTES, bytes_each: SECTOR_BYTES, key_step: SECTOR_BYTES });
        }
        let count = if self.columns.has(Role::Count) { self.number(Role::Count)? } else { 1 };
        Ok(Run { count, bytes_each: size, key_step: 0 })
    }
}

/// Requests that differ at most in their keys, which lie `key_step` apart.
struct Run {
    count: u64,
    bytes_each: u64,
    key_step: u64,
}

/// Appends the requests of `line`, or nothing if it fails.
#[inline]
pub(super) fn parse(
    columns: &Columns,
    numberings: &mut Numberings,
    line: &[u8],
    batch: &mut Vec<Request>,
) -> Result<(), Fault> {
    let cells = columns.split(line)?;
    let record = Record { columns, cells: &cells };
    let size = record.bytes(Role::Size, Role::Sectors)?.saturating_add(record.number(Role::KeySize)?);
    let key = record.key(&mut numberings.disks)?;
    let op = record.op()?;
    let tenant = record.tenant(&mut numberings.tenants)?;
    let Run { count, bytes_each, key_step } = record.run(size)?;
    if count > MAX_RUN {
        return Err(Fault::Value("a run is past the limit of 1,048,576 requests"));
    }
    let bytes = u32::try_from(bytes_each).map_err(|_| Fault::Value("a size is past the limit of 4 GiB"))?;
    batch.extend((0..count).map(|index| Request { key: key + index * key_step, bytes, tenant, op }));
    Ok(())
}

/// Whether a line has as many numbers as words, which a title does not.
pub(super) fn resembles_record(line: &[u8]) -> bool {
    let numbers = Fields::new(line).filter(|field| field.iter().all(u8::is_ascii_digit)).count();
    numbers > 0 && 2 * numbers >= Fields::new(line).count()
}
