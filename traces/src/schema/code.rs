//! The records, in both kinds of file, that hold names and source lines.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate as public;

/// One entry of [`public::Code`]. Functions and files are numbered in the order of their records.
#[derive(Serialize, Deserialize)]
pub(crate) enum CodePart<'a> {
    /// A function's demangled name.
    Function(Cow<'a, str>),
    /// A source file.
    File { path: Cow<'a, str>, text: Option<Cow<'a, str>> },
    /// Where an instruction comes from. A reader checks that its function and its files came before it.
    Place { pc: u64, function: Option<u32>, frames: Vec<Frame> },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Frame {
    file: u32,
    line: u32,
}

impl<'a> CodePart<'a> {
    /// All of `code`, in the order in which it is written.
    pub fn all_of(code: &'a public::Code) -> impl Iterator<Item = Self> {
        let functions = code.functions.iter().map(|name| Self::Function(Cow::Borrowed(name)));
        let files = code.files.iter().map(|file| Self::File {
            path: Cow::Borrowed(&file.path),
            text: file.text.as_deref().map(Cow::Borrowed),
        });
        let places = code.places.iter().map(|place| Self::Place {
            pc: place.pc,
            function: place.function,
            frames: place.frames.iter().map(|frame| Frame { file: frame.file, line: frame.line }).collect(),
        });
        functions.chain(files).chain(places)
    }

    /// Adds the entry to `code`, which holds the entries that were read before it.
    pub fn add_to(self, code: &mut public::Code) -> Result<(), &'static str> {
        match self {
            Self::Function(name) => code.functions.push(name.into_owned()),
            Self::File { path, text } => {
                let file = public::SourceFile { path: path.into_owned(), text: text.map(Cow::into_owned) };
                code.files.push(file);
            }
            Self::Place { pc, function, frames } => {
                let knows_function = function.is_none_or(|index| (index as usize) < code.functions.len());
                let knows_files = frames.iter().all(|frame| (frame.file as usize) < code.files.len());
                if !knows_function || !knows_files {
                    return Err("an instruction names a function or a source file that is not listed");
                }
                let frames = frames.into_iter().map(|frame| public::Frame::new(frame.file, frame.line));
                code.places.push(public::Place::new(pc, function, frames.collect()));
            }
        }
        Ok(())
    }
}
