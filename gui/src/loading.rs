//! Opening files and demos in the background, one after another.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, PoisonError};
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

/// What an opener is doing, and the share of that which is done, if it is known.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<(String, Option<f32>)>>);

impl Progress {
    pub fn set(&self, stage: String, share: Option<f32>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = (stage, share);
    }
}

/// What a source is opened as.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Show,
    /// Under the run that is showing.
    Compare,
}

pub struct Loading {
    pub opener: Arc<dyn Opener>,
    queue: VecDeque<(Source, Purpose)>,
    /// For the first in the queue.
    running: Option<(Receiver<Result<Opened, String>>, Progress)>,
}

impl Loading {
    pub fn new(opener: Arc<dyn Opener>) -> Self {
        Self { opener, queue: VecDeque::new(), running: None }
    }

    /// Of several, the first is shown and the second compared with it.
    pub fn add(&mut self, sources: impl IntoIterator<Item = Source>, first: Purpose) {
        self.queue
            .extend(sources.into_iter().zip([first].into_iter().chain(std::iter::repeat(Purpose::Compare))));
    }

    pub fn is_busy(&self) -> bool {
        !self.queue.is_empty()
    }

    pub fn poll(&mut self, context: &Context) -> Option<(Source, Purpose, Result<Opened, String>)> {
        let result = self.running.as_ref().and_then(|(receiver, _)| receiver.try_recv().ok());
        let done = result.and_then(|result| {
            self.running = None;
            self.queue.pop_front().map(|(source, purpose)| (source, purpose, result))
        });
        if let Some((source, _)) = self.queue.front().filter(|_| self.running.is_none()) {
            let (opener, source, progress) = (self.opener.clone(), source.clone(), Progress::default());
            let shared = progress.clone();
            self.running =
                Some((background::spawn(context, move || opener.open(&source, &shared)), progress));
        }
        done
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        let (Some((source, _)), Some((_, progress))) = (self.queue.front(), &self.running) else { return };
        let (stage, share) = progress.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let title = format!("Opening {}", shortened(&source.name(), 60));
        ui.horizontal(|ui| {
            if ui.button("Cancel").clicked() {
                (self.queue, self.running) = Default::default();
            }
            ui.label(title);
            share.into_iter().for_each(|share| {
                _ = ui.add(ProgressBar::new(share).desired_width(200.0).desired_height(8.0))
            });
            ui.weak(stage);
        });
        // A spinner would draw at the full rate, and take a core from the work.
        ui.ctx().request_repaint_after(Duration::from_millis(150));
    }
}
