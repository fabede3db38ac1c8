//! The selected DMA or instruction: its timing, its relations, its source and its neighbours.

use std::sync::Arc;

use egui::{RichText, Ui};
use tickscope_analyzer::view::{Relation, Run};
use tickscope_traces::text::{counted, grouped};

use super::{overall, source};
use crate::theme::Palette;
use crate::timeline::dma_figures;
use crate::widgets::{figure, figures, section, shortened};
use crate::workspace::{Selection, Workspace};

/// Instructions shown on each side of the selected one.
const NEIGHBOURS: usize = 4;
const MOST_RELATIONS: usize = 30;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    match workspace.selection.clone() {
        Selection::Nothing => overall::whole_run(ui, workspace),
        Selection::Cycles(cycles) => overall::range(ui, workspace, &cycles),
        Selection::Instruction(run, instruction) => selected(ui, workspace, &run, instruction),
    }
}

fn selected(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, instruction: usize) {
    let (spot, dma, cycles) = (run.spot(instruction), run.dma_of(instruction), run.cycles_of(instruction));
    ui.heading(format!(
        "{} at {}",
        if dma.is_some() { "DMA" } else { "Instruction" },
        shortened(&spot.label(), 80)
    ));
    let of_run = if Arc::ptr_eq(run, &workspace.run) { String::new() } else { format!(" ({})", run.name) };
    ui.weak(shortened(&format!("in {}{of_run}", spot.operator), 300));
    for race in run.races_of(instruction) {
        ui.colored_label(Palette::of(ui).danger, format!("Race: {}", shortened(race, 400)));
    }
    if let Some(dma) = dma {
        figures(ui, "timing", &dma_figures(&run.report.dmas[dma]));
        section(ui, "Depends on");
        relations(ui, workspace, run, &run.inputs_of(dma), "nothing in the window");
        section(ui, "Used by");
        match workspace.users.answer().cloned() {
            Some(users) => relations(ui, workspace, run, &users, "nothing in the window reads its data"),
            None => _ = ui.weak("looking…"),
        }
    } else {
        let mut rows =
            vec![figure("cycle", grouped(cycles.start)), figure("number", grouped(instruction as u64))];
        let stalls = run.figures(&cycles).stalls.into_iter();
        rows.extend(stalls.map(|(stall, cycles)| {
            figure("then a wait", format!("{} for {}", counted(cycles, "cycle"), stall.label()))
        }));
        figures(ui, "timing", &rows);
    }
    section(ui, "Source");
    source::excerpt(ui, workspace, run, spot.pc);
    section(ui, "Instructions, as they ran");
    ui.spacing_mut().item_spacing.y = 0.0;
    for other in instruction.saturating_sub(NEIGHBOURS)..run.instructions().min(instruction + NEIGHBOURS + 1)
    {
        let site = run.site(other);
        let text = workspace.disassembler.text(site.bits);
        if source::code_row(ui, &format!("{:>9x}", site.pc), &text, other == instruction, true).clicked() {
            workspace.go_to(run, other);
        }
    }
}

fn relations(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, relations: &[Relation], none: &str) {
    if relations.is_empty() {
        ui.weak(none);
    }
    for &Relation { instruction, role, count } in relations.iter().take(MOST_RELATIONS) {
        let what = match run.dma_of(instruction) {
            Some(_) => "DMA".to_owned(),
            None => workspace
                .disassembler
                .text(run.site(instruction).bits)
                .split(' ')
                .next()
                .unwrap_or_default()
                .to_owned(),
        };
        ui.horizontal_wrapped(|ui| {
            let link = ui.link(format!("{what} at {}", shortened(&run.spot(instruction).label(), 60)));
            if link.on_hover_text(format!("cycle {}", grouped(run.cycles_of(instruction).start))).clicked() {
                workspace.go_to(run, instruction);
            }
            let times = if count > 1 { format!(", {} times", grouped(count)) } else { String::new() };
            ui.label(RichText::new(format!("{role}{times}")).weak());
        });
    }
    if relations.len() > MOST_RELATIONS {
        ui.weak(format!("and {} more lines", relations.len() - MOST_RELATIONS));
    }
}
