//! The Verilog to build: ours, or the user's files.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use tempfile::TempDir;
use tickscope_traces::text;

use crate::circuit::built_for;
use crate::{Circuit, CosimError, Error, Listener, Options};

const MAX_FILE_BYTES: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub struct Sources {
    /// The name of the top module.
    pub top: String,
    /// Verilator's arguments: the files, and their folders for `` `include ``.
    pub arguments: Vec<OsString>,
    /// Holds our Verilog, and all that a build makes.
    pub scratch: TempDir,
}

impl Sources {
    pub fn new(circuit: &impl Circuit, options: &Options, listener: &dyn Listener) -> Result<Self, Error> {
        let scratch = tempfile::Builder::new().prefix("tickscope-").tempdir();
        let scratch = scratch.map_err(|cause| CosimError::NoTemporaryFolder { cause })?;
        let top = options.top.clone().unwrap_or_else(|| circuit.top().to_owned());
        let mut sources = Self { top, arguments: Vec::new(), scratch };
        if options.verilog.is_empty() {
            sources.add_text(format!("{}.v", circuit.top()).as_ref(), &circuit.verilog())?;
        }
        for path in &options.verilog {
            sources.add_file(path, &circuit.description(), listener)?;
        }
        Ok(sources)
    }

    /// Adds a user's file, with a warning if it was emitted for another circuit than `description`.
    fn add_file(&mut self, path: &Path, description: &str, listener: &dyn Listener) -> Result<(), Error> {
        let bytes = text::read_bytes(path, MAX_FILE_BYTES)?;
        // Verilator takes any 8-bit encoding in comments, but neither UTF-16 nor a byte-order mark.
        let needs_recoding = bytes.starts_with(BYTE_ORDER_MARK) || bytes.contains(&0);
        let verilog = if needs_recoding {
            text::read(path, MAX_FILE_BYTES)?
        } else {
            String::from_utf8_lossy(&bytes).into_owned()
        };
        if let Some(sizes) = built_for(&verilog)
            && sizes != description
        {
            listener.note(&format!(
                "warning: {} says that it was built for {}; give the options that emitted it",
                path.display(),
                text::printable(sizes)
            ));
        }
        // The leading `./` keeps a name from being taken for an option.
        let path = Path::new(".").join(path);
        let mut include = OsString::from("-I");
        include.push(path.parent().unwrap_or(&path));
        self.arguments.push(include);
        match path.file_name() {
            Some(name) if needs_recoding => self.add_text(name.as_ref(), &verilog)?,
            _ => self.arguments.push(path.into()),
        }
        Ok(())
    }

    /// Adds `verilog` as a file with this `name`, in a folder of its own.
    fn add_text(&mut self, name: &Path, verilog: &str) -> Result<(), CosimError> {
        let folder = self.scratch.path().join(self.arguments.len().to_string());
        let file = folder.join(name);
        let written = fs::create_dir(&folder).and_then(|()| fs::write(&file, verilog));
        written.map_err(|cause| CosimError::CannotWriteVerilog { folder, cause })?;
        self.arguments.push(file.into());
        Ok(())
    }
}
