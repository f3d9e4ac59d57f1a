//! The helper threads of one call.
//!
//! A fit is dozens of passes of under a millisecond each, and starting a thread, or waking one, takes about as
//! long. So helpers stay awake between passes, and end with the call.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::thread::{self, JoinHandle};

use super::placement::ParentProcessor;
use super::waiting::{awake_for, lock, wait_for};

/// Work that is on offer to the helpers. They hold the lock for reading as long as they do the work.
type Offer = Arc<RwLock<Option<&'static (dyn Fn() + Sync)>>>;

/// Withdraws an offer, once the helpers that took it up have finished.
struct Withdrawal<'a>(&'a Offer);

impl Drop for Withdrawal<'_> {
    fn drop(&mut self) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

struct Helper {
    offers: Sender<Offer>,
    thread: JoinHandle<()>,
}

/// A helper's loop, which does the work of each offer until the crew is dropped.
fn serve(offers: &Receiver<Offer>) {
    let arrived = || Some(offers.try_recv()).filter(|offer| !matches!(offer, Err(TryRecvError::Empty)));
    while let Some(offer) = awake_for(arrived).map_or_else(|| offers.recv().ok(), Result::ok) {
        if let Ok(offered) = offer.try_read()
            && let Some(work) = *offered
        {
            work();
        }
    }
}

impl Helper {
    /// Starts a helper, if the system allows. A thread that it refuses only makes the work slower.
    fn start() -> Option<Self> {
        let (offers, received) = mpsc::channel();
        let parent_processor = ParentProcessor::here();
        let thread = thread::Builder::new().spawn(move || {
            parent_processor.leave();
            serve(&received);
        });
        thread::yield_now();
        Some(Self { offers, thread: thread.ok()? })
    }
}

/// The helper threads that have been started for one call, and are kept between its passes.
#[derive(Default)]
pub(super) struct Crew {
    idle: Mutex<Vec<Helper>>,
}

impl Crew {
    /// Runs `lead` on this thread, and offers `work` to so many helpers until that ends. `lead` must not count
    /// on them. `while_waiting` is called while they finish.
    pub fn run<T>(
        &self,
        helpers: usize,
        lead: impl FnOnce() -> T,
        work: &(dyn Fn() + Sync),
        while_waiting: impl Fn(),
    ) -> T {
        if helpers == 0 {
            return lead();
        }
        // SAFETY: only the lifetime changes. The reference is kept nowhere but in the offer, and is used only
        // under the offer's lock. The withdrawal takes it out under that lock before this function returns or
        // unwinds, and so while `work` is still borrowed.
        #[allow(unsafe_code)]
        let work = unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(work) };
        let offer = Arc::new(RwLock::new(Some(work)));
        let _withdrawal = Withdrawal(&offer);
        let hire = |_| {
            let idle = lock(&self.idle).pop();
            idle.or_else(Helper::start).filter(|helper| helper.offers.send(Arc::clone(&offer)).is_ok())
        };
        let hired: Vec<_> = (0..helpers).filter_map(hire).collect();
        let result = lead();
        wait_for(|| {
            while_waiting();
            offer.try_write().ok().map(|mut offered| *offered = None)
        });
        lock(&self.idle).extend(hired);
        result
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let threads: Vec<_> = lock(&self.idle).drain(..).map(|helper| helper.thread).collect();
        for thread in threads {
            awake_for(|| thread.is_finished().then_some(()));
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_same_helpers_serve_every_pass() {
        let crew = Crew::default();
        let barrier = Barrier::new(3);
        let thread_ids = Mutex::new(HashSet::new());
        let work = || {
            lock(&thread_ids).insert(thread::current().id());
            barrier.wait();
        };
        (0..20).for_each(|_| crew.run(2, work, &work, || {}));
        assert_eq!(lock(&thread_ids).len(), 3);
    }

    #[test]
    fn borrowed_work_is_over_before_even_a_panic_leaves() {
        let crew = Crew::default();
        let barrier = Barrier::new(2);
        let is_done = AtomicBool::new(false);
        let work = || {
            barrier.wait();
            thread::sleep(Duration::from_millis(50));
            is_done.store(true, Ordering::SeqCst);
        };
        let lead = || {
            barrier.wait();
            panic!("in the lead");
        };
        assert!(catch_unwind(AssertUnwindSafe(|| crew.run(1, lead, &work, || {}))).is_err());
        assert!(is_done.load(Ordering::SeqCst));
    }
}
