//! Threads, progress and interruption.
//!
//! Threads live for one call. A standing pool would be gone, with its locks held, in a forked child.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::crew::Crew;
use super::waiting::lock;
use crate::{Error, Result, guard};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const NUMBERS_PER_TASK: usize = 1 << 10;
const ITEMS_PER_THREAD: usize = 1 << 14;

/// How far the work has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// What is being done.
    pub stage: &'static str,
    /// Units of work finished.
    pub done: u64,
    /// Units in all, or 0 if that is not known.
    pub total: u64,
}

/// What all the monitors of one call have in common.
struct Shared {
    /// It is shown the progress, and returns whether to go on.
    observer: Box<dyn Fn(Progress) -> bool + Send + Sync>,
    /// The calling thread, which alone may call the observer.
    owner: ThreadId,
    /// Whether the observer has asked to stop.
    stopped: AtomicBool,
    /// The last progress that was reported.
    progress: Mutex<Progress>,
    /// When the observer was last called.
    observed_at: Mutex<Instant>,
    /// The other threads.
    crew: Crew,
}

/// Runs work on several threads, and lets the calling thread watch and stop it.
#[derive(Clone)]
pub struct Monitor {
    shared: Arc<Shared>,
    /// The most threads that its work may use.
    threads: usize,
    /// Whether the progress of its work is passed on.
    reports: bool,
}

/// The number of cores. It is remembered, because finding out means reading files, and in an atomic, because a lock
/// does not survive a fork.
fn cores() -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Ordering::Relaxed) == 0 {
        CORES.store(thread::available_parallelism().map_or(1, usize::from), Ordering::Relaxed);
    }
    CORES.load(Ordering::Relaxed)
}

impl Monitor {
    /// `observer` is called on this thread alone, about twenty times a second, and returns whether to go on.
    pub fn new(threads: Option<usize>, observer: impl Fn(Progress) -> bool + Send + Sync + 'static) -> Self {
        let shared = Shared {
            observer: Box::new(observer),
            owner: thread::current().id(),
            stopped: AtomicBool::new(false),
            progress: Mutex::default(),
            observed_at: Mutex::new(Instant::now()),
            crew: Crew::default(),
        };
        let threads = threads.unwrap_or_else(cores);
        Self { shared: Arc::new(shared), threads: threads.clamp(1, 256), reports: true }
    }

    /// A monitor that nobody watches.
    pub fn unobserved(threads: usize) -> Self {
        Self::new(Some(threads), |_| true)
    }

    /// A monitor for one of many tasks that already run in parallel. It has one thread, and reports no progress.
    pub fn nested(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), threads: 1, reports: false }
    }

    /// A monitor that reports no progress, for one of many steps whose progress is reported as a whole.
    pub(crate) fn unreported(&self) -> Self {
        Self { reports: false, ..self.clone() }
    }

    /// A monitor for a pass over so many items. A short pass gets one thread, since it ends before another has started.
    pub(crate) fn for_work(&self, items: usize) -> Self {
        Self { threads: self.threads_for(items / ITEMS_PER_THREAD), ..self.clone() }
    }

    /// Fails if the work should stop.
    pub fn poll(&self) -> Result<()> {
        let shared = &self.shared;
        let is_stopped = || shared.stopped.load(Ordering::Relaxed);
        if !is_stopped() && thread::current().id() == shared.owner {
            let mut observed_at = lock(&shared.observed_at);
            if observed_at.elapsed() >= POLL_INTERVAL {
                let progress = *lock(&shared.progress);
                shared.stopped.store(!(shared.observer)(progress), Ordering::Relaxed);
                *observed_at = Instant::now();
            }
        }
        if is_stopped() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Notes the progress, then polls.
    pub(crate) fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<()> {
        if self.reports {
            *lock(&self.shared.progress) = Progress { stage, done, total };
        }
        self.poll()
    }

    pub(crate) fn threads_for(&self, tasks: usize) -> usize {
        self.threads.min(tasks).max(1)
    }

    /// Runs `lead` on this thread, and `work` on as many others as the tasks can use.
    pub(crate) fn on_threads<T>(&self, tasks: usize, lead: impl FnOnce() -> T, work: impl Fn() + Sync) -> T {
        self.shared.crew.run(self.threads_for(tasks) - 1, lead, &work, || _ = self.poll())
    }

    /// Applies `work` to the items in parallel. Results keep the items' order, and so does the first error.
    pub fn map<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let tasks = items.len();
        let queue = Mutex::new(items.into_iter().enumerate());
        let results = Mutex::new(Vec::with_capacity(tasks));
        let next = || lock(&queue).next();
        let drain = || {
            while let Some((index, item)) = next() {
                let result = guard(|| self.poll().and_then(|()| work(item)));
                if result.is_err() {
                    lock(&queue).by_ref().for_each(drop);
                }
                lock(&results).push((index, result));
            }
        };
        self.on_threads(tasks, drain, drain);
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Lists `work` of each number below `count`, in parallel. It suits work of which one piece is too little for a task.
    pub(crate) fn tabulate<R: Clone + Default + Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> R + Sync,
    ) -> Result<Vec<R>> {
        let mut results = vec![R::default(); count];
        let tasks = (0..).step_by(NUMBERS_PER_TASK).zip(results.chunks_mut(NUMBERS_PER_TASK)).collect();
        self.map(tasks, |(first, part)| {
            (first..).zip(part).for_each(|(number, result)| *result = work(number));
            Ok(())
        })?;
        Ok(results)
    }
}
