//! Sharing work among threads, in a way that can be watched and stopped and that changes no result.

mod crew;
mod monitor;
mod pipeline;
mod placement;
mod waiting;

pub use monitor::{Monitor, Progress};
