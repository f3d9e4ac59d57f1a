//! Any bytes must give a data set or a user's error, and the same one by the fast and general paths.

#![no_main]

#[path = "../../core/tests/reading/caller.rs"]
mod caller;

use caller::{Choices, everything, read_bytes};
use libfuzzer_sys::fuzz_target;
use ndmmf_core::estimate::{Settings, fit};
use ndmmf_core::{Error, Monitor, Result, guard};

fn checked<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    guard(work).inspect_err(|error| {
        if matches!(error, Error::Internal(_)) {
            eprintln!("{error}");
            std::process::abort();
        }
    })
}

// The fuzzer's own hook aborts at any panic, even one of the workbook library's that the reader catches.
fuzz_target!(init: std::panic::set_hook(Box::new(|_| {})), |input: &[u8]| {
    let Some((&bits, bytes)) = input.split_last() else { return };
    let choices = Choices {
        stops_early: bits & 1 != 0,
        is_filtered: bits & 4 != 0,
        converts: bits & 8 != 0,
        chunk_bytes: if bits & 16 == 0 { 1 << 16 } else { 97 },
        has_commas: bits & 32 != 0,
        is_fixed_width: bits & 192 == 192,
        avoids_shortcuts: false,
    };
    let monitor = Monitor::unobserved(1);
    let fast = checked(|| read_bytes(bytes, choices, &monitor));
    let general = checked(|| read_bytes(bytes, Choices { avoids_shortcuts: true, ..choices }, &monitor));
    let _ = checked(|| {
        assert_eq!(everything(&fast), everything(&general));
        let settings = Settings { nonnegative: bits & 2 == 0, ..Settings::default() };
        fast?.filter(|data| data.failure.is_none()).map(|data| fit(data.sums, &settings, &monitor)).transpose()
    });
});
