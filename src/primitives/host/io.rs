//! Streams and files. A negative result is an `errno`, negated.
//!
//! Input is read by position, so the host keeps no cursor and functional streams come free.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{Abort, Datum, FunctionTable, Reply};
use crate::primitives::blocking::{INDEFINITE, aside};
use crate::primitives::files::{IoError, WriteMode};
use crate::primitives::input::BufferedInput;
use crate::primitives::{Gauge, World};

const STANDARD_OUTPUT: i64 = 1;
const STANDARD_ERROR: i64 = 2;
/// Our own `errno`, beyond the system's.
const SANDBOXED: i32 = 10_000;
/// The nanoseconds expected of an operation on a path, which may read the whole file from a disk.
const FILE_OPERATION: u64 = 1_000_000;
/// `Posix.FileSys.O.trunc`.
const TRUNCATE: i64 = 0x200;

pub(super) const FUNCTIONS: FunctionTable = &[
    ("File.openIn", |w, a| at_path(w, a, |path| w.files.open_reader(path, w.limits.memory))),
    // The second operand says whether to append.
    ("File.openOut", |w, a| {
        let mode = WriteMode::of_stream(a[1].int() != 0);
        at_path(w, a, |path| w.files.open_writer(path, mode, w.limits.memory))
    }),
    ("File.openExisting", |w, a| open_with_flags(w, a, false)),
    ("File.openCreating", |w, a| open_with_flags(w, a, true)),
    // The names in a directory, with `/` between them.
    ("File.list", |w, a| text_at_path(w, a, |path| Ok(w.files.list(path)?.join(OsStr::new("/"))))),
    ("File.linkTarget", |w, a| text_at_path(w, a, |path| w.files.link_target(path))),
    ("File.canonical", |w, a| text_at_path(w, a, |path| w.files.canonical(path))),
    ("File.changeDirectory", |w, a| {
        at_path(w, a, |path| w.files.change_directory(path).map(|()| 0))
    }),
    ("File.makeDirectory", |w, a| {
        at_path(w, a, |path| w.files.make_directory(path, w.limits.memory).map(|()| 0))
    }),
    ("File.removeDirectory", |w, a| {
        at_path(w, a, |path| w.files.remove_directory(path, w.limits.memory).map(|()| 0))
    }),
    ("File.rename", |w, a| {
        let new = Path::new(OsStr::from_bytes(a[1].bytes()));
        at_path(w, a, |old| w.files.rename(old, new, w.limits.memory).map(|()| 0))
    }),
    ("File.modified", |w, a| {
        at_path(w, a, |path| w.files.modified(path).map(|time| w.reading(Gauge::Clock, time)))
    }),
    ("File.setModified", |w, a| {
        at_path(w, a, |path| w.files.set_modified(path, a[1].int()).map(|()| 0))
    }),
    ("File.remove", |w, a| at_path(w, a, |path| w.files.remove(path, w.limits.memory).map(|()| 0))),
    ("File.size", |w, a| at_path(w, a, |path| Ok(w.files.status(path, w.limits.memory)?.0 as i64))),
    ("File.mode", |w, a| at_path(w, a, |path| Ok(w.files.status(path, w.limits.memory)?.1.into()))),
    ("Stream.close", |w, a| status(w.files.close(a[0].int()).map(|()| 0))),
    // Closes an input, and gives what a buffered reader would have taken from it.
    ("Stream.closeReader", |w, a| Ok(Reply::bytes(w.files.close_reader(a[0].int())).costing(1))),
    // `(stream, position, n)`: how many of the next n bytes there are. It waits for them.
    ("Stream.available", |w, a| status(read(w, a, a[2].count(), |bytes| bytes.len() as i64))),
    ("Stream.lineLength", |w, a| {
        let reader = w.files.reader(a[0].int());
        status(reader.and_then(|it| Ok(it.line_length(a[1].count(), w.limits.memory)? as i64)))
    }),
    // The byte at a position, or 256 at the end.
    ("Stream.byte", |w, a| {
        status(read(w, a, 1, |bytes| bytes.first().map_or(256, |&byte| byte.into())))
    }),
    // Bytes that are known to be available.
    ("Stream.read", |w, a| {
        Ok(Reply::bytes(read(w, a, a[2].count(), <[u8]>::to_vec).unwrap_or_default()))
    }),
    // As many of the next n bytes as have arrived. It does not wait, and they do not count as read.
    ("Stream.ready", |w, a| {
        let ready = w.files.reader(a[0].int()).map(|it| it.ready(a[1].count(), a[2].count()));
        Ok(Reply::bytes(ready.unwrap_or_default()))
    }),
    ("Stream.write", |w, a| write(w, a[0].int(), a[1].bytes())),
    ("Stream.writeByte", |w, a| write(w, a[0].int(), &[a[1].int() as u8])),
    ("Stream.flush", |w, a| flush(w, a[0].int())),
    ("Process.system", shell),
    ("Stream.errorMessage", |_, a| Ok(Reply::bytes(error_message(a[0].int() as i32)))),
];

fn status(outcome: Result<i64, IoError>) -> Result<Reply, Abort> {
    match outcome {
        Ok(n) => Ok(Reply::int(n)),
        // Whoever was reading has all that they want.
        Err(IoError::System(libc::EPIPE)) => Err(Abort::Exit(0)),
        Err(IoError::System(errno)) => Ok(Reply::int(-errno)),
        Err(IoError::Limit(limit)) => Err(limit.into()),
    }
}

/// The only way from a program to a path.
fn at_path(
    world: &World,
    operands: &[Datum],
    act: impl FnOnce(&Path) -> Result<i64, IoError>,
) -> Result<Reply, Abort> {
    status(match operands[0].bytes() {
        _ if world.sandbox => Err(IoError::System(SANDBOXED)),
        [] => Err(IoError::System(libc::ENOENT)),
        name => aside(FILE_OPERATION, || act(Path::new(OsStr::from_bytes(name)))),
    })
}

/// Takes a path, whether to append, and Posix's flags.
fn open_with_flags(world: &World, operands: &[Datum], create: bool) -> Result<Reply, Abort> {
    let (append, truncate) = (operands[1].int() != 0, operands[2].int() & TRUNCATE != 0);
    let mode = WriteMode { append, truncate, create };
    at_path(world, operands, |path| world.files.open_writer(path, mode, world.limits.memory))
}

/// Answers with a stream that holds the text, so that failure can still be a negative number.
fn text_at_path<T: AsRef<OsStr>>(
    world: &World,
    operands: &[Datum],
    ask: impl FnOnce(&Path) -> Result<T, IoError>,
) -> Result<Reply, Abort> {
    at_path(world, operands, |path| {
        Ok(world.files.open_input(BufferedInput::of_bytes(ask(path)?.as_ref().as_bytes().into())))
    })
}

fn shell(world: &World, operands: &[Datum]) -> Result<Reply, Abort> {
    if world.sandbox {
        return status(Err(IoError::System(SANDBOXED)));
    }
    let line = OsStr::from_bytes(operands[0].bytes());
    let ran = aside(INDEFINITE, || world.files.run_command(line, world.limits.memory));
    status(ran.and_then(|(code, printed)| world.print(&printed).map(|()| code)))
}

fn read<T>(
    world: &World,
    operands: &[Datum],
    count: usize,
    look: impl FnOnce(&[u8]) -> T,
) -> Result<T, IoError> {
    let reader = world.files.reader(operands[0].int())?;
    reader.read(operands[1].count(), count, world.limits.memory, look)
}

fn write(world: &World, stream: i64, bytes: &[u8]) -> Result<Reply, Abort> {
    let outcome = match stream {
        STANDARD_OUTPUT => world.print(bytes),
        STANDARD_ERROR if world.files.repeat => Ok(()),
        STANDARD_ERROR => aside(0, || io::stderr().write_all(bytes)).map_err(IoError::from),
        file => world.files.write(file, bytes, world.limits.memory),
    };
    Ok(status(outcome.map(|()| 0))?.costing(bytes.len()))
}

fn flush(world: &World, stream: i64) -> Result<Reply, Abort> {
    let outcome = match stream {
        STANDARD_OUTPUT if world.echo => aside(0, || io::stdout().flush()).map_err(IoError::from),
        STANDARD_OUTPUT | STANDARD_ERROR => Ok(()),
        file => world.files.flush(file),
    };
    status(outcome.map(|()| 0))
}

fn error_message(errno: i32) -> String {
    if errno == SANDBOXED {
        return "file access is refused by --sandbox".to_owned();
    }
    let message = io::Error::from_raw_os_error(errno).to_string();
    message.split(" (os error").next().unwrap_or_default().to_owned()
}
