//! Turning the oldest waiting record into a job that other workers can take.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use super::cancel::{Cancellation, NO_PART};
use super::job::{Ancestry, Job, Part};
use super::steal::redeem_ticket;
use crate::primitives::blocking::LONG;
use crate::runtime::abi::{Descriptor, RANGE_END, RANGE_NEXT, RANGE_PAYLOAD, RANGE_PIECES};
use crate::runtime::clock::{MICROSECOND, Nanos};
use crate::runtime::worker::Worker;

/// Long enough for the worker that asked to see the offer before it asks again.
const AFTER_AN_OFFER: Nanos = MICROSECOND / 2;

impl Worker<'_> {
    /// Serves an idle worker, or else says when to ask again.
    pub fn answer_request(&self, top: *mut u64) {
        let (queue, promoted) = (&self.handle.queue, self.promote(top));
        let now = self.run.clock.now();
        let pause = match promoted {
            Some(started) => {
                self.note_scheduling(started, now);
                AFTER_AN_OFFER
            }
            None => {
                self.issue_tickets();
                queue.request_interval(now)
            }
        };
        queue.defer_requests_until(now + pause);
    }

    /// Offers waiting parts unasked, as the worker will answer no request for about `expected`. Their
    /// number is in proportion to that time, so that they cost a small share of it.
    pub fn offer_before(&self, top: *mut u64, expected: Nanos) {
        if self.run.workers.len() == 1 && !self.is_worth_sampling(expected) {
            return;
        }
        self.pause_sampling();
        for _ in 0..expected / LONG {
            let Some(_) = self.promote(top) else { break };
            self.sample_offer();
        }
        self.resume_sampling();
    }

    /// Offers the oldest part that waits below `top`, if there is one, and gives the time.
    pub fn promote(&self, top: *mut u64) -> Option<Nanos> {
        if self.run.low_memory.load(Relaxed) {
            return None;
        }
        let (record, part) = self.split_oldest(top)?;
        let tasks = &self.tasks;
        let rank = tasks.promotions.replace(tasks.promotions.get() + 1);
        let promoted_at = self.run.clock.now();
        let running = tasks.running.borrow();
        let parent = running.last();
        let job = Arc::new(Job {
            part,
            record: record as usize,
            owner: self.index,
            promoted_at,
            ancestry: Ancestry::under(parent.map(|it| &it.job), rank),
            thief: OnceLock::new(),
            parent_part: parent.map_or(NO_PART, |it| it.part_at(record)),
            cancellation: Cancellation::default(),
            owners_stack: AtomicUsize::new(0),
            joined_early: AtomicBool::new(false),
            outcome: OnceLock::new(),
        });
        tasks.promoted.borrow_mut().push(job.clone());
        self.handle.queue.offer(job);
        self.issue_tickets();
        Some(promoted_at)
    }

    /// Takes a fork's right part, or the upper half of what remains of a range, out of its record.
    fn split_oldest(&self, top: *mut u64) -> Option<(*mut u64, Part)> {
        let watermark = &self.tasks.watermark;
        while watermark.get() < top {
            let record = watermark.get();
            // SAFETY: whole records lie between the watermark and `top`, and none is a fork that was
            // promoted, so each begins with its descriptor. Their code is suspended in this poll.
            unsafe {
                let &Descriptor { entry, words, unwritten, is_range } =
                    &*(*record as *const Descriptor);
                let above = record.add(words as usize);
                if !is_range {
                    *record |= 1;
                    above.sub(unwritten as usize).write_bytes(0, unwritten as usize);
                    watermark.set(above);
                    let payload = record.add(1) as usize;
                    return Some((record, Part { entry, payload, low: 0, high: 0 }));
                }
                let (next, high) = (*record.add(RANGE_NEXT), *record.add(RANGE_END));
                let remaining =
                    if (next as i64) < high as i64 { high.wrapping_sub(next) } else { 0 };
                // A piece that handed on its only index before starting would never get anywhere.
                if remaining == 1 && self.tasks.fresh.get() == (record, next) && above == top {
                    return None;
                }
                // Even an exhausted range must be joined, as that brings the watermark back down.
                *record.add(RANGE_PIECES) = 1;
                if remaining > 0 {
                    let low = next.wrapping_add(remaining / 2);
                    *record.add(RANGE_END) = low;
                    let payload = record.add(RANGE_PAYLOAD) as usize;
                    return Some((record, Part { entry, payload, low, high }));
                }
                watermark.set(above);
            }
        }
        None
    }

    /// Sees that rayon holds a task for each offer. One whose offer was reclaimed serves the next.
    fn issue_tickets(&self) {
        let queue = &self.handle.queue;
        while self.run.workers.len() > 1 && queue.tickets.load(SeqCst) < queue.offered() {
            queue.tickets.fetch_add(1, SeqCst);
            let (run, victim) = (self.run.clone(), self.index);
            rayon::spawn(move || redeem_ticket(&run, victim));
        }
    }
}
