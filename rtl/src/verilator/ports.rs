//! Checking a verilated model's ports, and writing the C++ that copies their values.

use std::fmt::Write;

use crate::Error;
use crate::pins::Port;

const CLOCK: Port = Port { name: "clock", bits: 1 };

/// A declaration such as `VL_IN8(&reset,0,0);`, as its direction, name and bits.
fn declared(line: &str) -> Option<(&'static str, &str, usize)> {
    let (kind, arguments) = line.trim().strip_prefix("VL_")?.split_once("(&")?;
    let directions = [("INOUT", "inout"), ("IN", "input"), ("OUT", "output")];
    let (_, direction) = directions.into_iter().find(|(prefix, _)| kind.starts_with(prefix))?;
    let mut arguments = arguments.trim_end_matches([')', ';']).split(',');
    let (name, high, low) =
        (arguments.next()?, arguments.next()?.parse::<isize>().ok()?, arguments.next()?.parse().ok()?);
    Some((direction, name, high.abs_diff(low) + 1))
}

/// `header` is the model's own. Further inputs are held at 0, and further outputs are left open.
pub fn check(top: &str, header: &str, [inputs, outputs]: [&[Port]; 2]) -> Result<(), Error> {
    let found: Vec<_> = header.lines().filter_map(declared).collect();
    let inputs = [CLOCK].iter().chain(inputs).map(|port| ("input", port));
    let mut faults = String::new();
    for (direction, &Port { name, bits }) in inputs.chain(outputs.iter().map(|port| ("output", port))) {
        match found.iter().find(|port| port.1 == name) {
            None => {
                write!(faults, "\n  {name} is missing; it is an {direction} of {bits} bit{}", plural(bits))?
            }
            Some(&(other, ..)) if other != direction => {
                write!(faults, "\n  {name} is an {other}; it must be an {direction}")?
            }
            Some(&(.., other)) if other != bits => {
                write!(faults, "\n  {name} has {other} bit{}; it must have {bits}", plural(other))?
            }
            Some(_) => {}
        }
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(format!("the ports of module {top} are not those in docs/rtl-ports.md:{faults}").into())
    }
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// The header that `shim.cc` includes.
pub fn header([inputs, outputs]: [&[Port]; 2]) -> String {
    let (mut set, mut get, mut words) = (String::new(), String::new(), [0, 0]);
    for &Port { name, bits } in inputs {
        let at = words[0];
        set += &match bits {
            ..=64 => format!("    top.{name} = words[{at}];\n"),
            _ => format!("    std::memcpy(top.{name}.data(), words + {at}, {});\n", bits / 8),
        };
        words[0] += bits.div_ceil(64);
    }
    for &Port { name, bits } in outputs {
        let at = words[1];
        get += &match bits {
            ..=64 => format!("    words[{at}] = top.{name};\n"),
            _ => format!("    std::memcpy(words + {at}, top.{name}.data(), {});\n", bits / 8),
        };
        words[1] += bits.div_ceil(64);
    }
    let [input_words, output_words] = words;
    format!(
        "constexpr size_t INPUT_WORDS = {input_words}, OUTPUT_WORDS = {output_words};
static void set_inputs(Vtop &top, const uint64_t *words) {{\n{set}}}
static void get_outputs(Vtop &top, uint64_t *words) {{\n{get}}}\n"
    )
}
