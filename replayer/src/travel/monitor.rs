//! gdb's `monitor` commands.

use tickscope_models::Link;
use tickscope_traces::text::{counted, grouped, printable};
use tickscope_traces::{Code, Queue};

use super::TimeTravel;
use super::clock::{Clock, Flight};
use crate::Error;

const HELP: &str = "\
monitor cycle     the cycle, and how many instructions have run
monitor dmas      the DMAs in flight
monitor goto N    go to where N instructions have run
";

impl<'a> TimeTravel<'a> {
    pub(super) fn answer(&mut self, command: &str) -> Result<String, Error> {
        let (position, end, trace) = (self.cursor.position(), self.end, self.trace);
        Ok(match *command.split_whitespace().collect::<Vec<_>>() {
            [] | ["help"] => HELP.to_owned(),
            ["cycle"] => {
                let cycle = grouped(self.clock()?.cycle());
                format!("cycle {cycle}, after {} of {}\n", grouped(position), counted(end, "instruction"))
            }
            ["dmas"] => {
                let clock = self.clock()?;
                let (flights, cycle) = (clock.in_flight(), clock.cycle());
                let lines: String =
                    flights.iter().map(|flight| describe(flight, cycle, &trace.code)).collect();
                format!(
                    "{} in flight at cycle {}\n{lines}",
                    counted(flights.len() as u64, "DMA"),
                    grouped(cycle)
                )
            }
            ["goto", count] => {
                match count.replace([',', '_'], "").parse().ok().filter(|&count| count <= end) {
                    Some(count) => {
                        self.cursor.seek(count)?;
                        self.reported = None;
                        "moved; now tell gdb: maintenance flush register-cache, and maintenance flush dcache\n".to_owned()
                    }
                    None => format!("goto takes a number of instructions from 0 to {}\n", grouped(end)),
                }
            }
            _ => format!("`{}` is not one of these:\n{HELP}", printable(command)),
        })
    }

    /// The clock, at the present position.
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

fn describe(Flight { pc, transfer, timing }: &Flight, cycle: u64, code: &Code) -> String {
    let id = match transfer.queue {
        Queue::Transfers(id) => format!("id {id}: "),
        _ => String::new(),
    };
    let phase = match cycle {
        _ if cycle < timing.ready => "in its base latency",
        _ if cycle < timing.start => "waiting for its link",
        _ => "moving data",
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
