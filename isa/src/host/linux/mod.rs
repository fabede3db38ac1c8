//! Linux system calls, enough for static glibc and musl programs of one thread.

mod files;
mod guest;
mod mappings;
mod sandbox;
mod startup;

use std::collections::BTreeSet;

use self::files::Files;
use self::guest::{Answer, Errno};
use self::mappings::Mappings;
pub(super) use self::startup::start_process;
use super::{Guest, HostOptions, Served};
use crate::{Memory, Program};

const PID: u64 = 1000;
const NANOSECONDS: u64 = 1_000_000_000;

#[rustfmt::skip]
pub(super) mod number {
    macro_rules! numbers { ($($name:ident = $number:literal,)*) => { $(pub const $name: u64 = $number;)* } }
    numbers! {
        GETCWD = 17, DUP = 23, DUP3 = 24, FCNTL = 25, IOCTL = 29, MKDIRAT = 34, UNLINKAT = 35, FTRUNCATE = 46,
        FACCESSAT = 48, OPENAT = 56, CLOSE = 57, GETDENTS = 61, LSEEK = 62, READ = 63, WRITE = 64, READV = 65,
        WRITEV = 66, PREAD = 67, PWRITE = 68, READLINKAT = 78, FSTATAT = 79, FSTAT = 80, FSYNC = 82,
        FDATASYNC = 83, EXIT = 93, EXIT_GROUP = 94, SET_TID_ADDRESS = 96, FUTEX = 98, SET_ROBUST_LIST = 99,
        NANOSLEEP = 101, CLOCK_GETTIME = 113, CLOCK_GETRES = 114, CLOCK_NANOSLEEP = 115,
        SCHED_GETAFFINITY = 123, SCHED_YIELD = 124, KILL = 129, TKILL = 130, TGKILL = 131, SIGALTSTACK = 132,
        SIGACTION = 134, SIGPROCMASK = 135, TIMES = 153, UNAME = 160, GETRLIMIT = 163, GETRUSAGE = 165,
        UMASK = 166, GETTIMEOFDAY = 169, GETPID = 172, GETTID = 178, SYSINFO = 179, BRK = 214, MUNMAP = 215,
        MREMAP = 216, MMAP = 222, FADVISE = 223, MPROTECT = 226, MSYNC = 227, MADVISE = 233, HWPROBE = 258,
        FLUSH_ICACHE = 259, PRLIMIT = 261, RENAMEAT2 = 276, GETRANDOM = 278, STATX = 291, RSEQ = 293,
        FACCESSAT2 = 439,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub number: u64,
    pub arguments: [u64; 6],
}

pub(super) struct Linux {
    files: Files,
    mappings: Mappings,
    /// Nanoseconds slept. The clocks show this plus one for each instruction.
    slept: u64,
    random_bytes: u64,
    warned: BTreeSet<u64>,
}

impl Linux {
    pub fn new(program: &Program, options: HostOptions) -> Result<Self, String> {
        let (files, mappings) = (Files::new(options)?, Mappings::new(program));
        Ok(Self { files, mappings, slept: 0, random_bytes: 0, warned: BTreeSet::new() })
    }

    /// Serves `call`, and gives its result to `deliver` unless the program ends.
    pub fn serve(
        &mut self,
        guest: &mut Guest<'_>,
        call: Call,
        deliver: impl FnOnce(&mut Guest<'_>, u64),
    ) -> Served {
        let [a, b, c, ..] = call.arguments;
        let signal = match call.number {
            number::EXIT | number::EXIT_GROUP => {
                guest.hart.memory.write_back(0..Memory::END);
                return Ok(Some(i32::from(a as u8)));
            }
            number::KILL | number::TKILL => b,
            number::TGKILL => c,
            _ => 0,
        };
        if signal != 0 {
            return Err(if signal == 6 {
                "the program aborted (SIGABRT)".into()
            } else {
                format!("the program raised signal {signal}")
            });
        }
        let answer = self.answer(guest, call);
        if answer == Err(Errno::PIPE) {
            return Err(files::CLOSED_OUTPUT.into());
        }
        deliver(guest, answer.unwrap_or_else(|Errno(code)| -i64::from(code) as u64));
        Ok(None)
    }

    pub fn put_character(&mut self, character: u8) -> Result<(), String> {
        self.files.put_character(character)
    }

    pub fn get_character(&mut self) -> Option<u8> {
        self.files.get_character()
    }

    fn answer(&mut self, guest: &mut Guest<'_>, call: Call) -> Answer {
        use number::*;
        let [a, b, c, d, e, f] = call.arguments;
        let Self { files, mappings, .. } = self;
        let now = guest.hart.executed.saturating_add(self.slept);
        match call.number {
            OPENAT => files.open(guest, a, b, c),
            CLOSE => files.close(a),
            READ => files.read(guest, a, b, c, None),
            PREAD => files.read(guest, a, b, c, Some(d)),
            WRITE => files.write(guest, a, b, c, None),
            PWRITE => files.write(guest, a, b, c, Some(d)),
            READV => guest.each_buffer(b, c, |guest, at, bytes| files.read(guest, a, at, bytes, None)),
            WRITEV => guest.each_buffer(b, c, |guest, at, bytes| files.write(guest, a, at, bytes, None)),
            LSEEK => files.seek(a, b, c),
            FTRUNCATE => files.truncate(a, b),
            FSTAT => files.stat(guest, a, None, b),
            FSTATAT => files.stat(guest, a, Some(b), c),
            FACCESSAT | FACCESSAT2 => files.access(guest, a, b, c),
            GETDENTS => files.list(guest, a, b, c),
            MKDIRAT => files.make_folder(guest, a, b),
            UNLINKAT => files.remove(guest, a, b, c),
            RENAMEAT2 if e == 0 => files.rename(guest, (a, b), (c, d)),
            GETCWD => files.working_folder(guest, a, b),
            DUP => files.duplicate(a, 0, false),
            DUP3 => files.duplicate(a, b, true),
            FCNTL => files.control(a, b, c),
            FSYNC | FDATASYNC | FADVISE => files.check(a),
            IOCTL => files.check(a).and(Err(Errno::NOTTY)),
            READLINKAT | RENAMEAT2 => Err(Errno::INVAL),

            BRK => Ok(mappings.set_break(guest, a)),
            MMAP => mappings.map(guest, [a, b, c, d, f], |writes| files.to_map(e, writes)),
            MUNMAP => mappings.unmap(guest, a, b),
            MREMAP => mappings.remap(guest, [a, b, c, d, e]),
            MPROTECT => mappings::protect(guest, a, b, c),
            MADVISE => mappings::advise(guest, a, b, c),
            MSYNC => mappings::sync(guest, a, b),
            FLUSH_ICACHE => {
                guest.hart.memory.flush_code();
                Ok(0)
            }

            CLOCK_GETTIME => guest.put_words(b, &[now / NANOSECONDS, now % NANOSECONDS]),
            CLOCK_GETRES => guest.put_optional(b, &[0, 1]),
            GETTIMEOFDAY => guest.put_optional(a, &microseconds(now)),
            GETRUSAGE => guest.put_words(b, &[microseconds(now).as_slice(), &[0; 16]].concat()),
            TIMES => guest.put_optional(a, &[now / 10_000_000, 0, 0, 0]).and(Ok(now / 10_000_000)),
            NANOSLEEP | CLOCK_NANOSLEEP => {
                let [seconds, nanoseconds] = guest.words(if call.number == NANOSLEEP { a } else { c })?;
                let time = seconds.saturating_mul(NANOSECONDS).saturating_add(nanoseconds);
                let absolute = call.number == CLOCK_NANOSLEEP && b & 1 != 0;
                self.slept =
                    self.slept.saturating_add(if absolute { time.saturating_sub(now) } else { time });
                Ok(0)
            }

            SET_TID_ADDRESS | GETPID..=GETTID => Ok(PID),
            UNAME => {
                let fields =
                    ["Linux", "tickscope", "6.6.0", "1", "riscv64", ""].map(|field| format!("{field:\0<65}"));
                guest.put(a, fields.concat().as_bytes())
            }
            GETRLIMIT => guest.put_words(b, &resource_limit(a)),
            PRLIMIT => guest.put_optional(d, &resource_limit(b)),
            SYSINFO => {
                let memory = guest.hart.memory.limit();
                guest.put_words(a, &[now / NANOSECONDS, 0, 0, 0, memory, memory, 0, 0, 0, 0, 1, 0, 0, 1])
            }
            SCHED_GETAFFINITY => guest.put_words(c, &[1]).and(Ok(8)),
            GETRANDOM => {
                let bytes: Vec<u8> =
                    (0..b.min(1 << 20)).map(|index| random_byte(self.random_bytes + index)).collect();
                self.random_bytes += bytes.len() as u64;
                guest.put(a, &bytes).and(Ok(bytes.len() as u64))
            }
            // No signal is ever delivered, so handlers and masks are all at their defaults.
            SIGACTION => guest.put_optional(c, &[0; 3]),
            SIGPROCMASK => guest.put_optional(c, &[0]),
            // With one thread, nothing could end a wait.
            FUTEX if matches!(b & 0x7f, 0 | 9) => Err(Errno::AGAIN),
            FUTEX | SET_ROBUST_LIST | SIGALTSTACK | SCHED_YIELD | KILL | TKILL | TGKILL | UMASK => Ok(0),
            // The C libraries try these and do without.
            RSEQ | HWPROBE | STATX => Err(Errno::NOSYS),
            unknown => {
                if self.warned.len() < 100 && self.warned.insert(unknown) {
                    files.warn(&format!("system call {unknown} is not implemented, and returns ENOSYS"));
                }
                Err(Errno::NOSYS)
            }
        }
    }
}

fn microseconds(nanoseconds: u64) -> [u64; 2] {
    [nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS / 1000]
}

fn resource_limit(resource: u64) -> [u64; 2] {
    const STACK: u64 = 3;
    const OPEN_FILES: u64 = 7;
    match resource {
        STACK => [startup::STACK_BYTES; 2],
        OPEN_FILES => [files::DESCRIPTOR_LIMIT; 2],
        _ => [u64::MAX; 2],
    }
}

/// The same on every run, since the model is deterministic.
fn random_byte(index: u64) -> u8 {
    let mixed = (index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as u8
}
