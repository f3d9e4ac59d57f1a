//! Any bytes must give a data set or a user's error, and the same one by the fast and general paths.

#![no_main]

use libfuzzer_sys::fuzz_target;
use ndmmf_core::estimate::{Settings, fit};
use ndmmf_core::read::{Content, Dataset, DecimalMark, Options, Source, read};
use ndmmf_core::{Error, Monitor, Result, guard};

fn checked<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    guard(work).inspect_err(|error| {
        if matches!(error, Error::Internal(_)) {
            eprintln!("{error}");
            std::process::abort();
        }
    })
}

fn outline(data: &Result<Dataset>) -> String {
    format!("{:?}", data.as_ref().map(|data| (&data.sums, &data.excluded, &data.warnings)))
}

// The fuzzer's own hook aborts at any panic, even one of the workbook library's that the reader catches.
fuzz_target!(init: std::panic::set_hook(Box::new(|_| {})), |input: &[u8]| {
    let Some((&choices, bytes)) = input.split_last() else { return };
    let spans = [("species", 0..3), ("event", 3..11), ("length", 11..25), ("concentration", 25..39)];
    let options = Options {
        skip_invalid: choices & 1 == 0,
        decimal: (choices & 32 != 0).then_some(DecimalMark::Comma),
        fixed_width: spans.into_iter().filter(|_| choices & 192 == 192).map(|(n, s)| (n.into(), s)).collect(),
        chunk_bytes: if choices & 16 == 0 { 1 << 16 } else { 97 },
        ..Options::default()
    };
    let (sources, monitor) = ([Source { name: "input".into(), content: Content::Bytes(bytes.into()) }], Monitor::unobserved(1));
    let fast = checked(|| read(&sources, &options, &monitor));
    let general = checked(|| read(&sources, &Options { fast_paths: false, ..options }, &monitor));
    let _ = checked(|| {
        assert_eq!(outline(&fast), outline(&general));
        fit(fast?.sums, &Settings { nonnegative: choices & 2 == 0, ..Settings::default() }, &monitor)
    });
});
