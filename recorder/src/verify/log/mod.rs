//! The golden model in lockstep with a commit log in Spike's format.

mod commit;
mod compare;
mod line;
mod model;
mod notes;
mod omissions;
mod reader;

use std::collections::BTreeMap;
use std::fmt::Write;

use tickscope_isa::{Disassembler, Program, Register, Simulator, Stop};
use tickscope_traces::text::counted;
use tickscope_traces::{Error, LogReader, Problem};

use self::commit::{Atomic, Commit, Destination};
use self::line::EXAMPLE;
use self::model::LoggingModel;
use self::notes::Notes;
use self::omissions::Field;
use self::reader::CommitReader;
use super::history::{History, Mismatch};
use super::{Difference, Finish, Verdict};
use crate::bytes::low_word;

const OTHER_NAME: &str = "log";
const PROGRESS_INTERVAL: u64 = 1 << 12;
const VL: Destination = Destination::Csr(0xc20);
const VLENB: u16 = 0xc22;

/// Runs `simulator`, which has `program` loaded, against the commit lines of `log`.
///
/// It ends at the first difference, when the program or the log does, or after `count` instructions.
/// `progress` is given the number of instructions so far, now and then.
pub fn verify_log(
    program: &Program,
    simulator: Simulator,
    log: LogReader,
    count: Option<u64>,
    mut progress: impl FnMut(u64),
) -> Result<Verdict, Error> {
    LogLockstep::new(program, simulator, log).verify(count.unwrap_or(u64::MAX), &mut progress)
}

struct LogLockstep {
    model: LoggingModel,
    commits: CommitReader,
    /// The log's current line.
    logged: Commit,
    history: History,
    notes: Notes,
    /// For each kind of field, whether the log has had one.
    shown: BTreeMap<Field, bool>,
    /// The first omission of each kind not shown so far. It counts as a difference once the log shows that kind.
    suspects: BTreeMap<Field, Difference>,
    /// The vector registers before the current step.
    vectors: Vec<Vec<u8>>,
    /// The names of the integer, float and vector registers, by index.
    register_names: Vec<String>,
    /// A buffer for the text of what a step wrote.
    wrote: String,
}

impl LogLockstep {
    fn new(program: &Program, simulator: Simulator, log: LogReader) -> Self {
        let hart = simulator.hart();
        let accelerator = hart.config().accelerator;
        let registers =
            [Register::x, Register::f, Register::v].into_iter().flat_map(|file| (0..32).map(file));
        Self {
            vectors: (0..32).map(|number| hart.read_register(Register::v(number))).collect(),
            register_names: registers
                .map(|register| Disassembler::register_name(accelerator, register))
                .collect(),
            model: LoggingModel::new(program, simulator),
            commits: CommitReader::new(log),
            logged: Commit::default(),
            history: History::new(accelerator),
            notes: Notes::default(),
            shown: Field::ALL.map(|field| (field, false)).into(),
            suspects: BTreeMap::new(),
            wrote: String::new(),
        }
    }

    fn verify(mut self, count: u64, progress: &mut dyn FnMut(u64)) -> Result<Verdict, Error> {
        self.boot()?;
        let mut verdict = self.run(count, progress)?;
        self.notes.other_cores_lines = self.commits.other_cores_lines;
        verdict.notes = self.notes.sentences();
        Ok(verdict)
    }

    /// Makes the log's next instruction the current line. Returns false at the log's end.
    fn read_line(&mut self) -> Result<bool, Error> {
        let has_line = self.commits.read(&mut self.logged)?;
        self.notes.missing_results += u64::from(has_line && self.logged.late.is_some());
        Ok(has_line)
    }

    /// Reads up to the entry point's line, and gives the model the registers that the boot code set.
    fn boot(&mut self) -> Result<(), Error> {
        let entry = self.model.hart().pc();
        let mut first = None;
        while self.read_line()? {
            if self.logged.pc == entry {
                return Ok(());
            }
            first.get_or_insert((self.logged.line, self.logged.pc));
            self.notes.boot_instructions += 1;
            self.adopt_all();
        }
        let log = &self.commits.log;
        Err(log.error(match (first, log.line_number()) {
            (None, 0) => Problem::Empty,
            (None, lines) => Problem::Unrecognized(format!(
                "no commit line in {}; expected {EXAMPLE}, which Spike writes with --log-commits",
                counted(lines, "line")
            )),
            (Some((line, pc)), _) => Problem::Unrecognized(format!(
                "starts at {pc:#x} on line {line} and never reaches the entry point {entry:#x}; is it this program's log?"
            )),
        }))
    }

    fn run(&mut self, count: u64, progress: &mut dyn FnMut(u64)) -> Result<Verdict, Error> {
        while self.history.count() < count {
            // Booting has read the first line.
            if self.history.count() > 0 && !self.read_line()? {
                return Ok(Verdict::new(OTHER_NAME, self.history.count(), Finish::EarlyEnd));
            }
            match self.follow_line() {
                Err(difference) => return Ok(Verdict::differing(OTHER_NAME, *difference)),
                Ok(Stop::Exited(status)) => {
                    let verdict = Verdict::new(OTHER_NAME, self.history.count(), Finish::Exit);
                    return Ok(Verdict { exit_status: Some(status), ..verdict });
                }
                Ok(_) if self.history.count().is_multiple_of(PROGRESS_INTERVAL) => {
                    progress(self.history.count())
                }
                Ok(_) => {}
            }
        }
        Ok(Verdict::new(OTHER_NAME, count, Finish::Count))
    }

    /// Brings the model past the log's current line.
    fn follow_line(&mut self) -> Result<Stop, Box<Difference>> {
        self.note_shown_fields()?;
        let mut unlogged_trap = None;
        let stop = loop {
            if self.skip_absent_csr() {
                return Ok(Stop::Limit);
            }
            self.follow_failed_store();
            let stop = self.model.step();
            match self.model.trap() {
                // An instruction that traps does not retire, so most logs have no line for it.
                Some(trap) if self.model.commit.pc != self.logged.pc && stop == Stop::Limit => {
                    unlogged_trap.get_or_insert((trap, self.model.commit.pc));
                }
                _ => break stop,
            }
        };
        if let Err(mismatch) = self.compare(&stop) {
            self.notes.hint = match unlogged_trap {
                Some((trap, pc)) => Some(format!("Just before, the model took a trap at {pc:#x}: {trap}.")),
                None => self.hint(),
            };
            return Err(self.difference(mismatch).into());
        }
        self.check_omissions()?;
        self.remember_step();
        Ok(stop)
    }

    fn compare(&mut self, stop: &Stop) -> Result<(), Mismatch> {
        compare::instruction(&self.model.commit, &self.logged, self.model.hart())?;
        if let Stop::Fault(fault) = stop {
            return Err(Mismatch::new("outcome", format!("stops: {}", fault.what), "retires"));
        }
        if let Some(trap) = self.model.trap() {
            // A log may list a trapping instruction with no result, or a vector access with a partial one.
            let has_result =
                |commit: &Commit| commit.writes().any(|(to, _)| !matches!(to, Destination::Csr(_)));
            if self.model.commit.writes().next().is_none() && has_result(&self.logged) {
                return Err(Mismatch::new("outcome", format!("traps: {trap}"), "retires"));
            }
        }
        self.adopt_unknowable();
        compare::memory(&self.model, &self.logged)?;
        compare::registers(&self.model, &self.logged)
    }

    /// A correct core may fail any `sc`, so the model's fails where the log's does.
    fn follow_failed_store(&mut self) {
        let has_failed = self.logged.atomic() == Some(Atomic::StoreConditional)
            && self.logged.integer_result().is_some_and(|result| result != 0);
        if has_failed && self.model.hart().pc() == self.logged.pc {
            self.notes.failed_stores += u64::from(self.model.drop_reservation());
        }
    }

    /// Takes from the log the results that are the implementation's or the host's to choose.
    fn adopt_unknowable(&mut self) {
        let csr = self.logged.csr().and_then(|number| self.model.hart().csr(number));
        let known_bits = match csr {
            Some(csr) => compare::known_bits(csr.number()),
            None if self.model.read_from_host() => 0,
            None => return,
        };
        let mut adopted = false;
        for (destination, value) in self.logged.writes() {
            let Destination::Register(register) = destination else { continue };
            let Some(ours) = self.model.commit.value(destination) else { continue };
            let differing_bits = low_word(ours) ^ low_word(value);
            let differs = differing_bits != 0 || (register.is_vector() && ours != value);
            if differs && differing_bits & known_bits == 0 {
                self.model.simulator.hart_mut().write_register(register, value);
                adopted = true;
            }
        }
        if !adopted {
            return;
        }
        if let Some(csr) = csr {
            self.notes.adopted_csrs.insert(csr.name());
        } else {
            self.notes.adopted_host_loads += 1;
        }
    }

    /// Gives the model every register and CSR that the current line lists.
    fn adopt_all(&mut self) {
        let hart = self.model.simulator.hart_mut();
        for (destination, value) in self.logged.writes() {
            match destination {
                Destination::Register(register) => hart.write_register(register, value),
                Destination::Csr(number) => {
                    if let Some(csr) = hart.csr(number) {
                        hart.write_csr(csr, low_word(value));
                    }
                }
                Destination::Memory(_) => {}
            }
        }
    }

    /// Passes over the current line if it accesses a CSR that the model lacks, and returns whether it did.
    /// Start-up code sets CSRs such as `satp`, on which the model would trap and a larger core does not.
    fn skip_absent_csr(&mut self) -> bool {
        let Some(number) = self.logged.csr() else { return false };
        if self.model.hart().csr(number).is_some() || !self.model.skip(&self.logged) {
            return false;
        }
        self.adopt_all();
        self.notes.absent_csrs.insert(number);
        self.history.push(self.logged.pc, self.logged.bits, "");
        true
    }

    /// Notes the kinds of field on the current line. An earlier omission of one is a difference after all.
    fn note_shown_fields(&mut self) -> Result<(), Box<Difference>> {
        for (field, shown) in &mut self.shown {
            if !*shown && field.is_shown_by(&self.logged) {
                *shown = true;
                if let Some(difference) = self.suspects.remove(field) {
                    self.notes.omitted.remove(field);
                    let name = field.name();
                    let line = self.logged.line;
                    self.notes.hint =
                        Some(format!("The log does list {name} elsewhere, first on line {line}."));
                    return Err(difference.into());
                }
            }
        }
        Ok(())
    }

    fn check_omissions(&mut self) -> Result<(), Box<Difference>> {
        let mut counted_field = None;
        for (field, destination) in omissions::find(&self.model, &self.logged, &self.vectors) {
            let difference = || self.difference(omissions::mismatch(&self.model, &self.logged, destination));
            if self.shown[&field] {
                return Err(difference().into());
            }
            let is_first = !self.suspects.contains_key(&field);
            if is_first {
                self.suspects.insert(field, difference());
            }
            // An instruction counts once for each kind, however many fields of it are left out.
            if counted_field != Some(field) {
                counted_field = Some(field);
                *self.notes.omitted.entry(field).or_default() += 1;
            }
        }
        Ok(())
    }

    /// Adds the model's last step to the history, and keeps `vectors` up to date.
    fn remember_step(&mut self) {
        let hart = self.model.hart();
        let ours = &self.model.commit;
        self.wrote.clear();
        for (destination, _) in ours.writes() {
            let Destination::Register(register) = destination else { continue };
            let name = &self.register_names[register.index()];
            if register.is_vector() {
                self.vectors[usize::from(register.number())] = hart.read_register(register);
                let _ = write!(self.wrote, "{name} ");
            } else {
                let _ = write!(self.wrote, "{name} = {:#x} ", hart.get(register));
            }
        }
        let _ = match (ours.stores().next(), ours.stores().count()) {
            (None, _) => Ok(()),
            (Some((address, value)), 1) => write!(self.wrote, "[{address:#x}] = {:#x}", low_word(value)),
            (Some((address, _)), count) => write!(self.wrote, "{count} stores from {address:#x}"),
        };
        self.history.push(ours.pc, ours.bits, self.wrote.trim_end());
    }

    fn difference(&self, mismatch: Mismatch) -> Difference {
        let ours = &self.model.commit;
        let difference = self.history.difference(ours.pc, ours.bits, mismatch);
        Difference { log_line: Some(self.logged.line), ..difference }
    }

    /// A likely cause of a difference at the current line that is no fault of the core.
    fn hint(&self) -> Option<String> {
        let log = &self.commits.log;
        if log.ended_mid_line() && log.line_number() == self.logged.line {
            return Some("That line is the log's last, and may have been cut short.".to_owned());
        }
        let ours = &self.model.commit;
        if ours.pc != self.logged.pc {
            return None;
        }
        let vlen = self.model.hart().config().vlen as usize;
        if let Some((_, vector)) = self.logged.writes().find(|(destination, _)| destination.is_vector()) {
            let bits = 8 * vector.len();
            if bits != vlen && bits.is_power_of_two() {
                return Some(format!(
                    "The log's VLEN is {bits} and the model's {vlen}: add --set core.vlen={bits}."
                ));
            }
        }
        let depends_on_vlen = ours.value(VL).is_some() || ours.csr() == Some(VLENB);
        depends_on_vlen.then(|| format!("The model's VLEN is {vlen}; for another, add --set core.vlen=N."))
    }
}
