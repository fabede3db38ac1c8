//! Batches of requests, kept in a temporary file for a second pass.

use std::io::{self, Read, Seek, Write};

use tempfile::SpooledTempFile;
use tickscope_models::far::{Kind, Request};

use super::{Error, ExperimentError};

/// A shorter stream never reaches the disk.
const KEPT_IN_MEMORY: usize = 8 << 20;

/// A request is a byte with its kind and these flags, its line, and the fields that are flagged.
const KIND: u8 = 0x0f;
const HAS_PC: u8 = 0x10;
const HAS_REST: u8 = 0x20;

pub(super) struct Spill {
    file: SpooledTempFile,
    /// Each unread batch's bytes, and whether it belongs to the warm-up.
    batches: Vec<(usize, bool)>,
    next: usize,
    buffer: Vec<u8>,
    pub requests: u64,
}

impl Spill {
    pub fn new() -> Self {
        let file = tempfile::spooled_tempfile(KEPT_IN_MEMORY);
        Self { file, batches: Vec::new(), next: 0, buffer: Vec::new(), requests: 0 }
    }

    pub fn write(&mut self, requests: &[Request], is_warmup: bool) -> Result<(), Error> {
        let buffer = &mut self.buffer;
        buffer.clear();
        for request in requests {
            let rest =
                u64::from(request.object) | u64::from(request.after) << 32 | u64::from(request.tenant) << 48;
            buffer.push(
                request.kind as u8 | (HAS_PC * u8::from(request.pc != 0)) | (HAS_REST * u8::from(rest != 0)),
            );
            buffer.extend(request.line.to_le_bytes());
            [request.pc, rest]
                .into_iter()
                .filter(|&word| word != 0)
                .for_each(|word| buffer.extend(word.to_le_bytes()));
        }
        self.batches.push((buffer.len(), is_warmup));
        self.requests += requests.len() as u64;
        self.file.write_all(buffer).map_err(explain)
    }

    pub fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        self.file.rewind().map_err(explain)
    }

    /// Whether the next batch belongs to the warm-up.
    pub fn is_warming_up(&self) -> bool {
        self.batches.get(self.next).is_some_and(|&(_, is_warmup)| is_warmup)
    }

    /// Replaces `requests` with the next batch, if there is one, and tells whether it belongs to the warm-up.
    pub fn read(&mut self, requests: &mut Vec<Request>) -> Result<Option<bool>, Error> {
        let Some((bytes, is_warmup)) = self.batches.get(self.next).copied() else { return Ok(None) };
        self.next += 1;
        self.buffer.resize(bytes, 0);
        self.file.read_exact(&mut self.buffer).map_err(explain)?;
        requests.clear();
        let mut unread = self.buffer.as_slice();
        while let Some(&head) = unread.split_off_first() {
            let mut word = |is_there: bool| match unread.split_first_chunk().filter(|_| is_there) {
                Some((word, rest)) => {
                    unread = rest;
                    u64::from_le_bytes(*word)
                }
                None => 0,
            };
            let mut request = Request::new(word(true), Kind::ALL[usize::from(head & KIND)]);
            request.pc = word(head & HAS_PC != 0);
            let rest = word(head & HAS_REST != 0);
            (request.object, request.after, request.tenant) =
                (rest as u32, (rest >> 32) as u16, (rest >> 48) as u8);
            requests.push(request);
        }
        Ok(Some(is_warmup))
    }
}

fn explain(cause: io::Error) -> Error {
    ExperimentError::TemporaryFile { folder: std::env::temp_dir(), cause }.into()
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
                (request.object, request.after, request.tenant) =
                    (random.u32(..), random.u16(..), random.u8(..));
            }
            request
        };
        let batches: [Vec<_>; 3] = [600_000, 0, 5].map(|length| (0..length).map(&mut request).collect());
        let (mut spill, mut read) = (Spill::new(), Vec::new());
        batches.iter().for_each(|batch| spill.write(batch, batch.len() > 5).unwrap());
        assert!(spill.file.is_rolled());
        spill.rewind().unwrap();
        for batch in &batches {
            assert_eq!(spill.read(&mut read).unwrap(), Some(batch.len() > 5));
            assert!(read == *batch);
        }
        assert_eq!(spill.read(&mut read).unwrap(), None);
    }
}
