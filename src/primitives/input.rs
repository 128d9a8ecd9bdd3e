//! Input that is read from its source once, as late as possible, and can then be read many times.

use std::fmt;
use std::io::{self, ErrorKind, Read};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard};

use super::blocking::{INDEFINITE, POLL, detachable, retry};
use super::files::IoError;
use super::world::{append, lock};

const CHUNK: usize = 1 << 16;
/// What a buffered reader takes from a regular file at its first look.
const FIRST_BUFFER: usize = 4096;

pub struct BufferedInput {
    buffer: Mutex<Buffer>,
    /// Signalled when a read of the source ends.
    arrived: Condvar,
    /// Whether all of it was there from the start.
    is_whole: bool,
}

struct Buffer {
    bytes: Vec<u8>,
    source: Source,
}

enum Source {
    Idle(Box<dyn Read + Send>),
    /// A thread has taken it out to read from it, so that no lock is held while that waits.
    Busy,
    Ended,
}

impl BufferedInput {
    fn new(bytes: Vec<u8>, source: Source) -> Arc<BufferedInput> {
        let is_whole = matches!(source, Source::Ended);
        let buffer = Mutex::new(Buffer { bytes, source });
        Arc::new(BufferedInput { buffer, arrived: Condvar::new(), is_whole })
    }

    pub fn of_bytes(bytes: Vec<u8>) -> Arc<BufferedInput> {
        BufferedInput::new(bytes, Source::Ended)
    }

    pub fn of_source(source: impl Read + Send + 'static) -> Arc<BufferedInput> {
        BufferedInput::new(Vec::new(), Source::Idle(Box::new(source)))
    }

    /// Every run in the process sees all of it.
    pub fn standard_input() -> Arc<BufferedInput> {
        static INPUT: LazyLock<Arc<BufferedInput>> =
            LazyLock::new(|| BufferedInput::of_source(io::stdin()));
        INPUT.clone()
    }

    /// Shows `look` the `count` bytes from `start`, or fewer at the end. How the source happened to
    /// deliver them makes no difference, so neither does it to a program's cost.
    pub fn read<T>(
        self: &Arc<Self>,
        start: usize,
        count: usize,
        memory: u64,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, IoError> {
        let end = start.saturating_add(count);
        let bytes = &self.fill(memory, |bytes| bytes.len() >= end)?.bytes;
        Ok(look(&bytes[start.min(bytes.len())..end.min(bytes.len())]))
    }

    /// How many bytes there are from `start` through the next newline, or else to the end.
    fn line_length(self: &Arc<Self>, start: usize, memory: u64) -> Result<usize, IoError> {
        let mut end = start;
        drop(self.fill(memory, |bytes| {
            let fresh = bytes.get(end..).unwrap_or_default();
            let newline = fresh.iter().position(|&byte| byte == b'\n');
            end += newline.map_or(fresh.len(), |at| at + 1);
            newline.is_some()
        })?);
        Ok(end - start)
    }

    /// Reads from the source until there is `enough`, or the source ends.
    fn fill(
        self: &Arc<Self>,
        memory: u64,
        mut enough: impl FnMut(&[u8]) -> bool,
    ) -> Result<MutexGuard<'_, Buffer>, IoError> {
        loop {
            let mut buffer = lock(&self.buffer);
            if enough(&buffer.bytes) || matches!(buffer.source, Source::Ended) {
                return Ok(buffer);
            }
            let (source, had) =
                (std::mem::replace(&mut buffer.source, Source::Busy), buffer.bytes.len());
            drop(buffer);
            if let Source::Idle(source) = source {
                let input = self.clone();
                detachable(move || input.read_chunk(source, memory))??;
            } else {
                retry(INDEFINITE, || self.await_chunk(had))?;
            }
        }
    }

    /// Adds to the buffer, so that nothing is lost if the task that wanted it has been cancelled.
    fn read_chunk(&self, mut source: Box<dyn Read + Send>, memory: u64) -> Result<(), IoError> {
        let mut chunk = vec![0; CHUNK];
        let read = source.read(&mut chunk);
        let mut buffer = lock(&self.buffer);
        buffer.source = if matches!(read, Ok(0)) { Source::Ended } else { Source::Idle(source) };
        self.arrived.notify_all();
        match read {
            Ok(count) => append(&mut buffer.bytes, &chunk[..count], memory),
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Waits briefly for another thread's read, which began when there were `had` bytes.
    fn await_chunk(&self, had: usize) -> Option<()> {
        let is_under_way =
            |it: &mut Buffer| matches!(it.source, Source::Busy) && it.bytes.len() == had;
        let waited = self.arrived.wait_timeout_while(lock(&self.buffer), POLL, is_under_way);
        (!waited.is_ok_and(|(_, timeout)| timeout.timed_out())).then_some(())
    }
}

/// An input as one run has opened it.
#[derive(Debug)]
pub struct InputHandle {
    input: Arc<BufferedInput>,
    /// The end of the furthest bytes that the program has been shown.
    reached: AtomicUsize,
}

impl InputHandle {
    pub fn new(input: Arc<BufferedInput>) -> Arc<InputHandle> {
        Arc::new(InputHandle { input, reached: AtomicUsize::new(0) })
    }

    fn reach(&self, start: usize, count: usize) {
        let ahead = if self.input.is_whole { FIRST_BUFFER } else { 0 };
        self.reached.fetch_max(ahead.max(if count > 0 { start + count } else { 0 }), Relaxed);
    }

    /// As `BufferedInput::read`.
    pub fn read<T>(
        &self,
        start: usize,
        count: usize,
        memory: u64,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, IoError> {
        self.input.read(start, count, memory, |bytes| {
            self.reach(start, bytes.len());
            look(bytes)
        })
    }

    /// As `BufferedInput::line_length`.
    pub fn line_length(&self, start: usize, memory: u64) -> Result<usize, IoError> {
        self.input.line_length(start, memory).inspect(|&length| self.reach(start, length))
    }

    /// As many of the `count` bytes from `start` as have arrived.
    pub fn ready(&self, start: usize, count: usize) -> Vec<u8> {
        let bytes = &lock(&self.input.buffer).bytes;
        let rest = bytes.get(start..).unwrap_or_default();
        rest[..count.min(rest.len())].to_vec()
    }

    /// What a buffered reader would have taken by now. It does not wait for more.
    pub fn taken(&self) -> Vec<u8> {
        let bytes = &lock(&self.input.buffer).bytes;
        bytes[..self.reached.load(Relaxed).min(bytes.len())].to_vec()
    }
}

impl fmt::Debug for BufferedInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Input({} bytes)", lock(&self.buffer).bytes.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limit;

    #[test]
    fn lines_span_the_pieces_in_which_they_arrive() {
        let input = BufferedInput::of_source(Read::chain(&b"ab\nc"[..], &b"d\ne"[..]));
        let lengths = [0, 3, 6, 7, 9].map(|start| input.line_length(start, 100).unwrap());
        assert_eq!(lengths, [3, 3, 1, 0, 0]);
        assert_eq!(input.read(3, 100, 100, <[u8]>::to_vec).unwrap(), b"cd\ne");
    }

    #[test]
    fn a_reader_has_taken_what_it_showed_and_a_buffer_of_a_regular_file() {
        let file = InputHandle::new(BufferedInput::of_bytes(vec![b'\n'; 5000]));
        let pipe = InputHandle::new(BufferedInput::of_source(io::repeat(b'\n')));
        assert_eq!([&file, &pipe].map(|reader| reader.taken().len()), [0, 0]);
        assert_eq!([&file, &pipe].map(|reader| reader.line_length(2, 1 << 20)), [Ok(1), Ok(1)]);
        assert_eq!([&file, &pipe].map(|reader| reader.taken().len()), [4096, 3]);
        assert_eq!(file.read(4990, 100, 1 << 20, <[u8]>::len), Ok(10));
        assert_eq!(file.taken().len(), 5000);
    }

    #[test]
    fn an_endless_source_is_read_lazily_and_only_up_to_the_limit() {
        let input = BufferedInput::of_source(io::repeat(7));
        assert_eq!(input.read(5, 2, 1 << 20, <[u8]>::to_vec).unwrap(), [7, 7]);
        assert_eq!(input.line_length(0, 1 << 20), Err(IoError::Limit(Limit::Memory(1 << 20))));
    }
}
