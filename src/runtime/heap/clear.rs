//! Zeroing a long vector of pointers, as a range that idle workers can share. Otherwise it would be a
//! serial step before every parallel `map` that gives pointers.

use crate::runtime::abi::{
    Descriptor, OK, RANGE_END, RANGE_NEXT, RANGE_PAYLOAD, RANGE_PIECES, Registers, Stop,
};
use crate::runtime::worker::Worker;

/// The bytes zeroed between two polls. That takes about as long as a steal must, to pay.
const CHUNK: u64 = 64 << 10;
/// The payload is an address and a number of bytes, and each index stands for a chunk of those.
const RECORD_WORDS: usize = RANGE_PAYLOAD + 2;
static CLEARING: Descriptor =
    Descriptor { entry: clear_piece, words: RECORD_WORDS as u64, unwritten: 0, is_range: true };

unsafe extern "C" fn clear_piece(
    registers: *mut Registers,
    top: *mut u64,
    payload: *mut u64,
    low: u64,
    high: u64,
) -> u64 {
    // SAFETY: the runtime calls this on a worker, with the payload that `clear_chunks` wrote.
    unsafe { Worker::of(registers).clear_chunks(top, payload.cast::<[u64; 2]>().read(), low, high) }
}

impl Worker<'_> {
    /// Zeroes the start of an object, and keeps it meanwhile.
    ///
    /// # Safety
    /// The object must be this worker's, and hold that many bytes. Call only from a service.
    pub(super) unsafe fn clear(&self, top: *mut u64, address: u64, bytes: u64) -> Result<(), Stop> {
        // SAFETY: the caller's promise.
        match unsafe { self.clear_chunks(top, [address, bytes], 0, bytes.div_ceil(CHUNK)) } {
            OK => Ok(()),
            _ => Err(self.stop.get()),
        }
    }

    /// Does what generated code does for a range, and gives its status.
    unsafe fn clear_chunks(&self, record: *mut u64, payload: [u64; 2], low: u64, high: u64) -> u64 {
        let [address, bytes] = payload;
        let mut words = [&raw const CLEARING as u64; RECORD_WORDS];
        (words[RANGE_PIECES], words[RANGE_NEXT], words[RANGE_END]) = (0, low, high);
        words[RANGE_PAYLOAD..].copy_from_slice(&payload);
        // SAFETY: the words above a service's `top` are free, and each chunk has one claimant.
        unsafe {
            record.cast::<[u64; RECORD_WORDS]>().write(words);
            let (above, mut status) = (record.add(RECORD_WORDS), OK);
            while status == OK && *record.add(RANGE_NEXT) < *record.add(RANGE_END) {
                let offset = *record.add(RANGE_NEXT) * CHUNK;
                *record.add(RANGE_NEXT) += 1;
                ((address + offset) as *mut u8).write_bytes(0, CHUNK.min(bytes - offset) as usize);
                self.hasten_beat(CHUNK / 8);
                status = self.poll(above).map_or_else(|why| self.stopped(above, why), |()| OK);
            }
            match *record.add(RANGE_PIECES) {
                0 => status,
                _ if status == OK => self.join_range(above, record),
                _ => {
                    self.abandon(above, record);
                    status
                }
            }
        }
    }
}
