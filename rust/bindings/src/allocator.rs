//! The global allocator: mimalloc, with settings for when it gives memory back.
//!
//! The system allocator returns a fit's buffers at once, and faulting them in again for the next fit took
//! a third of its time. mimalloc's own delay of a second still cost a quarter.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_collect, mi_option_set_default, mi_option_t};
use mimalloc::MiMalloc;

/// The number of `mi_option_purge_delay`, for which the crate has no name.
const PURGE_DELAY: mi_option_t = 15;
const KEEP_MILLISECONDS: std::ffi::c_long = 30_000;
/// mimalloc gives back only while it is in use, so after a large fit it has to be told.
const RETURN_AT_ONCE_BYTES: usize = 128 << 20;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

pub fn configure() {
    // SAFETY: this stores a number. It runs once, as the module loads, before any thread of ours exists.
    unsafe { mi_option_set_default(PURGE_DELAY, KEEP_MILLISECONDS) }
}

/// Returns free memory to the system now.
pub fn give_back() {
    // SAFETY: this touches only memory that is already free, and may be called from any thread at any time.
    unsafe { mi_collect(true) }
}

// SAFETY: every call goes to `MiMalloc` unchanged, under the caller's own guarantees.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { MiMalloc.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) };
        if layout.size() >= RETURN_AT_ONCE_BYTES {
            give_back();
        }
    }
}
