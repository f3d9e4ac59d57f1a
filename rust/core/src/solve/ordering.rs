//! The order in which to eliminate the unknowns of sparse equations.
//!
//! faer has an approximate minimum degree ordering, but it returns only a permutation, in the order of a walk
//! through the elimination tree. Dense columns then stand among sparse ones, and each column's rows are still to be
//! found. Putting that right takes more code than the exact method below, which finds the rows as it goes and stops
//! where the dense corner begins.

use super::sparse::is_sparse;

/// One step of an elimination.
pub(super) struct Pivot {
    /// The unknown that is eliminated.
    pub unknown: usize,
    /// The remaining unknowns that are in its equation at that time.
    pub neighbours: Vec<usize>,
}

/// A set of unknowns, with one bit for each.
#[derive(Clone, Default)]
struct BitSet(Vec<u64>);

impl BitSet {
    fn with_room_for(size: usize) -> Self {
        Self(vec![0; size.div_ceil(64)])
    }

    fn insert(&mut self, unknown: usize) {
        self.0[unknown / 64] |= 1 << (unknown % 64);
    }

    fn remove(&mut self, unknown: usize) {
        self.0[unknown / 64] &= !(1 << (unknown % 64));
    }

    fn insert_all(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }

    fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn to_vec(&self) -> Vec<usize> {
        let mut unknowns = Vec::new();
        for (first, mut word) in (0..).step_by(64).zip(self.0.iter().copied()) {
            while word != 0 {
                unknowns.push(first + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
        unknowns
    }
}

/// Eliminates the unknown with the fewest neighbours again and again, until even that one has too many to be sparse.
/// At the start, two unknowns are neighbours if some group has both.
pub(super) fn minimum_degree<'a>(size: usize, groups: impl Iterator<Item = &'a [u32]>) -> Vec<Pivot> {
    let mut adjacency = vec![BitSet::with_room_for(size); size];
    for group in groups {
        let mut members = BitSet::with_room_for(size);
        group.iter().for_each(|&unknown| members.insert(unknown as usize));
        group.iter().for_each(|&unknown| adjacency[unknown as usize].insert_all(&members));
    }
    adjacency.iter_mut().enumerate().for_each(|(unknown, neighbours)| neighbours.remove(unknown));

    let mut degrees: Vec<usize> = adjacency.iter().map(BitSet::len).collect();
    let mut pivots = Vec::new();
    while let Some(unknown) = (0..size).min_by_key(|&unknown| degrees[unknown])
        && is_sparse(degrees[unknown], size - pivots.len())
    {
        // Eliminating an unknown makes all its neighbours neighbours of each other.
        let clique = std::mem::take(&mut adjacency[unknown]);
        let neighbours = clique.to_vec();
        for &neighbour in &neighbours {
            adjacency[neighbour].insert_all(&clique);
            adjacency[neighbour].remove(unknown);
            adjacency[neighbour].remove(neighbour);
            degrees[neighbour] = adjacency[neighbour].len();
        }
        degrees[unknown] = usize::MAX;
        pivots.push(Pivot { unknown, neighbours });
    }
    pivots
}
