//! The same trace on another machine.

use egui::{ComboBox, Grid, Slider, SliderClamping, TextEdit, Ui};
use tickscope_models::Machine;
use tickscope_models::far::Design;
use tickscope_traces::text::{counted, grouped};

use super::{compare, outcome};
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
    /// `key=value`, one to a line.
    more: String,
}

impl WhatIf {
    pub fn of(machine: &Machine) -> Self {
        let value = |wanted| {
            machine
                .values()
                .find(|(key, _)| *key == wanted)
                .map(|(_, value)| value.trim_matches('"').to_owned())
        };
        Self {
            base_latency: machine.dma.base_latency,
            bytes_per_cycle: machine.dma.bytes_per_cycle,
            scratchpad: value("scratchpad.size").unwrap_or_default(),
            design: machine.far.design,
            local: value("far.local").unwrap_or_default(),
            more: String::new(),
        }
    }

    fn keys(&self) -> Vec<(String, String)> {
        let own = [
            ("dma.base_latency", self.base_latency.to_string()),
            ("dma.bytes_per_cycle", self.bytes_per_cycle.to_string()),
            ("scratchpad.size", self.scratchpad.clone()),
            ("far.design", self.design.name().to_owned()),
            ("far.local", self.local.clone()),
        ];
        let more = self
            .more
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(|line| line.split_once('=').unwrap_or((line, "")));
        let all = own.iter().map(|(key, value)| (*key, value.as_str())).chain(more);
        all.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect()
    }

    fn fields(&mut self, ui: &mut Ui) {
        fn row(ui: &mut Ui, name: &str, add: impl FnOnce(&mut Ui) -> egui::Response) {
            let label = ui.label(name);
            add(ui).labelled_by(label.id);
            ui.end_row();
        }
        ui.spacing_mut().slider_width = (ui.available_width() - 200.0).max(60.0);
        let latency =
            Slider::new(&mut self.base_latency, 0..=20_000).logarithmic(true).smallest_positive(10.0);
        let rate = Slider::new(&mut self.bytes_per_cycle, 1.0..=16_384.0).logarithmic(true).max_decimals(2);
        Grid::new("machine").num_columns(2).show(ui, |ui| {
            row(ui, "DMA latency", |ui| ui.add(latency.clamping(SliderClamping::Never)));
            row(ui, "DMA bytes a cycle", |ui| ui.add(rate.clamping(SliderClamping::Never)));
            row(ui, "Scratchpad", |ui| {
                ui.add(TextEdit::singleline(&mut self.scratchpad).desired_width(130.0))
            });
            row(ui, "Far-memory design", |ui| {
                let choices = ComboBox::from_id_salt("design").width(138.0).selected_text(self.design.name());
                let each = |ui: &mut Ui| {
                    Design::all()
                        .for_each(|design| _ = ui.selectable_value(&mut self.design, design, design.name()))
                };
                choices.show_ui(ui, each).response
            });
            row(ui, "Its local memory", |ui| {
                ui.add(TextEdit::singleline(&mut self.local).desired_width(130.0))
            });
            row(ui, "Any other keys", |ui| {
                ui.add(TextEdit::multiline(&mut self.more).desired_rows(2).hint_text("mxu.rows=256"))
            });
        });
    }
}

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let (run, before) = (workspace.run.clone(), workspace.what_if.clone());
    let recorded = WhatIf::of(&run.machine);
    workspace.what_if.fields(ui);
    let is_showing = matches!(workspace.experiment.wanted, Some(Experiment::Keys(_)));
    let mut is_asked = false;
    ui.horizontal(|ui| {
        let differs = workspace.what_if != recorded;
        if ui.add_enabled(differs, egui::Button::new("Reset")).clicked() {
            workspace.what_if = recorded.clone();
        }
        is_asked = differs && !is_showing && ui.button("Time it again").clicked();
    });
    if is_asked || workspace.what_if != before {
        let (mut keys, recorded) = (workspace.what_if.keys(), recorded.keys());
        keys.retain(|key| !recorded.contains(key));
        workspace.experiment.wanted = (!keys.is_empty()).then_some(Experiment::Keys(keys));
    }

    section(ui, "Result");
    if !matches!(workspace.experiment.wanted, Some(Experiment::Keys(_))) {
        ui.weak("Change a value, and the trace is timed again under the real one.");
        return;
    }
    let Some(after) = outcome(ui, workspace) else { return };
    ui.horizontal_wrapped(|ui| {
        ui.heading(counted(after.report.cycles, "cycle"));
        ui.label(saving(ui, run.report.cycles, after.report.cycles));
    });
    let [now, then] = [&run, &after].map(|run| grouped(run.report.cycles_after_advice));
    ui.label(format!("With its own advice it takes {then}, where this machine takes {now}."));
    if ui.link("Open it as a run of its own").clicked() {
        workspace.request = Some(Request::Open(after.clone()));
    }
    compare::differences(ui, workspace, &after);
}
