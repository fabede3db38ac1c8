//! What a comparison with a commit log took on trust, in sentences.

use std::collections::{BTreeMap, BTreeSet};

use tickscope_traces::text::counted;

use super::omissions::Field;

#[derive(Default)]
pub(super) struct Notes {
    /// The instructions that the log has before the entry point.
    pub boot_instructions: u64,
    pub other_cores_lines: u64,
    /// The CSRs whose value in the log was taken in place of the model's.
    pub adopted_csrs: BTreeSet<&'static str>,
    /// The CSRs that the log accesses and the model lacks.
    pub absent_csrs: BTreeSet<u16>,
    pub adopted_host_loads: u64,
    /// The `sc`s that failed in the log while the model had a reservation.
    pub failed_stores: u64,
    /// LateResult results that the log ended before.
    pub missing_results: u64,
    /// How often the log left out each kind of field.
    pub omitted: BTreeMap<Field, u64>,
    /// A likely cause of the difference.
    pub hint: Option<String>,
}

impl Notes {
    pub fn sentences(self) -> Vec<String> {
        let mut sentences = Vec::from_iter(self.hint);
        if self.boot_instructions > 0 {
            let count = counted(self.boot_instructions, "instruction");
            sentences
                .push(format!("Taken from the log: the registers set by {count} before the entry point."));
        }
        if !self.adopted_csrs.is_empty() {
            let names = Vec::from_iter(self.adopted_csrs).join(", ");
            sentences
                .push(format!("Taken from the log: reads of {names}, which depend on the implementation."));
        }
        if !self.absent_csrs.is_empty() {
            let numbers: Vec<_> = self.absent_csrs.iter().map(|number| format!("{number:#x}")).collect();
            let numbers = numbers.join(", ");
            sentences.push(format!("Taken from the log: accesses to CSRs that the model lacks ({numbers})."));
        }
        if self.adopted_host_loads > 0 {
            let count = counted(self.adopted_host_loads, "load");
            sentences.push(format!("Taken from the log: {count} of what the HTIF host writes."));
        }
        if self.failed_stores > 0 {
            let count = counted(self.failed_stores, "store-conditional");
            sentences
                .push(format!("Taken from the log: the failure of {count}, which the specification allows."));
        }
        if self.missing_results > 0 {
            let count = counted(self.missing_results, "late result");
            sentences.push(format!("Not compared: {count}, which the log never gives."));
        }
        for (field, count) in self.omitted {
            let name = field.name();
            let count = counted(count, "instruction");
            sentences.push(format!("Not compared: {name}, which the log leaves out ({count})."));
        }
        if self.other_cores_lines > 0 {
            sentences
                .push(format!("Not compared: {} of other cores.", counted(self.other_cores_lines, "line")));
        }
        sentences
    }
}
