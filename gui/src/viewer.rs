//! The whole window: the toolbar, the open documents, and what stands in for them when there are none.

use std::ops::Range;
use std::sync::Arc;

use egui::{Align, CentralPanel, Context, Frame, Key, Layout, Modifiers, Panel, RichText, Theme, Ui};
use tickscope_analyzer::view::{Curves, Query, Run};

use crate::file_dialog::{DialogState, FileDialog};
use crate::loading::{Loading, Opened, Opener, Purpose, Source};
use crate::panels::Tab;
use crate::theme::{self, Palette};
use crate::widgets::shortened;
use crate::workspace::{Request, Workspace};
use crate::{help, plots};

const MAX_ERROR_LINES: usize = 6;

/// What the viewer opens with.
#[derive(Clone, Default)]
pub struct Start {
    /// The first is shown, and the second compared with it.
    pub sources: Vec<Source>,
    /// Text to search for in the first run.
    pub find: Option<String>,
    /// The advice to try on the first run, by its rank from 1.
    pub advice: Option<usize>,
}

enum Content {
    Run(Box<Workspace>),
    Curves(Curves),
}

/// What one tab of the toolbar shows.
struct Document {
    name: String,
    content: Content,
}

/// The state of the whole window. Call [`ui`](Self::ui) in every frame.
pub struct Viewer {
    loading: Loading,
    /// What is left to do once the first run is open.
    start: Start,
    documents: Vec<Document>,
    /// The index of the document that is showing.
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

    /// The errors on screen, which the user has not dismissed.
    pub fn errors(&self) -> &[String] {
        &self.errors
    }

    /// The cycles on screen.
    pub fn cycles(&self) -> Option<Range<u64>> {
        self.workspace().map(|workspace| workspace.viewport.cycles())
    }

    /// The document that is showing, if it is a run.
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
        self.file_dialog(&context);
        if self.shows_help {
            self.shows_help = help::ui(&context);
        }
    }

    fn file_dialog(&mut self, context: &Context) {
        let Some((dialog, purpose)) = &mut self.dialog else { return };
        match dialog.ui(context) {
            DialogState::Open => {}
            DialogState::Cancelled => self.dialog = None,
            DialogState::Chosen(path) => {
                self.loading.add([Source::File(path)], *purpose);
                self.dialog = None;
            }
        }
    }

    /// Adds a document. It is shown, unless it is a run to compare with the one that is showing.
    fn add(&mut self, name: String, opened: Opened, purpose: Purpose) {
        let content = match opened {
            Opened::Curves(curves) => Content::Curves(curves),
            Opened::Run(run) => Content::Run(Box::new(Workspace::new(run))),
        };
        if purpose == Purpose::Compare
            && let Content::Run(other) = &content
            && let Some(workspace) = self.workspace_mut()
        {
            workspace.compare_with(Some(other.run.clone()));
            workspace.tab = Tab::Compare;
        } else {
            self.current = self.documents.len();
        }
        self.documents.push(Document { name, content });
        if self.workspace().is_some() {
            self.finish_starting();
        }
    }

    /// Does the search and tries the advice that [`Start`] asks for, once.
    fn finish_starting(&mut self) {
        let Start { find, advice, .. } = std::mem::take(&mut self.start);
        let Some(workspace) = self.workspace_mut() else { return };
        if let Some(text) = find {
            workspace.search.find(text.clone(), Query::parse(&text));
        }
        if let Some(rank) = advice {
            let count = workspace.run.report.advice.len();
            if (1..=count).contains(&rank) {
                workspace.choose_advice(rank - 1);
            } else {
                self.errors.push(format!("There is no advice number {rank}; this run has {count}."));
            }
        }
    }

    fn toolbar(&mut self, ui: &mut Ui) {
        let is_open_clicked = ui.button("Open…").clicked();
        if is_open_clicked || ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::O)) {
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
            self.help_button(ui);
            theme_button(ui);
            if let Some(workspace) = self.workspace_mut() {
                workspace.search.ui(ui);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                egui::ScrollArea::horizontal().show(ui, |ui| self.tabs(ui));
            });
        });
    }

    fn help_button(&mut self, ui: &mut Ui) {
        let is_key_pressed =
            !ui.ctx().text_edit_focused() && ui.input(|input| input.key_pressed(Key::Questionmark));
        let button = ui.button("?").accessible_name("Help").on_hover_text("Keys and mouse");
        if button.clicked() || is_key_pressed {
            self.shows_help = !self.shows_help;
        }
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let mut closed = None;
        for (index, Document { name, .. }) in self.documents.iter().enumerate() {
            ui.separator();
            ui.selectable_value(&mut self.current, index, shortened(name, 28));
            let close = ui.add(egui::Button::new("×").frame(false)).accessible_name(format!("Close {name}"));
            if close.on_hover_text("Close").clicked() {
                closed.get_or_insert(index);
            }
        }
        if let Some(closed) = closed {
            self.documents.remove(closed);
            if self.current >= closed {
                self.current = self.current.saturating_sub(1);
            }
        }
    }

    /// The runs of the documents that are not showing.
    fn other_runs(&self) -> Vec<Arc<Run>> {
        let mut runs = Vec::new();
        for (index, document) in self.documents.iter().enumerate() {
            if index != self.current
                && let Content::Run(workspace) = &document.content
            {
                runs.push(workspace.run.clone());
            }
        }
        runs
    }

    /// Shows the current document, and does what its panels ask for.
    fn document(&mut self, ui: &mut Ui) {
        let others = self.other_runs();
        match self.documents.get_mut(self.current).map(|document| &mut document.content) {
            Some(Content::Run(workspace)) => workspace.ui(ui, &others),
            Some(Content::Curves(curves)) => {
                CentralPanel::default_margins().show(ui, |ui| plots::ui(ui, curves));
            }
            None => {
                CentralPanel::default_margins().show(ui, |ui| self.welcome(ui));
            }
        }
        match self.workspace_mut().and_then(|workspace| workspace.request.take()) {
            Some(Request::Open(run)) => self.add(run.name.clone(), Opened::Run(run), Purpose::Show),
            Some(Request::ChooseFileToCompare) => self.dialog = Some((FileDialog::new(), Purpose::Compare)),
            None => {}
        }
    }

    /// What is shown while no document is open.
    fn welcome(&mut self, ui: &mut Ui) {
        ui.add_space(ui.available_height() * 0.2);
        ui.vertical_centered(|ui| {
            ui.label(RichText::new("Tickscope").size(34.0));
            ui.label(
                "Drop an ELF, a trace, a metrics file or the results of tickscope mem here, or try a demo.",
            );
            ui.add_space(24.0);
            for (name, about) in self.loading.opener.demos() {
                let button = egui::Button::new(RichText::new(&name).size(16.0));
                if ui.add_sized([220.0, 32.0], button).clicked() {
                    self.loading.add([Source::Demo(name)], Purpose::Show);
                }
                ui.weak(about);
                ui.add_space(14.0);
            }
        });
    }
}

fn theme_button(ui: &mut Ui) {
    let (name, other) = if ui.visuals().dark_mode { ("Light", Theme::Light) } else { ("Dark", Theme::Dark) };
    if ui.button(name).on_hover_text("Change the theme").clicked() {
        ui.ctx().set_theme(other);
    }
}

/// Shows an error with a button to dismiss it, and returns whether it stays.
fn show_error(ui: &mut Ui, error: &str) -> bool {
    let row = ui.horizontal_top(|ui| {
        let is_dismissed = ui.button("Dismiss").clicked();
        let lines: Vec<_> = error.lines().take(MAX_ERROR_LINES).map(|line| shortened(line, 400)).collect();
        let text = RichText::new(format!("Error: {}", lines.join("\n"))).color(Palette::of(ui).danger);
        ui.add(egui::Label::new(text).wrap());
        !is_dismissed
    });
    row.inner
}
