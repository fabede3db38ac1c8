//! Where a line of any text format keeps each part of a request.

use super::Op;
use crate::reading::{Cells, Fault, Fields, lookup};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A number or a name.
    Key,
    /// A place on a disk, in bytes.
    Offset,
    /// The same in sectors of 512 bytes.
    Sector,
    /// In bytes.
    Size,
    /// Bytes that are added to the size.
    KeySize,
    /// What the request does.
    Op,
    /// The disk.
    Disk,
    /// The disk's host.
    Host,
    /// Whose the request is.
    Tenant,
}

impl Role {
    /// Each one's own name, and then the others by which a header is understood.
    pub(super) const NAMES: [(Self, &'static [&'static str]); 9] = [
        (
            Self::Key,
            &[
                "key",
                "obj_id",
                "object_id",
                "object",
                "obj",
                "item",
                "block",
                "block_id",
                "page",
                "url",
                "id",
            ],
        ),
        (Self::Offset, &["offset", "byte_offset"]),
        (Self::Sector, &["sector", "lbn", "lba"]),
        (Self::Size, &["size", "obj_size", "object_size", "value_size", "bytes", "length", "len", "io_size"]),
        (Self::KeySize, &["key_size"]),
        (Self::Op, &["op", "operation", "opcode", "io_type", "rw", "command", "type"]),
        (Self::Disk, &["disk", "device", "device_id", "disk_number", "lun", "volume"]),
        (Self::Host, &["host", "hostname"]),
        (Self::Tenant, &["tenant", "tenant_id"]),
    ];

    /// The role with this name.
    pub fn named(name: &str) -> Result<Self, String> {
        let found = Self::NAMES.iter().find(|(_, names)| names[0].eq_ignore_ascii_case(name.trim()));
        found
            .map(|&(role, _)| role)
            .ok_or_else(|| format!("the roles are {}", Self::NAMES.map(|(_, names)| names[0]).join(", ")))
    }
}

/// One line's cells by role. Those that it lacks are empty.
pub(super) type Row<'a> = [&'a [u8]; Role::NAMES.len()];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// Runs of blanks, commas and the like.
    Any,
    Byte(u8),
    /// The line is one cell.
    None,
}

#[derive(Clone)]
pub(super) struct Columns {
    pub separator: Separator,
    /// By column.
    pub roles: Vec<Option<Role>>,
    /// Whether a line with further cells is wrong.
    pub is_exact: bool,
    /// The bytes in one of the key, if that is a place on a disk.
    pub key_unit: Option<u64>,
    pub size_unit: u64,
    /// Whether a request is for several blocks, each an object.
    pub is_run: bool,
    /// What an op of `0` and of `1` mean.
    pub digits: [Op; 2],
    /// The form of a record, for messages.
    pub expected: &'static str,
}

impl Columns {
    pub fn has(&self, role: Role) -> bool {
        self.roles.contains(&Some(role))
    }

    #[inline]
    pub fn split<'a>(&self, line: &'a [u8]) -> Result<Row<'a>, Fault> {
        let (mut row, mut roles) = (Row::default(), self.roles.iter());
        let mut put = |cell: &'a [u8]| {
            match roles.next() {
                Some(role) => role.iter().for_each(|&role| row[role as usize] = cell),
                None if self.is_exact && !cell.is_empty() => return Err(Fault::Form),
                None => {}
            }
            Ok(())
        };
        match self.separator {
            Separator::Any => Fields::new(line).try_for_each(put)?,
            Separator::Byte(byte) => Cells::new(line, byte).try_for_each(|cell| put(cell?))?,
            Separator::None => put(line.trim_ascii())?,
        }
        if roles.any(|role| role.is_some() || self.is_exact) { Err(Fault::Form) } else { Ok(row) }
    }

    /// Under a header, a bad cell has a name. Without one, it may mean that the format is another.
    #[cold]
    pub fn blame(&self, role: Role, fault: Fault) -> Fault {
        match role {
            _ if self.is_exact || fault != Fault::Form => fault,
            Role::Key => Fault::Value("the key is empty"),
            Role::Offset | Role::Sector => Fault::Value("the offset or sector is not a whole number"),
            _ => Fault::Value("the size is not a whole number"),
        }
    }

    #[inline]
    pub fn op(&self, word: &[u8]) -> Result<Op, Fault> {
        use Op::{Delete, Read, Scan, Write};
        const WORDS: &[(&str, Op)] = &[
            ("get", Read),
            ("r", Read),
            ("read", Read),
            ("w", Write),
            ("write", Write),
            ("set", Write),
            ("gets", Read),
            ("get_lease", Read),
            ("set_lease", Write),
            ("put", Write),
            ("add", Write),
            ("replace", Write),
            ("cas", Write),
            ("append", Write),
            ("prepend", Write),
            ("incr", Write),
            ("decr", Write),
            ("update", Write),
            ("insert", Write),
            ("scan", Scan),
            ("delete", Delete),
            ("del", Delete),
            // SCSI's reads and writes of 6, 10, 12 and 16 bytes.
            ("28", Read),
            ("2a", Write),
            ("08", Read),
            ("0a", Write),
            ("8", Read),
            ("a", Write),
            ("a8", Read),
            ("aa", Write),
            ("88", Read),
            ("8a", Write),
        ];
        match word {
            [] if !self.has(Role::Op) => Ok(Read),
            [digit @ (b'0' | b'1')] => Ok(self.digits[usize::from(digit - b'0')]),
            _ => lookup(word, WORDS)
                .map_err(|_| Fault::Value("the operation is no read, write, scan or delete")),
        }
    }
}
