//! The names under which items were released, before they were renamed.

/// The earlier name of [`InstructionRow`](crate::InstructionRow).
#[deprecated(note = "renamed to InstructionRow")]
pub type Row = crate::InstructionRow;
