//! Opening files and demos in the background, one after another.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use egui::{Context, ProgressBar, Ui};
use tickscope_analyzer::view::{Curves, Run};

use crate::background;
use crate::widgets::shortened;

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Demo(String),
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::Demo(name) => name.clone(),
        }
    }
}

pub enum Opened {
    Run(Arc<Run>),
    Curves(Curves),
}

/// Turns sources into what the viewer shows.
pub trait Opener: Send + Sync {
    /// Each one's name, and what it shows.
    fn demos(&self) -> Vec<(String, String)>;

    fn open(&self, source: &Source, progress: &Progress) -> Result<Opened, String>;
}

/// What the window and an opener's thread tell each other.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Status>>);

#[derive(Clone, Default)]
struct Status {
    stage: String,
    share_done: Option<f32>,
    is_cancelled: bool,
}

impl Progress {
    /// Says what the opener is doing, and the share of that which is done, if it is known.
    pub fn set(&self, stage: String, share_done: Option<f32>) {
        let mut status = self.status();
        status.stage = stage;
        status.share_done = share_done;
    }

    /// Whether the user has given up waiting. The opener should then stop, and its result is dropped.
    pub fn is_cancelled(&self) -> bool {
        self.status().is_cancelled
    }

    fn status(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a source is opened as.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Show,
    /// Under the run that is showing.
    Compare,
}

/// A source that is being opened on another thread.
struct Running {
    result: Receiver<Result<Opened, String>>,
    progress: Progress,
}

pub struct Loading {
    pub opener: Arc<dyn Opener>,
    queue: VecDeque<(Source, Purpose)>,
    /// For the first in the queue.
    running: Option<Running>,
}

impl Loading {
    pub fn new(opener: Arc<dyn Opener>) -> Self {
        Self { opener, queue: VecDeque::new(), running: None }
    }

    /// The first of `sources` has the purpose `first`. The others are compared with it.
    pub fn add(&mut self, sources: impl IntoIterator<Item = Source>, first: Purpose) {
        for (index, source) in sources.into_iter().enumerate() {
            let purpose = if index == 0 { first } else { Purpose::Compare };
            self.queue.push_back((source, purpose));
        }
    }

    pub fn is_busy(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Gives a source that has been opened since the last call, and starts on the next.
    pub fn poll(&mut self, context: &Context) -> Option<(Source, Purpose, Result<Opened, String>)> {
        let finished = self.take_finished();
        if self.running.is_none() {
            self.start_next(context);
        }
        finished
    }

    fn take_finished(&mut self) -> Option<(Source, Purpose, Result<Opened, String>)> {
        let result = self.running.as_ref()?.result.try_recv().ok()?;
        self.running = None;
        let (source, purpose) = self.queue.pop_front()?;
        Some((source, purpose, result))
    }

    fn start_next(&mut self, context: &Context) {
        let Some((source, _)) = self.queue.front() else { return };
        let source = source.clone();
        let opener = self.opener.clone();
        let progress = Progress::default();
        let shared = progress.clone();
        let result = background::spawn(context, move || opener.open(&source, &shared));
        self.running = Some(Running { result, progress });
    }

    fn cancel(&mut self) {
        self.queue.clear();
        if let Some(running) = self.running.take() {
            running.progress.status().is_cancelled = true;
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        let (Some((source, _)), Some(running)) = (self.queue.front(), &self.running) else { return };
        let status = running.progress.status().clone();
        let title = format!("Opening {}", shortened(&source.name(), 60));
        ui.horizontal(|ui| {
            if ui.button("Cancel").clicked() {
                self.cancel();
            }
            ui.label(title);
            if let Some(share) = status.share_done {
                ui.add(ProgressBar::new(share).desired_width(200.0).desired_height(8.0));
            }
            ui.weak(status.stage);
        });
        // A spinner would draw at the full rate, and take a core from the work.
        ui.ctx().request_repaint_after(Duration::from_millis(150));
    }
}
