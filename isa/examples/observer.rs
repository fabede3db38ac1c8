//! Steps the golden model with an observer of its own, as a test bench would beside its RTL.
//!
//!     cargo run -p tickscope-isa --example observer -- kernels/prebuilt/all_gather.elf

use std::error::Error;

use tickscope_isa::{
    Config, Disassembler, Flow, Hart, HostOptions, Instruction, Interpreter, Observer, Program, Register,
    Simulator, Span, Stop,
};

/// What the last instruction did, which a test bench would compare with its design's.
#[derive(Default)]
struct Retirement {
    bits: u32,
    outputs: Vec<Register>,
    stores: Vec<Span>,
}

impl Observer for Retirement {
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        let outputs = instruction.registers(hart).writes.iter().collect();
        *self = Self { bits: instruction.bits(), outputs, stores: Vec::new() };
        Flow::Continue
    }

    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.stores.push(addresses);
        Flow::Continue
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let program = Program::open(std::env::args_os().nth(1).ok_or("give an ELF")?.as_ref())?;
    let config = Config::default();
    let mut simulator = Simulator::new(&program, &config, HostOptions::default())?;
    let mut interpreter = Interpreter::new(Retirement::default());
    let disassembler = Disassembler::new(config.accelerator);

    for _ in 0..30 {
        let pc = simulator.hart().pc();
        match simulator.step(&mut interpreter) {
            Stop::Limit => {}
            Stop::Fault(fault) => return Err(fault.explain(program.symbols()).into()),
            _ => break,
        }
        let retired = interpreter.observer();
        print!("{pc:#x}  {:28}", disassembler.text(retired.bits));
        for &register in &retired.outputs {
            let name = Disassembler::register_name(config.accelerator, register);
            let value = simulator.hart().read_register(register);
            let digits: String = value.iter().rev().map(|byte| format!("{byte:02x}")).collect();
            print!(" {name} = 0x{digits}");
        }
        for store in &retired.stores {
            print!(" writes {:#x?}", store.extent());
        }
        println!();
    }
    Ok(())
}
