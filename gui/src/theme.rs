//! Colours and text styles, for light and dark.

use egui::{Color32, Context, FontId, Stroke, Style, TextStyle, Theme, Ui, vec2};
use tickscope_analyzer::view::Ink;

use crate::marks::Pattern;

/// The colours of one theme.
pub struct Palette {
    /// The background of panels.
    pub panel: Color32,
    /// The background of tracks, plots and source text.
    pub plot: Color32,
    /// Borders and grid lines.
    pub rule: Color32,
    pub text: Color32,
    /// Text and lines of lesser importance.
    pub faint: Color32,
    /// Links, the selected cycles, and what uses the selection.
    pub accent: Color32,
    /// Matches of a search, and what the selection depends on.
    pub warm: Color32,
    /// Errors, races and losses.
    pub danger: Color32,
    /// Gains.
    pub good: Color32,
    /// The background of the marked line of source.
    pub marked: Color32,
    inks: InkColours,
    /// The lines over slack.
    hatch: Color32,
    operators: [Color32; 8],
}

/// The colour of each [`Ink`].
struct InkColours {
    in_flight: Color32,
    base_stall: Color32,
    transfer_stall: Color32,
    slack: Color32,
    matrix_stall: Color32,
    far_stall: Color32,
    other_stall: Color32,
    busy: Color32,
    miss: Color32,
    barrier_stall: Color32,
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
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
    inks: InkColours {
        in_flight: rgb(0xb4c1d3),
        base_stall: rgb(0x23994f),
        transfer_stall: rgb(0x7b3fc4),
        slack: rgb(0xe6e7ea),
        matrix_stall: rgb(0xe09a35),
        far_stall: rgb(0x1f9bb0),
        other_stall: rgb(0xcbbfae),
        busy: rgb(0x7fb0e6),
        miss: rgb(0xd4553f),
        barrier_stall: rgb(0xc2478f),
    },
    hatch: rgb(0x858b94),
    operators: [
        rgb(0xb9d3f0),
        rgb(0xf3d3a4),
        rgb(0xc5e3c0),
        rgb(0xe6c5e2),
        rgb(0xf2bfb8),
        rgb(0xb5e0df),
        rgb(0xe3e0a8),
        rgb(0xcdc9ee),
    ],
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
    inks: InkColours {
        in_flight: rgb(0x52627a),
        base_stall: rgb(0x2a9d55),
        transfer_stall: rgb(0x8d55d6),
        slack: rgb(0x343941),
        matrix_stall: rgb(0xc4842a),
        far_stall: rgb(0x2293a6),
        other_stall: rgb(0x6b6255),
        busy: rgb(0x36669f),
        miss: rgb(0xd4553f),
        barrier_stall: rgb(0xb8478a),
    },
    hatch: rgb(0x8f96a1),
    operators: [
        rgb(0x2f4f78),
        rgb(0x73552a),
        rgb(0x35603a),
        rgb(0x653c62),
        rgb(0x773d38),
        rgb(0x285f60),
        rgb(0x5e5c28),
        rgb(0x474180),
    ],
};

impl Palette {
    /// The palette of the theme that `ui` has.
    pub fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    /// The colour of `ink`, under its texture.
    pub fn ground(&self, ink: Ink) -> Color32 {
        match ink {
            Ink::InFlight => self.inks.in_flight,
            Ink::BaseStall => self.inks.base_stall,
            Ink::TransferStall => self.inks.transfer_stall,
            Ink::Slack => self.inks.slack,
            Ink::MatrixStall => self.inks.matrix_stall,
            Ink::FarStall => self.inks.far_stall,
            Ink::OtherStall => self.inks.other_stall,
            Ink::Busy => self.inks.busy,
            Ink::Miss => self.inks.miss,
            Ink::BarrierStall => self.inks.barrier_stall,
        }
    }

    /// The pattern over `ink` and that pattern's colour, so that colour is never the only cue.
    pub fn texture(&self, ink: Ink) -> Option<(Pattern, Color32)> {
        let light = Color32::from_white_alpha(130);
        match ink {
            Ink::TransferStall => Some((Pattern::Dots, light)),
            Ink::Slack => Some((Pattern::Hatch, self.hatch)),
            Ink::MatrixStall => Some((Pattern::Rows, light)),
            Ink::FarStall => Some((Pattern::Columns, light)),
            Ink::BarrierStall => Some((Pattern::Hatch, light)),
            Ink::Miss => Some((Pattern::Cross, light)),
            _ => None,
        }
    }

    /// The colour of the operator with this name. It comes from a hash, and so is the same in every run.
    pub fn operator(&self, name: &str) -> Color32 {
        const FNV_PRIME: u32 = 0x0100_0193;
        const HASHED_BYTES: usize = 200;
        let mut hash = 0u32;
        for byte in name.bytes().take(HASHED_BYTES) {
            hash = (hash ^ u32::from(byte)).wrapping_mul(FNV_PRIME);
        }
        // The lowest bits are the least mixed.
        self.operators[(hash >> 13) as usize % self.operators.len()]
    }
}

/// Gives both of egui's themes our fonts, spacing and colours.
pub fn install(context: &Context) {
    context.style_mut_of(Theme::Light, |style| restyle(style, &LIGHT));
    context.style_mut_of(Theme::Dark, |style| restyle(style, &DARK));
}

fn restyle(style: &mut Style, palette: &Palette) {
    style.text_styles.insert(TextStyle::Body, FontId::proportional(13.5));
    style.text_styles.insert(TextStyle::Button, FontId::proportional(13.5));
    style.text_styles.insert(TextStyle::Small, FontId::proportional(11.5));
    style.text_styles.insert(TextStyle::Heading, FontId::proportional(17.0));
    style.text_styles.insert(TextStyle::Monospace, FontId::monospace(11.5));
    style.spacing.button_padding = vec2(7.0, 3.0);
    style.spacing.item_spacing = vec2(7.0, 5.0);

    let visuals = &mut style.visuals;
    visuals.panel_fill = palette.panel;
    visuals.window_fill = palette.panel;
    visuals.extreme_bg_color = palette.plot;
    visuals.hyperlink_color = palette.accent;
    visuals.weak_text_color = Some(palette.faint);
    visuals.error_fg_color = palette.danger;
    visuals.warn_fg_color = palette.warm;
    visuals.widgets.noninteractive.fg_stroke.color = palette.text;
    visuals.widgets.noninteractive.bg_stroke = Stroke::new(1.0, palette.rule);
    visuals.widgets.inactive.fg_stroke.color = palette.text;
    visuals.widgets.inactive.weak_bg_fill = palette.rule;
    visuals.widgets.inactive.bg_fill = palette.rule;
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
}
