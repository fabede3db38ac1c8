//! Times frames with no window, for `scripts/bench`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Event, RawInput, Rect, pos2, vec2};

use crate::{Opener, Start, Viewer};

const FRAMES: u64 = 21;

/// Layout and tessellation at one zoom, as the view pans.
pub struct FrameTime {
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
    let (context, began, size) = (Context::default(), Instant::now(), vec2(size[0].into(), size[1].into()));
    let mut viewer = Viewer::new(&context, opener, start);
    let frame = |viewer: &mut Viewer| {
        let events = vec![Event::PointerMoved(pos2(size.x / 2.0, size.y / 4.0))];
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(pos2(0.0, 0.0), size)),
            events,
            ..RawInput::default()
        };
        let began = Instant::now();
        let mut output = context.run_ui(input, |ui| viewer.ui(ui));
        std::hint::black_box(context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        output.textures_delta.clear();
        began.elapsed()
    };
    while viewer.is_busy() {
        std::thread::sleep(Duration::from_millis(10));
        frame(&mut viewer);
    }
    let (opening, mut times) = (began.elapsed(), Vec::new());
    let end = viewer
        .cycles()
        .ok_or_else(|| viewer.errors().first().cloned().unwrap_or("give a run to time".to_owned()))?
        .end;
    for cycles in std::iter::successors(Some(end), |cycles| (*cycles > 12).then_some(cycles / 3)) {
        let at = |place: u64| {
            let start = (end - cycles) / FRAMES * place;
            viewer
                .workspace_mut()
                .into_iter()
                .for_each(|workspace| workspace.window.fit(&(start..start + cycles)));
            frame(&mut viewer)
        };
        let mut frames: Vec<_> = (0..FRAMES).map(at).collect();
        frames.sort();
        times.push(FrameTime { cycles, median: frames[frames.len() / 2], slowest: frames[frames.len() - 1] });
    }
    Ok((opening, times))
}
