//! One set of standard streams for several chips.

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::HostOptions;

struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Read> Read for Shared<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.lock().read(buffer)
    }
}

impl<T: Write> Write for Shared<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

impl HostOptions {
    /// Options for each of this many `chips`, all with the same streams.
    pub(crate) fn shared_by(self, chips: u32) -> impl Iterator<Item = Self> {
        let Self { arguments, dir, stdin, stdin_file, stdout, stderr } = self;
        let stdin = Arc::new(Mutex::new(stdin));
        let stdout = Arc::new(Mutex::new(stdout));
        let stderr = Arc::new(Mutex::new(stderr));
        (0..chips).map(move |_| Self {
            arguments: arguments.clone(),
            dir: dir.clone(),
            stdin: Box::new(Shared(stdin.clone())),
            stdin_file: stdin_file.clone(),
            stdout: Box::new(Shared(stdout.clone())),
            stderr: Box::new(Shared(stderr.clone())),
        })
    }
}
