//! Choosing a file within the window. The desktop's own dialog is missing over `ssh -X` and on many servers.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;

use egui::{Align, Button, Context, Id, Key, Label, Layout, Modal, ScrollArea, TextEdit, Ui};

use crate::background;
use crate::widgets::shortened;

const ROW_HEIGHT: f32 = 22.0;
const LIST_HEIGHT: f32 = 340.0;

/// A file or a folder in the list. Folders sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    is_file: bool,
    path: PathBuf,
}

impl Entry {
    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// A folder's entries, or why it cannot be read.
type Listing = Result<Vec<Entry>, String>;

/// Lists what is not hidden in `folder`.
fn list(folder: &Path) -> Listing {
    let all = std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut entries = Vec::new();
    for entry in all.flatten() {
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            entries.push(Entry { is_file: !entry.path().is_dir(), path: entry.path() });
        }
    }
    entries.sort();
    Ok(entries)
}

/// Where the dialog stands after a frame.
pub enum DialogState {
    Open,
    Cancelled,
    Chosen(PathBuf),
}

pub struct FileDialog {
    folder: PathBuf,
    /// What the user has typed. It filters the list, or names a file or a folder.
    typed: String,
    listing: Listing,
    /// The folder is listed in the background, from the first frame on.
    lister: Option<Receiver<Listing>>,
}

impl FileDialog {
    /// A dialog that starts in the working directory.
    pub fn new() -> Self {
        Self::in_folder(std::env::current_dir().unwrap_or_else(|_| "/".into()))
    }

    fn in_folder(folder: PathBuf) -> Self {
        Self { folder, typed: String::new(), listing: Ok(Vec::new()), lister: None }
    }

    pub fn ui(&mut self, context: &Context) -> DialogState {
        let lister = self.lister.get_or_insert_with(|| {
            let folder = self.folder.clone();
            background::spawn(context, move || list(&folder))
        });
        if let Ok(listing) = lister.try_recv() {
            self.listing = listing;
        }
        let modal = Modal::new(Id::unique("open")).show(context, |ui| self.contents(ui));
        if modal.should_close() {
            return DialogState::Cancelled;
        }
        match modal.inner {
            None => DialogState::Open,
            Some(folder) if folder.is_dir() => {
                *self = Self::in_folder(folder.canonicalize().unwrap_or(folder));
                context.request_repaint();
                DialogState::Open
            }
            Some(file) => DialogState::Chosen(file),
        }
    }

    /// Returns the file or the folder that is chosen in this frame.
    fn contents(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.set_width(560.0);
        ui.heading("Open an ELF, a trace, a metrics file or results of mem");
        let mut chosen = None;
        ui.horizontal(|ui| {
            if ui.button("Up").clicked() {
                chosen = self.folder.parent().map(Path::to_owned);
            }
            ui.add(Label::new(shortened(&self.folder.to_string_lossy(), 500)).truncate());
        });
        let field = TextEdit::singleline(&mut self.typed)
            .hint_text("Type a path, or part of a name")
            .desired_width(f32::INFINITY)
            .return_key(None);
        ui.add(field).accessible_name("Path").request_focus();

        let shown = self.matching_entries();
        if let Some(clicked) = self.show_entries(ui, &shown) {
            chosen = Some(clicked);
        }
        ui.horizontal(|ui| {
            let has_text = !self.typed.is_empty();
            let is_open_clicked = ui.add_enabled(has_text, Button::new("Open")).clicked();
            if is_open_clicked || (has_text && ui.input(|input| input.key_pressed(Key::Enter))) {
                chosen = Some(self.typed_path(&shown));
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        chosen
    }

    /// The entries whose names have the typed text, in any letter case.
    fn matching_entries(&self) -> Vec<&Entry> {
        let wanted = self.typed.to_lowercase();
        let entries = self.listing.as_deref().unwrap_or_default();
        entries.iter().filter(|entry| entry.name().to_lowercase().contains(&wanted)).collect()
    }

    /// Returns the path of the entry that is clicked.
    fn show_entries(&self, ui: &mut Ui, entries: &[&Entry]) -> Option<PathBuf> {
        let mut clicked = None;
        let area = ScrollArea::vertical()
            .auto_shrink(false)
            .max_height(LIST_HEIGHT)
            .min_scrolled_height(LIST_HEIGHT);
        area.show_rows(ui, ROW_HEIGHT, entries.len(), |ui, rows| {
            if let Err(error) = &self.listing {
                ui.colored_label(ui.visuals().error_fg_color, error);
            }
            ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                for entry in &entries[rows] {
                    let slash = if entry.is_file { "" } else { "/" };
                    if ui.selectable_label(false, shortened(&entry.name(), 70) + slash).clicked() {
                        clicked = Some(entry.path.clone());
                    }
                }
            });
        });
        clicked
    }

    /// The typed text as a path. If there is no such path and just one entry is `shown`, it means that one.
    fn typed_path(&self, shown: &[&Entry]) -> PathBuf {
        let path = match (self.typed.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => self.folder.join(&self.typed),
        };
        match shown {
            [only] if !path.exists() => only.path.clone(),
            _ => path,
        }
    }
}
