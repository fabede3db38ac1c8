//! An ELF that something else runs, read for its names alone.

use std::path::{Path, PathBuf};

use object::read::elf::FileHeader;
use object::{LittleEndian, Object, ObjectSegment, elf};

use crate::program::{Elf, parse_elf, read};
use crate::{LoadError, Symbols};

/// How many bytes at the entry point are kept, to recognize the program in a target's memory.
const ENTRY_CODE_BYTES: u64 = 16;

/// A 64-bit RISC-V ELF that need not be one that the model can load: it may be dynamically linked.
pub struct Image {
    path: PathBuf,
    bytes: Vec<u8>,
    entry: u64,
    entry_code: Vec<u8>,
    is_relocatable: bool,
}

impl Image {
    /// Reads the ELF at `path`.
    pub fn open(path: &Path) -> Result<Self, LoadError> {
        let refuse = |cause: String| LoadError { path: path.to_owned(), cause };
        let bytes = read(path).map_err(|error| refuse(error.to_string()))?;
        let file = parse_elf(&bytes).map_err(refuse)?;
        let entry = file.entry();
        let entry_code =
            file.segments().find_map(|segment| segment.data_range(entry, ENTRY_CODE_BYTES).ok().flatten());
        Ok(Self {
            path: path.to_owned(),
            entry,
            entry_code: entry_code.unwrap_or_default().to_vec(),
            is_relocatable: file.elf_header().e_type(LittleEndian) == elf::ET_DYN,
            bytes,
        })
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Its entry point as linked, and the first bytes there.
    pub fn entry(&self) -> (u64, &[u8]) {
        (self.entry, &self.entry_code)
    }

    /// Whether a loader chooses its address.
    pub fn is_relocatable(&self) -> bool {
        self.is_relocatable
    }

    /// Its names and lines, when it is loaded `base` bytes above its linked addresses.
    pub fn symbols(&self, base: u64) -> Symbols {
        Elf::parse(self.bytes.as_slice()).map(|file| Symbols::read(&file, base)).unwrap_or_default()
    }
}
