//! gdb's `monitor` commands.

use tickscope_models::Link;
use tickscope_traces::text::{counted, grouped, printable};
use tickscope_traces::{Code, Queue};

use super::TimeTravel;
use super::clock::{Clock, DmaInFlight};
use crate::Error;

const HELP: &str = "\
monitor cycle     the cycle, and how many instructions have run
monitor dmas      the DMAs in flight
monitor goto N    go to where N instructions have run
";

impl<'a> TimeTravel<'a> {
    /// Carries out a `monitor` command, and returns what gdb is to print.
    pub(super) fn answer(&mut self, command: &str) -> Result<String, Error> {
        let words: Vec<_> = command.split_whitespace().collect();
        match words[..] {
            [] | ["help"] => Ok(HELP.to_owned()),
            ["cycle"] => self.show_cycle(),
            ["dmas"] => self.show_dmas(),
            ["goto", position] => self.go_to(position),
            _ => Ok(format!("`{}` is not one of these:\n{HELP}", printable(command))),
        }
    }

    fn show_cycle(&mut self) -> Result<String, Error> {
        let cycle = grouped(self.clock()?.cycle());
        let position = grouped(self.cursor.position());
        Ok(format!("cycle {cycle}, after {position} of {}\n", counted(self.end, "instruction")))
    }

    fn show_dmas(&mut self) -> Result<String, Error> {
        let code = &self.trace.code;
        let clock = self.clock()?;
        let count = counted(clock.in_flight().len() as u64, "DMA");
        let mut text = format!("{count} in flight at cycle {}\n", grouped(clock.cycle()));
        for dma in clock.in_flight() {
            text += &describe(dma, clock.cycle(), code);
        }
        Ok(text)
    }

    fn go_to(&mut self, position: &str) -> Result<String, Error> {
        let position = match position.replace([',', '_'], "").parse() {
            Ok(position) if position <= self.end => position,
            _ => return Ok(format!("goto takes a number of instructions from 0 to {}\n", grouped(self.end))),
        };
        self.cursor.seek(position)?;
        self.reported = None;
        Ok("moved; now tell gdb: maintenance flush register-cache, and maintenance flush dcache\n".to_owned())
    }

    /// The clock, brought to the present position. One that is past it starts again.
    fn clock(&mut self) -> Result<&Clock<'a>, Error> {
        let position = self.cursor.position();
        let clock = match self.clock.take().filter(|clock| clock.position() <= position) {
            Some(clock) => clock,
            None => Clock::new(self.trace, self.cursor.hart().config(), self.machine)?,
        };
        let clock = self.clock.insert(clock);
        clock.run_to(position)?;
        Ok(clock)
    }
}

fn describe(DmaInFlight { pc, transfer, timing }: &DmaInFlight, cycle: u64, code: &Code) -> String {
    let id = match transfer.queue {
        Queue::Transfers(id) => format!("id {id}: "),
        _ => String::new(),
    };
    let phase = if cycle < timing.ready {
        "in its base latency"
    } else if cycle < timing.start {
        "waiting for its link"
    } else {
        "moving data"
    };
    format!(
        "  {id}{} {} from {} to {}, {phase}; issued at cycle {} by {}, done at {}\n",
        counted(transfer.bytes, "byte"),
        Link::of(transfer),
        transfer.source.start(),
        transfer.destination.start(),
        grouped(timing.issue),
        printable(&code.describe(*pc).unwrap_or_else(|| format!("{pc:#x}"))),
        grouped(timing.done),
    )
}
