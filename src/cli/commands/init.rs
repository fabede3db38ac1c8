//! `tickscope init`.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use tickscope_traces::Output;

use crate::console;
use crate::shell::quoted;

/// Each file's name and text.
const FILES: [(&str, &str); 3] = [
    ("kernel.c", include_str!("../../../kernels/starter/kernel.c")),
    ("Makefile", include_str!("../../../kernels/starter/Makefile")),
    ("npu.h", include_str!("../../../kernels/npu.h")),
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
        for (name, _) in FILES {
            let path = self.folder.join(name);
            ensure!(
                path.symlink_metadata().is_err(),
                "{} is already there, so nothing was written",
                path.display()
            );
        }
        fs::create_dir_all(&self.folder).with_context(|| self.folder.display().to_string())?;

        // No file gets its name until all are written.
        let mut outputs = Vec::new();
        for (name, text) in FILES {
            let path = self.folder.join(name);
            let mut output = Output::create(&path)?;
            let written = output.write_all(text.as_bytes()).and_then(|()| output.flush());
            written.with_context(|| path.display().to_string())?;
            outputs.push(output);
        }
        for output in outputs {
            output.finish()?;
        }
        console::print(&format!(
            "Wrote kernel.c, npu.h and a Makefile. With Debian's gcc-riscv64-linux-gnu and libc6-dev-riscv64-cross:\n\n    make -C {} analyze\n",
            quoted(self.folder.as_os_str())
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
