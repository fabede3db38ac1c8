//! Building guest programs, and running the command on them.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const TICKSCOPE: &str = env!("CARGO_BIN_EXE_tickscope");
pub const WHOLE_ISA: &str = "-march=rv64gcv_zba_zbb_zbs_zicond_zfh_zvfh_zfbfmin_zvfbfmin_zvfbfwma";

/// Assembler macros for Xnpu, spelt out from its encoding table.
const MACROS: &str = "
.macro dma dst, src, len
    .insn r4 0x0b, 0, 0, x0, \\dst, \\src, \\len
.endm
.macro dma2d dst, src, len
    .insn r4 0x0b, 0, 1, x0, \\dst, \\src, \\len
.endm
.macro dmawait id
    .insn r4 0x0b, 1, 0, x0, \\id, x0, x0
.endm
.macro mxu mac, type, c, a, b
    .insn r4 0x0b, 4 + \\mac, \\type, x0, \\c, \\a, \\b
.endm
.macro mxuwait
    .insn r4 0x0b, 3, 0, x0, x0, x0, x0
.endm
.macro nops count
    .fill \\count, 4, 0x13
.endm
";

#[derive(Clone, Copy, Debug)]
pub enum Toolchain {
    GccLinux,
    ClangLinux,
    GccBare,
    ClangBare,
}

/// A temporary folder in which commands run.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `program` with the words of `arguments`, in this folder.
    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn tool(&self, program: impl AsRef<OsStr>, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(program, arguments))
    }

    pub fn tickscope(&self, arguments: &str) -> Outcome {
        self.tool(TICKSCOPE, arguments)
    }

    /// The same with at most 4 GiB of address space, and a minute of the processor.
    pub fn capped(&self, arguments: &str) -> Outcome {
        let mut command = self
            .command("prlimit", &format!("--as={} --cpu=60 --core=0 {TICKSCOPE} {arguments}", 4u64 << 30));
        Outcome::of(command.env("RAYON_NUM_THREADS", "2"))
    }

    pub fn analyze(&self, arguments: &str) -> Value {
        self.tickscope(&format!("analyze --json {arguments}")).json()
    }

    /// Builds `source`, a file in this folder or an absolute path, into `test.elf`.
    pub fn compile(&self, toolchain: Toolchain, source: impl AsRef<Path>, flags: &str) {
        let (compiler, target) = match toolchain {
            Toolchain::GccLinux => ("riscv64-linux-gnu-gcc", "-static"),
            Toolchain::ClangLinux => ("clang-19", "--target=riscv64-linux-gnu -static -fuse-ld=lld"),
            Toolchain::GccBare => ("riscv64-unknown-elf-gcc", "-ffreestanding -nostdlib -mcmodel=medany"),
            Toolchain::ClangBare => (
                "clang-19",
                "--target=riscv64-unknown-elf -march=rv64gc -ffreestanding -nostdlib -mcmodel=medany -fuse-ld=lld",
            ),
        };
        let mut command =
            self.command(compiler, &format!("{target} -O2 -g -Wall -Wextra -Werror -o test.elf"));
        command.arg(format!("-I{ROOT}/kernels")).arg(source.as_ref());
        if matches!(toolchain, Toolchain::GccBare | Toolchain::ClangBare) {
            command.args([
                format!("-T{ROOT}/kernels/runtime/link.ld"),
                format!("{ROOT}/kernels/runtime/start.S"),
            ]);
        }
        Outcome::of(command.args(flags.split_whitespace())).succeeds();
    }

    /// Builds a C program for Linux from its text, in which `npu.h` is included on line 1.
    pub fn c(&self, text: &str) {
        self.write("test.c", format!("#include \"npu.h\"\n{text}"));
        self.compile(Toolchain::GccLinux, "test.c", "");
    }

    /// Builds a bare-metal program whose `main` is `body` and then returns 0.
    pub fn bare(&self, body: &str) {
        self.write("test.S", format!("{MACROS}\n.globl main\nmain:\n{body}\n.text\nli a0, 0\nret\n"));
        self.compile(Toolchain::ClangBare, "test.S", WHOLE_ISA);
    }

    /// Builds a Linux program that is `body` and then exits with 0.
    pub fn linux(&self, body: &str) {
        self.write(
            "test.S",
            format!("{MACROS}\n.globl _start\n_start:\n{body}\n.text\nli a0, 0\nli a7, 93\necall\n"),
        );
        self.compile(Toolchain::ClangLinux, "test.S", &format!("-nostdlib {WHOLE_ISA}"));
    }
}

/// The path of one of `tests/programs`.
pub fn program(name: &str) -> String {
    format!("{ROOT}/tests/programs/{name}")
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        command
            .output()
            .unwrap_or_else(|error| panic!("{:?}: {error}; scripts/test installs it", command.get_program()))
            .into()
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Status 1, and a message with each of `parts`.
    #[track_caller]
    pub fn fails_with(&self, parts: &[&str]) {
        assert_eq!(self.status, Some(1), "{self:#?}");
        assert_contains(&self.stderr, parts);
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.succeeds().stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// The figures of a JSON object under `keys`.
#[track_caller]
pub fn figures<const N: usize>(object: &Value, keys: [&str; N]) -> [u64; N] {
    keys.map(|key| object[key].as_u64().unwrap_or_else(|| panic!("no figure `{key}` in {object}")))
}

pub fn list<'a>(object: &'a Value, key: &str) -> &'a [Value] {
    object[key].as_array().unwrap()
}
