//! The dialog that lists what the keys and the mouse do.

use egui::{Context, Id, Modal};

use crate::widgets::{figure, figures, section};

const KEYS: [(&str, &str); 9] = [
    ("W, S", "zoom in and out, at the pointer"),
    ("A, D", "pan left and right"),
    ("F", "fit the selection, or else the whole run"),
    ("Home", "show the whole run"),
    ("/ or Ctrl+F", "search for an operator, file.c:12, an address or a DMA's id"),
    ("Enter, Shift+Enter", "go to the next match, or the one before"),
    ("Esc", "clear the selection"),
    ("Ctrl+O", "open a file"),
    ("Ctrl+plus, Ctrl+minus", "make everything larger or smaller"),
];

const MOUSE: [(&str, &str); 6] = [
    ("click", "select a DMA, an instruction or a race"),
    ("drag", "select cycles, for their stalls and utilization"),
    ("Shift+drag", "pan"),
    ("Ctrl+wheel", "zoom at the pointer"),
    ("wheel, Shift+wheel", "scroll the tracks, or pan"),
    ("drag in the overview", "move the view, or choose a new one outside it"),
];

/// Shows the dialog, and returns whether it stays open.
pub fn ui(context: &Context) -> bool {
    let modal = Modal::new(Id::unique("help")).show(context, |ui| {
        ui.set_width(520.0);
        ui.heading("Finding your way");
        for (title, rows) in [("Keys", KEYS.as_slice()), ("Mouse", &MOUSE)] {
            section(ui, title);
            ui.spacing_mut().interact_size.x = 140.0;
            let rows: Vec<_> = rows.iter().map(|(input, action)| figure(input, action)).collect();
            figures(ui, title, &rows);
        }
        ui.add_space(8.0);
        ui.button("Close").clicked()
    });
    let is_close_clicked = modal.inner;
    !modal.should_close() && !is_close_clicked
}
