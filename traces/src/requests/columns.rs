//! Where a line of any text format keeps each part of a request.

use super::ops::OpStyle;
use super::{Role, blkparse};
use crate::ColumnMap;
use crate::reading::{Cells, Fault, Fields, Header};

pub(super) const SECTOR_BYTES: u64 = 512;

/// One line's cells, indexed by role. Those that it lacks are empty.
pub(super) type CellsByRole<'a> = [&'a [u8]; Role::ALL.len()];

/// The lines that belong to a format, but are no requests.
#[derive(Clone, Copy)]
pub(super) enum LineFilter {
    Nothing,
    /// The lone `*` with which LIRS's traces mark a checkpoint.
    Stars,
    /// All of `blkparse`'s lines but the requests with this action.
    Blkparse {
        action: u8,
    },
}

impl LineFilter {
    #[inline]
    pub fn skips(self, line: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::Stars => line.trim_ascii() == b"*",
            Self::Blkparse { action } => blkparse::is_skipped(line, action),
        }
    }
}

/// What separates the cells of a line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// Runs of blanks, commas and the like.
    Any,
    /// A table's delimiter, which keeps an empty cell in its place.
    Byte(u8),
    /// The line is one cell.
    None,
}

/// How the lines of a text format are taken apart.
#[derive(Clone)]
pub(super) struct Columns {
    pub separator: Separator,
    /// The role of each column, if it has one.
    pub roles: Vec<Option<Role>>,
    /// Whether a line must have just these columns.
    pub is_exact: bool,
    /// Whether a request is for several sectors, each an object.
    pub is_run: bool,
    pub op_style: OpStyle,
    pub filter: LineFilter,
    /// The form of a record, for messages.
    pub expected: &'static str,
    /// Whether each role has a column.
    pub present: [bool; Role::ALL.len()],
}

impl Columns {
    /// Exactly these columns, between any separators and with the usual ops.
    pub fn new(roles: &[Option<Role>], expected: &'static str) -> Self {
        Self {
            separator: Separator::Any,
            roles: roles.to_vec(),
            is_exact: true,
            is_run: false,
            op_style: OpStyle::Usual,
            filter: LineFilter::Nothing,
            expected,
            present: Role::ALL.map(|role| roles.contains(&Some(role))),
        }
    }

    /// Roles in the given columns, with any others between and after them.
    pub fn placed(places: &[(usize, Role)], expected: &'static str) -> Self {
        let width = places.iter().map(|(column, _)| column + 1).max().unwrap_or(0);
        let mut roles = vec![None; width];
        for &(column, role) in places {
            roles[column] = Some(role);
        }
        Self { is_exact: false, ..Self::new(&roles, expected) }
    }

    /// Whether a column has `role`.
    #[inline]
    pub fn has(&self, role: Role) -> bool {
        self.present[role as usize]
    }

    /// Whether its objects are places on disks. Beside a key, an offset is only a part of an object's name.
    #[inline]
    pub fn has_offsets(&self) -> bool {
        !self.has(Role::Key) && (self.has(Role::Offset) || self.has(Role::Sector))
    }

    /// Says where each part of a request comes from, with the titles that `header` gives the columns.
    pub fn describe(&self, header: &Header) -> ColumnMap {
        let label = |role| {
            let column = self.roles.iter().position(|&found| found == Some(role))?;
            Some(header.label(column))
        };
        let label_with_unit = |in_bytes, in_sectors| match label(in_bytes) {
            Some(label) => Some(label + ", in bytes"),
            None => Some(label(in_sectors)? + ", in sectors"),
        };
        let offset = label_with_unit(Role::Offset, Role::Sector);
        let size = label_with_unit(Role::Size, Role::Sectors);
        let key = if self.is_run {
            "each sector of a run".to_owned()
        } else {
            let offset = offset.as_ref().map(|_| "the offset".to_owned());
            joined([label(Role::Host), label(Role::Disk), label(Role::Key), offset], " with ")
        };
        let op = match label(Role::Op) {
            Some(label) => label + self.op_style.remark(),
            None => ColumnMap::NO_OP.to_owned(),
        };

        let mut map = ColumnMap::default();
        map.push("key", key);
        map.push("offset", offset.unwrap_or("none".to_owned()));
        map.push("size", joined([size, label(Role::KeySize)], ", plus "));
        map.push("op", op);
        for role in [Role::Tenant, Role::Count] {
            if let Some(label) = label(role) {
                map.push(role.names().own(), label);
            }
        }
        if let Some(unused) = header.unused(|column| self.roles[column].is_some()) {
            map.push("unused", unused);
        }
        map
    }

    /// All of a record's cells, without the empty ones at its end.
    pub fn cells<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        let mut cells: Vec<_> = match self.separator {
            Separator::Byte(byte) => Cells::new(line, byte).flatten().collect(),
            _ => Fields::new(line).collect(),
        };
        while cells.pop_if(|last| last.is_empty()).is_some() {}
        cells
    }

    /// Sorts the cells of `line` by their roles. It fails if the line has too few cells or too many.
    #[inline]
    pub fn split<'a>(&self, line: &'a [u8]) -> Result<CellsByRole<'a>, Fault> {
        let mut cells = CellsByRole::default();
        let mut roles = self.roles.iter();
        let mut put = |cell: &'a [u8]| {
            match roles.next() {
                Some(&Some(role)) => cells[role as usize] = cell,
                None if self.is_exact && !cell.is_empty() => return Err(Fault::Form),
                Some(None) | None => {}
            }
            Ok(())
        };
        match self.separator {
            Separator::Any => {
                for field in Fields::new(line) {
                    put(field)?;
                }
            }
            Separator::Byte(delimiter) => {
                for cell in Cells::new(line, delimiter) {
                    put(cell?)?;
                }
            }
            Separator::None => put(line.trim_ascii())?,
        }
        let lacks_a_cell = roles.any(|role| role.is_some() || self.is_exact);
        if lacks_a_cell { Err(Fault::Form) } else { Ok(cells) }
    }

    /// Words the `fault` of the cell that has `role`.
    ///
    /// Under a header, a bad cell has a name. Without one, it may mean that the format is another.
    #[cold]
    pub fn blame(&self, role: Role, fault: Fault) -> Fault {
        if self.is_exact || fault != Fault::Form {
            return fault;
        }
        Fault::Value(match role {
            Role::Key => "the key is empty",
            Role::Offset | Role::Sector => "the offset or sector is not a whole number",
            Role::Count => "the count is not a whole number",
            _ => "the size is not a whole number",
        })
    }
}

/// The `parts` that are there, with `link` between them, or `none`.
fn joined(parts: impl IntoIterator<Item = Option<String>>, link: &str) -> String {
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    if parts.is_empty() { "none".to_owned() } else { parts.join(link) }
}
