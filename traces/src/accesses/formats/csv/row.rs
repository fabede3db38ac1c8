//! What the cells of a row mean.

use crate::accesses::MemoryAccess;
use crate::accesses::record::{Op, checked_access};
use crate::reading::{Base, Fault, lookup, parse_number, without_comment};

const TRUTH_VALUES: &[(&str, bool)] =
    &[("0", false), ("1", true), ("false", false), ("true", true), ("no", false), ("yes", true)];

/// What a column holds, and how its cells are read.
#[derive(Clone, Copy)]
pub(super) enum Column {
    Address(Base),
    Op,
    /// A truth value, and the ops that true and false stand for.
    Flag {
        if_true: Op,
        if_false: Op,
    },
    Size,
    Pc(Base),
    Tenant,
    Object,
    After,
}

impl Column {
    /// The base of its numbers, if it holds numbers.
    #[inline(always)]
    pub(super) fn base(self) -> Option<Base> {
        match self {
            Self::Address(base) | Self::Pc(base) => Some(base),
            Self::Size | Self::Tenant | Self::Object | Self::After => Some(Base::Decimal),
            Self::Op | Self::Flag { .. } => None,
        }
    }

    /// Words `fault` so that it says which cell of a row is wrong.
    #[cold]
    pub(super) fn blame(self, fault: Fault) -> Fault {
        Fault::Value(match (fault, self) {
            (Fault::Value(cause), _) => cause,
            (_, Self::Address(_)) => "the address is not a whole number",
            (_, Self::Op | Self::Flag { .. }) => "the op is unknown",
            (_, Self::Size) => "the size is not a whole number",
            (_, Self::Pc(_)) => "the pc is not a whole number",
            (_, Self::Tenant) => "the tenant is not a whole number",
            (_, Self::Object) => "the object is not a whole number",
            (_, Self::After) => "`after` is not a whole number",
        })
    }
}

/// An access that is put together from the cells of a row.
#[derive(Clone, Copy, Default)]
pub(super) struct PartialAccess {
    address: Option<u64>,
    op: Option<Op>,
    bytes: u64,
    /// The pc, the tenant, the object and the dependency.
    details: MemoryAccess,
}

impl PartialAccess {
    /// `op` is that of every row, in a table with no column for it.
    pub(super) fn new(op: Option<Op>) -> Self {
        Self { op, ..Self::default() }
    }

    /// Takes a cell of `column`. An empty one changes nothing.
    #[inline(always)]
    pub(super) fn set(&mut self, column: Column, cell: &[u8]) -> Result<(), Fault> {
        if cell.is_empty() {
            return Ok(());
        }
        match (column, column.base()) {
            (Column::Address(_), Some(base)) => self.set_number(column, parse_number(cell, base)?)?,
            (_, Some(base)) => {
                // pandas writes `8.0` in a column that has gaps. An address may not be written so, since
                // a float may have lost its low bits.
                let digits = cell.strip_suffix(b".0").unwrap_or(cell);
                self.set_number(column, parse_number(digits, base)?)?;
            }
            (Column::Flag { if_true, if_false }, _) => {
                let op = match lookup(cell, TRUTH_VALUES) {
                    Ok(true) => if_true,
                    Ok(false) => if_false,
                    Err(_) => Op::named(cell)?,
                };
                self.op = Some(op);
            }
            _ => self.op = Some(Op::named(cell).or_else(|_| rarer_op(cell))?),
        }
        Ok(())
    }

    /// Takes a cell that has already been parsed as a number.
    #[inline(always)]
    pub(super) fn set_number(&mut self, column: Column, value: u64) -> Result<(), Fault> {
        match column {
            Column::Address(_) => self.address = Some(value),
            Column::Size => self.bytes = value,
            Column::Pc(_) => self.details.pc = value,
            Column::Tenant => self.details.tenant = narrow(value, "the tenant is over 255")?,
            Column::Object => self.details.object = narrow(value, "the object is over 4,294,967,295")?,
            Column::After => self.details.after = narrow(value, "`after` is over 65,535")?,
            Column::Op | Column::Flag { .. } => return Err(Fault::Form),
        }
        Ok(())
    }

    /// Appends the access, if the row has given all that it needs.
    #[inline(always)]
    pub(super) fn push(self, batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let Some(address) = self.address else { return Err(Fault::Value("the address is missing")) };
        let Some(op) = self.op else { return Err(Fault::Value("the op is missing")) };
        let bytes = checked_access(address, self.bytes)?.bytes;
        op.push(MemoryAccess { address, bytes, ..self.details }, batch);
        Ok(())
    }

    /// Takes a cell for which [`set`](Self::set) failed with `fault`, if a comment in it is the reason.
    #[cold]
    pub(super) fn set_commented(&mut self, column: Column, cell: &[u8], fault: Fault) -> Result<(), Fault> {
        // A spreadsheet's `#N/A`, `#REF!` or `####` stands for a lost value.
        let is_lost = matches!(cell, [b'#', b'#' | b'A'..=b'Z', ..]) && !cell.contains(&b' ');
        match without_comment(cell) {
            Some(value) if !is_lost => self.set(column, value).map_err(|fault| column.blame(fault)),
            _ => Err(column.blame(fault)),
        }
    }
}

/// The ops that only a table has, or a hint for a number in the place of one.
fn rarer_op(cell: &[u8]) -> Result<Op, Fault> {
    if matches!(cell, b"0" | b"1") {
        return Err(Fault::Value("an op of 0 or 1 needs a column named is_write or is_read"));
    }
    lookup(cell, &[("ld", Op::Read), ("st", Op::Write), ("m", Op::Modify), ("modify", Op::Modify)])
}

fn narrow<T: TryFrom<u64>>(value: u64, too_large: &'static str) -> Result<T, Fault> {
    value.try_into().map_err(|_| Fault::Value(too_large))
}
