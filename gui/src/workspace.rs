//! One open run: what is on screen, what is selected, and what is being tried on it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use egui::{CentralPanel, Context, Frame, Panel, Ui};
use tickscope_analyzer::view::{Relation, Run};
use tickscope_isa::{Accelerator, Disassembler};
use tickscope_traces::Frame as SourceLine;

use crate::axis::Viewport;
use crate::background::Latest;
use crate::panels::{self, Tab, WhatIf};
use crate::search::Search;
use crate::timeline::{self, TrackState};

const MIN_TIMELINE_WIDTH: f32 = 420.0;
const MIN_PANEL_WIDTH: f32 = 300.0;

#[derive(Clone)]
pub enum Selection {
    Nothing,
    /// An instruction, by its index in the upper run or the lower one.
    Instruction(Arc<Run>, usize),
    Cycles(Range<u64>),
}

impl Selection {
    /// The selected instruction, if it is one of `run`'s.
    pub fn instruction_in(&self, run: &Arc<Run>) -> Option<usize> {
        match self {
            Self::Instruction(owner, instruction) if Arc::ptr_eq(owner, run) => Some(*instruction),
            _ => None,
        }
    }
}

/// A change with which the run is timed again.
#[derive(Clone, PartialEq)]
pub enum Experiment {
    /// Applies the advice with these indices, which are in order.
    Advice(Vec<usize>),
    /// Sets these keys of the machine to these values.
    Keys(Vec<(String, String)>),
}

/// What a panel asks of the viewer.
pub enum Request {
    /// To open this run in a tab of its own.
    Open(Arc<Run>),
    ChooseFileToCompare,
}

/// Tells a DMA from those of any other run.
#[derive(Clone, Copy, PartialEq)]
pub struct DmaKey {
    run_address: usize,
    dma: usize,
}

/// The line that the source tab marks.
#[derive(Clone, Copy)]
pub struct MarkedLine {
    pub line: SourceLine,
    /// Whether the tab has yet to scroll there.
    pub needs_scroll: bool,
}

/// Enough of a workspace to tell that an update has changed what is on screen.
#[derive(PartialEq)]
struct Snapshot {
    viewport: Viewport,
    reveals_selection: bool,
    is_timing: bool,
    is_finding_users: bool,
    is_searching: bool,
}

pub struct Workspace {
    /// The main run, which is the upper one where two are shown.
    pub run: Arc<Run>,
    /// Another file's run. It is under this one while there is no experiment.
    pub compared: Option<Arc<Run>>,
    pub experiment: Latest<Experiment, Result<Arc<Run>, String>>,
    /// The same run with another chip in detail, by its index.
    pub chip: Latest<usize, Arc<Run>>,
    pub what_if: WhatIf,
    pub viewport: Viewport,
    pub selection: Selection,
    /// The instructions that use the selected DMA's data.
    pub users: Latest<DmaKey, Vec<Relation>>,
    pub search: Search,
    pub tab: Tab,
    pub marked_line: Option<MarkedLine>,
    /// The state of each track, by its name so that both runs share it.
    pub tracks: HashMap<String, TrackState>,
    /// Whether the selection's track has yet to be scrolled to.
    pub reveals_selection: bool,
    /// Where a drag that selects cycles began.
    pub drag_start: Option<u64>,
    pub disassembler: Disassembler,
    /// What a panel has asked for in this frame. The viewer takes it.
    pub request: Option<Request>,
}

impl Workspace {
    pub fn new(run: Arc<Run>) -> Self {
        let accelerator = Accelerator::named(run.machine.accelerator.name).unwrap_or(Accelerator::XNPU);
        Self {
            compared: None,
            experiment: Latest::default(),
            chip: Latest::default(),
            what_if: WhatIf::of(&run.machine),
            viewport: Viewport::whole(run.end),
            selection: Selection::Nothing,
            users: Latest::default(),
            search: Search::default(),
            tab: Tab::Details,
            marked_line: None,
            tracks: HashMap::new(),
            reveals_selection: false,
            drag_start: None,
            disassembler: Disassembler::new(accelerator),
            request: None,
            run,
        }
    }

    /// The run under the main one: the experiment's, or else the compared file's.
    pub fn lower(&self) -> Option<Arc<Run>> {
        match self.experiment.last_answer() {
            Some(answer) => answer.as_ref().ok().cloned(),
            None => self.compared.clone(),
        }
    }

    /// Whether something is being worked out in the background.
    pub fn is_busy(&self) -> bool {
        self.chip.is_busy() || self.experiment.is_busy() || self.users.is_busy() || self.search.is_busy()
    }

    /// Shows `run` under the main one, in place of any experiment.
    pub fn compare_with(&mut self, run: Option<Arc<Run>>) {
        self.compared = run;
        self.experiment.wanted = None;
    }

    /// Selects an instruction. One of the main run has its source line marked too.
    pub fn select(&mut self, run: &Arc<Run>, instruction: usize) {
        self.selection = Selection::Instruction(run.clone(), instruction);
        if Arc::ptr_eq(run, &self.run)
            && let Some(line) = run.metrics.code.frame(run.site(instruction).pc)
        {
            self.marked_line = Some(MarkedLine { line, needs_scroll: true });
        }
    }

    /// Selects an instruction, and moves the view no more than it takes to see it.
    pub fn go_to(&mut self, run: &Arc<Run>, instruction: usize) {
        self.select(run, instruction);
        let cycles = run.extent_of(instruction);
        let length = cycles.end - cycles.start;
        let is_too_small_to_see = length < self.viewport.span() / 50;
        if run.dma_of(instruction).is_some() && is_too_small_to_see {
            let margin = 3 * length;
            self.viewport.fit(&(cycles.start.saturating_sub(margin)..cycles.end + margin));
        } else if !self.viewport.cycles().contains(&cycles.start) {
            self.viewport.centre(cycles.start);
        }
        self.reveals_selection = true;
    }

    /// Fits the selection, or else the whole run.
    pub fn fit(&mut self) {
        let cycles = match &self.selection {
            Selection::Nothing => 0..self.viewport.end(),
            Selection::Cycles(cycles) => cycles.clone(),
            Selection::Instruction(run, instruction) if run.dma_of(*instruction).is_some() => {
                run.extent_of(*instruction)
            }
            Selection::Instruction(run, instruction) => {
                let cycles = run.cycles_of(*instruction);
                cycles.start.saturating_sub(1)..cycles.end + 1
            }
        };
        self.viewport.fit(&cycles);
    }

    /// The indices of the advice that is being tried.
    pub fn ticked(&self) -> &[usize] {
        match &self.experiment.wanted {
            Some(Experiment::Advice(ticked)) => ticked,
            _ => &[],
        }
    }

    /// Tries this advice together, in place of any other experiment.
    pub fn tick(&mut self, mut ticked: Vec<usize>) {
        ticked.sort_unstable();
        self.experiment.wanted = if ticked.is_empty() { None } else { Some(Experiment::Advice(ticked)) };
    }

    /// Goes to a piece of advice's place, and tries it alone.
    pub fn choose_advice(&mut self, advice: usize) {
        let run = self.run.clone();
        let (instruction, cycles) = run.place_of_advice(advice);
        self.viewport.fit(&cycles);
        self.select(&run, instruction);
        self.tick(vec![advice]);
        self.tab = Tab::Advice;
    }

    /// Shows the timeline and the panels. `others` are the runs that this one can be compared with.
    pub fn ui(&mut self, ui: &mut Ui, others: &[Arc<Run>]) {
        self.update(ui.ctx());
        let max_width = (ui.available_width() - MIN_TIMELINE_WIDTH).max(MIN_PANEL_WIDTH);
        Panel::right("panels")
            .default_size(370.0)
            .size_range(MIN_PANEL_WIDTH..=max_width)
            .show(ui, |ui| panels::ui(ui, self, others));
        CentralPanel::no_frame()
            .frame(Frame::new().fill(ui.visuals().panel_fill))
            .show(ui, |ui| timeline::ui(ui, self));
        // What this frame's clicks asked for starts now, and not at the next input.
        self.update(ui.ctx());
    }

    /// Starts the background work that is wanted, and takes in what has finished.
    fn update(&mut self, context: &Context) {
        self.update_chip(context);
        let before = self.snapshot();
        let run = self.run.clone();
        self.experiment.update(context, move |experiment| try_out(&run, &experiment).map(Arc::new));

        let run = self.run.clone();
        let lower = self.lower();
        let lower_end = lower.as_ref().map_or(0, |lower| lower.end);
        self.viewport.set_end(run.end.max(lower_end));
        if let Some(instruction) = self.search.update(context, &run) {
            self.go_to(&run, instruction);
        }
        // A selection goes when its run does.
        if let Selection::Instruction(owner, _) = &self.selection {
            let is_shown = Arc::ptr_eq(owner, &run) || lower.is_some_and(|lower| Arc::ptr_eq(owner, &lower));
            if !is_shown {
                self.selection = Selection::Nothing;
            }
        }
        self.update_users(context);
        if self.snapshot() != before {
            context.request_repaint();
        }
    }

    /// Once another chip's run is ready, starts afresh on it. Only the arrangement of the screen is kept.
    fn update_chip(&mut self, context: &Context) {
        let run = self.run.clone();
        self.chip.update(context, move |chip| Arc::new(run.showing_chip(chip)));
        if let Some(run) = self.chip.answer().cloned() {
            *self = Self {
                viewport: self.viewport,
                tracks: std::mem::take(&mut self.tracks),
                tab: self.tab,
                compared: self.compared.take(),
                ..Self::new(run)
            };
            context.request_repaint();
        }
    }

    fn update_users(&mut self, context: &Context) {
        let (owner, dma) = match &self.selection {
            Selection::Instruction(owner, instruction) => (owner.clone(), owner.dma_of(*instruction)),
            _ => (self.run.clone(), None),
        };
        self.users.wanted = dma.map(|dma| DmaKey { run_address: Arc::as_ptr(&owner) as usize, dma });
        self.users.update(context, move |key| owner.users_of(key.dma));
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            viewport: self.viewport,
            reveals_selection: self.reveals_selection,
            is_timing: self.experiment.is_busy(),
            is_finding_users: self.users.is_busy(),
            is_searching: self.search.is_busy(),
        }
    }
}

/// Times `run` again with `experiment`, and names the result after it.
fn try_out(run: &Run, experiment: &Experiment) -> Result<Run, String> {
    match experiment {
        Experiment::Advice(ticked) => {
            let ranks: Vec<_> = ticked.iter().map(|advice| (advice + 1).to_string()).collect();
            run.with_advice(format!("With advice {}", ranks.join(", ")), ticked)
        }
        Experiment::Keys(keys) => {
            let settings: Vec<_> = keys.iter().map(|(key, value)| format!("{key}={value}")).collect();
            run.with_keys(format!("With {}", settings.join(", ")), keys)
        }
    }
}
