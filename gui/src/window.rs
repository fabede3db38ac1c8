//! The real window, and `--screenshot`.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use egui::{ColorImage, ThemePreference, ViewportBuilder, ViewportCommand};
use tickscope_traces::Output;

use crate::{Opener, Start, Viewer};

/// The frames that layout and fades take to settle.
const SETTLING_FRAMES: u32 = 6;
const MIN_SIZE: [f32; 2] = [760.0, 480.0];
/// The end of the message for a user who has no display that works.
const REMEDY: &str =
    "use `tickscope analyze INPUT --html report.html`, or put `xvfb-run` before a --screenshot";

pub struct WindowOptions {
    /// The width and the height, in points.
    pub size: [u16; 2],
    /// The pixels to a point, if not the display's own.
    pub scale: Option<f32>,
    pub theme: ThemePreference,
    /// Where to write a picture of the window, which then closes.
    pub screenshot: Option<PathBuf>,
}

/// A picture, and the errors that it shows.
struct Screenshot {
    image: Arc<ColorImage>,
    errors: Vec<String>,
}

struct App {
    viewer: Viewer,
    /// Where the screenshot is sent, while one has yet to be taken.
    camera: Option<mpsc::Sender<Screenshot>>,
    /// How many frames in a row have had no work in the background.
    quiet_frames: u32,
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.viewer.ui(ui);
        if self.camera.is_none() || self.viewer.is_busy() {
            self.quiet_frames = 0;
            return;
        }
        let context = ui.ctx().clone();
        context.request_repaint();
        self.quiet_frames += 1;
        if self.quiet_frames > SETTLING_FRAMES
            && let Some(camera) = self.camera.take()
        {
            let errors = self.viewer.errors().to_vec();
            ui.ctx().request_screenshot(move |image| {
                camera.send(Screenshot { image, errors }).ok();
                context.send_viewport_cmd(ViewportCommand::Close);
            });
        }
    }

    /// Wherever the pointer happens to be, it must not show in a picture.
    fn raw_input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        if self.camera.is_some() {
            input.events.clear();
        }
    }
}

/// Opens the window. Returns when it is closed, or when its picture is written.
pub fn show(opener: Arc<dyn Opener>, start: Start, options: &WindowOptions) -> Result<(), String> {
    if !has_display() {
        return Err(format!(
            "there is no display, since neither DISPLAY nor WAYLAND_DISPLAY is set; {REMEDY}"
        ));
    }
    let picture = match &options.screenshot {
        Some(path) => Some(Output::create(path).map_err(|error| error.to_string())?),
        None => None,
    };
    let (sender, screenshots) = mpsc::channel();
    let camera = picture.is_some().then_some(sender);
    let create = |creation: &eframe::CreationContext<'_>| {
        let context = &creation.egui_ctx;
        context.set_theme(options.theme);
        if let Some(scale) = options.scale {
            context.set_zoom_factor(scale);
        }
        let viewer = Viewer::new(context, opener, start);
        Ok(Box::new(App { viewer, camera, quiet_frames: 0 }) as Box<dyn eframe::App>)
    };
    if let Err(error) = eframe::run_native("Tickscope", native_options(options), Box::new(create)) {
        return Err(format!("the display cannot show a window with OpenGL ({}); {REMEDY}", cause(&error)));
    }

    let Some(picture) = picture else { return Ok(()) };
    let Screenshot { image, errors } =
        screenshots.try_recv().map_err(|_| "the window was closed before its picture was taken")?;
    picture.fill(|output| write_png(output, &image)).map_err(|error| error.to_string())?;
    if errors.is_empty() { Ok(()) } else { Err(errors.join("\n")) }
}

fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET")
}

fn native_options(options: &WindowOptions) -> eframe::NativeOptions {
    let size = options.size.map(|points| f32::from(points) * options.scale.unwrap_or(1.0));
    let viewport = ViewportBuilder::default()
        .with_title("Tickscope")
        .with_app_id("tickscope")
        .with_drag_and_drop(true)
        .with_inner_size(size)
        .with_min_inner_size(MIN_SIZE);
    eframe::NativeOptions { viewport, ..Default::default() }
}

/// The last part of `error`, since winit's messages start with a place in its own source.
fn cause(error: &eframe::Error) -> String {
    error.to_string().rsplit(": ").next().unwrap_or_default().to_owned()
}

fn write_png(output: &mut Output, image: &ColorImage) -> io::Result<()> {
    let mut encoder = png::Encoder::new(output, image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let bytes: Vec<_> = image.pixels.iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}
