//! Reads machine files, and the presets, which are machine files built into the program.

use std::path::Path;

use tickscope_traces::text;
use toml::de::{DeTable, DeValue};

use super::Machine;
use crate::error::{MachineError, MachineErrorKind};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// Each preset's name and text.
const PRESETS: &[(&str, &str)] = &[
    ("default", include_str!("../../presets/default.toml")),
    ("edge", include_str!("../../presets/edge.toml")),
    ("cxl-asic", include_str!("../../presets/cxl-asic.toml")),
    ("gemmini", include_str!("../../presets/gemmini.toml")),
];

impl Machine {
    /// The preset with this name, or else the machine file at this path.
    pub fn load(preset_or_file: &Path) -> Result<Self, MachineError> {
        let name = preset_or_file.display().to_string();
        if let Some(preset) = Self::preset(&name) {
            return preset;
        }
        if !preset_or_file.exists() {
            let presets = PRESETS.iter().map(|(name, _)| *name).collect();
            return Err(MachineError::new(MachineErrorKind::NotFound { name, presets }));
        }
        let contents = text::read(preset_or_file, MAX_FILE_BYTES).map_err(|error| {
            let path = preset_or_file.to_owned();
            MachineError::new(MachineErrorKind::Unreadable { path, reason: error.to_string() })
        })?;
        Self::parse(&name, &contents)
    }

    /// The preset with this name, if there is one.
    pub(super) fn preset(name: &str) -> Option<Result<Self, MachineError>> {
        let (_, text) = PRESETS.iter().find(|(preset, _)| *preset == name)?;
        Some(Self::parse(name, text))
    }

    /// Reads the text of a machine file. `name` is for messages.
    pub fn parse(name: &str, file: &str) -> Result<Self, MachineError> {
        let table = DeTable::parse(file).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let reason = error.message().trim().to_owned();
            MachineError::new(MachineErrorKind::NotToml { reason }).in_file(name, file, offset)
        })?;
        let mut machine = Self::default();
        machine.set_table("", table.get_ref(), name, file)?;
        // A file that names an accelerator starts from that one's preset, unless it is that preset.
        if machine.accelerator.has_geometry && name != machine.accelerator.name {
            machine = Self::for_accelerator(machine.accelerator.name)?;
            machine.set_table("", table.get_ref(), name, file)?;
        }
        Ok(machine)
    }

    /// Sets the keys of `table`, which was parsed from `contents`, with `prefix` before each.
    fn set_table(
        &mut self,
        prefix: &str,
        table: &DeTable<'_>,
        file_name: &str,
        contents: &str,
    ) -> Result<(), MachineError> {
        for (key, value) in table {
            let name = format!("{prefix}{}", key.get_ref());
            let text = match value.get_ref() {
                DeValue::Table(table) => {
                    self.set_table(&format!("{name}."), table, file_name, contents)?;
                    continue;
                }
                DeValue::String(text) => text,
                _ => &contents[value.span()],
            };
            self.set(&name, text).map_err(|error| error.in_file(file_name, contents, key.span().start))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(file: &str) -> String {
        Machine::parse("chip.toml", file).unwrap_err().to_string()
    }

    #[test]
    fn tables_dotted_keys_and_units_set_the_same_machine() {
        let tables = Machine::parse(
            "",
            "[dma]\nbase_latency = 1_000\n[scratchpad]\nsize = \"1.5 MB\"\n[mxu]\noverlap = false",
        )
        .unwrap();
        let dotted = Machine::parse(
            "",
            "DMA.base_latency = '1000 cycles'\n\"scratchpad.size\" = 0x180000\nmxu.overlap = 'False'",
        )
        .unwrap();
        assert_eq!(tables, dotted);
        assert_eq!(
            (tables.dma.base_latency, tables.layout.scratchpad_bytes, tables.mxu.overlap),
            (1000, 3 << 19, false)
        );
    }

    #[test]
    fn every_preset_reads_back_from_its_own_listing() {
        for (name, _) in PRESETS {
            let listing = Machine::load(Path::new(name)).unwrap().to_string();
            assert_eq!(Machine::parse(name, &listing).unwrap().to_string(), listing);
        }
    }

    #[test]
    fn errors_name_the_file_the_line_and_the_remedy() {
        assert!(error("\n[dma]\nbase_latancy = 3").starts_with(
            "chip.toml: line 3: unknown key `dma.base_latancy`; the nearest known one is `dma.base_latency`"
        ));
        assert!(error("vlen = 256").contains("`core.vlen`"));
        assert!(error("scratchpad.size = 16 MiB").starts_with("chip.toml: line 1: not TOML"));
        for bad in [
            "dma.bytes_per_cycle = 0",
            "core.vlen = 100",
            "mxu.rows = -1",
            "core.clock_ghz = nan",
            "mxu.rows = [1]",
            "hbm.size = 1e30",
        ] {
            assert!(error(bad).contains("must be"), "{bad}");
        }
    }
}
