//! The error that this crate gives for a machine that it cannot take or cannot run.

mod kind;

use tickscope_traces::text;

pub use self::kind::MachineErrorKind;

/// A key, a value or a machine file that cannot be taken.
///
/// It displays as a message for the user, and [`kind`](Self::kind) tells a program what went wrong.
///
/// ```
/// use tickscope_models::{Machine, MachineErrorKind};
///
/// let error = Machine::parse("chip.toml", "\ncore.vlen = 100").unwrap_err();
/// let MachineErrorKind::InFile { line, cause, .. } = error.kind() else { panic!("{error}") };
/// assert_eq!(*line, 2);
/// assert!(matches!(**cause, MachineErrorKind::InvalidValue { key: "core.vlen", .. }));
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct MachineError {
    kind: Box<MachineErrorKind>,
    message: String,
}

impl MachineError {
    /// What went wrong, with the place and the values.
    pub fn kind(&self) -> &MachineErrorKind {
        &self.kind
    }

    pub(crate) fn new(kind: MachineErrorKind) -> Self {
        Self { message: kind.to_string(), kind: Box::new(kind) }
    }

    /// Places it at the byte `offset` of a machine file's `contents`. The message then quotes that line.
    pub(crate) fn in_file(self, file: &str, contents: &str, offset: usize) -> Self {
        let message = format!("{file}: {}", text::at_line(contents, offset, &self.message));
        let lines_before = contents.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let kind =
            MachineErrorKind::InFile { file: file.to_owned(), line: lines_before + 1, cause: self.kind };
        Self { kind: Box::new(kind), message }
    }

    /// Names the key whose value has led to it.
    pub(crate) fn at_key(self, key: &'static str) -> Self {
        Self::new(MachineErrorKind::AtKey { key, cause: self.kind })
    }

    /// Says that it is about one node's share of local memory.
    pub(crate) fn on_each_node(self, nodes: usize) -> Self {
        Self::new(MachineErrorKind::OnEachNode { nodes, cause: self.kind })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrapped_error_keeps_its_cause() {
        let cause =
            MachineErrorKind::LocalMemoryTooSmall { design: "kona", bytes: 1024, min_bytes: 16 << 10 };
        let error = MachineError::new(cause.clone()).at_key("far.local");
        assert_eq!(error.to_string(), format!("far.local: {cause}"));
        assert_eq!(*error.kind(), MachineErrorKind::AtKey { key: "far.local", cause: Box::new(cause) });
    }

    #[test]
    fn the_kind_and_the_message_name_the_same_line() {
        let cause = MachineErrorKind::UnknownKey { key: "c".to_owned(), nearest: "d" };
        let error = MachineError::new(cause).in_file("chip.toml", "a = 1\n\nc = 3\n", 7);
        assert!(matches!(error.kind(), MachineErrorKind::InFile { line: 3, .. }));
        assert_eq!(error.to_string(), format!("{}\n    c = 3", error.kind()));
    }
}
