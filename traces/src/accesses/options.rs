//! What the user can say of a trace.

use super::Format;
use crate::reading::ColumnNames;

/// How to read a trace.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The trace's format. Without one, the content decides.
    pub format: Option<Format>,
    /// A table's columns, each by its name, by its number from 1, or as `none`. Other roles go by the header.
    pub columns: Vec<(Role, String)>,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The address of the first byte.
    Address,
    /// Whether the access writes, as a truth value.
    IsWrite,
    /// Whether the access reads, as a truth value.
    IsRead,
    /// What the access does, as a word such as `R` or `store`.
    Op,
    /// The size in bytes.
    Size,
    /// The address of the instruction that made the access.
    Pc,
    /// The number of the tenant that made the access.
    Tenant,
    /// The number of the program's object that the bytes belong to.
    Object,
    /// How many accesses back the one lies that this one depends on.
    After,
}

impl Role {
    pub(super) const ALL: [Self; 9] = [
        Self::Address,
        Self::IsWrite,
        Self::IsRead,
        Self::Op,
        Self::Size,
        Self::Pc,
        Self::Tenant,
        Self::Object,
        Self::After,
    ];
    /// Each of these gives the op, and the first that a table has counts.
    pub(super) const OPS: [Self; 3] = [Self::IsWrite, Self::IsRead, Self::Op];

    /// The names by which a header shows this role.
    pub(super) fn names(self) -> ColumnNames {
        const ADDRESSES: &[&str] = &["address", "addr", "mem_addr", "memory_address"];
        const KINDS_OF_ADDRESS: &[&str] = &["vaddr", "virtual_address", "ea", "paddr", "physical_address"];
        const OPS: &[&str] = &["op", "operation", "rw", "read_write", "access_type"];
        match self {
            Self::Address => ColumnNames::new(&[ADDRESSES, KINDS_OF_ADDRESS]),
            Self::IsWrite => ColumnNames::new(&[&["is_write", "is_store"], &["write"]]),
            Self::IsRead => ColumnNames::new(&[&["is_read", "is_load"], &["read"]]),
            Self::Op => ColumnNames::new(&[OPS, &["access", "type", "kind", "cmd", "command"]]),
            Self::Size => {
                ColumnNames::new(&[&["size", "size_bytes", "access_size"], &["bytes", "length", "len"]])
            }
            Self::Pc => ColumnNames::new(&[&["pc", "ip", "rip", "program_counter"]]),
            Self::Tenant => ColumnNames::new(&[&["tenant", "tenant_id"]]),
            Self::Object => ColumnNames::new(&[&["object"], &["object_id"]]),
            Self::After => ColumnNames::new(&[&["after"]]),
        }
    }

    /// The role with this name, in any letter case. The error lists the roles.
    pub fn named(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|role| role.names().own().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| format!("the roles are {}", Self::ALL.map(|role| role.names().own()).join(", ")))
    }
}
