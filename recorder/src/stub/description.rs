//! `target.xml`, which tells the debugger the hart's registers.

use tickscope_isa::{Csr, Disassembler, Hart, Register};

use super::registers::{FIRST_VECTOR, RESERVATION, described_csrs};
use crate::abi;
use crate::numbering::{FIRST_CSR, FIRST_FLOAT, PC, PRIVILEGE};

/// With no OS ABI, gdb lets the stub single-step, where for Linux it would guess with breakpoints.
const HEAD: &str = r#"<?xml version="1.0"?>
<!DOCTYPE target SYSTEM "gdb-target.dtd">
<target version="1.0">
<architecture>riscv:rv64</architecture>
<osabi>none</osabi>
"#;

const FLOAT_TYPE: &str = concat!(
    r#"<union id="riscv_double">"#,
    r#"<field name="float" type="ieee_single"/><field name="double" type="ieee_double"/>"#,
    "</union>\n"
);

/// One way to see a vector register, as an array of elements.
struct VectorView {
    name: &'static str,
    element_type: &'static str,
    element_bytes: usize,
}

/// The integer views have the names that QEMU gives them.
const VECTOR_VIEWS: [VectorView; 7] = [
    VectorView { name: "b", element_type: "uint8", element_bytes: 1 },
    VectorView { name: "s", element_type: "uint16", element_bytes: 2 },
    VectorView { name: "w", element_type: "uint32", element_bytes: 4 },
    VectorView { name: "l", element_type: "uint64", element_bytes: 8 },
    VectorView { name: "f16", element_type: "ieee_half", element_bytes: 2 },
    VectorView { name: "f32", element_type: "ieee_single", element_bytes: 4 },
    VectorView { name: "f64", element_type: "ieee_double", element_bytes: 8 },
];

/// The feature that lists a CSR.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CsrGroup {
    Float,
    Accelerator,
    Other,
}

impl CsrGroup {
    fn of(csr: Csr) -> Self {
        match csr.number() {
            // fflags, frm and fcsr.
            ..=0x003 => Self::Float,
            // The unprivileged numbers for custom use, writable and read-only.
            0x800..=0x8ff | 0xcc0..=0xcff => Self::Accelerator,
            _ => Self::Other,
        }
    }
}

pub(super) fn target_xml(hart: &Hart) -> String {
    let mut cpu = register_file(hart, Register::x, 0, integer_attributes);
    cpu += &register_element("pc", PC, 64, r#"type="code_ptr""#);

    let mut fpu = FLOAT_TYPE.to_owned();
    fpu += &register_file(hart, Register::f, FIRST_FLOAT, |_| r#"type="riscv_double""#);
    fpu += &csr_elements(hart, CsrGroup::Float, "");

    let mut vector = vector_type(hart);
    vector += &register_file(hart, Register::v, FIRST_VECTOR, |_| r#"type="riscv_vector" group="vector""#);

    let accelerator_group = format!(r#"group="{}""#, hart.config().accelerator.name());
    let features = [
        ("org.gnu.gdb.riscv.cpu", cpu),
        ("org.gnu.gdb.riscv.fpu", fpu),
        ("org.gnu.gdb.riscv.csr", csr_elements(hart, CsrGroup::Other, "")),
        ("org.gnu.gdb.riscv.vector", vector),
        ("org.gnu.gdb.riscv.virtual", register_element("priv", PRIVILEGE, 64, "")),
        ("tickscope.accelerator", csr_elements(hart, CsrGroup::Accelerator, &accelerator_group)),
        ("tickscope.hart", register_element("reservation", RESERVATION, 64, r#"group="system""#)),
    ];
    let mut xml = HEAD.to_owned();
    for (name, registers) in features {
        xml += &format!("<feature name=\"{name}\">\n{registers}</feature>\n");
    }
    xml + "</target>\n"
}

fn register_element(name: &str, number: usize, bits: usize, attributes: &str) -> String {
    format!("<reg name=\"{name}\" bitsize=\"{bits}\" regnum=\"{number}\" {attributes}/>\n")
}

/// The elements of the 32 registers of `file`, numbered from `first_number`.
fn register_file(
    hart: &Hart,
    file: fn(u8) -> Register,
    first_number: usize,
    attributes: fn(Register) -> &'static str,
) -> String {
    let mut xml = String::new();
    for (register, number) in (0..32).map(file).zip(first_number..) {
        let name = Disassembler::register_name(hart.config().accelerator, register);
        xml += &register_element(&name, number, 8 * hart.register_bytes(register), attributes(register));
    }
    xml
}

fn integer_attributes(register: Register) -> &'static str {
    match register {
        abi::RETURN_ADDRESS => r#"type="code_ptr""#,
        abi::STACK_POINTER | abi::GLOBAL_POINTER | abi::THREAD_POINTER | abi::FRAME_POINTER => {
            r#"type="data_ptr""#
        }
        _ => r#"type="int""#,
    }
}

fn csr_elements(hart: &Hart, group: CsrGroup, attributes: &str) -> String {
    described_csrs(hart)
        .filter(|&csr| CsrGroup::of(csr) == group)
        .map(|csr| register_element(csr.name(), FIRST_CSR + usize::from(csr.number()), 64, attributes))
        .collect()
}

/// The type of a vector register: a union of its views.
fn vector_type(hart: &Hart) -> String {
    let register_bytes = hart.register_bytes(Register::v(0));
    let mut types = String::new();
    let mut fields = String::new();
    for VectorView { name, element_type, element_bytes } in VECTOR_VIEWS {
        let count = register_bytes / element_bytes;
        types += &format!("<vector id=\"v{name}\" type=\"{element_type}\" count=\"{count}\"/>\n");
        fields += &format!("<field name=\"{name}\" type=\"v{name}\"/>");
    }
    format!("{types}<union id=\"riscv_vector\">{fields}</union>\n")
}
