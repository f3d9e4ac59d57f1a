//! Getting a new thread onto another processor.
//!
//! In a virtual machine Linux starts a thread beside its parent when the other processors are asleep, and
//! moves it only after several milliseconds, by when a national fit is over.

/// The processor of the thread that starts others.
#[derive(Clone, Copy)]
pub(crate) struct ParentProcessor(#[cfg(target_os = "linux")] usize);

#[cfg(target_os = "linux")]
impl ParentProcessor {
    pub fn here() -> Self {
        Self(rustix::thread::sched_getcpu())
    }

    /// Moves the calling thread elsewhere if it is here, and then leaves it free to go anywhere.
    pub fn leave(self) {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
        if sched_getcpu() == self.0
            && self.0 < CpuSet::MAX_CPU
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut elsewhere = allowed;
            elsewhere.unset(self.0);
            let _ = sched_setaffinity(None, &elsewhere).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl ParentProcessor {
    pub fn here() -> Self {
        Self()
    }

    pub fn leave(self) {}
}
