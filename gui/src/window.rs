//! The real window, and `--screenshot`.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use egui::{ColorImage, ThemePreference, ViewportBuilder, ViewportCommand};
use tickscope_traces::Output;

use crate::{Opener, Start, Viewer};

/// The frames that layout and fades take to settle.
const SETTLING_FRAMES: u32 = 6;

pub struct WindowOptions {
    /// In points.
    pub size: [u16; 2],
    /// Pixels to a point, if not the display's own.
    pub scale: Option<f32>,
    pub theme: ThemePreference,
    pub screenshot: Option<PathBuf>,
}

/// A picture, and the errors that it shows.
type Shot = (Arc<ColorImage>, Vec<String>);

struct App {
    viewer: Viewer,
    camera: Option<mpsc::Sender<Shot>>,
    quiet_frames: u32,
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.viewer.ui(ui);
        if self.camera.is_none() || self.viewer.is_busy() {
            return self.quiet_frames = 0;
        }
        let context = ui.ctx().clone();
        context.request_repaint();
        self.quiet_frames += 1;
        if let Some(camera) = self.camera.take_if(|_| self.quiet_frames > SETTLING_FRAMES) {
            let errors = self.viewer.errors().to_vec();
            ui.ctx().request_screenshot(move |image| {
                camera.send((image, errors)).ok();
                context.send_viewport_cmd(ViewportCommand::Close);
            });
        }
    }

    /// Wherever the pointer happens to be, it must not show in a picture.
    fn raw_input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        input.events.retain(|_| self.camera.is_none());
    }
}

/// Returns when the window is closed, or its picture is written.
pub fn show(opener: Arc<dyn Opener>, start: Start, options: &WindowOptions) -> Result<(), String> {
    let without = "use `tickscope analyze INPUT --html report.html`, or put `xvfb-run` before a --screenshot";
    if ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .all(|name| std::env::var_os(name).is_none_or(|it| it.is_empty()))
    {
        return Err(format!(
            "there is no display, since neither DISPLAY nor WAYLAND_DISPLAY is set; {without}"
        ));
    }
    let picture =
        options.screenshot.as_deref().map(Output::create).transpose().map_err(|error| error.to_string())?;
    let size = options.size.map(|points| f32::from(points) * options.scale.unwrap_or(1.0));
    let viewport =
        ViewportBuilder::default().with_title("Tickscope").with_app_id("tickscope").with_drag_and_drop(true);
    let native = eframe::NativeOptions {
        viewport: viewport.with_inner_size(size).with_min_inner_size([760.0, 480.0]),
        ..Default::default()
    };
    let (camera, shots) = mpsc::channel();
    let create = |creation: &eframe::CreationContext<'_>| {
        let context = &creation.egui_ctx;
        context.set_theme(options.theme);
        options.scale.into_iter().for_each(|scale| context.set_zoom_factor(scale));
        let (viewer, camera) = (Viewer::new(context, opener, start), picture.is_some().then_some(camera));
        Ok(Box::new(App { viewer, camera, quiet_frames: 0 }) as Box<dyn eframe::App>)
    };
    let shown = eframe::run_native("Tickscope", native, Box::new(create));
    shown.map_err(|error| {
        format!("the display cannot show a window with OpenGL ({}); {without}", cause(&error))
    })?;

    let Some(picture) = picture else { return Ok(()) };
    let (image, errors) =
        shots.try_recv().map_err(|_| "the window was closed before its picture was taken")?;
    picture.fill(|output| write_png(output, &image)).map_err(|error| error.to_string())?;
    if errors.is_empty() { Ok(()) } else { Err(errors.join("\n")) }
}

/// winit's messages start with a place in its own source.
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
