//! A hart's architectural state.

use tickscope_traces::{Environment, Register, Setup};

use crate::chips::PeerCall;
use crate::csr::{ALL_COUNTERS, Counters, status};
use crate::exec::Abort;
use crate::memory::Protection;
use crate::trap::NestedTraps;
use crate::vector::{VectorFile, VectorType};
use crate::{Config, Memory, Stop};

// The privilege modes.
pub(crate) const USER: u64 = 0;
pub(crate) const MACHINE: u64 = 3;
/// The reserved address while there is none.
pub(crate) const NO_RESERVATION: u64 = u64::MAX;
/// Where writes to `x0` go, so that no instruction has to test for it.
pub(crate) const DISCARD: u8 = u8::MAX;

/// One hart's registers and memory.
pub struct Hart {
    /// Indexed by any byte, which needs no bounds check. Vector registers' slots are unused.
    pub(crate) registers: [u64; 256],
    pub(crate) vector: VectorFile,
    pub(crate) memory: Memory,
    pub(crate) pc: u64,
    /// Instructions stepped over, whether they retired or trapped.
    pub(crate) executed: u64,
    /// How many of them trapped.
    pub(crate) unretired: u64,
    pub(crate) counters: Counters,
    pub(crate) config: Config,
    environment: Environment,
    /// Set when the interpreter must look up from its blocks.
    pub(crate) attention: bool,
    /// Why the run must return, once the interpreter has looked up.
    pub(crate) stop: Option<Stop>,
    /// Why the last instruction that did not complete did not.
    pub(crate) abort: Abort,
    /// Words for the trap being raised, where its cause alone would say too little.
    pub(crate) trap_detail: Option<String>,
    pub(crate) nested_traps: Option<NestedTraps>,
    /// What the last instruction asked of the other chips.
    pub(crate) peer_call: Option<PeerCall>,
    pub(crate) barriers: u64,
}

impl Hart {
    /// A hart at reset, with zero-filled memories.
    ///
    /// # Panics
    /// Unless [`Config::is_possible`].
    pub fn new(config: &Config, environment: Environment) -> Self {
        assert!(Config::is_vlen(config.vlen), "VLEN must be a power of two from 128 to 4096");
        assert!(config.is_possible(), "the accelerator cannot have this array and these memories");
        let mut hart = Self {
            registers: [0; 256],
            vector: VectorFile::new(config.vlen),
            memory: Memory::new(config.layout, config.memory_limit),
            pc: 0,
            executed: 0,
            unretired: 0,
            counters: Counters::default(),
            config: config.clone(),
            environment,
            attention: false,
            stop: None,
            abort: Abort::Retry,
            trap_detail: None,
            nested_traps: None,
            peer_call: None,
            barriers: 0,
        };
        hart.set(Register::RESERVATION, NO_RESERVATION);
        hart.set(Register::VTYPE, VectorType::ILLEGAL.0);
        config.accelerator.0.reset(&mut hart);
        if environment == Environment::Linux {
            hart.set(Register::MSTATUS, status::FS | status::VS);
            hart.set(Register::MCOUNTEREN, ALL_COUNTERS);
        } else {
            hart.set(Register::PRIVILEGE, MACHINE);
        }
        hart
    }

    /// A hart at the start of a window, whose state is yet to be filled in.
    ///
    /// A window does not know a Linux program's mappings, so every address is mapped.
    pub fn for_window(config: &Config, setup: &Setup) -> Self {
        let mut hart = Self::new(config, setup.environment);
        if setup.environment == Environment::Linux {
            hart.memory.map_gaps(0..Memory::END, Protection::ALL);
        }
        for range in &setup.loaded {
            hart.memory.map_gaps(range.clone(), Protection::ALL);
        }
        hart.pc = setup.pc;
        hart
    }

    /// The configuration that it was built from.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Whether its program runs on bare metal or on Linux.
    #[inline]
    pub fn environment(&self) -> Environment {
        self.environment
    }

    /// The next instruction's address.
    pub fn pc(&self) -> u64 {
        self.pc
    }

    /// Sets the next instruction's address.
    pub fn set_pc(&mut self, pc: u64) {
        self.pc = pc & !1;
    }

    /// The instructions executed so far, with those that trapped.
    pub fn instructions(&self) -> u64 {
        self.executed
    }

    /// The barriers that it has come to so far.
    pub fn barriers(&self) -> u64 {
        self.barriers
    }

    /// Its address space. To read or write bytes, use [`memory_mut`](Self::memory_mut).
    #[inline]
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// Its address space, to write. Reading needs this too, since pages of a mapped file are loaded on
    /// first use.
    #[inline]
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// The value of any register but a vector register.
    #[inline(always)]
    pub fn get(&self, register: Register) -> u64 {
        self.registers[register.index()]
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, register: Register, value: u64) {
        self.registers[register.index()] = value;
    }

    /// The size of `register` in bytes: VLEN / 8 for a vector register, and 8 for any other.
    pub fn register_bytes(&self, register: Register) -> usize {
        if register.is_vector() { self.vector.bytes } else { 8 }
    }

    /// The little-endian value of any register.
    pub fn read_register(&self, register: Register) -> Vec<u8> {
        if register.is_vector() {
            return self.vector.elements(register.number())[..self.vector.bytes].to_vec();
        }
        self.get(register).to_le_bytes().to_vec()
    }

    /// Sets any register, as a debugger would. Missing bytes are zero, and surplus ones are dropped.
    pub fn write_register(&mut self, register: Register, value: &[u8]) {
        if register.is_vector() {
            copy_zero_extended(self.vector.writing(register.number(), 0..self.vector.bytes), value);
        } else {
            let mut word = [0; 8];
            copy_zero_extended(&mut word, value);
            self.set(register, self.legalize(register, u64::from_le_bytes(word)));
        }
    }

    /// Ends the run after this instruction, so that the simulator serves `call`.
    pub(crate) fn call_peers(&mut self, call: PeerCall) {
        self.peer_call = Some(call);
        self.request(Stop::HostCall);
    }

    /// Makes the interpreter leave its block and return `stop`.
    pub(crate) fn request(&mut self, stop: Stop) {
        self.stop = Some(stop);
        self.attention = true;
    }
}

/// Fills `to` with as much of `from` as fits, and then with zeros.
fn copy_zero_extended(to: &mut [u8], from: &[u8]) {
    let (copied, rest) = to.split_at_mut(from.len().min(to.len()));
    copied.copy_from_slice(&from[..copied.len()]);
    rest.fill(0);
}
