//! Tables whose header names their columns.

use super::columns::{Columns, SECTOR_BYTES, Separator};
use super::ops::OpStyle;
use super::record::whole_number;
use super::text::TextPlan;
use super::{Format, Options, Role};
use crate::Problem;
use crate::reading::{Cells, Header, Line, mostly};

/// The roles that say what a request is for. A table needs one.
const KEY_ROLES: [Role; 3] = [Role::Key, Role::Offset, Role::Sector];
/// These keys count within one disk, and an offset beside them may lie inside the block.
const BLOCK_NAMES: &[&str] = &["block", "block_id", "page"];
/// Disks are mostly asked for whole pages of 4 KiB, so their sizes are multiples of this in either unit.
const SECTORS_IN_A_PAGE: u64 = 8;
/// The names of columns that are known, but of no use here.
const IGNORED_NAMES: [&str; 5] = ["time", "timestamp", "ts", "ttl", ""];

/// The error for a table that has none of the [`KEY_ROLES`].
pub(super) fn missing_key() -> Problem {
    Problem::MissingColumn {
        column: "key",
        names: KEY_ROLES.iter().flat_map(|role| role.names().all()).collect(),
    }
}

/// How to read the table that starts with `sample`, or `None` if it has no header.
pub(super) fn plan(sample: &[Line], options: &Options) -> Result<Option<TextPlan>, Problem> {
    let Some(header) = Header::find(sample, |header| score(header, sample, options)) else { return Ok(None) };
    let mut table = Table { header: &header, sample, roles: vec![None; header.width()], given: Vec::new() };
    for (role, name) in &options.columns {
        table.given.push(*role);
        if let Some(column) = header.resolve(name)? {
            table.roles[column] = Some(*role);
        }
    }
    table.find_key()?;
    table.find_other_roles()?;
    table.check_units()?;

    let format = if header.has("op_count") {
        Format::META
    } else if header.has("io_type") {
        Format::SYSTOR
    } else {
        Format::CSV
    };
    let mut columns = Columns::new(&table.roles, "a cell for each of the header's columns");
    columns.separator = Separator::Byte(header.delimiter);
    columns.is_exact = false;
    if options.format.unwrap_or(format) == Format::SYSTOR {
        columns.op_style = OpStyle::BlankIsRead;
    }
    let map = columns.describe(&header);
    let mut plan = TextPlan::new(format, columns, map);
    plan.start_below(sample, header.line);
    Ok(Some(plan))
}

/// How many roles a line would give if it were the header.
fn score(header: &Header, sample: &[Line], options: &Options) -> usize {
    // A comment is a header only if it has the rows' width.
    let row_width = || header.rows(sample).next().map(|row| Cells::new(row, header.delimiter).count());
    if header.is_commented && row_width() != Some(header.width()) {
        return 0;
    }
    let mut roles = Vec::new();
    let mut has_numbered_key = false;
    for &(role, ref name) in &options.columns {
        if header.is_meant_by(name) {
            roles.push(role);
        }
        has_numbered_key |= KEY_ROLES.contains(&role) && name.parse::<usize>().is_ok();
    }
    for role in Role::ALL {
        if role.names().all().any(|name| header.has(name)) {
            roles.push(role);
        }
    }
    let names_key = roles.iter().any(|role| KEY_ROLES.contains(role));
    // One known word may be a value, such as the op `get` beside the key `size`.
    if names_key || (has_numbered_key && roles.len() > 1) { roles.len() } else { 0 }
}

/// A table whose columns are being given their roles.
struct Table<'a> {
    header: &'a Header,
    sample: &'a [Line<'a>],
    /// The role of each column so far.
    roles: Vec<Option<Role>>,
    /// The roles that the user has settled.
    given: Vec<Role>,
}

impl Table<'_> {
    fn column(&self, role: Role) -> Option<usize> {
        self.roles.iter().position(|&found| found == Some(role))
    }

    /// The whole numbers that the sample has in `column`.
    fn numbers(&self, column: usize) -> Vec<u64> {
        self.header.cells(self.sample, column).filter_map(|cell| whole_number(cell).ok()).collect()
    }

    /// Gives `role` its column, unless the user has settled it, and returns that column.
    fn find(&mut self, role: Role) -> Result<Option<usize>, Problem> {
        if !self.given.contains(&role)
            && let Some(column) = self.header.choose(role.names(), |column| self.roles[column].is_none())?
        {
            self.roles[column] = Some(role);
        }
        Ok(self.column(role))
    }

    fn is_named(&self, column: usize, names: &[&str]) -> bool {
        self.header.columns(names).contains(&column)
    }

    /// Whether the numbers in `column` go up by one in each row.
    fn counts_rows(&self, column: usize) -> bool {
        let numbers = self.numbers(column);
        numbers.len() > 2 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
    }

    /// Finds the columns that say what a request is for, unless the user has given one.
    ///
    /// A column named `id` may be the key, or merely number the rows. Where that is unclear, the user has to say.
    fn find_key(&mut self) -> Result<(), Problem> {
        if KEY_ROLES.iter().any(|&role| self.column(role).is_some()) {
            return Ok(());
        }
        let mut offset = self.find(Role::Offset)?;
        if offset.is_none() {
            offset = self.find(Role::Sector)?;
        }
        let Some(key) = self.find(Role::Key)? else {
            return if offset.is_some() { Ok(()) } else { Err(missing_key()) };
        };
        let is_vague = self.is_named(key, &["id"]);
        let is_row_number = is_vague && self.counts_rows(key);
        match offset {
            Some(_) if is_row_number => self.roles[key] = None,
            Some(offset) if is_vague || self.is_named(key, BLOCK_NAMES) => {
                return Err(self.ask_key_or_offset(key, offset));
            }
            None if is_row_number && self.has_unknown_column() => return Err(self.ask_whether_key(key)),
            _ => {}
        }
        Ok(())
    }

    fn ask_key_or_offset(&self, key: usize, offset: usize) -> Problem {
        let role = self.roles[offset].map_or("offset", |role| role.names().own());
        self.header.problem(format!(
            "an object may be told by {}, by {} or by both; give --column key={}, --column {role}={}, or both",
            self.header.label(key),
            self.header.label(offset),
            self.header.argument(key),
            self.header.argument(offset),
        ))
    }

    fn ask_whether_key(&self, column: usize) -> Problem {
        self.header.problem(format!(
            "{} counts the rows, so it may not be the key; give --column key={} if it is, or else name another",
            self.header.label(column),
            self.header.argument(column),
        ))
    }

    fn has_unknown_column(&self) -> bool {
        let mut known: Vec<_> = Role::ALL.iter().flat_map(|role| role.names().all()).collect();
        known.extend(IGNORED_NAMES);
        self.header.columns(&known).len() < self.header.width()
    }

    /// Finds the size, the op, the tenant and the disk.
    fn find_other_roles(&mut self) -> Result<(), Problem> {
        if self.column(Role::Sectors).is_none() && self.find(Role::Size)?.is_none() {
            self.find(Role::Sectors)?;
        }
        for role in [Role::KeySize, Role::Op, Role::Tenant] {
            self.find(role)?;
        }
        // Beside a URL, a device or a host is the client's.
        if self.column(Role::Key).is_none_or(|key| self.is_named(key, BLOCK_NAMES)) {
            self.find(Role::Disk)?;
            self.find(Role::Host)?;
        }
        Ok(())
    }

    /// Disks move whole sectors, so bytes that are not whole sectors are probably a count of those.
    fn check_units(&self) -> Result<(), Problem> {
        let Some(size) = self.column(Role::Size) else { return Ok(()) };
        if self.column(Role::Key).is_some() {
            return Ok(());
        }
        let sizes = self.numbers(size);
        if !self.given.contains(&Role::Offset)
            && let Some(offset) = self.column(Role::Offset)
            && has_partial_sectors(&self.numbers(offset))
            && sizes.iter().all(|size| size % SECTORS_IN_A_PAGE == 0)
        {
            return Err(self.ask_unit(offset, Role::Offset, Role::Sector));
        }
        if !self.given.contains(&Role::Size)
            && self.column(Role::Sector).is_some()
            && has_partial_sectors(&sizes)
        {
            return Err(self.ask_unit(size, Role::Size, Role::Sectors));
        }
        Ok(())
    }

    fn ask_unit(&self, column: usize, in_bytes: Role, in_sectors: Role) -> Problem {
        let name = self.header.argument(column);
        self.header.problem(format!(
            "{} may count bytes or sectors; give --column {}={name} for bytes, or --column {}={name} for sectors",
            self.header.label(column),
            in_bytes.names().own(),
            in_sectors.names().own(),
        ))
    }
}

/// Whether more than a few of `numbers`, taken as bytes, are not whole sectors.
fn has_partial_sectors(numbers: &[u64]) -> bool {
    !mostly(numbers, |bytes| bytes % SECTOR_BYTES == 0)
}
