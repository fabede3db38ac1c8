//! The selected DMA or instruction: its timing, its relations, its source and its neighbours.

use std::sync::Arc;

use egui::{RichText, Ui};
use tickscope_analyzer::view::{Relation, Run};
use tickscope_traces::text::{counted, grouped};

use super::overall;
use super::source::{self, CodeRow};
use crate::theme::Palette;
use crate::timeline::dma_figures;
use crate::widgets::{figure, figures, section, shortened};
use crate::workspace::{Selection, Workspace};

/// How many instructions are shown on each side of the selected one.
const NEIGHBOURS: usize = 4;
const MAX_RELATIONS: usize = 30;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    match workspace.selection.clone() {
        Selection::Nothing => overall::whole_run(ui, workspace),
        Selection::Cycles(cycles) => overall::range(ui, workspace, &cycles),
        Selection::Instruction(run, instruction) => selected(ui, workspace, &run, instruction),
    }
}

fn selected(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, instruction: usize) {
    let location = run.spot(instruction);
    let dma = run.dma_of(instruction);
    let kind = if dma.is_some() { "DMA" } else { "Instruction" };
    ui.heading(format!("{kind} at {}", shortened(&location.label(), 80)));
    let of_run = if Arc::ptr_eq(run, &workspace.run) { String::new() } else { format!(" ({})", run.name) };
    ui.weak(shortened(&format!("in {}{of_run}", location.operator), 300));
    for race in run.races_of(instruction) {
        ui.colored_label(Palette::of(ui).danger, format!("Race: {}", shortened(race, 400)));
    }
    match dma {
        Some(dma) => dma_details(ui, workspace, run, dma),
        None => instruction_timing(ui, run, instruction),
    }
    section(ui, "Source");
    source::excerpt(ui, workspace, run, location.pc);
    section(ui, "Instructions, as they ran");
    neighbours(ui, workspace, run, instruction);
}

fn dma_details(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, dma: usize) {
    figures(ui, "timing", &dma_figures(&run.report.dmas[dma]));
    section(ui, "Depends on");
    relations(ui, workspace, run, &run.inputs_of(dma), "nothing in the window");
    section(ui, "Used by");
    if let Some(users) = workspace.users.answer().cloned() {
        relations(ui, workspace, run, &users, "nothing in the window reads its data");
    } else {
        ui.weak("looking…");
    }
}

fn instruction_timing(ui: &mut Ui, run: &Run, instruction: usize) {
    let cycles = run.cycles_of(instruction);
    let mut rows =
        vec![figure("cycle", grouped(cycles.start)), figure("number", grouped(instruction as u64))];
    for (stall, length) in run.figures(&cycles).stalls {
        rows.push(figure("then a wait", format!("{} for {}", counted(length, "cycle"), stall.label())));
    }
    figures(ui, "timing", &rows);
}

/// Lists `instruction` among those that ran just before and after it, each as a link.
fn neighbours(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, instruction: usize) {
    ui.spacing_mut().item_spacing.y = 0.0;
    let first = instruction.saturating_sub(NEIGHBOURS);
    let end = run.instructions().min(instruction + NEIGHBOURS + 1);
    for other in first..end {
        let site = run.site(other);
        let row = CodeRow {
            gutter: &format!("{:>9x}", site.pc),
            text: &workspace.disassembler.text(site.bits),
            is_marked: other == instruction,
            is_link: true,
        };
        if row.show_cut(ui).clicked() {
            workspace.go_to(run, other);
        }
    }
}

/// `DMA`, or else the instruction's mnemonic.
fn short_name(workspace: &Workspace, run: &Run, instruction: usize) -> String {
    if run.dma_of(instruction).is_some() {
        return "DMA".to_owned();
    }
    let text = workspace.disassembler.text(run.site(instruction).bits);
    text.split(' ').next().unwrap_or_default().to_owned()
}

/// Lists related instructions, each as a link. `if_empty` is shown where there are none.
fn relations(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, relations: &[Relation], if_empty: &str) {
    if relations.is_empty() {
        ui.weak(if_empty);
    }
    for &Relation { instruction, role, count } in relations.iter().take(MAX_RELATIONS) {
        let name = short_name(workspace, run, instruction);
        let location = shortened(&run.spot(instruction).label(), 60);
        let cycle = grouped(run.cycles_of(instruction).start);
        ui.horizontal_wrapped(|ui| {
            let link = ui.link(format!("{name} at {location}"));
            if link.on_hover_text(format!("cycle {cycle}")).clicked() {
                workspace.go_to(run, instruction);
            }
            let times = if count > 1 { format!(", {} times", grouped(count)) } else { String::new() };
            ui.label(RichText::new(format!("{role}{times}")).weak());
        });
    }
    if relations.len() > MAX_RELATIONS {
        ui.weak(format!("and {} more lines", relations.len() - MAX_RELATIONS));
    }
}
