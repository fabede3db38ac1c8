//! The timeline viewer behind `tickscope view`. It draws what the analyzer computes.
//!
//! The command is the supported interface; this crate's own may change in any release.

#![doc(hidden)]
#![allow(missing_docs)]

mod axis;
mod background;
mod benchmark;
mod file_dialog;
mod help;
mod icons;
mod loading;
mod marks;
mod panels;
mod plots;
mod search;
mod theme;
mod timeline;
mod viewer;
mod widgets;
mod window;
mod workspace;

pub use benchmark::{FrameTime, time_frames};
pub use egui::ThemePreference;
pub use loading::{Opened, Opener, Progress, Source};
pub use viewer::{Start, Viewer};
pub use window::{WindowOptions, show};
