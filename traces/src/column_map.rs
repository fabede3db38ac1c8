//! Where a reader of another tool's trace finds each part of a record, in words for a report.

use std::fmt;

use serde::{Serialize, Serializer};

/// Each role, such as `size`, with its source, such as `column 3 (bytes)` or `none`.
///
/// As JSON it is an object. The sources are for people to read, and their wording may change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ColumnMap(Vec<(&'static str, String)>);

impl ColumnMap {
    /// The source of the op in a format that has none.
    pub(crate) const NO_OP: &str = "none, so all are reads";

    pub(crate) fn of(sources: &[(&'static str, &str)]) -> Self {
        Self(sources.iter().map(|&(role, source)| (role, source.to_owned())).collect())
    }

    pub(crate) fn push(&mut self, role: &'static str, source: impl Into<String>) {
        self.0.push((role, source.into()));
    }

    /// The source of `role`.
    pub fn get(&self, role: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| *name == role).map(|(_, source)| source.as_str())
    }

    /// Whether it has no roles, as for an input that is no trace.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A sentence that says how the input `name` is read, or `None` if there are no roles.
    pub fn sentence(&self, name: &str, format: &str) -> Option<String> {
        if self.is_empty() {
            return None;
        }
        Some(format!("{} is read as {format}. {self}.", crate::text::printable(name)))
    }
}

impl fmt::Display for ColumnMap {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (index, (role, source)) in self.0.iter().enumerate() {
            let separator = if index == 0 { "" } else { ". " };
            let (initial, rest) = role.split_at(1);
            write!(formatter, "{separator}{}{rest}: {source}", initial.to_uppercase())?;
        }
        Ok(())
    }
}

impl Serialize for ColumnMap {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(role, source)| (role, source)))
    }
}
