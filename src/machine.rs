//! Choosing the machine: a preset or a file, the keys that change it, and what a recording fixes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use tickscope_isa::{Accelerator, Config, Simd};
use tickscope_models::Machine;
use tickscope_traces::{Chip, Setup, Window};

use crate::{Error, ErrorKind, Misuse, Notice, Options};

/// The machine to time an input on. `docs/machine.md` lists the presets and the keys.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MachineOptions {
    /// A preset's name, or a machine file. Without one, a recording keeps its own machine, and anything
    /// else gets the preset `default`.
    pub base: Option<PathBuf>,
    /// Keys to change, each with its value as a machine file would give it. A later one wins.
    pub keys: Vec<(String, String)>,
    /// How many chips run the program. The default is one.
    pub chips: Option<u32>,
    /// The one chip to follow, from 0. By default an analysis follows all of them, and any other job chip 0.
    pub chip: Option<u32>,
    /// What each pipe has given as a base. Clones share it.
    piped: Arc<Mutex<BTreeMap<PathBuf, Machine>>>,
}

impl MachineOptions {
    /// Adds to [`keys`](Self::keys). The key and its value are checked when a job starts.
    pub fn set(&mut self, key: &str, value: impl ToString) {
        self.keys.push((key.to_owned(), value.to_string()));
    }

    /// The machine that these options ask for, where no recording has a say.
    pub fn machine(&self) -> Result<Machine, Error> {
        self.apply_to(Machine::default())
    }

    /// `fallback` takes the place of a missing [`base`](Self::base).
    fn apply_to(&self, fallback: Machine) -> Result<Machine, Error> {
        let mut machine = match &self.base {
            Some(base) => self.load(base)?,
            None => fallback,
        };
        for (key, value) in &self.keys {
            machine.set(key, value).map_err(ErrorKind::Key)?;
        }
        Ok(machine)
    }

    /// A job asks for its machine more than once. A pipe would be empty the second time, so its machine is kept.
    fn load(&self, base: &Path) -> Result<Machine, Error> {
        let is_pipe = base.exists() && !base.is_file();
        if !is_pipe {
            return Ok(Machine::load(base)?);
        }
        let mut piped = self.piped.lock().unwrap_or_else(PoisonError::into_inner);
        if !piped.contains_key(base) {
            piped.insert(base.to_owned(), Machine::load(base)?);
        }
        Ok(piped[base].clone())
    }

    pub(crate) fn has_several_chips(&self) -> bool {
        self.chips.is_some_and(|chips| chips > 1)
    }

    /// The machine to time a trace on. It has the hart that the trace was recorded on.
    pub(crate) fn for_trace(&self, setup: &Setup) -> Result<Machine, Error> {
        self.check_chip(setup.chip)?;
        let preset = Machine::for_accelerator(&setup.accelerator)?;
        let mut recorded = preset.clone();
        recorded.core.vlen = setup.vlen.into();
        recorded.core.agnostic_ones = setup.agnostic_ones;
        recorded.layout = setup.layout;
        if setup.array > 0 {
            recorded.mxu.rows = setup.array.into();
            recorded.mxu.cols = setup.array.into();
        }
        keep_recorded_keys(self.apply_to(preset)?, &recorded)
    }

    /// The machine to time a metrics file on: by default, the one that it was written with.
    pub(crate) fn for_metrics(&self, window: &Window) -> Result<Machine, Error> {
        self.check_chip(window.chip)?;
        let mut recorded = Machine::parse("its machine", &window.machine)?;
        // A file that names no design was timed on a plain expander.
        if !recorded.is_set("far.design") {
            recorded.set("far.design", "direct")?;
        }
        keep_recorded_keys(self.apply_to(recorded.clone())?, &recorded)
    }

    /// Refuses other chips than those that a file was recorded with.
    fn check_chip(&self, recorded: Chip) -> Result<(), ErrorKind> {
        let has_same_count = self.chips.is_none_or(|chips| chips == recorded.count);
        let is_same_chip = self.chip.is_none_or(|chip| chip == recorded.id);
        if has_same_count && is_same_chip {
            Ok(())
        } else {
            Err(ErrorKind::OtherChip { chip: recorded.id, chips: recorded.count })
        }
    }
}

/// Some keys change what a program does, and not only its timing. Where `machine` leaves such a key
/// alone, it takes the recording's value. Where it sets another, that is an error.
fn keep_recorded_keys(mut machine: Machine, recorded: &Machine) -> Result<Machine, Error> {
    if machine.accelerator != recorded.accelerator {
        return Err(ErrorKind::OtherAccelerator { recorded: recorded.accelerator.name }.into());
    }
    for (key, value) in recorded.values() {
        let follows_recording = recorded.is_fixed(key) || key.ends_with(".size");
        if follows_recording && !machine.is_set(key) {
            machine.set(key, &value)?;
        }
    }
    machine.check_recorded(recorded)?;
    Ok(machine)
}

/// The machine for a job that has no recording. The monitor is told of it.
pub fn choose_machine(options: &Options) -> Result<Machine, Error> {
    let machine = options.machine.machine()?;
    announce(&machine, options);
    Ok(machine)
}

/// Tells the monitor of a job's machine, and of what is doubtful in it.
pub(crate) fn announce(machine: &Machine, options: &Options) {
    let link = &machine.far.link;
    if link.is_pcie_6() && !link.long_flits && machine.is_set("far.link.flit") {
        options.monitor.notify(Notice::ShortFlits);
    }
    options.monitor.notify(Notice::Machine(Box::new(machine.clone())));
}

/// The hart that `machine` describes.
pub fn hart_config(machine: &Machine) -> Result<Config, Error> {
    machine.check_geometry()?;
    let name = machine.accelerator.name;
    let mut config = Config::default();
    config.vlen = machine.core.vlen as u32;
    config.agnostic_ones = machine.core.agnostic_ones;
    config.layout = machine.layout;
    config.memory_limit = machine.memory_limit;
    config.accelerator = Accelerator::named(name).ok_or(ErrorKind::UnknownAccelerator { name })?;
    if machine.accelerator.has_geometry {
        config.array = machine.mxu.rows as u32;
    } else {
        config.layout.accumulator_bytes = 0;
    }
    if let Ok(name) = std::env::var("TICKSCOPE_SIMD") {
        config.simd = simd_named(name)?;
    }
    Ok(config)
}

/// The hart of the chip that `options` follow.
pub fn chip_config(machine: &Machine, options: &MachineOptions) -> Result<Config, Error> {
    let mut config = hart_config(machine)?;
    config.chips = options.chips.unwrap_or(1);
    config.chip = options.chip.unwrap_or(0);
    if config.chip >= config.chips {
        return Err(Misuse::NoSuchChip { chip: config.chip, chips: config.chips }.into());
    }
    Ok(config)
}

fn simd_named(name: String) -> Result<Simd, ErrorKind> {
    let available = Simd::available();
    match available.iter().find(|simd| simd.name() == name) {
        Some(simd) => Ok(*simd),
        None => {
            let available = available.iter().map(|simd| simd.name()).collect();
            Err(ErrorKind::UnknownSimd { name, available })
        }
    }
}
