//! Building a verilated model: Verilator, and then the C++ compiler.
//!
//! Verilator's runtime takes most of a first build, so it is cached apart.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::tools::{compiler, run, verilator};
use super::{Sources, WaveFormat, cache, ports};
use crate::pins::Ports;
use crate::{CosimError, Error, Listener};

const SHIM: &str = include_str!("shim.cc");
const VERILATOR_FLAGS: &str = "--cc --prefix Vtop -O3 --x-assign 0 --x-initial 0 --assert --no-timing \
    --timescale-override 1ns/1ps -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT";
/// `$display` goes to standard error, since standard output is for results.
const COMPILER_FLAGS: &str = "-std=gnu++17 -O2 -fPIC -fvisibility=hidden -w -DVL_USER_FINISH -DVL_USER_STOP \
    -DVL_USER_FATAL -DVL_TIME_CONTEXT -DVL_PRINTF(...)=fprintf(stderr,__VA_ARGS__)";
/// A missing symbol must fail here, and not when the library is in the cache and being loaded.
const LINKER_FLAGS: &str = "-shared -pthread -Wl,--no-undefined";
const RUNTIME_FILES: [&str; 2] = ["verilated.cpp", "verilated_threads.cpp"];
const DOES_NOT_START: &str = "Verilator does not start";
const DOES_NOT_COMPILE: &str = "the Verilog does not compile";

/// The path of a verilated model's shared library.
pub struct Library(PathBuf);

/// What differs with the wave's format.
struct Tracing {
    verilator_flags: &'static str,
    defines: &'static str,
    runtime_file: Option<&'static str>,
}

impl Tracing {
    fn of(format: Option<WaveFormat>) -> Self {
        match format {
            None => Self { verilator_flags: "", defines: "-DVM_TRACE=0", runtime_file: None },
            Some(WaveFormat::Vcd) => Self {
                verilator_flags: "--trace",
                defines: "-DVM_TRACE=1",
                runtime_file: Some("verilated_vcd_c.cpp"),
            },
            Some(WaveFormat::Fst) => Self {
                verilator_flags: "--trace-fst",
                defines: "-DVM_TRACE=1 -DVM_TRACE_FST=1",
                runtime_file: Some("verilated_fst_c.cpp"),
            },
        }
    }
}

/// A library that Verilator's writer of FST may use.
struct Compression {
    name: &'static str,
    header: &'static str,
    flag: &'static str,
    debian_package: &'static str,
    conda_package: &'static str,
}

const ZLIB: Compression = Compression {
    name: "zlib",
    header: "zlib.h",
    flag: "-lz",
    debian_package: "zlib1g-dev",
    conda_package: "zlib",
};
const LZ4: Compression = Compression {
    name: "lz4",
    header: "lz4.h",
    flag: "-llz4",
    debian_package: "liblz4-dev",
    conda_package: "lz4-c",
};

/// Verilator brought its own copy of lz4 before 5.050. Its makefile tells whether this one does.
fn compressions(format: Option<WaveFormat>, include: &Path) -> &'static [Compression] {
    let needs_lz4 =
        || fs::read_to_string(include.join("verilated.mk")).is_ok_and(|rules| rules.contains(LZ4.flag));
    match format {
        Some(WaveFormat::Fst) if needs_lz4() => &[LZ4, ZLIB],
        Some(WaveFormat::Fst) => &[ZLIB],
        _ => &[],
    }
}

impl Library {
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Finds the model of `sources` in the cache, or else builds it. With a `format`, it can write waves.
    pub fn build(
        sources: &Sources,
        ports: Ports,
        format: Option<WaveFormat>,
        listener: &dyn Listener,
    ) -> Result<Self, Error> {
        let header = ports::header(ports);
        let version = run(verilator().arg("--version"), DOES_NOT_START)?;
        let defines = Tracing::of(format).defines;
        let tools =
            format!("{version:?} {:?} {} {COMPILER_FLAGS} {defines}", compiler(), std::env::consts::ARCH);
        // Preprocessed, so that a change in an included file counts.
        let verilog = run(verilator().args(["-E", "-P"]).args(&sources.arguments), DOES_NOT_COMPILE)?;
        let settings = [&tools, VERILATOR_FLAGS, LINKER_FLAGS, &sources.top, SHIM, &header].concat();
        let folder = cache::folder().unwrap_or_else(|| sources.scratch.path().to_owned());
        let library = folder.join(cache::name(&[settings.as_bytes(), &verilog], "so"));
        if library.is_file() {
            return Ok(Self(library));
        }

        let work = tempfile::tempdir_in(sources.scratch.path())?;
        let build = Build { work: work.path(), format };
        build.verilate(sources, ports)?;
        listener.note("Compiling the verilated model; later runs with the same RTL find it in the cache.");
        build.write_sources(&header)?;
        let runtime = folder.join(cache::name(&[tools.as_bytes()], "o"));
        build.compile(&runtime, &library)?;
        Ok(Self(library))
    }
}

/// The steps of one build.
struct Build<'a> {
    /// The folder that it is made in.
    work: &'a Path,
    format: Option<WaveFormat>,
}

impl Build<'_> {
    /// Turns `sources` into C++, and checks that the model has `ports`.
    fn verilate(&self, sources: &Sources, ports: Ports) -> Result<(), Error> {
        let mut command = verilator();
        command.args(VERILATOR_FLAGS.split_whitespace());
        command.args(Tracing::of(self.format).verilator_flags.split_whitespace());
        command.arg("--top-module").arg(&sources.top).arg("--Mdir").arg(self.work).args(&sources.arguments);
        run(&mut command, DOES_NOT_COMPILE)?;
        ports::check(&sources.top, &fs::read_to_string(self.work.join("Vtop.h"))?, ports)?;
        Ok(())
    }

    /// Writes one file that includes all of the model, and one for all of the runtime.
    fn write_sources(&self, ports_header: &str) -> Result<(), Error> {
        let names = fs::read_dir(self.work)?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut generated: Vec<_> = names.filter(|name| name.ends_with(".cpp")).collect();
        generated.sort();
        fs::write(self.work.join("ports.h"), ports_header)?;
        fs::write(self.work.join("model.cc"), includes(generated.iter().map(String::as_str)) + SHIM)?;
        let runtime_files = RUNTIME_FILES.into_iter().chain(Tracing::of(self.format).runtime_file);
        fs::write(self.work.join("runtime.cc"), includes(runtime_files))?;
        Ok(())
    }

    /// Compiles and links the cache's file `library`, and its file `runtime` unless that is there.
    fn compile(&self, runtime: &Path, library: &Path) -> Result<(), Error> {
        let root = run(verilator().args(["--getenv", "VERILATOR_ROOT"]), DOES_NOT_START)?;
        let include = Path::new(String::from_utf8_lossy(&root).trim()).join("include");
        let compressions = compressions(self.format, &include);
        let compile = |name: &str| {
            let mut command = compiler();
            command.args(COMPILER_FLAGS.split_whitespace());
            command.args(Tracing::of(self.format).defines.split_whitespace());
            command.arg("-I").arg(&include).arg("-I").arg(include.join("vltstd"));
            self.run_compiler(command.args(["-c", name]), compressions)
        };
        std::thread::scope(|scope| -> Result<(), Error> {
            let model = scope.spawn(|| compile("model.cc"));
            if !runtime.is_file() {
                compile("runtime.cc")?;
                cache::keep(&self.work.join("runtime.o"), runtime)?;
            }
            model.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            Ok(())
        })?;
        let mut link = compiler();
        link.args(LINKER_FLAGS.split_whitespace()).args(["-o", "model.so", "model.o"]).arg(runtime);
        link.args(compressions.iter().map(|compression| compression.flag));
        self.run_compiler(&mut link, compressions)?;
        cache::keep(&self.work.join("model.so"), library)
    }

    /// The error names one of `compressions` only if the compiler complains of it.
    fn run_compiler(&self, command: &mut Command, compressions: &[Compression]) -> Result<(), CosimError> {
        let Err(error) = run(command.current_dir(self.work), "the verilated model does not build") else {
            return Ok(());
        };
        let complaints = error.to_string();
        let is_missing = |library: &&Compression| {
            complaints
                .split([' ', ':', '\'', '\n'])
                .any(|word| word == library.header || word == library.flag)
        };
        match compressions.iter().find(is_missing) {
            Some(&Compression { name, debian_package, conda_package, .. }) => {
                Err(CosimError::LibraryMissing {
                    library: name,
                    debian_package,
                    conda_package,
                    cause: Box::new(error),
                })
            }
            None => Err(error),
        }
    }
}

fn includes<'a>(files: impl Iterator<Item = &'a str>) -> String {
    files.map(|file| format!("#include \"{file}\"\n")).collect()
}
