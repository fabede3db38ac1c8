//! Reading an ELF into a program that the model can load.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use object::read::elf::{ElfFile64, FileHeader, ProgramHeader};
use object::{LittleEndian, Object, ObjectSection, elf};
use tickscope_traces::{Environment, Layout, text};

use crate::memory::Protection;
use crate::{Memory, Symbols};

/// The size of `tohost`, and of `fromhost`.
pub(crate) const HTIF_WORD_BYTES: u64 = 8;
const MAX_FILE_BYTES: u64 = 4 << 30;
/// Where a position-independent program is put.
const PIE_BASE: u64 = 0x1_0000;

pub(crate) type Elf<'a> = ElfFile64<'a, LittleEndian>;

/// A file that is not a program that this model runs.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
#[non_exhaustive]
pub struct LoadError {
    /// The file's path, as it was given.
    pub path: PathBuf,
    /// Why it cannot be loaded, in words for the user.
    pub cause: String,
}

/// A part of the file to load.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub addresses: Range<u64>,
    /// Its first bytes' place in the file. The rest are zero.
    pub content: Range<usize>,
    pub protection: Protection,
}

/// A 64-bit RISC-V ELF, for bare metal or statically linked for Linux.
pub struct Program {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) entry: u64,
    pub(crate) load_offset: u64,
    /// Where the program headers are loaded, or 0 if they are not.
    pub(crate) headers_address: u64,
    pub(crate) header_count: u64,
    pub(crate) tohost: Option<u64>,
    pub(crate) fromhost: Option<u64>,
    environment: Environment,
    symbols: Symbols,
}

impl Program {
    /// Reads the ELF at `path`.
    pub fn open(path: &Path) -> Result<Self, LoadError> {
        let bytes =
            read(path).map_err(|error| LoadError { path: path.to_owned(), cause: error.to_string() })?;
        Self::parse(path, bytes)
    }

    /// Reads an ELF from `bytes`. `path` only names it.
    pub fn parse(path: &Path, bytes: Vec<u8>) -> Result<Self, LoadError> {
        Self::try_parse(path, bytes).map_err(|cause| LoadError { path: path.to_owned(), cause })
    }

    fn try_parse(path: &Path, bytes: Vec<u8>) -> Result<Self, String> {
        let file = parse_elf(&bytes)?;
        let base = load_offset(&file)?;
        let symbols = Symbols::read(&file, base);
        let entry = file.entry().wrapping_add(base);
        let (tohost, fromhost) = htif_words(&file, &symbols);
        let bare = tohost.is_some() || entry >= Layout::HBM_BASE;
        let headers = file.elf_program_headers();
        let mut segments = Vec::new();
        for header in headers {
            if header.p_type(LittleEndian) == elf::PT_LOAD && header.p_memsz(LittleEndian) > 0 {
                segments.push(segment(header, base, bare, bytes.len())?);
            }
        }
        if segments.is_empty() {
            return Err("the ELF has nothing to load".into());
        }
        let headers_offset = file.elf_header().e_phoff(LittleEndian) as usize;
        Ok(Self {
            path: path.to_owned(),
            headers_address: address_of(&segments, headers_offset).unwrap_or(0),
            header_count: headers.len() as u64,
            environment: if bare { Environment::BareMetal } else { Environment::Linux },
            symbols,
            segments,
            entry,
            load_offset: base,
            tohost,
            fromhost,
            bytes,
        })
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Whether it runs on bare metal or on Linux.
    pub fn environment(&self) -> Environment {
        self.environment
    }

    /// Its function names and source lines.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The addresses that it is loaded to.
    pub fn loaded(&self) -> impl Iterator<Item = Range<u64>> {
        self.segments.iter().map(|segment| segment.addresses.clone())
    }

    /// The addresses of its HTIF words, which the host changes behind its back.
    pub fn mailbox(&self) -> impl Iterator<Item = Range<u64>> {
        self.tohost
            .into_iter()
            .chain(self.fromhost)
            .map(|address| address..address.saturating_add(HTIF_WORD_BYTES))
    }
}

/// Reads the whole file only if it starts like an ELF, so that any other is refused quickly.
pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    (&file).take(elf::ELFMAG.len() as u64).read_to_end(&mut bytes)?;
    if bytes != elf::ELFMAG {
        return Ok(bytes);
    }
    // A pipe has no length, so the reading is bounded too.
    if file.metadata()?.len() > MAX_FILE_BYTES
        || (&file).take(MAX_FILE_BYTES).read_to_end(&mut bytes)? as u64 == MAX_FILE_BYTES
    {
        let limit = text::size(MAX_FILE_BYTES);
        return Err(io::Error::other(format!("larger than the limit of {limit} for an ELF")));
    }
    Ok(bytes)
}

/// Parses a 64-bit little-endian RISC-V ELF, or says what else `bytes` are.
pub(crate) fn parse_elf(bytes: &[u8]) -> Result<Elf<'_>, String> {
    identify(bytes)?;
    Elf::parse(bytes).map_err(|error| format!("a damaged or truncated ELF: {error}"))
}

/// Checks the first bytes of the header, which are laid out alike in every kind of ELF.
fn identify(bytes: &[u8]) -> Result<(), String> {
    const CLASS_OFFSET: usize = 4;
    const CLASS_64: u8 = 2;
    const BYTE_ORDER_OFFSET: usize = 5;
    const BIG_ENDIAN: u8 = 2;
    const MACHINE_OFFSET: usize = 18;
    const RISC_V: u16 = 243;
    if !bytes.starts_with(&elf::ELFMAG) {
        return Err(if bytes.is_empty() { "not an ELF file (it is empty)" } else { "not an ELF file" }.into());
    }
    let Some(&machine) = bytes.get(MACHINE_OFFSET..).and_then(|rest| rest.first_chunk()) else {
        return Err("a truncated ELF: the file ends inside its header".into());
    };
    let is_big_endian = bytes[BYTE_ORDER_OFFSET] == BIG_ENDIAN;
    let machine = if is_big_endian { u16::from_be_bytes(machine) } else { u16::from_le_bytes(machine) };
    if machine != RISC_V {
        let machine = machine_name(machine);
        Err(format!(
            "an ELF for another architecture ({machine}), not RISC-V; build it with a riscv64 cross compiler"
        ))
    } else if bytes[CLASS_OFFSET] != CLASS_64 {
        Err("a 32-bit RISC-V ELF; only 64-bit (RV64) programs run".into())
    } else if is_big_endian {
        Err("a big-endian RISC-V ELF; only little-endian programs run".into())
    } else {
        Ok(())
    }
}

/// The architecture with this `e_machine`.
fn machine_name(machine: u16) -> String {
    let name = match machine {
        3 => "32-bit x86",
        8 => "MIPS",
        20 | 21 => "PowerPC",
        40 => "32-bit Arm",
        62 => "x86-64",
        183 => "AArch64",
        other => return format!("machine {other}"),
    };
    name.to_owned()
}

/// How far above its linked addresses `file` is loaded, if it is a statically linked program.
fn load_offset(file: &Elf<'_>) -> Result<u64, &'static str> {
    if file.elf_program_headers().iter().any(|header| header.p_type(LittleEndian) == elf::PT_INTERP) {
        return Err("a dynamically linked program; link it with -static");
    }
    match file.elf_header().e_type(LittleEndian) {
        elf::ET_EXEC => Ok(0),
        // A library has no entry point.
        elf::ET_DYN if file.entry() != 0 => Ok(PIE_BASE),
        elf::ET_DYN => Err("a dynamically linked library, not a program; link a program with -static"),
        _ => Err("an object or core file, not a linked program"),
    }
}

/// The addresses of `tohost` and of `fromhost`.
fn htif_words(file: &Elf<'_>, symbols: &Symbols) -> (Option<u64>, Option<u64>) {
    /// Many programs give each word a cache line.
    const LINE_BYTES: u64 = 64;
    let tohost = symbols.address("tohost");
    // A stripped program still has its section names.
    if tohost.is_none()
        && let Some(section) = [".tohost", ".htif"].into_iter().find_map(|name| file.section_by_name(name))
    {
        let gap = if section.size() > LINE_BYTES { LINE_BYTES } else { HTIF_WORD_BYTES };
        let fromhost = (section.size() > HTIF_WORD_BYTES).then_some(section.address().wrapping_add(gap));
        return (Some(section.address()), fromhost);
    }
    (tohost, symbols.address("fromhost"))
}

/// Where the file's byte at `offset` is loaded.
fn address_of(segments: &[Segment], offset: usize) -> Option<u64> {
    let segment = segments.iter().find(|segment| segment.content.contains(&offset))?;
    Some(segment.addresses.start + (offset - segment.content.start) as u64)
}

/// On `bare` metal a segment goes to its physical address, and has all rights.
fn segment(
    header: &elf::ProgramHeader64<LittleEndian>,
    base: u64,
    bare: bool,
    file_bytes: usize,
) -> Result<Segment, String> {
    let linked = if bare { header.p_paddr(LittleEndian) } else { header.p_vaddr(LittleEndian) };
    let start = linked.saturating_add(base);
    let size = header.p_memsz(LittleEndian);
    let (offset, stored) = header.file_range(LittleEndian);
    if stored > size || (stored > 0 && offset.saturating_add(stored) > file_bytes as u64) {
        return Err(format!("a damaged or truncated ELF: the segment for {start:#x} lies outside the file"));
    }
    if start.saturating_add(size) > Memory::END {
        return Err(format!("the segment at {start:#x} lies outside the 48-bit address space"));
    }
    let flags = header.p_flags(LittleEndian);
    let rights = [
        (elf::PF_R, Protection::READ),
        (elf::PF_W, Protection::READ_WRITE),
        (elf::PF_X, Protection::EXECUTE),
    ];
    let mut protection = if bare { Protection::ALL } else { Protection::NONE };
    for (flag, right) in rights {
        if flags & flag == flag {
            protection = protection.with(right);
        }
    }
    let content = if stored == 0 { 0..0 } else { offset as usize..(offset + stored) as usize };
    Ok(Segment { addresses: start..start + size, content, protection })
}
