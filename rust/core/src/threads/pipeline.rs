//! A stream of pieces that are processed in parallel and merged in order.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use super::monitor::lock;
use crate::{Monitor, Result, guard};

/// How many pieces each thread may have ahead of the merging. This bounds the memory.
const AHEAD: u64 = 4;
/// Waking a sleeping thread takes as long as a piece does, so short waits are spent awake.
const PATIENCE: Duration = Duration::from_millis(2);

struct Queue<S> {
    /// By the order of taking: the piece, and whether there was one.
    processed: BTreeMap<u64, (S, Result<bool>)>,
    spare: Vec<S>,
    in_flight: u64,
    is_closed: bool,
}

/// Calls `attempt` until it gives something.
fn wait_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let mut since = None;
    loop {
        match attempt() {
            Some(value) => return value,
            None if since.get_or_insert_with(Instant::now).elapsed() < PATIENCE => thread::yield_now(),
            None => thread::sleep(PATIENCE / 10),
        }
    }
}

/// Nothing panics while it holds one of these locks, so none is ever poisoned.
fn lock_awake<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    wait_for(|| mutex.try_lock().ok())
}

impl Monitor {
    /// `take` fills a piece, or returns false at the end; `process` works on it on any thread; `merge` gets
    /// it in the order taken, always on this thread, whose cache then holds what has been merged.
    pub(crate) fn pipeline<S: Default + Send>(
        &self,
        tasks: usize,
        take: impl FnMut(&mut S) -> Result<bool> + Send,
        process: impl Fn(&mut S) + Sync,
        mut merge: impl FnMut(&mut S) -> Result<()>,
    ) -> Result<()> {
        let input = Mutex::new((take, 0_u64));
        let queue = Mutex::new(Queue {
            processed: BTreeMap::new(),
            spare: Vec::new(),
            in_flight: 0,
            is_closed: false,
        });
        let window = AHEAD * self.threads_for(tasks) as u64;
        // Whether a piece was processed, or `None` if too many are waiting to be merged.
        let work = || {
            let mut piece = {
                let mut queue = lock_awake(&queue);
                if queue.is_closed || queue.in_flight >= window {
                    return queue.is_closed.then_some(false);
                }
                queue.in_flight += 1;
                queue.spare.pop().unwrap_or_default()
            };
            let (taken, turn) = {
                let (take, count) = &mut *lock_awake(&input);
                *count += 1;
                (guard(|| take(&mut piece)), *count - 1)
            };
            let outcome = guard(|| {
                if taken == Ok(true) {
                    process(&mut piece);
                }
                taken
            });
            let mut queue = lock_awake(&queue);
            queue.is_closed |= outcome != Ok(true);
            queue.processed.insert(turn, (piece, outcome));
            Some(true)
        };
        let merge_all = || {
            for turn in 0.. {
                let (mut piece, outcome) = loop {
                    let next = || lock_awake(&queue).processed.remove(&turn);
                    if let Some(next) =
                        wait_for(|| next().map(Some).or_else(|| (work() == Some(true)).then_some(None)))
                    {
                        break next;
                    }
                };
                self.poll()?;
                if !outcome? {
                    break;
                }
                merge(&mut piece)?;
                let mut queue = lock_awake(&queue);
                queue.in_flight -= 1;
                queue.spare.push(piece);
            }
            Ok(())
        };
        let lead = || {
            let result = guard(merge_all);
            lock(&queue).is_closed = true;
            result
        };
        self.on_threads(tasks, lead, || while wait_for(work) {})
    }
}
