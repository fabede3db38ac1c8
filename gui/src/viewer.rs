//! The whole window: the toolbar, the open documents, and what stands in for them when there are none.

use std::ops::Range;
use std::sync::Arc;

use egui::{Align, CentralPanel, Context, Frame, Key, Layout, Modifiers, Panel, RichText, Theme, Ui};
use tickscope_analyzer::view::{Curves, Query};

use crate::file_dialog::FileDialog;
use crate::loading::{Loading, Opened, Opener, Purpose, Source};
use crate::panels::Tab;
use crate::theme::{self, Palette};
use crate::widgets::shortened;
use crate::workspace::{Request, Workspace};
use crate::{help, plots};

/// What the viewer opens with.
#[derive(Clone, Default)]
pub struct Start {
    pub sources: Vec<Source>,
    pub find: Option<String>,
    /// By rank, from 1.
    pub advice: Option<usize>,
}

enum Content {
    Run(Box<Workspace>),
    Curves(Curves),
}

struct Document {
    name: String,
    content: Content,
}

pub struct Viewer {
    loading: Loading,
    /// What is left to do once the first run is open.
    start: Start,
    documents: Vec<Document>,
    current: usize,
    errors: Vec<String>,
    dialog: Option<(FileDialog, Purpose)>,
    shows_help: bool,
}

impl Viewer {
    pub fn new(context: &Context, opener: Arc<dyn Opener>, mut start: Start) -> Self {
        theme::install(context);
        let mut loading = Loading::new(opener);
        loading.add(std::mem::take(&mut start.sources), Purpose::Show);
        Self {
            loading,
            start,
            documents: Vec::new(),
            current: 0,
            errors: Vec::new(),
            dialog: None,
            shows_help: false,
        }
    }

    /// Whether something is being worked out in the background.
    pub fn is_busy(&self) -> bool {
        self.loading.is_busy() || self.workspace().is_some_and(Workspace::is_busy)
    }

    pub fn errors(&self) -> &[String] {
        &self.errors
    }

    /// The cycles on screen.
    pub fn cycles(&self) -> Option<Range<u64>> {
        self.workspace().map(|workspace| workspace.window.cycles())
    }

    fn workspace(&self) -> Option<&Workspace> {
        let Content::Run(workspace) = &self.documents.get(self.current)?.content else { return None };
        Some(workspace)
    }

    pub(crate) fn workspace_mut(&mut self) -> Option<&mut Workspace> {
        let Content::Run(workspace) = &mut self.documents.get_mut(self.current)?.content else { return None };
        Some(workspace)
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        let dropped = context.input(|input| input.raw.dropped_files.clone());
        self.loading.add(dropped.iter().map(|file| Source::File(file.path().to_owned())), Purpose::Show);
        match self.loading.poll(&context) {
            Some((source, purpose, Ok(opened))) => self.add(source.name(), opened, purpose),
            Some((.., Err(error))) => self.errors.push(error),
            None => {}
        }
        Panel::top("toolbar").frame(Frame::side_top_panel(ui.style()).inner_margin(6)).show(ui, |ui| {
            ui.horizontal(|ui| self.toolbar(ui));
            self.loading.ui(ui);
            self.errors.retain(|error| show_error(ui, error));
        });
        self.document(ui);
        if let Some((dialog, purpose)) = &mut self.dialog
            && let Some(choice) = dialog.ui(&context)
        {
            self.loading.add(choice.map(Source::File), *purpose);
            self.dialog = None;
        }
        self.shows_help = self.shows_help && help::ui(&context);
    }

    fn add(&mut self, name: String, opened: Opened, purpose: Purpose) {
        let content = match opened {
            Opened::Curves(curves) => Content::Curves(curves),
            Opened::Run(run) => Content::Run(Box::new(Workspace::new(run))),
        };
        match (&content, self.workspace_mut().filter(|_| purpose == Purpose::Compare)) {
            (Content::Run(other), Some(workspace)) => {
                workspace.compare_with(Some(other.run.clone()));
                workspace.tab = Tab::Compare;
            }
            _ => self.current = self.documents.len(),
        }
        self.documents.push(Document { name, content });
        if self.workspace().is_some() {
            self.finish_starting();
        }
    }

    fn finish_starting(&mut self) {
        let Start { find, advice, .. } = std::mem::take(&mut self.start);
        let Some(workspace) = self.workspace_mut() else { return };
        if let Some(text) = find {
            workspace.search.find(text.clone(), Query::parse(&text));
        }
        match advice.map(|rank| (rank, workspace.run.report.advice.len())) {
            Some((rank, count)) if (1..=count).contains(&rank) => workspace.choose_advice(rank - 1),
            Some((rank, count)) => {
                self.errors.push(format!("There is no advice number {rank}; this run has {count}."))
            }
            None => {}
        }
    }

    fn toolbar(&mut self, ui: &mut Ui) {
        if ui.button("Open…").clicked() || ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::O))
        {
            self.dialog = Some((FileDialog::new(), Purpose::Show));
        }
        ui.menu_button("Demos", |ui| {
            for (name, about) in self.loading.opener.demos() {
                if ui.button(&name).on_hover_text(about).clicked() {
                    self.loading.add([Source::Demo(name)], Purpose::Show);
                }
            }
        });
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let asks =
                !ui.ctx().text_edit_focused() && ui.input(|input| input.key_pressed(Key::Questionmark));
            self.shows_help ^=
                ui.button("?").accessible_name("Help").on_hover_text("Keys and mouse").clicked() || asks;
            let (name, other) =
                if ui.visuals().dark_mode { ("Light", Theme::Light) } else { ("Dark", Theme::Dark) };
            if ui.button(name).on_hover_text("Change the theme").clicked() {
                ui.ctx().set_theme(other);
            }
            self.workspace_mut().into_iter().for_each(|workspace| workspace.search.ui(ui));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                egui::ScrollArea::horizontal().show(ui, |ui| self.tabs(ui));
            });
        });
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let mut closed = None;
        for (index, Document { name, .. }) in self.documents.iter().enumerate() {
            ui.separator();
            ui.selectable_value(&mut self.current, index, shortened(name, 28));
            let close = ui.add(egui::Button::new("×").frame(false)).accessible_name(format!("Close {name}"));
            closed = closed.or(close.on_hover_text("Close").clicked().then_some(index));
        }
        if let Some(closed) = closed {
            self.documents.remove(closed);
            self.current -= usize::from(self.current > 0 && self.current >= closed);
        }
    }

    fn document(&mut self, ui: &mut Ui) {
        let others =
            self.documents.iter().enumerate().filter_map(|(index, document)| match &document.content {
                Content::Run(workspace) if index != self.current => Some(workspace.run.clone()),
                _ => None,
            });
        let others: Vec<_> = others.collect();
        match self.documents.get_mut(self.current).map(|document| &mut document.content) {
            Some(Content::Run(workspace)) => workspace.ui(ui, &others),
            Some(Content::Curves(curves)) => {
                _ = CentralPanel::default_margins().show(ui, |ui| plots::ui(ui, curves))
            }
            None => _ = CentralPanel::default_margins().show(ui, |ui| self.welcome(ui)),
        }
        match self.workspace_mut().and_then(|workspace| workspace.request.take()) {
            Some(Request::Open(run)) => self.add(run.name.clone(), Opened::Run(run), Purpose::Show),
            Some(Request::ChooseFileToCompare) => self.dialog = Some((FileDialog::new(), Purpose::Compare)),
            None => {}
        }
    }

    fn welcome(&mut self, ui: &mut Ui) {
        ui.add_space(ui.available_height() * 0.2);
        ui.vertical_centered(|ui| {
            ui.label(RichText::new("Tickscope").size(34.0));
            ui.label(
                "Drop an ELF, a trace, a metrics file or the results of tickscope mem here, or try a demo.",
            );
            ui.add_space(24.0);
            for (name, about) in self.loading.opener.demos() {
                if ui.add_sized([220.0, 32.0], egui::Button::new(RichText::new(&name).size(16.0))).clicked() {
                    self.loading.add([Source::Demo(name)], Purpose::Show);
                }
                ui.weak(about);
                ui.add_space(14.0);
            }
        });
    }
}

/// Returns whether it stays.
fn show_error(ui: &mut Ui, error: &str) -> bool {
    let row = ui.horizontal_top(|ui| {
        let is_dismissed = ui.button("Dismiss").clicked();
        let lines: Vec<_> = error.lines().take(6).map(|line| shortened(line, 400)).collect();
        ui.add(
            egui::Label::new(
                RichText::new(format!("Error: {}", lines.join("\n"))).color(Palette::of(ui).danger),
            )
            .wrap(),
        );
        !is_dismissed
    });
    row.inner
}
