//! The search box, and the instructions that it has found.

use std::sync::Arc;

use egui::{Context, Key, Modifiers, TextEdit, Ui};
use tickscope_analyzer::view::{Query, Run};
use tickscope_traces::text::grouped;

use crate::background::Latest;
use crate::icons::{self, Icon};

#[derive(Default)]
pub struct Search {
    text: String,
    found: Latest<Query, Vec<u32>>,
    /// The one that was last gone to.
    position: Option<usize>,
    /// Whether to go forwards or backwards, as soon as there are results.
    goes_forward: Option<bool>,
}

impl Search {
    /// Looks for `query`, which `text` spells, and goes to the first that it finds.
    pub fn find(&mut self, text: String, query: Option<Query>) {
        self.position = self.position.filter(|_| self.found.wanted == query);
        (self.text, self.found.wanted, self.goes_forward) = (text, query, Some(true));
    }

    pub fn step(&mut self, forward: bool) {
        self.goes_forward = Some(forward);
    }

    pub fn found(&self) -> &[u32] {
        self.found.answer().map_or(&[], Vec::as_slice)
    }

    pub fn is_busy(&self) -> bool {
        self.found.is_busy()
    }

    /// Returns an instruction to go to.
    pub fn update(&mut self, context: &Context, run: &Arc<Run>) -> Option<usize> {
        let run = run.clone();
        self.found.update(context, move |query| run.search(&query));
        let forward = self.goes_forward.take_if(|_| !self.found.is_busy())?;
        let last = self.found().len().checked_sub(1)?;
        let position = match (self.position, forward) {
            (None, true) => 0,
            (None | Some(0), false) => last,
            (Some(position), true) => (position + 1) % (last + 1),
            (Some(position), false) => position - 1,
        };
        self.position = Some(position);
        Some(self.found()[position] as usize)
    }

    /// In a layout from right to left.
    pub fn ui(&mut self, ui: &mut Ui) {
        let total = self.found().len() as u64;
        for (icon, name, forward) in
            [(Icon::Right, "Next match", true), (Icon::Left, "Previous match", false)]
        {
            if total > 0 && icons::button(ui, icon, name.to_owned()).clicked() {
                self.step(forward);
            }
        }
        match (self.found.answer(), self.position) {
            (None, _) if self.is_busy() => _ = ui.weak("searching"),
            (None, _) => {}
            (Some(_), Some(position)) => {
                _ = ui.label(format!("{} of {}", grouped(position as u64 + 1), grouped(total)))
            }
            (Some(_), None) => _ = ui.label(format!("{} found", grouped(total))),
        }
        let is_typing = ui.ctx().text_edit_focused();
        let is_called = ui.input_mut(|input| {
            input.consume_key(Modifiers::COMMAND, Key::F) || (!is_typing && input.key_pressed(Key::Slash))
        });
        let hint = "Search: operator, file.c:12, 0x…, id 3";
        let field = TextEdit::singleline(&mut self.text)
            .id(egui::Id::unique("search"))
            .hint_text(hint)
            .desired_width(235.0)
            .return_key(None);
        let response = ui.add(field).accessible_name("Search");
        if is_called {
            response.request_focus();
        }
        if response.changed() {
            (self.found.wanted, self.position) = (Query::parse(&self.text), None);
        }
        if (response.has_focus() || ui.memory(|memory| memory.focused().is_none()))
            && ui.input(|input| input.key_pressed(Key::Enter))
        {
            self.step(!ui.input(|input| input.modifiers.shift));
        }
    }
}
