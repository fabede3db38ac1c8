//! What a column of a table of requests can hold, and the names that headers give it.

use crate::reading::ColumnNames;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The object's number or name.
    Key,
    /// A place on a disk, in bytes.
    Offset,
    /// A place on a disk, in sectors of 512 bytes.
    Sector,
    /// The size in bytes.
    Size,
    /// The key's own size in bytes, which is added to the size.
    KeySize,
    /// What the request does.
    Op,
    /// The disk's number or name.
    Disk,
    /// The number or name of the disk's host.
    Host,
    /// The number or name of the tenant that made the request.
    Tenant,
    /// The size in sectors of 512 bytes.
    Sectors,
    /// How often the request is made. Only the user names this column.
    Count,
}

impl Role {
    pub(super) const ALL: [Self; 11] = [
        Self::Key,
        Self::Offset,
        Self::Sector,
        Self::Size,
        Self::KeySize,
        Self::Op,
        Self::Disk,
        Self::Host,
        Self::Tenant,
        Self::Sectors,
        Self::Count,
    ];

    /// The names by which a header shows this role.
    pub(super) fn names(self) -> ColumnNames {
        const KEYS: &[&str] = &[
            "key",
            "cache_key",
            "key_id",
            "obj_id",
            "object_id",
            "object",
            "obj",
            "item",
            "item_id",
            "block",
            "block_id",
            "page",
            "url",
        ];
        const FILES: &[&str] = &["file", "file_id", "file_name", "path", "inode"];
        const SIZES: &[&str] = &["size", "obj_size", "object_size", "value_size", "io_size"];
        match self {
            Self::Key => ColumnNames::new(&[KEYS, FILES, &["id"]]),
            Self::Offset => ColumnNames::new(&[&["offset", "byte_offset"]]),
            Self::Sector => ColumnNames::new(&[&["sector", "lbn", "lba"]]),
            Self::Size => ColumnNames::new(&[SIZES, &["bytes", "length", "len"]]),
            Self::KeySize => ColumnNames::new(&[&["key_size"]]),
            Self::Op => {
                ColumnNames::new(&[&["op", "operation", "opcode", "io_type", "rw"], &["command", "type"]])
            }
            Self::Disk => ColumnNames::new(&[&[
                "disk",
                "device",
                "device_id",
                "disk_number",
                "lun",
                "volume",
                "volume_id",
            ]]),
            Self::Host => ColumnNames::new(&[&["host", "hostname"]]),
            Self::Tenant => ColumnNames::new(&[&["tenant", "tenant_id"]]),
            Self::Sectors => ColumnNames::new(&[&["sectors", "nr_sectors", "num_sectors", "sector_count"]]),
            Self::Count => ColumnNames::new(&[&["count"]]),
        }
    }

    /// The role with this name, in any letter case. The error lists the roles.
    pub fn named(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|role| role.names().own().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| format!("the roles are {}", Self::ALL.map(|role| role.names().own()).join(", ")))
    }
}
