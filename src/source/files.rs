//! The files of a program, and positions in them.

use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The position of what the command line adds to a program. It is on line 0.
    pub const COMMAND_LINE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    /// From the start of this span to the end of a later one.
    pub fn to(self, later: Span) -> Span {
        Span { end: later.end.max(self.end), ..self }
    }
}

#[derive(Debug)]
pub struct File {
    /// The name shown to the user.
    pub name: String,
    /// The decoded text. Its lines end in `\n` alone.
    pub text: String,
    /// Whether the file is part of a built-in library.
    pub library: bool,
    line_starts: Vec<u32>,
}

impl File {
    /// The line of a byte offset, from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    /// The text of a line, counted from 1, without its end.
    pub fn line_text(&self, line: u32) -> &str {
        let start = self.line_starts[line as usize - 1] as usize;
        self.text[start..].lines().next().unwrap_or_default()
    }

    /// The column of a byte offset, in characters, from 1.
    pub fn column(&self, offset: u32) -> u32 {
        let start = self.line_starts[self.line(offset) as usize - 1];
        self.text.get(start as usize..offset as usize).map_or(0, |s| s.chars().count()) as u32 + 1
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<File>>,
    packages: BTreeSet<FileId>,
    /// Each file that lists or uses another, with that one.
    mentions: BTreeSet<(FileId, FileId)>,
}

impl Sources {
    pub fn add(&mut self, name: String, text: String, library: bool) -> FileId {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(Arc::new(File { name, text, library, line_starts }));
        FileId(self.files.len() as u32 - 1)
    }

    /// The file, or nothing for the command line.
    pub fn file(&self, id: FileId) -> Option<&Arc<File>> {
        self.files.get(id.0 as usize)
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &Arc<File>)> {
        (0..).map(FileId).zip(&self.files)
    }

    /// The line on which a span starts; 0 for the command line.
    pub fn line(&self, span: Span) -> u32 {
        self.file(span.file).map_or(0, |file| file.line(span.start))
    }

    pub fn in_library(&self, span: Span) -> bool {
        self.file(span.file).is_some_and(|file| file.library)
    }

    pub fn note_mention(&mut self, from: FileId, of: FileId) {
        self.mentions.insert((from, of));
    }

    /// Whether one file lists or uses another.
    pub fn mentions(&self, from: FileId, of: FileId) -> bool {
        self.mentions.contains(&(from, of))
    }

    /// Takes a file for someone else's code, which is charged to its callers as the library is.
    pub fn mark_package(&mut self, id: FileId) {
        self.packages.insert(id);
    }

    /// Whether the user wrote this: it is in neither the built-in library nor a package.
    pub fn is_own(&self, span: Span) -> bool {
        self.is_own_file(span.file)
    }

    pub fn is_own_file(&self, id: FileId) -> bool {
        !self.packages.contains(&id) && self.file(id).is_none_or(|file| !file.library)
    }

    /// `file:line:column`.
    pub fn locate(&self, span: Span) -> String {
        match self.file(span.file) {
            Some(file) => {
                format!("{}:{}:{}", file.name, file.line(span.start), file.column(span.start))
            }
            None => "the command line".to_owned(),
        }
    }
}
