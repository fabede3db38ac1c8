//! The same trace on another machine.

use egui::{ComboBox, Grid, Response, Slider, SliderClamping, TextEdit, Ui};
use tickscope_models::Machine;
use tickscope_models::far::Design;
use tickscope_traces::text::{counted, grouped};

use super::{compare, experiment_result};
use crate::widgets::{saving, section};
use crate::workspace::{Experiment, Request, Workspace};

/// The panel's settings.
#[derive(Clone, PartialEq)]
pub struct WhatIf {
    base_latency: u64,
    bytes_per_cycle: f64,
    scratchpad: String,
    design: Design,
    local: String,
    /// Any further keys, as `key=value`, one to a line.
    other_keys: String,
}

impl WhatIf {
    /// The settings that `machine` already has.
    pub fn of(machine: &Machine) -> Self {
        let value = |wanted| match machine.values().find(|(key, _)| *key == wanted) {
            Some((_, value)) => value.trim_matches('"').to_owned(),
            None => String::new(),
        };
        Self {
            base_latency: machine.dma.base_latency,
            bytes_per_cycle: machine.dma.bytes_per_cycle,
            scratchpad: value("scratchpad.size"),
            design: machine.far.design,
            local: value("far.local"),
            other_keys: String::new(),
        }
    }

    /// Every setting, as a key of the machine and its value.
    fn keys(&self) -> Vec<(String, String)> {
        let mut keys = Vec::new();
        let mut add = |key: &str, value: &str| keys.push((key.trim().to_owned(), value.trim().to_owned()));
        add("dma.base_latency", &self.base_latency.to_string());
        add("dma.bytes_per_cycle", &self.bytes_per_cycle.to_string());
        add("scratchpad.size", &self.scratchpad);
        add("far.design", self.design.name());
        add("far.local", &self.local);
        for line in self.other_keys.lines().filter(|line| !line.trim().is_empty()) {
            let (key, value) = line.split_once('=').unwrap_or((line, ""));
            add(key, value);
        }
        keys
    }

    /// The experiment that sets the keys which differ from the `recorded` ones, if any do.
    fn experiment(&self, recorded: &Self) -> Option<Experiment> {
        let recorded_keys = recorded.keys();
        let mut keys = self.keys();
        keys.retain(|key| !recorded_keys.contains(key));
        if keys.is_empty() { None } else { Some(Experiment::Keys(keys)) }
    }

    fn fields(&mut self, ui: &mut Ui) {
        ui.spacing_mut().slider_width = (ui.available_width() - 200.0).max(60.0);
        let latency = Slider::new(&mut self.base_latency, 0..=20_000)
            .logarithmic(true)
            .smallest_positive(10.0)
            .clamping(SliderClamping::Never);
        let rate = Slider::new(&mut self.bytes_per_cycle, 1.0..=16_384.0)
            .logarithmic(true)
            .max_decimals(2)
            .clamping(SliderClamping::Never);
        let scratchpad = TextEdit::singleline(&mut self.scratchpad).desired_width(130.0);
        let local = TextEdit::singleline(&mut self.local).desired_width(130.0);
        let other_keys = TextEdit::multiline(&mut self.other_keys).desired_rows(2).hint_text("mxu.rows=256");
        Grid::new("machine").num_columns(2).show(ui, |ui| {
            labelled_row(ui, "DMA latency", |ui| ui.add(latency));
            labelled_row(ui, "DMA bytes a cycle", |ui| ui.add(rate));
            labelled_row(ui, "Scratchpad", |ui| ui.add(scratchpad));
            labelled_row(ui, "Far-memory design", |ui| choose_design(ui, &mut self.design));
            labelled_row(ui, "Its local memory", |ui| ui.add(local));
            labelled_row(ui, "Any other keys", |ui| ui.add(other_keys));
        });
    }
}

/// A row of a grid: a name, and the field that `add` shows.
fn labelled_row(ui: &mut Ui, name: &str, add: impl FnOnce(&mut Ui) -> Response) {
    let label = ui.label(name);
    add(ui).labelled_by(label.id);
    ui.end_row();
}

fn choose_design(ui: &mut Ui, chosen: &mut Design) -> Response {
    let choices = ComboBox::from_id_salt("design").width(138.0).selected_text(chosen.name());
    let shown = choices.show_ui(ui, |ui| {
        for design in Design::all() {
            ui.selectable_value(chosen, design, design.name());
        }
    });
    shown.response
}

/// Whether the experiment is this panel's, and not some advice.
fn is_trying_keys(workspace: &Workspace) -> bool {
    matches!(workspace.experiment.wanted, Some(Experiment::Keys(_)))
}

/// Shows the settings and their result. Any change times the run again.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let recorded = WhatIf::of(&workspace.run.machine);
    let before = workspace.what_if.clone();
    workspace.what_if.fields(ui);
    let mut is_asked = false;
    ui.horizontal(|ui| {
        let differs = workspace.what_if != recorded;
        if ui.add_enabled(differs, egui::Button::new("Reset")).clicked() {
            workspace.what_if = recorded.clone();
        }
        if differs && !is_trying_keys(workspace) {
            is_asked = ui.button("Time it again").clicked();
        }
    });
    if is_asked || workspace.what_if != before {
        workspace.experiment.wanted = workspace.what_if.experiment(&recorded);
    }

    section(ui, "Result");
    if is_trying_keys(workspace) {
        result(ui, workspace);
    } else {
        ui.weak("Change a value, and the trace is timed again under the real one.");
    }
}

fn result(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let Some(after) = experiment_result(ui, workspace) else { return };
    ui.horizontal_wrapped(|ui| {
        ui.heading(counted(after.report.cycles, "cycle"));
        ui.label(saving(ui, run.report.cycles, after.report.cycles));
    });
    let here = grouped(run.report.cycles_after_advice);
    let there = grouped(after.report.cycles_after_advice);
    ui.label(format!("With its own advice it takes {there}, where this machine takes {here}."));
    if ui.link("Open it as a run of its own").clicked() {
        workspace.request = Some(Request::Open(after.clone()));
    }
    compare::differences(ui, workspace, &after);
}
