//! The search box, and the instructions that it has found.

use std::sync::Arc;

use egui::{Context, Key, Modifiers, TextEdit, Ui};
use tickscope_analyzer::view::{Query, Run};
use tickscope_traces::text::grouped;

use crate::background::Latest;
use crate::icons::{self, Icon};

/// Which way to go through the matches.
#[derive(Clone, Copy)]
enum Direction {
    Next,
    Previous,
}

#[derive(Default)]
pub struct Search {
    text: String,
    found: Latest<Query, Vec<u32>>,
    /// The index of the match that was last gone to.
    position: Option<usize>,
    /// The step to take as soon as there are results.
    pending_step: Option<Direction>,
}

impl Search {
    /// Looks for `query`, which `text` spells, and goes to the first match. Asked again, it goes to the next.
    pub fn find(&mut self, text: String, query: Option<Query>) {
        if self.found.wanted != query {
            self.position = None;
        }
        self.text = text;
        self.found.wanted = query;
        self.pending_step = Some(Direction::Next);
    }

    /// Looks for the instructions of the operator with this name.
    pub fn find_operator(&mut self, name: &str) {
        self.find(name.to_owned(), Some(Query::Operator(name.to_owned())));
    }

    /// The instructions that match, in order.
    pub fn found(&self) -> &[u32] {
        self.found.answer().map_or(&[], Vec::as_slice)
    }

    pub fn is_busy(&self) -> bool {
        self.found.is_busy()
    }

    /// Keeps the search going, and returns the instruction to go to if a step can now be taken.
    pub fn update(&mut self, context: &Context, run: &Arc<Run>) -> Option<usize> {
        let run = run.clone();
        self.found.update(context, move |query| run.search(&query));
        if self.is_busy() {
            return None;
        }
        let direction = self.pending_step.take()?;
        let last = self.found().len().checked_sub(1)?;
        let position = match (self.position, direction) {
            (None, Direction::Next) => 0,
            (None | Some(0), Direction::Previous) => last,
            (Some(position), Direction::Next) => (position + 1) % (last + 1),
            (Some(position), Direction::Previous) => position - 1,
        };
        self.position = Some(position);
        Some(self.found()[position] as usize)
    }

    /// Shows the buttons, the count and the box. `ui` must be laid out from right to left.
    pub fn ui(&mut self, ui: &mut Ui) {
        if !self.found().is_empty() {
            if icons::button(ui, Icon::Right, "Next match".to_owned()).clicked() {
                self.pending_step = Some(Direction::Next);
            }
            if icons::button(ui, Icon::Left, "Previous match".to_owned()).clicked() {
                self.pending_step = Some(Direction::Previous);
            }
        }
        self.count(ui);
        self.text_box(ui);
    }

    fn count(&self, ui: &mut Ui) {
        if let Some(found) = self.found.answer() {
            let total = grouped(found.len() as u64);
            ui.label(match self.position {
                Some(position) => format!("{} of {total}", grouped(position as u64 + 1)),
                None => format!("{total} found"),
            });
        } else if self.is_busy() {
            ui.weak("searching");
        }
    }

    fn text_box(&mut self, ui: &mut Ui) {
        let is_typing = ui.ctx().text_edit_focused();
        let is_shortcut_pressed = ui.input_mut(|input| {
            input.consume_key(Modifiers::COMMAND, Key::F) || (!is_typing && input.key_pressed(Key::Slash))
        });
        let field = TextEdit::singleline(&mut self.text)
            .id(egui::Id::unique("search"))
            .hint_text("Search: operator, file.c:12, 0x…, id 3")
            .desired_width(235.0)
            .return_key(None);
        let response = ui.add(field).accessible_name("Search");
        if is_shortcut_pressed {
            response.request_focus();
        }
        if response.changed() {
            self.found.wanted = Query::parse(&self.text);
            self.position = None;
        }
        let takes_enter = response.has_focus() || ui.memory(|memory| memory.focused().is_none());
        if takes_enter && ui.input(|input| input.key_pressed(Key::Enter)) {
            let has_shift = ui.input(|input| input.modifiers.shift);
            self.pending_step = Some(if has_shift { Direction::Previous } else { Direction::Next });
        }
    }
}
