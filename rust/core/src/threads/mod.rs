//! Sharing work among threads, in a way that can be watched and stopped and that changes no result.

mod monitor;
mod pipeline;
mod placement;

pub use monitor::{Monitor, Progress};
