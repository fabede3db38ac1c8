//! Finding instructions in the whole run.

use tickscope_traces::{Class, Frame, Operation};

use super::Run;
use crate::kernel::base::indices::StreamSteps;
use crate::kernel::dataflow::jobs::each_access;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    /// Part of an operator's name, in lower case.
    Text(String),
    /// All of one.
    Operator(String),
    /// The end of a file's path, in lower case, and a line.
    Place(String, u32),
    Line(Frame),
    /// An instruction's, or one that is read or written.
    Address(u64),
    DmaId(u32),
}

impl Query {
    /// `matmul`, `kernel.c:12`, `:12`, `0x40000100`, or `id 3`. `None` if there is no text.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let address =
            text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(&digits.replace('_', ""), 16).ok());
        let id = ["dma", "id", "#", "="]
            .iter()
            .fold(text.as_str(), |rest, word| rest.strip_prefix(word).unwrap_or(rest).trim_start());
        let place = text
            .rsplit_once(':')
            .and_then(|(file, line)| Some(Self::Place(file.to_owned(), line.parse().ok()?)));
        let found = address.map(Self::Address).or(id.parse().ok().map(Self::DmaId)).or(place);
        found.or((!text.is_empty()).then_some(Self::Text(text)))
    }
}

impl Run {
    /// The instructions found, in order. A stretch in one operator or on one line is found once, but
    /// a line that issues DMAs or waits for them is found at each of those.
    pub fn search(&self, query: &Query) -> Vec<u32> {
        let (stream, code) = (&self.metrics.stream, &self.metrics.code);
        let steps = || (0u32..).zip(stream.steps_from(self.first_step));
        let is_found = |site: usize| match (query, code.frame(stream.sites[site].pc)) {
            (Query::Text(part), _) => self.names.operator(site).to_lowercase().contains(part),
            (Query::Operator(name), _) => self.names.operator(site) == name,
            (Query::Place(file, line), Some(frame)) => {
                frame.line == *line && code.files[frame.file as usize].path.to_lowercase().ends_with(file)
            }
            (Query::Line(line), frame) => frame == Some(*line),
            _ => false,
        };
        match *query {
            Query::DmaId(id) => self
                .report
                .dmas
                .iter()
                .zip(&self.dma_instructions)
                .filter(|(dma, _)| dma.id == id)
                .map(|(_, &at)| at)
                .collect(),
            Query::Address(address) => {
                let location = self.machine.layout.locate(address);
                let touches = |step| {
                    let (mut touches, byte) = (false, location.offset()..location.offset() + 1);
                    each_access(stream, step, |footprint, _| {
                        touches |= footprint.memory == location.memory()
                            && footprint.span.first_in(byte.clone()).is_some();
                    });
                    touches
                };
                let found =
                    steps().filter(|&(_, &step)| stream.sites[step.site()].pc == address || touches(step));
                found.map(|(index, _)| index).collect()
            }
            _ => {
                let found: Vec<_> = (0..stream.sites.len()).map(is_found).collect();
                let operates =
                    |step| stream.operation(step).is_some_and(|it| !matches!(it, Operation::Access(_)));
                let mut accelerated =
                    stream.sites.iter().zip(&found).filter(|(site, _)| site.class == Class::Accelerator);
                let only_operations = matches!(query, Query::Place(..) | Query::Line(_))
                    && accelerated.any(|(_, found)| *found);
                let mut was_found = false;
                let starts = steps().filter(|&(_, &step)| {
                    let follows = std::mem::replace(&mut was_found, found[step.site()]);
                    was_found && if only_operations { operates(step) } else { !follows }
                });
                starts.map(|(index, _)| index).collect()
            }
        }
    }
}
