//! Finding instructions in the whole run.

use tickscope_traces::{Class, Frame, Operation, Step};

use super::Run;
use crate::kernel::base::indices::StreamSteps;
use crate::kernel::dataflow::jobs::each_access;

/// What may stand before a DMA's id, in this order, as in `dma id 3` or `#3`.
const ID_PREFIXES: [&str; 4] = ["dma", "id", "#", "="];

/// What to search for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    /// Part of an operator's name, in lower case.
    Text(String),
    /// An operator's whole name.
    Operator(String),
    /// The end of a file's path, in lower case, and a line.
    Place(String, u32),
    /// One line of one file.
    Line(Frame),
    /// An instruction's address, or one that is read or written.
    Address(u64),
    /// The id that a DMA is issued with.
    DmaId(u32),
}

impl Query {
    /// Reads `matmul`, `kernel.c:12`, `:12`, `0x40000100` or `id 3`. It is `None` if there is no text.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        if text.is_empty() {
            return None;
        }
        if let Some(digits) = text.strip_prefix("0x")
            && let Ok(address) = u64::from_str_radix(&digits.replace('_', ""), 16)
        {
            return Some(Self::Address(address));
        }
        if let Some(id) = parse_id(&text) {
            return Some(Self::DmaId(id));
        }
        if let Some((file, line)) = text.rsplit_once(':')
            && let Ok(line) = line.parse()
        {
            return Some(Self::Place(file.to_owned(), line));
        }
        Some(Self::Text(text))
    }
}

fn parse_id(mut text: &str) -> Option<u32> {
    for prefix in ID_PREFIXES {
        text = text.strip_prefix(prefix).unwrap_or(text).trim_start();
    }
    text.parse().ok()
}

impl Run {
    /// The instructions found, in order. A stretch in one operator or on one line is found once, but
    /// a line that issues DMAs or waits for them is found at each of those.
    pub fn search(&self, query: &Query) -> Vec<u32> {
        match query {
            Query::Text(part) => self.find_operators(&|name| name.to_lowercase().contains(part)),
            Query::Operator(wanted) => self.find_operators(&|name| name == wanted),
            Query::Place(file, line) => self.find_lines(&|frame| {
                let path = || self.metrics.code.files[frame.file as usize].path.to_lowercase();
                frame.line == *line && path().ends_with(file)
            }),
            Query::Line(line) => self.find_lines(&|frame| frame == *line),
            Query::Address(address) => self.find_address(*address),
            Query::DmaId(id) => {
                let dmas = self.report.dmas.iter().zip(&self.dma_instructions);
                dmas.filter(|(dma, _)| dma.id == *id).map(|(_, &instruction)| instruction).collect()
            }
        }
    }

    /// The instructions whose step `is_found` accepts. It sees every step, in order.
    fn find_steps(&self, mut is_found: impl FnMut(Step) -> bool) -> Vec<u32> {
        let mut found = Vec::new();
        for (instruction, &step) in self.metrics.stream.steps_from(self.first_step).iter().enumerate() {
            if is_found(step) {
                found.push(instruction as u32);
            }
        }
        found
    }

    /// The first instruction of each stretch that stays among the wanted sites.
    fn find_stretches(&self, is_wanted_site: &[bool]) -> Vec<u32> {
        let mut was_inside = false;
        self.find_steps(|step| {
            let is_inside = is_wanted_site[step.site()];
            let enters = is_inside && !was_inside;
            was_inside = is_inside;
            enters
        })
    }

    fn find_operators(&self, is_wanted: &dyn Fn(&str) -> bool) -> Vec<u32> {
        let sites = 0..self.metrics.stream.sites.len();
        let is_wanted_site: Vec<bool> = sites.map(|site| is_wanted(self.names.operator(site))).collect();
        self.find_stretches(&is_wanted_site)
    }

    fn find_lines(&self, is_wanted: &dyn Fn(Frame) -> bool) -> Vec<u32> {
        let stream = &self.metrics.stream;
        let frames = stream.sites.iter().map(|site| self.metrics.code.frame(site.pc));
        let is_wanted_site: Vec<bool> = frames.map(|frame| frame.is_some_and(is_wanted)).collect();
        let mut sites = stream.sites.iter().zip(&is_wanted_site);
        let uses_accelerator = sites.any(|(site, &is_wanted)| is_wanted && site.class == Class::Accelerator);
        if !uses_accelerator {
            return self.find_stretches(&is_wanted_site);
        }
        self.find_steps(|step| {
            is_wanted_site[step.site()]
                && !matches!(stream.operation(step), None | Some(Operation::Access(_)))
        })
    }

    fn find_address(&self, address: u64) -> Vec<u32> {
        let stream = &self.metrics.stream;
        let location = self.machine.layout.locate(address);
        let touches_it = |step: Step| {
            let byte = location.offset()..location.offset() + 1;
            let mut touches = false;
            each_access(stream, step, |footprint, _| {
                touches |=
                    footprint.memory == location.memory() && footprint.span.first_in(byte.clone()).is_some();
            });
            touches
        };
        self.find_steps(|step| stream.sites[step.site()].pc == address || touches_it(step))
    }
}
