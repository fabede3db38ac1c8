//! Times frames with no window, for `scripts/bench`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Event, RawInput, Rect, Vec2, pos2};

use crate::{Opener, Start, Viewer};

/// How many frames are timed at each zoom.
const FRAMES: u64 = 21;
/// Each zoom shows this many times fewer cycles than the one before it.
const ZOOM_STEP: u64 = 3;
/// The last zoom is the first that shows no more cycles than this.
const CLOSEST_ZOOM: u64 = 12;

/// How long layout and tessellation take at one zoom, as the view pans.
pub struct FrameTime {
    /// How many cycles are in view.
    pub cycles: u64,
    pub median: Duration,
    pub slowest: Duration,
}

/// Returns the time until the first frame that shows the input, and then the frames from the whole run to a few cycles.
pub fn time_frames(
    opener: Arc<dyn Opener>,
    start: Start,
    size: [u16; 2],
) -> Result<(Duration, Vec<FrameTime>), String> {
    let context = Context::default();
    let began = Instant::now();
    let viewer = Viewer::new(&context, opener, start);
    let mut screen = Screen { context, viewer, size: size.map(f32::from).into() };
    while screen.viewer.is_busy() {
        std::thread::sleep(Duration::from_millis(10));
        screen.time_frame();
    }
    let opening = began.elapsed();

    let Some(whole_run) = screen.viewer.cycles() else {
        return Err(screen.viewer.errors().first().cloned().unwrap_or("give a run to time".to_owned()));
    };
    let mut times = Vec::new();
    let mut cycles = whole_run.end;
    loop {
        times.push(screen.time_pan(cycles, whole_run.end));
        if cycles <= CLOSEST_ZOOM {
            return Ok((opening, times));
        }
        cycles /= ZOOM_STEP;
    }
}

/// A viewer with no window.
struct Screen {
    context: Context,
    viewer: Viewer,
    size: Vec2,
}

impl Screen {
    /// Draws one frame, with the pointer over the tracks.
    fn time_frame(&mut self) -> Duration {
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(pos2(0.0, 0.0), self.size)),
            events: vec![Event::PointerMoved(pos2(self.size.x / 2.0, self.size.y / 4.0))],
            ..RawInput::default()
        };
        let began = Instant::now();
        let mut output = self.context.run_ui(input, |ui| self.viewer.ui(ui));
        let shapes = std::mem::take(&mut output.shapes);
        std::hint::black_box(self.context.tessellate(shapes, output.pixels_per_point));
        output.textures_delta.clear();
        began.elapsed()
    }

    /// Pans a view of so many `cycles` across a run that lasts until `end`.
    fn time_pan(&mut self, cycles: u64, end: u64) -> FrameTime {
        let mut frames = Vec::new();
        for frame in 0..FRAMES {
            let start = (end - cycles) / FRAMES * frame;
            if let Some(workspace) = self.viewer.workspace_mut() {
                workspace.viewport.fit(&(start..start + cycles));
            }
            frames.push(self.time_frame());
        }
        frames.sort();
        FrameTime { cycles, median: frames[frames.len() / 2], slowest: frames[frames.len() - 1] }
    }
}
