//! The Verilog to build: ours, or the user's files.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tickscope_traces::text;

use crate::circuit::built_for;
use crate::{Circuit, Error, Listener, Options};

const MOST_BYTES: u64 = 256 << 20;

pub struct Sources {
    pub top: String,
    /// The files, and their folders for `include.
    pub arguments: Vec<OsString>,
    /// Holds our Verilog, and all that a build makes.
    pub scratch: TempDir,
}

impl Sources {
    pub fn new(circuit: &impl Circuit, options: &Options, listener: &dyn Listener) -> Result<Self, Error> {
        let scratch = tempfile::Builder::new().prefix("tickscope-").tempdir();
        let scratch =
            scratch.map_err(|error| format!("no temporary folder to build in: {error}; set TMPDIR"))?;
        let top = options.top.clone().unwrap_or_else(|| circuit.top().to_owned());
        let mut sources = Self { top, arguments: Vec::new(), scratch };
        if options.verilog.is_empty() {
            sources.add_text(format!("{}.v", circuit.top()).as_ref(), &circuit.verilog())?;
        }
        for path in &options.verilog {
            let bytes = text::read_bytes(path, MOST_BYTES)?;
            // Verilator takes any 8-bit encoding in comments, but neither UTF-16 nor a byte-order mark.
            let is_marked = bytes.starts_with(b"\xef\xbb\xbf") || bytes.contains(&0);
            let verilog = if is_marked {
                text::read(path, MOST_BYTES)?
            } else {
                String::from_utf8_lossy(&bytes).into_owned()
            };
            if let Some(sizes) = built_for(&verilog).filter(|&sizes| sizes != circuit.description()) {
                let (name, sizes) = (path.display(), text::printable(sizes));
                listener.note(&format!(
                    "warning: {name} says that it was built for {sizes}; give the options that emitted it"
                ));
            }
            let path = Path::new(".").join(path);
            let mut include = OsString::from("-I");
            include.push(path.parent().unwrap_or(&path));
            sources.arguments.push(include);
            match path.file_name().filter(|_| is_marked) {
                Some(name) => sources.add_text(name.as_ref(), &verilog)?,
                None => sources.arguments.push(path.into()),
            }
        }
        Ok(sources)
    }

    fn add_text(&mut self, name: &Path, verilog: &str) -> Result<(), Error> {
        let folder: PathBuf = self.scratch.path().join(self.arguments.len().to_string());
        fs::create_dir(&folder)
            .and_then(|()| fs::write(folder.join(name), verilog))
            .map_err(|error| format!("{}: {error}", folder.display()))?;
        self.arguments.push(folder.join(name).into());
        Ok(())
    }
}
