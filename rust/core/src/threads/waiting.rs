//! Waiting for another thread. Waking one that sleeps takes as long as a piece of work does, so short waits
//! are spent awake.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// How long a thread stays awake while it waits.
const PATIENCE: Duration = Duration::from_millis(2);

/// Calls `attempt` until it gives something, or that has taken too long.
pub(super) fn awake_for<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let mut since = None;
    loop {
        match attempt() {
            None if since.get_or_insert_with(Instant::now).elapsed() < PATIENCE => thread::yield_now(),
            outcome => return outcome,
        }
    }
}

/// Calls `attempt` until it gives something.
pub(super) fn wait_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let mut outcome = awake_for(&mut attempt);
    loop {
        match outcome {
            Some(value) => return value,
            None => thread::sleep(PATIENCE / 10),
        }
        outcome = attempt();
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    awake_for(|| mutex.try_lock().ok())
        .unwrap_or_else(|| mutex.lock().unwrap_or_else(PoisonError::into_inner))
}
