//! Programs of several files: `use`, ML Basis files and CM's descriptions.

mod basis;
mod cm;
mod directives;
mod paths;
mod sources;

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use self::sources::Parsed;
use super::elaborate::{Elaborator, Reading, StaticEnv};
use super::syntax::Lexer;
use super::{Request, StaticError, fault, limit_fault};
use crate::limits::{Limits, deep};
use crate::source::{self, Diagnostic, FileId, ReadError, Span};

type Read<T> = Result<T, StaticError>;

/// Where a project's files come from.
pub trait FileSystem {
    fn read(&self, path: &Path, limits: &Limits) -> Result<String, ReadError>;
    /// The same for all paths to one file; nothing if there is no such file.
    fn identity(&self, path: &Path) -> Option<PathBuf>;
    /// The files in which the user defines CM's anchors, the weightiest first.
    fn path_configurations(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, path: &Path, limits: &Limits) -> Result<String, ReadError> {
        source::read(path, limits)
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok()
    }

    fn path_configurations(&self) -> Vec<PathBuf> {
        let variable = |name| std::env::var_os(name).map(PathBuf::from);
        let in_home = || Some(variable("HOME")?.join(".smlnj-pathconfig"));
        let local = variable("CM_LOCAL_PATHCONFIG").or_else(in_home);
        local.into_iter().chain(variable("CM_PATHCONFIG")).collect()
    }
}

#[derive(Clone, Copy)]
struct ProjectFile<'a> {
    id: FileId,
    /// The path by which it was first reached.
    path: &'a Path,
    text: &'a str,
}

struct Project<'p, 'a> {
    elaborator: &'p mut Elaborator<'a>,
    request: &'p Request<'p>,
    files: FxHashMap<PathBuf, ProjectFile<'a>>,
    /// The files being read, the outermost first.
    open: Vec<ProjectFile<'a>>,
    /// What each ML Basis file or `.cm` program that has been read binds.
    bases: FxHashMap<FileId, StaticEnv<'a>>,
    /// Every name whose fixity some file declares.
    operators: FxHashSet<&'a str>,
    line_comments: bool,
    /// Where the program's top level last went with `chDir`.
    folder: Option<PathBuf>,
    cm: cm::Manager<'a>,
    /// While a member of a description is read: its text so far.
    parsed: Option<Parsed<'a>>,
}

/// Elaborates a request's file, and all that it names.
pub fn read(elaborator: &mut Elaborator, request: &Request) -> Read<()> {
    let (first, progress) = attempt(elaborator, request);
    if first.is_ok() || elaborator.reading != Reading::Ambiguous {
        return first;
    }
    let sources = elaborator.program.sources.clone();
    elaborator.restart();
    // If both readings fail, the one that got further is the one that the author meant.
    match attempt(elaborator, request) {
        (Err(_), reached) if reached <= progress => elaborator.program.sources = sources,
        (second, _) => return second,
    }
    first
}

/// The result, and how far the program got.
fn attempt(elaborator: &mut Elaborator, request: &Request) -> (Read<()>, u64) {
    let mut project = Project {
        elaborator,
        request,
        files: FxHashMap::default(),
        open: Vec::new(),
        bases: FxHashMap::default(),
        operators: FxHashSet::default(),
        line_comments: false,
        folder: None,
        cm: cm::Manager::default(),
        parsed: None,
    };
    let root = project.add(request.path, request.text);
    project.files.extend(request.files.identity(request.path).map(|identity| (identity, root)));
    let read = project.include(root, Span::COMMAND_LINE);
    let progress = elaborator.progress();
    (elaborator.conclude(read), progress)
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

impl<'a> Project<'_, 'a> {
    fn add(&mut self, path: &Path, text: &str) -> ProjectFile<'a> {
        let (arena, name) = (self.elaborator.arena, path.to_string_lossy());
        let id = self.elaborator.program.sources.add(name.to_string(), text.to_owned(), false);
        ProjectFile { id, path: Path::new(arena.alloc_str(&name)), text: arena.alloc_str(text) }
    }

    /// The file at a path that the text at `span` gives.
    fn load(&mut self, path: &Path, span: Span) -> Read<ProjectFile<'a>> {
        let Request { files, limits, .. } = self.request;
        let identity = files.identity(path).unwrap_or_else(|| path.to_owned());
        let file = match self.files.get(&identity) {
            Some(&file) => file,
            None => {
                let text = files.read(path, limits).map_err(|cause| match cause {
                    ReadError::TooLarge(limit) => limit_fault(limit, span),
                    _ => Box::new(paths::unreadable(path, &cause, span)),
                })?;
                self.add(&paths::shortened(path, &identity, *files), &text)
            }
        };
        self.files.insert(identity, file);
        self.elaborator.program.sources.note_mention(span.file, file.id);
        Ok(file)
    }

    /// Brings what a file declares into scope. A source file is elaborated each time; a file that
    /// lists others is elaborated once, seeing nothing but the library.
    fn include(&mut self, file: ProjectFile<'a>, span: Span) -> Read<()> {
        let (basis, description) = (has_ending(file.path, "mlb"), has_ending(file.path, "cm"));
        if !basis && !description {
            return self.entering(file, span, |this| this.source_file(file));
        }
        if self.parsed.is_some() {
            let error = Diagnostic::error(span, "a member of a .cm file cannot `use` a project");
            return fault(error.hint("list it in the .cm file"));
        }
        let env = match self.bases.get(&file.id) {
            Some(&env) => env,
            None if basis => {
                self.apart(|this| this.entering(file, span, |this| this.basis_file(file)))?
            }
            None => self.apart(|this| this.make_program(file, span))?,
        };
        self.bases.insert(file.id, env);
        self.elaborator.open(env, span)
    }

    /// Reads a file, unless that is already under way.
    fn entering<T>(
        &mut self,
        file: ProjectFile<'a>,
        span: Span,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        if let Some(at) = self.open.iter().position(|open| open.id == file.id) {
            let cycle: Vec<_> =
                self.open[at..].iter().chain([&file]).map(|f| f.path.to_string_lossy()).collect();
            let title = format!("{} includes itself", file.path.display());
            return fault(Diagnostic::error(span, title).label(cycle.join(" -> ")));
        }
        self.open.push(file);
        let result = self.nested(span, read);
        self.open.pop();
        result
    }

    /// What some files bind when they see no names and no annotations from around them.
    fn apart(&mut self, read: impl FnOnce(&mut Self) -> Read<()>) -> Read<StaticEnv<'a>> {
        let outer = std::mem::take(self.elaborator.scope());
        let annotations = self.annotate(<_>::default());
        let result = read(self).map(|()| self.elaborator.close(<_>::default()));
        self.annotate(annotations);
        *self.elaborator.scope() = outer;
        result
    }

    /// One level of a recursion over files, or over an ML Basis file's text.
    fn nested<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.elaborator.descend(span)?;
        let result = deep(|| inside(self));
        self.elaborator.ascend();
        result
    }

    fn lexer(&self, file: ProjectFile<'a>) -> Lexer<'a> {
        Lexer::new(self.elaborator.arena, file.id, file.text)
    }

    /// The value that the command line gives to a path variable, or to an anchor or a variable of CM.
    fn path_variable(&self, name: &str) -> Option<&str> {
        let given = self.request.path_variables.iter().rfind(|(defined, _)| defined == name);
        given.map(|(_, value)| value.as_str())
    }
}
