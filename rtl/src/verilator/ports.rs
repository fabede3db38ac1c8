//! Checking a verilated model's ports, and writing the C++ that copies their values.

use crate::CosimError;
use crate::pins::{Port, Ports, WORD_BITS};

const CLOCK: Port = Port { name: "clock", bits: 1 };

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Input,
    Output,
    Both,
}

impl Direction {
    fn keyword(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Both => "inout",
        }
    }
}

/// A port as the verilated model's header declares it.
struct Declaration<'a> {
    direction: Direction,
    name: &'a str,
    bits: usize,
}

impl<'a> Declaration<'a> {
    /// Reads a line such as `VL_IN8(&reset,0,0);`, whose numbers are the highest and the lowest bit.
    fn parse(line: &'a str) -> Option<Self> {
        let (kind, arguments) = line.trim().strip_prefix("VL_")?.split_once("(&")?;
        let prefixes = [("INOUT", Direction::Both), ("IN", Direction::Input), ("OUT", Direction::Output)];
        let (_, direction) = prefixes.into_iter().find(|(prefix, _)| kind.starts_with(prefix))?;
        let mut arguments = arguments.trim_end_matches([')', ';']).split(',');
        let name = arguments.next()?;
        let high: isize = arguments.next()?.parse().ok()?;
        let low: isize = arguments.next()?.parse().ok()?;
        Some(Self { direction, name, bits: high.abs_diff(low) + 1 })
    }
}

/// Checks that the model of module `top`, whose own header is `header`, has `ports`.
/// Further inputs are held at 0, and further outputs are left open.
pub fn check(top: &str, header: &str, ports: Ports) -> Result<(), CosimError> {
    let declared: Vec<_> = header.lines().filter_map(Declaration::parse).collect();
    let inputs =
        [CLOCK].iter().chain(ports.inputs).filter_map(|port| fault(&declared, Direction::Input, port));
    let outputs = ports.outputs.iter().filter_map(|port| fault(&declared, Direction::Output, port));
    let faults: Vec<_> = inputs.chain(outputs).collect();
    if faults.is_empty() { Ok(()) } else { Err(CosimError::WrongPorts { module: top.to_owned(), faults }) }
}

/// What is wrong with the declaration of `port`, if anything.
fn fault(declared: &[Declaration<'_>], direction: Direction, port: &Port) -> Option<String> {
    let &Port { name, bits } = port;
    let keyword = direction.keyword();
    let Some(found) = declared.iter().find(|declaration| declaration.name == name) else {
        return Some(format!("{name} is missing; it is an {keyword} of {}", width(bits)));
    };
    if found.direction != direction {
        Some(format!("{name} is an {}; it must be an {keyword}", found.direction.keyword()))
    } else if found.bits != bits {
        Some(format!("{name} has {}; it must have {bits}", width(found.bits)))
    } else {
        None
    }
}

fn width(bits: usize) -> String {
    if bits == 1 { "1 bit".to_owned() } else { format!("{bits} bits") }
}

/// The header that `shim.cc` includes.
pub fn header(ports: Ports) -> String {
    let mut set = String::new();
    let mut input_words = 0;
    for &Port { name, bits } in ports.inputs {
        set += &match bits {
            ..=WORD_BITS => format!("    top.{name} = words[{input_words}];\n"),
            _ => format!("    std::memcpy(top.{name}.data(), words + {input_words}, {});\n", bits / 8),
        };
        input_words += bits.div_ceil(WORD_BITS);
    }
    let mut get = String::new();
    let mut output_words = 0;
    for &Port { name, bits } in ports.outputs {
        get += &match bits {
            ..=WORD_BITS => format!("    words[{output_words}] = top.{name};\n"),
            _ => format!("    std::memcpy(words + {output_words}, top.{name}.data(), {});\n", bits / 8),
        };
        output_words += bits.div_ceil(WORD_BITS);
    }
    format!(
        "constexpr size_t INPUT_WORDS = {input_words}, OUTPUT_WORDS = {output_words};
static void set_inputs(Vtop &top, const uint64_t *words) {{\n{set}}}
static void get_outputs(Vtop &top, uint64_t *words) {{\n{get}}}\n"
    )
}
