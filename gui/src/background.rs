//! Work that must not hold up a frame.

use std::sync::mpsc::{self, Receiver};

/// Runs `work` on a thread, and wakes the window when it is done. Dropping the receiver discards the result.
pub fn spawn<T: Send + 'static>(
    context: &egui::Context,
    work: impl FnOnce() -> T + Send + 'static,
) -> Receiver<T> {
    let (sender, receiver) = mpsc::channel();
    let context = context.clone();
    std::thread::spawn(move || {
        sender.send(work()).ok();
        context.request_repaint();
    });
    receiver
}

/// The answer to a question that keeps changing. One is worked on at a time, and then the newest.
pub struct Latest<Q, T> {
    /// The question to answer. The caller sets it at will.
    pub wanted: Option<Q>,
    running: Option<(Q, Receiver<T>)>,
    done: Option<(Q, T)>,
}

impl<Q, T> Default for Latest<Q, T> {
    fn default() -> Self {
        Self { wanted: None, running: None, done: None }
    }
}

impl<Q: Clone + PartialEq + Send + 'static, T: Send + 'static> Latest<Q, T> {
    /// Collects a finished answer, and starts `work` if the wanted question has none. Call it in every frame.
    pub fn update(&mut self, context: &egui::Context, work: impl FnOnce(Q) -> T + Send + 'static) {
        if let Some((question, receiver)) = &self.running
            && let Ok(answer) = receiver.try_recv()
        {
            self.done = Some((question.clone(), answer));
            self.running = None;
        }
        match self.wanted.clone() {
            None => self.done = None,
            Some(question) if self.running.is_none() && self.is_busy() => {
                self.running = Some((question.clone(), spawn(context, move || work(question))));
            }
            Some(_) => {}
        }
    }

    /// Whether the wanted question has no answer yet.
    pub fn is_busy(&self) -> bool {
        self.wanted.is_some() && self.answer().is_none()
    }

    /// The answer to the question that is wanted now.
    pub fn answer(&self) -> Option<&T> {
        let (question, answer) = self.done.as_ref()?;
        if self.wanted.as_ref() == Some(question) { Some(answer) } else { None }
    }

    /// The newest answer, even if the question has changed since. It is `None` while nothing is wanted.
    pub fn last_answer(&self) -> Option<&T> {
        let (_, answer) = self.done.as_ref()?;
        if self.wanted.is_some() { Some(answer) } else { None }
    }
}
