use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use tickscope_traces::Output;

use crate::console;
use crate::shell::quoted;

const FILES: [(&str, &str); 3] = [
    ("kernel.c", include_str!("../../kernels/starter/kernel.c")),
    ("Makefile", include_str!("../../kernels/starter/Makefile")),
    ("npu.h", include_str!("../../kernels/npu.h")),
];

/// Write a small kernel to start from, with npu.h and a Makefile
#[derive(Args)]
#[command(after_help = "Examples:\n  tickscope init mine && make -C mine analyze")]
pub struct Init {
    /// The folder, which is made if need be; no file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl Init {
    pub fn execute(self) -> Result<ExitCode> {
        for path in FILES.map(|(name, _)| self.folder.join(name)) {
            ensure!(
                path.symlink_metadata().is_err(),
                "{} is already there, so nothing was written",
                path.display()
            );
        }
        fs::create_dir_all(&self.folder).with_context(|| self.folder.display().to_string())?;
        let write = |(name, text): (&str, &str)| {
            let mut output = Output::create(&self.folder.join(name))?;
            let written = output.write_all(text.as_bytes()).and_then(|()| output.flush());
            written.with_context(|| output.path().display().to_string()).map(|()| output)
        };
        let outputs: Vec<_> = FILES.into_iter().map(write).collect::<Result<_>>()?;
        outputs.into_iter().try_for_each(Output::finish)?;
        console::print(&format!(
            "Wrote kernel.c, npu.h and a Makefile. With Debian's gcc-riscv64-linux-gnu and libc6-dev-riscv64-cross:\n\n    make -C {} analyze\n",
            quoted(self.folder.as_os_str())
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
