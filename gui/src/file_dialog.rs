//! Choosing a file within the window. The desktop's own dialog is missing over `ssh -X` and on many servers.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;

use egui::{Context, Id, Key, Modal, ScrollArea, TextEdit, Ui};

use crate::background;
use crate::widgets::shortened;

const ROW_HEIGHT: f32 = 22.0;

/// Whether it is a file, so that folders sort first, and its path.
type Entry = (bool, PathBuf);

pub struct FileDialog {
    folder: PathBuf,
    /// It filters the list, or names a file or a folder.
    typed: String,
    entries: Result<Vec<Entry>, String>,
    listing: Option<Receiver<Result<Vec<Entry>, String>>>,
    is_listed: bool,
}

fn list(folder: &Path) -> Result<Vec<Entry>, String> {
    let entries = std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let visible = entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut entries: Vec<_> = visible.map(|entry| (!entry.path().is_dir(), entry.path())).collect();
    entries.sort();
    Ok(entries)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl FileDialog {
    pub fn new() -> Self {
        let folder = std::env::current_dir().unwrap_or_else(|_| "/".into());
        Self { folder, typed: String::new(), entries: Ok(Vec::new()), listing: None, is_listed: false }
    }

    /// Returns something once it closes: the file, or `None` if it was cancelled.
    pub fn ui(&mut self, context: &Context) -> Option<Option<PathBuf>> {
        if !std::mem::replace(&mut self.is_listed, true) {
            let folder = self.folder.clone();
            self.listing = Some(background::spawn(context, move || list(&folder)));
        }
        if let Some(entries) = self.listing.as_ref().and_then(|listing| listing.try_recv().ok()) {
            self.entries = entries;
        }
        let modal = Modal::new(Id::unique("open")).show(context, |ui| self.contents(ui));
        if modal.should_close() {
            return Some(None);
        }
        let chosen = modal.inner?;
        if !chosen.is_dir() {
            return Some(Some(chosen));
        }
        *self = Self { folder: chosen.canonicalize().unwrap_or(chosen), ..Self::new() };
        context.request_repaint();
        None
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.set_width(560.0);
        ui.heading("Open an ELF, a trace, a metrics file or results of mem");
        let mut chosen = None;
        ui.horizontal(|ui| {
            if ui.button("Up").clicked() {
                chosen = self.folder.parent().map(Path::to_owned);
            }
            ui.add(egui::Label::new(shortened(&self.folder.to_string_lossy(), 500)).truncate());
        });
        let field = TextEdit::singleline(&mut self.typed)
            .hint_text("Type a path, or part of a name")
            .desired_width(f32::INFINITY);
        ui.add(field.return_key(None)).accessible_name("Path").request_focus();

        let (entries, wanted) = (self.entries.as_deref().unwrap_or_default(), self.typed.to_lowercase());
        let shown: Vec<_> =
            entries.iter().filter(|(_, path)| name(path).to_lowercase().contains(&wanted)).collect();
        let area = ScrollArea::vertical().auto_shrink(false).max_height(340.0).min_scrolled_height(340.0);
        area.show_rows(ui, ROW_HEIGHT, shown.len(), |ui, rows| {
            self.entries
                .as_ref()
                .err()
                .into_iter()
                .for_each(|error| _ = ui.colored_label(ui.visuals().error_fg_color, error));
            ui.with_layout(egui::Layout::top_down_justified(egui::Align::Min), |ui| {
                for (is_file, path) in &shown[rows] {
                    if ui
                        .selectable_label(false, shortened(&name(path), 70) + if *is_file { "" } else { "/" })
                        .clicked()
                    {
                        chosen = Some(path.clone());
                    }
                }
            });
        });
        ui.horizontal(|ui| {
            let opens = ui.add_enabled(!self.typed.is_empty(), egui::Button::new("Open")).clicked();
            if opens || (!self.typed.is_empty() && ui.input(|input| input.key_pressed(Key::Enter))) {
                let in_home =
                    self.typed.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
                let typed = in_home.unwrap_or_else(|| self.folder.join(&self.typed));
                chosen = Some(match shown[..] {
                    [(_, only)] if !typed.exists() => only.clone(),
                    _ => typed,
                });
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        chosen
    }
}
