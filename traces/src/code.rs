//! Names and source lines for the instructions of a window, so that reports need no ELF.

use serde::{Deserialize, Serialize};

const HEADER_EXTENSIONS: [&str; 7] = ["h", "hh", "hpp", "hxx", "inc", "inl", "tcc"];

/// A source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceFile {
    /// The path as the compiler gave it.
    pub path: String,
    /// The file's text, if it could be read when the window was recorded.
    pub text: Option<String>,
}

impl SourceFile {
    /// A file whose text is not known.
    pub fn new(path: String) -> Self {
        Self { path, text: None }
    }

    /// The last part of its path.
    pub fn name(&self) -> &str {
        self.path.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// Whether it is a header, whose lines are seldom the ones that a user would edit.
    fn is_header(&self) -> bool {
        match self.name().rsplit_once('.') {
            Some((_, extension)) => HEADER_EXTENSIONS.contains(&extension),
            // The C++ library's headers have no extension.
            None => true,
        }
    }
}

/// A source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The index of the line's file in [`Code::files`].
    pub file: u32,
    /// The line's number, from 1.
    pub line: u32,
}

impl Frame {
    /// Line `line` of the file with index `file`.
    pub fn new(file: u32, line: u32) -> Self {
        Self { file, line }
    }
}

/// Where an instruction comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The instruction's address.
    pub pc: u64,
    /// The index of its function in [`Code::functions`], if that is known.
    pub function: Option<u32>,
    /// The instruction's own line, and then the lines into which that was inlined.
    pub frames: Vec<Frame>,
}

impl Place {
    /// The place of the instruction at `pc`.
    pub fn new(pc: u64, function: Option<u32>, frames: Vec<Frame>) -> Self {
        Self { pc, function, frames }
    }
}

/// The function names and source lines of a window's instructions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// Function names, demangled.
    pub functions: Vec<String>,
    /// The source files that the [`Frame`]s refer to.
    pub files: Vec<SourceFile>,
    /// Where each instruction comes from, in order of address.
    pub places: Vec<Place>,
}

impl Code {
    /// What is known of the instruction at `pc`.
    pub fn place(&self, pc: u64) -> Option<&Place> {
        let index = self.places.binary_search_by_key(&pc, |place| place.pc).ok()?;
        Some(&self.places[index])
    }

    /// The name of the function around `pc`.
    pub fn function(&self, pc: u64) -> Option<&str> {
        let index = self.place(pc)?.function?;
        Some(&self.functions[index as usize])
    }

    /// The user's line for `pc`: the innermost frame outside a header, else the outermost.
    pub fn frame(&self, pc: u64) -> Option<Frame> {
        let frames = &self.place(pc)?.frames;
        let outside_headers = frames.iter().find(|frame| !self.files[frame.file as usize].is_header());
        outside_headers.or(frames.last()).copied()
    }

    /// `frame` as `file.c:12`, with the whole path only if two files have that name.
    pub fn label(&self, frame: Frame) -> String {
        let file = &self.files[frame.file as usize];
        let is_ambiguous = self.files.iter().filter(|other| other.name() == file.name()).count() > 1;
        let name = if is_ambiguous { &file.path } else { file.name() };
        format!("{name}:{}", frame.line)
    }

    /// The user's line for `pc`, as `file.c:12`.
    pub fn source(&self, pc: u64) -> Option<String> {
        self.frame(pc).map(|frame| self.label(frame))
    }

    /// `pc` as `function (file.c:12)`, or as much of that as is known, fit for a terminal.
    pub fn describe(&self, pc: u64) -> Option<String> {
        let place = match (self.function(pc), self.source(pc)) {
            (Some(function), Some(source)) => format!("{function} ({source})"),
            (Some(function), None) => function.to_owned(),
            (None, source) => source?,
        };
        Some(crate::text::printable(&place))
    }

    /// The text of a line, if its file could be read when the window was recorded.
    pub fn text(&self, frame: Frame) -> Option<&str> {
        let text = self.files[frame.file as usize].text.as_ref()?;
        let index = (frame.line as usize).checked_sub(1)?;
        text.lines().nth(index)
    }
}
