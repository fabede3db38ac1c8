//! Batches of requests, kept in a temporary file for a second pass.
//!
//! A request is stored as a head byte and then up to three little-endian words: its line, its pc, and its other
//! fields packed together. The head holds the request's kind, and a flag for each of the last two words, which
//! are left out when they are 0.

use std::io::{self, Read, Seek, Write};

use tempfile::SpooledTempFile;
use tickscope_models::far::{Kind, Request};

use super::ExperimentError;

/// A shorter stream never reaches the disk.
const MAX_BYTES_IN_MEMORY: usize = 8 << 20;

// The head byte.
const KIND_MASK: u8 = 0x0f;
const HAS_PC: u8 = 0x10;
const HAS_PACKED: u8 = 0x20;

// The packed word, whose low half is the object.
const AFTER_SHIFT: u32 = 32;
const TENANT_SHIFT: u32 = 48;

/// The part of a workload that a batch of requests belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Warmup,
    Measured,
}

impl Phase {
    /// Whether a batch of this phase is the last of the warm-up, given the phase of the next batch if there is one.
    pub fn ends_warmup(self, next: Option<Self>) -> bool {
        self == Self::Warmup && next != Some(Self::Warmup)
    }
}

#[derive(Clone, Copy)]
struct StoredBatch {
    bytes: usize,
    phase: Phase,
}

/// It is written once, and then read any number of times, each after a [`rewind`](Self::rewind).
pub(super) struct Spill {
    file: SpooledTempFile,
    batches: Vec<StoredBatch>,
    /// The index of the batch that is read next.
    next: usize,
    buffer: Vec<u8>,
    /// How many requests it holds.
    pub requests: u64,
}

impl Spill {
    pub fn new() -> Self {
        let file = tempfile::spooled_tempfile(MAX_BYTES_IN_MEMORY);
        Self { file, batches: Vec::new(), next: 0, buffer: Vec::new(), requests: 0 }
    }

    pub fn write(&mut self, requests: &[Request], phase: Phase) -> Result<(), ExperimentError> {
        self.buffer.clear();
        for request in requests {
            encode(request, &mut self.buffer);
        }
        self.batches.push(StoredBatch { bytes: self.buffer.len(), phase });
        self.requests += requests.len() as u64;
        self.file.write_all(&self.buffer).map_err(explain)
    }

    pub fn rewind(&mut self) -> Result<(), ExperimentError> {
        self.next = 0;
        self.file.rewind().map_err(explain)
    }

    /// The phase of the batch that is read next, if there is one.
    pub fn next_phase(&self) -> Option<Phase> {
        self.batches.get(self.next).map(|batch| batch.phase)
    }

    /// Replaces `requests` with the next batch and returns its phase, or returns `None` after the last.
    pub fn read(&mut self, requests: &mut Vec<Request>) -> Result<Option<Phase>, ExperimentError> {
        let Some(&batch) = self.batches.get(self.next) else { return Ok(None) };
        self.next += 1;
        self.buffer.resize(batch.bytes, 0);
        self.file.read_exact(&mut self.buffer).map_err(explain)?;
        requests.clear();
        let mut unread = self.buffer.as_slice();
        while let Some(&head) = unread.split_off_first() {
            requests.push(decode(head, &mut unread));
        }
        Ok(Some(batch.phase))
    }
}

#[inline]
fn encode(request: &Request, out: &mut Vec<u8>) {
    let packed = u64::from(request.object)
        | u64::from(request.after) << AFTER_SHIFT
        | u64::from(request.tenant) << TENANT_SHIFT;
    let has_pc = request.pc != 0;
    let has_packed = packed != 0;
    out.push(request.kind as u8 | (HAS_PC * u8::from(has_pc)) | (HAS_PACKED * u8::from(has_packed)));
    out.extend(request.line.to_le_bytes());
    if has_pc {
        out.extend(request.pc.to_le_bytes());
    }
    if has_packed {
        out.extend(packed.to_le_bytes());
    }
}

/// Takes the words that follow `head` off the front of `unread`.
#[inline]
fn decode(head: u8, unread: &mut &[u8]) -> Request {
    let mut request = Request::new(take_word(unread), Kind::ALL[usize::from(head & KIND_MASK)]);
    if head & HAS_PC != 0 {
        request.pc = take_word(unread);
    }
    if head & HAS_PACKED != 0 {
        let packed = take_word(unread);
        request.object = packed as u32;
        request.after = (packed >> AFTER_SHIFT) as u16;
        request.tenant = (packed >> TENANT_SHIFT) as u8;
    }
    request
}

#[inline]
fn take_word(unread: &mut &[u8]) -> u64 {
    let Some((word, rest)) = unread.split_first_chunk() else { return 0 };
    *unread = rest;
    u64::from_le_bytes(*word)
}

fn explain(cause: io::Error) -> ExperimentError {
    ExperimentError::TemporaryFile { folder: std::env::temp_dir(), cause }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_comes_back_from_the_disk() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut request = |_| {
            let mut request = Request::new(random.u64(..), *random.choice(Kind::ALL).unwrap());
            request.pc = random.u64(..) * random.u64(0..2);
            if random.bool() {
                request.object = random.u32(..);
                request.after = random.u16(..);
                request.tenant = random.u8(..);
            }
            request
        };
        let batches: [Vec<_>; 3] = [600_000, 0, 5].map(|length| (0..length).map(&mut request).collect());
        let phases = [Phase::Warmup, Phase::Measured, Phase::Measured];
        let mut spill = Spill::new();
        for (batch, phase) in batches.iter().zip(phases) {
            spill.write(batch, phase).unwrap();
        }
        assert!(spill.file.is_rolled());
        spill.rewind().unwrap();
        let mut read = Vec::new();
        for (batch, phase) in batches.iter().zip(phases) {
            assert_eq!(spill.read(&mut read).unwrap(), Some(phase));
            assert!(read == *batch);
        }
        assert_eq!(spill.read(&mut read).unwrap(), None);
    }
}
