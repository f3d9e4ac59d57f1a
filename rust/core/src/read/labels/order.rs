//! The natural order of labels, in which 9 comes before 10 and `Lake 9` before `Lake 10`.

use crate::read::value::text::fold;
use crate::{Monitor, Result};

const LABELS_PER_TASK: usize = 1 << 12;

/// Appends a text's sort key: the text in lower case, with each run of digits led by its length.
fn write_key(text: &str, key: &mut Vec<u8>) {
    let folded = (!text.is_ascii()).then(|| fold(text));
    let mut rest = folded.as_deref().unwrap_or(text).as_bytes();
    while !rest.is_empty() {
        let (letters, after) = rest.split_at(rest.iter().position(u8::is_ascii_digit).unwrap_or(rest.len()));
        key.extend(letters.iter().map(u8::to_ascii_lowercase));
        let run;
        (run, rest) = after.split_at(after.iter().take_while(|byte| byte.is_ascii_digit()).count());
        if !run.is_empty() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend_from_slice(digits);
        }
    }
}

/// The numbers below `count`, in the order of the texts that `write` gives them. Texts that differ only in their
/// leading zeros go by `tie`.
pub(super) fn natural<T: Ord>(
    count: usize,
    write: impl Fn(u32, &mut String) + Sync,
    tie: impl Fn(u32) -> T + Sync,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    let order = |a: &(&[u8], u32), b: &(&[u8], u32)| a.0.cmp(b.0).then_with(|| tie(a.1).cmp(&tie(b.1)));
    let mut keys = vec![Vec::new(); count.div_ceil(LABELS_PER_TASK)];
    let tasks = keys.iter_mut().zip((0..count).step_by(LABELS_PER_TASK)).collect();
    let shares = monitor.map(tasks, |(kept, first): (&mut Vec<u8>, usize)| {
        let numbers = first as u32..count.min(first + LABELS_PER_TASK) as u32;
        let mut text = String::new();
        let mut keys = Vec::with_capacity(24 * numbers.len());
        let mut bounds = Vec::with_capacity(numbers.len() + 1);
        bounds.push(0);
        for number in numbers.clone() {
            text.clear();
            write(number, &mut text);
            write_key(&text, &mut keys);
            bounds.push(keys.len());
        }
        *kept = keys;
        let keys = &*kept;
        let mut entries: Vec<_> =
            bounds.windows(2).map(|pair| &keys[pair[0]..pair[1]]).zip(numbers).collect();
        entries.sort_by(order);
        Ok(entries)
    })?;
    let follows =
        |pair: &[Vec<_>]| pair[0].last().zip(pair[1].first()).is_none_or(|(a, b)| order(a, b).is_lt());
    if shares.windows(2).all(follows) {
        return Ok(shares.iter().flatten().map(|(_, number)| *number).collect());
    }
    // This sort finds the sorted shares, and only merges them.
    let mut entries = shares.concat();
    entries.sort_by(order);
    Ok(entries.into_iter().map(|(_, number)| number).collect())
}
