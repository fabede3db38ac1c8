//! Linux system calls, enough for static glibc and musl programs of one thread.

mod clock;
mod errno;
mod files;
mod guest;
mod mappings;
mod random;
mod sandbox;
mod signals;
mod startup;
mod system;

use std::collections::BTreeSet;

use self::clock::Clock;
use self::errno::{CallResult, Errno};
use self::files::{Files, PathArgument};
use self::mappings::Mappings;
use self::signals::{SIGPIPE, Signals};
pub(super) use self::startup::start_process;
use super::{Guest, HostOptions, ServeResult};
use crate::abi::number;
use crate::{Memory, Program};

/// The process's id, which is also its thread's, its user's and its group's.
const PID: u64 = 1000;
const MAX_WARNINGS: usize = 100;

/// A system call, as the program made it.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub number: u64,
    pub arguments: [u64; 6],
}

/// What the kernel keeps for one process.
pub(super) struct Linux {
    files: Files,
    mappings: Mappings,
    clock: Clock,
    signals: Signals,
    /// The numbers of the calls that the user has been warned of.
    warned: BTreeSet<u64>,
}

impl Linux {
    pub fn new(program: &Program, options: HostOptions) -> Result<Self, String> {
        Ok(Self {
            files: Files::new(options)?,
            mappings: Mappings::new(program),
            clock: Clock::default(),
            signals: Signals::default(),
            warned: BTreeSet::new(),
        })
    }

    /// Serves `call`, and gives its result to `deliver` unless the program ends.
    pub fn serve(
        &mut self,
        guest: &mut Guest<'_>,
        call: Call,
        deliver: impl FnOnce(&mut Guest<'_>, u64),
    ) -> ServeResult {
        match (call.number, call.arguments) {
            (number::EXIT | number::EXIT_GROUP, [status, ..]) => {
                guest.hart.memory.write_back(0..Memory::END);
                return Ok(Some(i32::from(status as u8)));
            }
            (number::KILL | number::TKILL, [_, signal, ..]) | (number::TGKILL, [_, _, signal, ..]) => {
                self.signals.raise(signal)?;
            }
            _ => {}
        }
        let result = match self.answer(guest, call) {
            Ok(result) => result,
            Err(error) => -i64::from(self.error_number(call, error)?) as u64,
        };
        deliver(guest, result);
        Ok(None)
    }

    /// What the program gets for `error`, or why it cannot go on.
    fn error_number(&mut self, call: Call, error: Errno) -> Result<u8, String> {
        let Errno(number) = match error {
            Errno::CLOSED_OUTPUT => return Err(files::CLOSED_OUTPUT.into()),
            Errno::WAITS_FOR_EVER => {
                return Err("deadlock: the program waits for input that only it could write".into());
            }
            Errno::WRITES_FOR_EVER => {
                return Err("deadlock: the program writes to a full pipe that only it could read".into());
            }
            Errno::PIPE => {
                self.signals.raise(SIGPIPE)?;
                error
            }
            Errno::FORBIDDEN => Errno::ACCES,
            Errno::UNSUPPORTED => {
                self.warn_once(call, "has a flag or a command that is not implemented, and returns EINVAL");
                Errno::INVAL
            }
            other => other,
        };
        Ok(number)
    }

    fn warn_once(&mut self, call: Call, problem: &str) {
        if self.warned.len() < MAX_WARNINGS && self.warned.insert(call.number) {
            self.files.warn(&format!("system call {} {problem}", call.number));
        }
    }

    pub fn put_character(&mut self, character: u8) -> Result<(), String> {
        self.files.put_character(character)
    }

    pub fn get_character(&mut self) -> Option<u8> {
        self.files.get_character()
    }

    /// The table of calls. `a` to `f` are the arguments, in the order of the call's manual page.
    fn answer(&mut self, guest: &mut Guest<'_>, call: Call) -> CallResult {
        use number::*;
        let [a, b, c, d, e, f] = call.arguments;
        let Self { files, mappings, clock, .. } = self;
        match call.number {
            OPENAT => files.open(guest, PathArgument::new(a, b), c, d),
            CLOSE => files.descriptors.close(a),
            PIPE2 => files.make_pipe(guest, a, b),
            DUP => files.descriptors.duplicate(a, 0, false),
            DUP3 => files.descriptors.duplicate_to(a, b, c),
            FCNTL => files.control(guest, a, b, c),
            IOCTL => files.descriptors.get(a).and(Err(Errno::NOTTY)),

            READ => files.read(guest, a, b, c, None),
            PREAD => files.read(guest, a, b, c, Some(d)),
            WRITE => files.write(guest, a, b, c, None),
            PWRITE => files.write(guest, a, b, c, Some(d)),
            READV => files.transfer_each(Files::read, guest, a, b, c, None),
            PREADV => files.transfer_each(Files::read, guest, a, b, c, Some(d)),
            WRITEV => files.transfer_each(Files::write, guest, a, b, c, None),
            PWRITEV => files.transfer_each(Files::write, guest, a, b, c, Some(d)),
            LSEEK => files.seek(a, b, c),
            GETDENTS => files.list(guest, a, b, c),
            FTRUNCATE => files.truncate(guest, a, b),
            TRUNCATE => files.truncate_path(guest, a, b),
            FALLOCATE => files.allocate(guest, a, b, c, d),
            FSYNC | FDATASYNC => files.sync(guest, a),
            FADVISE => files.descriptors.get(a).and(Ok(0)),
            PPOLL => self.poll(guest, a, b, c),

            FSTAT => files.stat(guest, a, b),
            FSTATAT => files.stat_path(guest, PathArgument::new(a, b), c, d),
            FACCESSAT => files.access(guest, PathArgument::new(a, b), c, 0),
            FACCESSAT2 => files.access(guest, PathArgument::new(a, b), c, d),
            READLINKAT => files.read_link(guest, PathArgument::new(a, b), c, d),
            FCHMOD => files.change_mode(a, b),
            FCHMODAT => files.change_path_mode(guest, PathArgument::new(a, b), c),
            UMASK => Ok(files.set_umask(a)),
            MKDIRAT => files.make_folder(guest, PathArgument::new(a, b), c),
            UNLINKAT => files.remove(guest, PathArgument::new(a, b), c),
            RENAMEAT2 => files.rename(guest, PathArgument::new(a, b), PathArgument::new(c, d), e),
            GETCWD => files.working_folder(guest, a, b),
            CHDIR => files.enter_path(guest, a),
            FCHDIR => files.enter(a),

            BRK => Ok(mappings.set_break(guest, a)),
            MMAP => mappings.map(guest, [a, b, c, d, f], |writes| files.backing_for_map(e, writes)),
            MUNMAP => mappings.unmap(guest, a, b),
            MREMAP => mappings.remap(guest, [a, b, c, d, e]),
            MPROTECT => mappings::protect(guest, a, b, c),
            MADVISE => mappings::advise(guest, a, b, c),
            MSYNC => mappings::sync(guest, a, b, c),
            FLUSH_ICACHE => {
                guest.hart.memory.flush_code();
                Ok(0)
            }

            CLOCK_GETTIME => guest.put_words(b, &clock.timespec(guest)),
            // One nanosecond.
            CLOCK_GETRES => guest.put_optional(b, &[0, 1]),
            GETTIMEOFDAY => guest.put_optional(a, &clock.timeval(guest)),
            GETRUSAGE => clock.resource_usage(guest, b),
            TIMES => clock.times(guest, a),
            NANOSLEEP => clock.sleep(guest, 0, a),
            CLOCK_NANOSLEEP => clock.sleep(guest, b, c),

            // The range also has the calls for the parent's id, the user's and the group's.
            SET_TID_ADDRESS | GETPID..=GETTID => Ok(PID),
            UNAME => system::name(guest, a),
            GETRLIMIT => guest.put_words(b, &system::limit(a)),
            PRLIMIT => system::set_limit(guest, b, c, d),
            SYSINFO => system::information(guest, a, clock.seconds(guest)),
            SCHED_GETAFFINITY => system::affinity(guest, c),
            GETRANDOM => files.random.give(guest, a, b, c),
            SIGACTION => self.signals.set_action(guest, a, b, c),
            // No handler is ever run, so the mask stays empty.
            SIGPROCMASK => guest.put_optional(c, &[0]),
            // With one thread, nothing could end a wait.
            FUTEX if is_futex_wait(b) => Err(Errno::AGAIN),
            FUTEX | SET_ROBUST_LIST | SIGALTSTACK | SCHED_YIELD | KILL | TKILL | TGKILL => Ok(0),
            // The C libraries try these and do without.
            RSEQ | HWPROBE | STATX | FCHMODAT2 | SENDFILE | COPY_FILE_RANGE => Err(Errno::NOSYS),
            _ => {
                self.warn_once(call, "is not implemented, and returns ENOSYS");
                Err(Errno::NOSYS)
            }
        }
    }
    /// `ppoll`, with no timeout if `timeout_address` is 0.
    fn poll(&mut self, guest: &mut Guest<'_>, table: u64, count: u64, timeout_address: u64) -> CallResult {
        let timeout =
            if timeout_address == 0 { None } else { Some(clock::read_timespec(guest, timeout_address)?) };
        let ready = self.files.poll(guest, table, count)?;
        // With one thread, nothing becomes ready in the meantime.
        if ready == 0 {
            self.clock.advance(timeout.ok_or(Errno::WAITS_FOR_EVER)?);
            let _ = guest.put_words(timeout_address, &[0, 0]);
        }
        Ok(ready)
    }
}

fn is_futex_wait(operation: u64) -> bool {
    const COMMAND: u64 = 0x7f;
    const WAIT: u64 = 0;
    const WAIT_BITSET: u64 = 9;
    matches!(operation & COMMAND, WAIT | WAIT_BITSET)
}
