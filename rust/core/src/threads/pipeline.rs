//! A stream of pieces that are processed in parallel and merged in order.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::waiting::{lock, wait_for};
use crate::{Monitor, Result, guard};

/// How many pieces each thread may have ahead of the merging. This bounds the memory.
const AHEAD: u64 = 4;

struct Queue<S> {
    /// The pieces that wait to be merged, by their turn, each with whether `take` had anything to put in it.
    processed: BTreeMap<u64, (S, Result<bool>)>,
    /// Pieces that have been merged, whose memory can be used again.
    spare: Vec<S>,
    /// How many pieces have been taken and not yet merged.
    in_flight: u64,
    is_closed: bool,
}

impl Monitor {
    /// Runs a [`Self::pipeline`] over items that are at hand. Each is processed into a buffer, which is then
    /// used again.
    pub(crate) fn merge_each<T: Sync, S: Default + Send>(
        &self,
        items: &[T],
        process: impl Fn(&T, &mut S) -> Result<()> + Sync,
        mut merge: impl FnMut(&T, &mut S) -> Result<()>,
    ) -> Result<()> {
        let mut numbers = 0..items.len();
        self.pipeline(
            items.len(),
            |(at, ..): &mut (usize, S, Option<crate::Error>)| {
                Ok(numbers.next().map(|next| *at = next).is_some())
            },
            |(at, buffer, failure)| *failure = process(&items[*at], buffer).err(),
            |(at, buffer, failure)| {
                failure.take().map_or(Ok(()), Err)?;
                merge(&items[*at], buffer)
            },
        )
    }

    /// Processes a stream of pieces in parallel. `take` fills a piece, or returns false at the end. `process`
    /// works on it on any thread. `merge` gets it in the order taken, always on this thread, whose cache then
    /// holds what has been merged.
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
        // This processes one piece. It returns whether there was one, or `None` if too many wait to be
        // merged.
        let work = || {
            let mut piece = {
                let mut queue = lock(&queue);
                if queue.is_closed || queue.in_flight >= window {
                    return queue.is_closed.then_some(false);
                }
                queue.in_flight += 1;
                queue.spare.pop().unwrap_or_default()
            };
            let (taken, turn) = {
                let (take, count) = &mut *lock(&input);
                *count += 1;
                (guard(|| take(&mut piece)), *count - 1)
            };
            let outcome = guard(|| {
                if taken == Ok(true) {
                    process(&mut piece);
                }
                taken
            });
            let mut queue = lock(&queue);
            queue.is_closed |= outcome != Ok(true);
            queue.processed.insert(turn, (piece, outcome));
            Some(true)
        };
        let merge_all = || {
            for turn in 0.. {
                let (mut piece, outcome) = loop {
                    let next = || lock(&queue).processed.remove(&turn);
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
                let mut queue = lock(&queue);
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
