//! Names and source lines for the instructions of a window, so that reports need no ELF.

use serde::{Deserialize, Serialize};

/// A source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceFile {
    /// Its path as the compiler gave it.
    pub path: String,
    /// Its text, if it could be read when the window was recorded.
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
        // The C++ library's headers have no extension.
        let extension = self.name().rsplit_once('.').map(|(_, extension)| extension);
        extension.is_none_or(|extension| ["h", "hh", "hpp", "hxx", "inc", "inl", "tcc"].contains(&extension))
    }
}

/// A source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// Its index in [`Code::files`].
    pub file: u32,
    /// Its number, from 1.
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
    /// Its function's index in [`Code::functions`].
    pub function: Option<u32>,
    /// Its line, then the lines into which that was inlined.
    pub frames: Vec<Frame>,
}

impl Place {
    /// The place of the instruction at `pc`.
    pub fn new(pc: u64, function: Option<u32>, frames: Vec<Frame>) -> Self {
        Self { pc, function, frames }
    }
}

/// Names and source lines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// Function names, demangled.
    pub functions: Vec<String>,
    /// Source files.
    pub files: Vec<SourceFile>,
    /// Instructions, in order of address.
    pub places: Vec<Place>,
}

impl Code {
    /// What is known of the instruction at `pc`.
    pub fn place(&self, pc: u64) -> Option<&Place> {
        self.places.binary_search_by_key(&pc, |place| place.pc).ok().map(|index| &self.places[index])
    }

    /// The name of the function around `pc`.
    pub fn function(&self, pc: u64) -> Option<&str> {
        Some(&self.functions[self.place(pc)?.function? as usize])
    }

    /// The user's line for `pc`: the innermost frame outside a header, else the outermost.
    pub fn frame(&self, pc: u64) -> Option<Frame> {
        let frames = &self.place(pc)?.frames;
        frames.iter().find(|frame| !self.files[frame.file as usize].is_header()).or(frames.last()).copied()
    }

    /// `frame` as `file.c:12`, with the whole path only if two files have that name.
    pub fn label(&self, frame: Frame) -> String {
        let file = &self.files[frame.file as usize];
        let ambiguous = self.files.iter().filter(|other| other.name() == file.name()).count() > 1;
        format!("{}:{}", if ambiguous { &file.path } else { file.name() }, frame.line)
    }

    /// The user's line for `pc`, as `file.c:12`.
    pub fn source(&self, pc: u64) -> Option<String> {
        self.frame(pc).map(|frame| self.label(frame))
    }

    /// `pc` as `function (file.c:12)`, or as much of that as is known, fit for a terminal.
    pub fn describe(&self, pc: u64) -> Option<String> {
        let place = match (self.function(pc), self.source(pc)) {
            (Some(function), Some(source)) => format!("{function} ({source})"),
            (function, source) => source.or(function.map(str::to_owned))?,
        };
        Some(crate::text::printable(&place))
    }

    /// The text of a line.
    pub fn text(&self, frame: Frame) -> Option<&str> {
        self.files[frame.file as usize].text.as_ref()?.lines().nth((frame.line as usize).checked_sub(1)?)
    }

    /// The parts in which a file stores it.
    pub(crate) fn parts(&self) -> impl Iterator<Item = CodePart> {
        let functions = self.functions.iter().cloned().map(CodePart::Function);
        let files = self.files.iter().cloned().map(CodePart::File);
        functions.chain(files).chain(self.places.iter().cloned().map(CodePart::Place))
    }

    pub(crate) fn add(&mut self, part: CodePart) -> Result<(), &'static str> {
        match part {
            CodePart::Function(name) => self.functions.push(name),
            CodePart::File(file) => self.files.push(file),
            CodePart::Place(place) => {
                let known = place.function.is_none_or(|index| (index as usize) < self.functions.len())
                    && place.frames.iter().all(|frame| (frame.file as usize) < self.files.len());
                if !known {
                    return Err("an instruction names a function or a source file that is not listed");
                }
                self.places.push(place);
            }
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum CodePart {
    Function(String),
    File(SourceFile),
    Place(Place),
}
