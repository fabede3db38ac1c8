//! One open run: what is on screen, what is selected, and what is being tried on it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use egui::{CentralPanel, Context, Frame, Panel, Ui};
use tickscope_analyzer::view::{Relation, Run};
use tickscope_isa::{Accelerator, Disassembler};
use tickscope_traces::Frame as SourceLine;

use crate::axis::Window;
use crate::background::Latest;
use crate::panels::{self, Tab, WhatIf};
use crate::search::Search;
use crate::timeline::{self, TrackState};

#[derive(Clone)]
pub enum Selection {
    Nothing,
    Instruction(Arc<Run>, usize),
    Cycles(Range<u64>),
}

#[derive(Clone, PartialEq)]
pub enum Experiment {
    /// Indices into the advice, in order.
    Advice(Vec<usize>),
    Keys(Vec<(String, String)>),
}

/// What a panel asks of the viewer.
pub enum Request {
    Open(Arc<Run>),
    ChooseFileToCompare,
}

pub struct Workspace {
    pub run: Arc<Run>,
    /// Another file's run. It is under this one while there is no experiment.
    pub compared: Option<Arc<Run>>,
    pub experiment: Latest<Experiment, Result<Arc<Run>, String>>,
    /// The same run with another chip in detail, by its index.
    pub chip: Latest<usize, Arc<Run>>,
    pub what_if: WhatIf,
    pub window: Window,
    pub selection: Selection,
    /// Of the selected DMA, by its run's address and its index.
    pub users: Latest<(usize, usize), Vec<Relation>>,
    pub search: Search,
    pub tab: Tab,
    /// The line that the source tab marks, and whether it has yet to scroll there.
    pub source: Option<(SourceLine, bool)>,
    /// By name, so that both runs share it.
    pub tracks: HashMap<String, TrackState>,
    /// Whether the selection's track has yet to be scrolled to.
    pub reveals_selection: bool,
    /// Where a drag that selects cycles began.
    pub drag_start: Option<u64>,
    pub disassembler: Disassembler,
    pub request: Option<Request>,
}

impl Workspace {
    pub fn new(run: Arc<Run>) -> Self {
        Self {
            compared: None,
            experiment: Latest::default(),
            chip: Latest::default(),
            what_if: WhatIf::of(&run.machine),
            window: Window::whole(run.end),
            selection: Selection::Nothing,
            users: Latest::default(),
            search: Search::default(),
            tab: Tab::Details,
            source: None,
            tracks: HashMap::new(),
            reveals_selection: false,
            drag_start: None,
            disassembler: Disassembler::new(
                Accelerator::named(run.machine.accelerator.name).unwrap_or(Accelerator::XNPU),
            ),
            request: None,
            run,
        }
    }

    /// The run under the main one.
    pub fn lower(&self) -> Option<Arc<Run>> {
        self.experiment.last_answer().map_or(self.compared.clone(), |answer| answer.clone().ok())
    }

    pub fn is_busy(&self) -> bool {
        self.chip.is_busy() || self.experiment.is_busy() || self.users.is_busy() || self.search.is_busy()
    }

    pub fn compare_with(&mut self, run: Option<Arc<Run>>) {
        (self.compared, self.experiment.wanted) = (run, None);
    }

    pub fn select(&mut self, run: &Arc<Run>, instruction: usize) {
        self.selection = Selection::Instruction(run.clone(), instruction);
        let line = run.metrics.code.frame(run.site(instruction).pc);
        if let Some(line) = line.filter(|_| Arc::ptr_eq(run, &self.run)) {
            self.source = Some((line, true));
        }
    }

    /// Selects it, and moves the view no more than it takes to see it.
    pub fn go_to(&mut self, run: &Arc<Run>, instruction: usize) {
        self.select(run, instruction);
        let (cycles, shown) = (run.extent_of(instruction), self.window.cycles());
        let length = cycles.end - cycles.start;
        if run.dma_of(instruction).is_some() && length < self.window.span() / 50 {
            self.window.fit(&(cycles.start.saturating_sub(3 * length)..cycles.end + 3 * length));
        } else if !shown.contains(&cycles.start) {
            self.window.centre(cycles.start);
        }
        self.reveals_selection = true;
    }

    /// Fits the selection, or else the whole run.
    pub fn fit(&mut self) {
        let cycles = match &self.selection {
            Selection::Nothing => 0..self.window.end(),
            Selection::Cycles(cycles) => cycles.clone(),
            Selection::Instruction(run, instruction) if run.dma_of(*instruction).is_some() => {
                run.extent_of(*instruction)
            }
            Selection::Instruction(run, instruction) => {
                let cycles = run.cycles_of(*instruction);
                cycles.start.saturating_sub(1)..cycles.end + 1
            }
        };
        self.window.fit(&cycles);
    }

    pub fn ticked(&self) -> &[usize] {
        match &self.experiment.wanted {
            Some(Experiment::Advice(ticked)) => ticked,
            _ => &[],
        }
    }

    pub fn tick(&mut self, mut ticked: Vec<usize>) {
        ticked.sort_unstable();
        self.experiment.wanted = (!ticked.is_empty()).then_some(Experiment::Advice(ticked));
    }

    /// Goes to a piece of advice's place, and tries it alone.
    pub fn choose_advice(&mut self, advice: usize) {
        let (run, (instruction, cycles)) = (self.run.clone(), self.run.place_of_advice(advice));
        self.window.fit(&cycles);
        self.select(&run, instruction);
        self.tick(vec![advice]);
        self.tab = Tab::Advice;
    }

    pub fn ui(&mut self, ui: &mut Ui, others: &[Arc<Run>]) {
        self.update(ui.ctx());
        let most = (ui.available_width() - 420.0).max(300.0);
        Panel::right("panels")
            .default_size(370.0)
            .size_range(300.0..=most)
            .show(ui, |ui| panels::ui(ui, self, others));
        CentralPanel::no_frame()
            .frame(Frame::new().fill(ui.visuals().panel_fill))
            .show(ui, |ui| timeline::ui(ui, self));
        // What this frame's clicks asked for starts now, and not at the next input.
        self.update(ui.ctx());
    }

    fn update(&mut self, context: &Context) {
        let run = self.run.clone();
        self.chip.update(context, move |chip| Arc::new(run.showing_chip(chip)));
        if let Some(run) = self.chip.answer().cloned() {
            let (window, tracks) = (self.window, std::mem::take(&mut self.tracks));
            *self = Self { window, tracks, tab: self.tab, compared: self.compared.take(), ..Self::new(run) };
            context.request_repaint();
        }
        let (run, before) = (self.run.clone(), self.state());
        self.experiment.update(context, move |experiment| try_out(&run, &experiment).map(Arc::new));
        let (run, lower) = (self.run.clone(), self.lower());
        self.window.set_end(lower.as_ref().map_or(0, |lower| lower.end).max(run.end));
        if let Some(instruction) = self.search.update(context, &run) {
            self.go_to(&run, instruction);
        }
        let (mut owner, mut dma) = (run.clone(), None);
        if let Selection::Instruction(selected, instruction) = &self.selection {
            match [Some(run), lower].iter().flatten().any(|shown| Arc::ptr_eq(shown, selected)) {
                true => (owner, dma) = (selected.clone(), selected.dma_of(*instruction)),
                false => self.selection = Selection::Nothing,
            }
        }
        self.users.wanted = dma.map(|dma| (Arc::as_ptr(&owner) as usize, dma));
        self.users.update(context, move |(_, dma)| owner.users_of(dma));
        if self.state() != before {
            context.request_repaint();
        }
    }

    /// Enough to tell that an update has changed what is on screen.
    fn state(&self) -> (Window, [bool; 4]) {
        (
            self.window,
            [self.reveals_selection, self.experiment.is_busy(), self.users.is_busy(), self.search.is_busy()],
        )
    }
}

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
