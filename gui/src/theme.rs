//! Colours and text styles, for light and dark.

use egui::{Color32, Context, FontId, Stroke, TextStyle, Theme, Ui, vec2};
use tickscope_analyzer::view::Ink;

use crate::marks::Pattern;

pub struct Palette {
    pub panel: Color32,
    pub plot: Color32,
    pub rule: Color32,
    pub text: Color32,
    pub faint: Color32,
    pub accent: Color32,
    pub warm: Color32,
    pub danger: Color32,
    pub good: Color32,
    pub marked: Color32,
    /// In the order of [`Ink`].
    inks: [Color32; 10],
    hatch: Color32,
    operators: [Color32; 8],
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

macro_rules! colours {
    ($($hex:literal),*) => { [$(rgb($hex)),*] };
}

const LIGHT: Palette = Palette {
    panel: rgb(0xf4f5f7),
    plot: rgb(0xffffff),
    rule: rgb(0xdfe2e7),
    text: rgb(0x14181f),
    faint: rgb(0x525b69),
    accent: rgb(0x1a5aa8),
    warm: rgb(0xb85c00),
    danger: rgb(0xc62f2f),
    good: rgb(0x17753a),
    marked: rgb(0xfff3cf),
    inks: colours![
        0xb4c1d3, 0x23994f, 0x7b3fc4, 0xe6e7ea, 0xe09a35, 0x1f9bb0, 0xcbbfae, 0x7fb0e6, 0xd4553f, 0xc2478f
    ],
    hatch: rgb(0x858b94),
    operators: colours![0xb9d3f0, 0xf3d3a4, 0xc5e3c0, 0xe6c5e2, 0xf2bfb8, 0xb5e0df, 0xe3e0a8, 0xcdc9ee],
};

const DARK: Palette = Palette {
    panel: rgb(0x191d24),
    plot: rgb(0x101318),
    rule: rgb(0x2d343f),
    text: rgb(0xeceef2),
    faint: rgb(0xa3acba),
    accent: rgb(0x8fc1ff),
    warm: rgb(0xf0a04b),
    danger: rgb(0xff7b72),
    good: rgb(0x5fd48a),
    marked: rgb(0x3b3420),
    inks: colours![
        0x52627a, 0x2a9d55, 0x8d55d6, 0x343941, 0xc4842a, 0x2293a6, 0x6b6255, 0x36669f, 0xd4553f, 0xb8478a
    ],
    hatch: rgb(0x8f96a1),
    operators: colours![0x2f4f78, 0x73552a, 0x35603a, 0x653c62, 0x773d38, 0x285f60, 0x5e5c28, 0x474180],
};

impl Palette {
    pub fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    /// Its ground, and the texture over that with its colour, so that colour is never the only cue.
    pub fn ink(&self, ink: Ink) -> (Color32, Option<(Pattern, Color32)>) {
        let light = Color32::from_white_alpha(130);
        let texture = match ink {
            Ink::TransferStall => Some((Pattern::Dots, light)),
            Ink::Slack => Some((Pattern::Hatch, self.hatch)),
            Ink::MatrixStall => Some((Pattern::Rows, light)),
            Ink::FarStall => Some((Pattern::Columns, light)),
            Ink::BarrierStall => Some((Pattern::Hatch, light)),
            Ink::Miss => Some((Pattern::Cross, light)),
            _ => None,
        };
        (self.inks[ink as usize], texture)
    }

    /// The same in every run.
    pub fn operator(&self, name: &str) -> Color32 {
        let hash = name
            .bytes()
            .take(200)
            .fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        self.operators[(hash >> 13) as usize % self.operators.len()]
    }
}

pub fn install(context: &Context) {
    for (theme, palette) in [(Theme::Light, &LIGHT), (Theme::Dark, &DARK)] {
        context.style_mut_of(theme, |style| {
            for (text, size) in [
                (TextStyle::Body, 13.5),
                (TextStyle::Button, 13.5),
                (TextStyle::Small, 11.5),
                (TextStyle::Heading, 17.0),
            ] {
                style.text_styles.insert(text, FontId::proportional(size));
            }
            style.text_styles.insert(TextStyle::Monospace, FontId::monospace(11.5));
            (style.spacing.button_padding, style.spacing.item_spacing) = (vec2(7.0, 3.0), vec2(7.0, 5.0));
            let visuals = &mut style.visuals;
            (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
                (palette.panel, palette.panel, palette.plot);
            (visuals.hyperlink_color, visuals.weak_text_color) = (palette.accent, Some(palette.faint));
            (visuals.error_fg_color, visuals.warn_fg_color) = (palette.danger, palette.warm);
            visuals.widgets.noninteractive.fg_stroke.color = palette.text;
            visuals.widgets.noninteractive.bg_stroke = Stroke::new(1.0, palette.rule);
            visuals.widgets.inactive.fg_stroke.color = palette.text;
            (visuals.widgets.inactive.weak_bg_fill, visuals.widgets.inactive.bg_fill) =
                (palette.rule, palette.rule);
            // A blinking cursor would keep an idle window drawing.
            visuals.text_cursor.blink = false;
        });
    }
}
