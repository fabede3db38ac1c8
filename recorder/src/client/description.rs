//! A target's registers, from its XML.

use std::ops::Range;

use roxmltree::Node;
use rustc_hash::FxHashMap;
use tickscope_isa::{Accelerator, Csr, Disassembler, Register};
use tickscope_traces::text::printable;

use super::hex::parse_hex;
use super::packets::excerpt;
use crate::numbering::{FIRST_CSR, FIRST_FLOAT, PC, PRIVILEGE};
use crate::{Error, abi};

const MAX_FILES: usize = 64;
/// The parser recurses into elements, and real descriptions nest four deep.
const MAX_DEPTH: usize = 64;
const MAX_REGISTER_BITS: u64 = 1 << 20;
const MSTATUS: u64 = 0x300;
const MEPC: u64 = 0x341;
/// The float and vector units' writable CSRs have numbers below this.
const UNIT_CSRS_END: u16 = 0x10;

/// A register's number in the protocol, and its size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RegisterSlot {
    pub number: u64,
    pub bytes: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Description {
    /// The registers, by the names that our disassembler gives them.
    slots: FxHashMap<String, RegisterSlot>,
    architecture: Option<String>,
    /// The accelerator that a register's group names, as in our own stub.
    pub accelerator: Option<Accelerator>,
    /// The number of the next register, unless it gives its own.
    next_number: u64,
    files_read: usize,
}

impl Description {
    /// Reads `target.xml` and what it includes, each through `fetch`.
    pub fn read(fetch: &mut dyn FnMut(&str) -> Result<String, Error>) -> Result<Self, Error> {
        let mut description = Self::default();
        description.include("target.xml", fetch)?;
        description.check()?;
        Ok(description)
    }

    /// What gdb takes a 64-bit RISC-V target without XML to have.
    pub fn conventional() -> Self {
        let mut description = Self::default();
        let mut add = |name: &str, number: usize| {
            description.add(name, RegisterSlot { number: number as u64, bytes: 8 })
        };
        for number in 0..32 {
            add(&format!("x{number}"), number);
            add(&format!("f{number}"), FIRST_FLOAT + number);
        }
        add("pc", PC);
        for csr in Csr::all(Accelerator::XNPU) {
            add(csr.name(), FIRST_CSR + usize::from(csr.number()));
        }
        add("priv", PRIVILEGE);
        description
    }

    pub fn slot(&self, name: &str) -> Option<&RegisterSlot> {
        self.slots.get(name)
    }

    /// Where `slot` lies in a `g` reply, which lists registers in order of number.
    pub fn place_among_all(&self, slot: &RegisterSlot) -> Range<usize> {
        let mut earlier: Vec<_> = self.slots.values().filter(|other| other.number < slot.number).collect();
        earlier.sort_unstable_by_key(|other| other.number);
        earlier.dedup_by_key(|other| other.number);
        let start = earlier.iter().map(|other| other.bytes).sum();
        start..start + slot.bytes
    }

    fn include(
        &mut self,
        file: &str,
        fetch: &mut dyn FnMut(&str) -> Result<String, Error>,
    ) -> Result<(), Error> {
        let refuse = |cause: &str| Error::Target(format!("{}: {cause}", excerpt(file)));
        self.files_read += 1;
        if self.files_read > MAX_FILES {
            return Err(refuse(&format!("the description includes more than {MAX_FILES} files")));
        }
        // Stubs use this prefix without declaring it.
        let xml = fetch(file)?.replace("xi:include", "xi-include");
        if xml.contains("<!ENTITY") || depth(&xml) > MAX_DEPTH {
            return Err(refuse("it declares entities, or nests too deeply"));
        }
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(xml.trim_start(), options)
            .map_err(|error| refuse(&printable(&error.to_string())))?;
        for node in document.descendants() {
            match node.tag_name().name() {
                "architecture" => self.architecture = node.text().map(|name| name.trim().to_owned()),
                "xi-include" => {
                    let name = node.attribute("href").filter(|name| fits_in_a_packet(name));
                    self.include(name.ok_or_else(|| refuse("an include names no file"))?, fetch)?;
                }
                "reg" => self.add_element(node),
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds the register of a `<reg>` element.
    fn add_element(&mut self, element: Node<'_, '_>) {
        let attribute = |name| element.attribute(name).and_then(integer);
        let number = attribute("regnum").unwrap_or(self.next_number);
        let bits = attribute("bitsize").unwrap_or(64).min(MAX_REGISTER_BITS);
        self.next_number = number.saturating_add(1);
        if self.accelerator.is_none() {
            self.accelerator = element.attribute("group").and_then(Accelerator::named);
        }
        let slot = RegisterSlot { number, bytes: bits.div_ceil(8) as usize };
        self.add(element.attribute("name").unwrap_or_default(), slot);
    }

    /// Files the register under the name that our disassembler gives it.
    fn add(&mut self, name: &str, slot: RegisterSlot) {
        let name = name.to_ascii_lowercase();
        let numbered = |prefix| name.strip_prefix(prefix)?.parse().ok().filter(|&number: &u8| number < 32);
        let register = match name.as_str() {
            "fp" | "s0" => Some(abi::FRAME_POINTER),
            _ => numbered('x').map(Register::x).or(numbered('f').map(Register::f)),
        };
        self.slots.entry(register.map_or(name, our_name)).or_insert(slot);
    }

    /// Refuses a target that is not 64-bit RISC-V.
    fn check(&self) -> Result<(), Error> {
        if let Some(name) = &self.architecture
            && !name.starts_with("riscv")
        {
            return Err(Error::Target(format!("it is another architecture ({}), not RISC-V", excerpt(name))));
        }
        let has_integers = (1..32).all(|number| self.slots.contains_key(&our_name(Register::x(number))));
        let bits = match self.slot("pc") {
            Some(pc) if has_integers => 8 * pc.bytes,
            _ => return Err(Error::Target("it does not have RISC-V's integer registers".to_owned())),
        };
        if bits != 64 {
            return Err(Error::Target(format!("it is {bits}-bit RISC-V; only RV64 is modelled")));
        }
        Ok(())
    }

    /// QEMU leaves out the CSRs of a unit that was off at reset, but serves them at the usual distance.
    pub fn add_unlisted_csrs(&mut self) {
        let base_of = |name, number| self.slot(name)?.number.checked_sub(number);
        let Some(base) = base_of("mstatus", MSTATUS) else { return };
        if base_of("mepc", MEPC) != Some(base) {
            return;
        }
        for csr in Csr::all(Accelerator::XNPU).filter(|csr| csr.number() < UNIT_CSRS_END) {
            let number = base + u64::from(csr.number());
            if self.slots.values().all(|slot| slot.number != number) {
                self.add(csr.name(), RegisterSlot { number, bytes: 8 });
            }
        }
    }
}

/// The name of an integer or a float register, which is the same with any accelerator.
fn our_name(register: Register) -> String {
    Disassembler::register_name(Accelerator::XNPU, register)
}

/// Whether `name` has no character that means something to the protocol.
fn fits_in_a_packet(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_graphic() && !b"$#}*:".contains(&byte))
}

fn integer(text: &str) -> Option<u64> {
    match text.strip_prefix("0x") {
        Some(digits) => parse_hex(digits),
        None => text.parse().ok(),
    }
}

/// How deep the elements nest, counted without recursion.
fn depth(xml: &str) -> usize {
    let mut level = 0_usize;
    let mut deepest = 0;
    for rest in xml.split('<').skip(1) {
        let tag = rest.split('>').next().unwrap_or_default();
        if tag.starts_with('/') {
            level = level.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !tag.ends_with('/') {
            level += 1;
        }
        deepest = deepest.max(level);
    }
    deepest
}
