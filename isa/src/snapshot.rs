//! Saving a hart's registers, to go back to them later.

use crate::Hart;
use crate::csr::Counters;

/// A hart's registers, pc and instruction count at one moment. It holds no memory.
pub struct Snapshot {
    registers: Box<[u64; 256]>,
    vectors: Vec<u8>,
    pc: u64,
    executed: u64,
    unretired: u64,
    counters: Counters,
}

impl Snapshot {
    /// The host memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.registers) + self.vectors.len()
    }
}

impl Hart {
    /// All of its state but its memory.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            registers: Box::new(self.registers),
            vectors: self.vector.all().to_vec(),
            pc: self.pc,
            executed: self.executed,
            unretired: self.unretired,
            counters: self.counters.clone(),
        }
    }

    /// Goes back to a snapshot of this hart, and leaves memory as it is.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.registers = *snapshot.registers;
        let vectors = self.vector.all_mut();
        for (to, from) in vectors.iter_mut().zip(&snapshot.vectors) {
            *to = *from;
        }
        self.pc = snapshot.pc;
        self.executed = snapshot.executed;
        self.unretired = snapshot.unretired;
        self.counters = snapshot.counters.clone();
        self.nested_traps = None;
    }
}
