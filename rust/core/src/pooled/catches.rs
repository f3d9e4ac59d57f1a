//! The records of each cell, which stay where the caller has them, and the sums of its detects.

use std::cmp::Ordering;

use super::cell::{Evidence, Normal, Vector, basis, dot, scaled, times};
use super::lanes::{Lanes, Number};
use super::layout::{Design, Place};
use super::nondetect::Nondetect;
use crate::sums::Record;
use crate::{Monitor, Result};

const SITES_PER_TASK: usize = 1 << 8;

/// A cell's sums, as if the fish's sd were 1.
#[derive(Clone, Copy, Debug, Default, bytemuck::Zeroable)]
pub(super) struct Detects<T = f64> {
    /// Responses are summed as differences from this, so that their squares do not cancel.
    origin: T,
    sums: Evidence<T>,
    squares: T,
}

impl<T: Number> Detects<T> {
    #[inline(always)]
    pub fn evidence(&self, fish: f64) -> Evidence<T> {
        let (Evidence { precision: [a, b, c], shift }, scale) = (self.sums, T::from(1.0 / (fish * fish)));
        let moved = scaled(a, self.origin);
        Evidence {
            precision: [scaled(a, scale), scaled(b, scale), scaled(c, scale)],
            shift: scaled([shift[0] + moved[0], shift[1] + moved[1], shift[2] + moved[2]], scale),
        }
    }
}

impl Detects<Lanes> {
    /// The lane must be empty.
    #[inline]
    pub fn put(&mut self, lane: usize, own: &Detects) {
        (self.origin[lane], self.squares[lane]) = (own.origin, own.squares);
        self.sums.add_in(lane, &own.sums);
    }

    /// The sums of the squared residuals and of the fitted values' variances, over the records' own.
    #[inline(always)]
    pub fn misfit(&self, Normal { mean, covariance }: &Normal<Lanes>, fish: f64) -> (Lanes, Lanes) {
        let (Evidence { precision, shift }, scale) = (&self.sums, Lanes::from(1.0 / (fish * fish)));
        let fitted = [mean[0] - self.origin, mean[1], mean[2]];
        let squares =
            self.squares - Lanes::from(2.0) * dot(fitted, *shift) + dot(fitted, times(precision, fitted));
        let trace = dot(precision[0], covariance[0])
            + dot(precision[1], covariance[1])
            + dot(precision[2], covariance[2]);
        (squares.at_least(0.0) * scale, trace * scale)
    }
}

pub(super) struct Catches<F> {
    record: F,
    /// The numbers of the records, by place and otherwise as they come.
    order: Vec<u32>,
    /// Where each cell's start in that, and where the last one's end.
    starts: Vec<u32>,
    /// The records and the non-detects of each cell.
    pub counts: Vec<[u32; 2]>,
}

/// The numbers by site and otherwise as they come, and where each site's end.
fn by_site(numbers: &[u32], sites: usize, site: impl Fn(u32) -> u32) -> (Vec<u32>, Vec<usize>) {
    let (mut order, mut ends) = (vec![0; numbers.len()], vec![0; sites + 1]);
    numbers.iter().for_each(|&number| ends[site(number) as usize + 1] += 1);
    (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
    for &number in numbers {
        let end = &mut ends[site(number) as usize];
        order[*end] = number;
        *end += 1;
    }
    ends.pop();
    (order, ends)
}

impl<F: Fn(u32) -> Record + Sync> Catches<F> {
    /// Of the records with these `numbers`, with the place of each cell. `events` has the site and year of each.
    pub fn new(
        (numbers, record): (Vec<u32>, F),
        events: &[(u32, i32)],
        sites: usize,
        monitor: &Monitor,
    ) -> Result<(Self, Vec<Place>)> {
        let place = |number: u32| {
            let Record { species, event, .. } = record(number);
            let (site, year) = events[event as usize];
            Place { site, year, species }
        };
        let (mut order, ends) = by_site(&numbers, sites, |number| place(number).site);
        let (mut rest, mut start) = (&mut order[..], 0);
        let tasks = ends.chunks(SITES_PER_TASK).filter_map(|ends| {
            let end = *ends.last()?;
            rest.split_off_mut(..end - std::mem::replace(&mut start, end))
        });
        let parts = monitor.map(tasks.collect(), |numbers| {
            let mut placed: Vec<_> = numbers.iter().map(|&number| (place(number), number)).collect();
            placed.chunk_by_mut(|a, b| a.0.site == b.0.site).for_each(|site| site.sort_by_key(|own| own.0));
            numbers.iter_mut().zip(&placed).for_each(|(number, own)| *number = own.1);
            let counted = |cell: &[(Place, u32)]| {
                let nondetects = cell.iter().filter(|own| record(own.1).nondetect).count();
                (cell[0].0, [cell.len() as u32, nondetects as u32])
            };
            Ok(placed.chunk_by(|a, b| a.0 == b.0).map(counted).collect::<Vec<_>>())
        })?;
        let cells = parts.iter().map(Vec::len).sum();
        let (mut places, mut counts) = (Vec::with_capacity(cells), Vec::with_capacity(cells));
        let mut starts = vec![0; cells + 1];
        for (at, (place, own)) in parts.into_iter().flatten().enumerate() {
            places.push(place);
            counts.push(own);
            starts[at + 1] = starts[at] + own[0];
        }
        Ok((Self { record, order, starts, counts }, places))
    }

    /// Each with its basis.
    #[inline]
    fn records(&self, cell: usize, design: &Design) -> impl Iterator<Item = (Record, Vector)> {
        let (centre, is_straight) =
            (design.centres[design.cells[cell].species as usize], design.form.is_straight);
        let own = &self.order[self.starts[cell] as usize..self.starts[cell + 1] as usize];
        own.iter()
            .map(|&number| (self.record)(number))
            .map(move |record| (record, basis(record.x - centre, is_straight)))
    }

    #[inline]
    pub fn detects(&self, cell: usize, design: &Design) -> Detects {
        let origin = (self.record)(self.order[self.starts[cell] as usize]).y;
        let mut detects = Detects { origin, ..Detects::default() };
        for (Record { y, weight, .. }, basis) in self.records(cell, design).filter(|own| !own.0.nondetect) {
            detects.sums.add(basis, weight, weight * (y - origin));
            detects.squares += weight * (y - origin) * (y - origin);
        }
        detects
    }

    /// They are refined one by one, and the order of the rows must not matter.
    pub fn add_nondetects(&self, cell: usize, design: &Design, all: &mut Vec<Nondetect>) {
        let (start, own) = (all.len(), self.records(cell, design).filter(|own| own.0.nondetect));
        all.extend(own.map(|(Record { x, y, weight, .. }, basis)| Nondetect { x, basis, limit: y, weight }));
        all[start..].sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    }
}
