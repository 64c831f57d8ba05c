//! Adding up the probabilities of equal states.
//!
//! Where the arrivals fill a fair share of a node's combinations of codes they
//! are summed in an array, and elsewhere in a hash table.

use super::batch::{Batch, BATCH};
use super::graph::Target;
use super::states::{Allocate, States};
use super::window::Window;
use crate::run::filled;
use crate::{Error, Result};
use std::ops::{BitOr, Shl, Shr};

/// An array of this many cells costs less than setting up a hash table, however few the
/// arrivals.
const FREE_CELLS: f64 = 256.0;

/// An array may have this many cells for each arrival, as scanning a cell is cheap.
const CELLS_PER_ARRIVAL: f64 = 8.0;

/// A larger array misses the cache as a hash table does, and takes long to scan.
const MOST_CELLS: f64 = (1 << 24) as f64;

/// A hash table's bytes for each state, at the moment when it grows.
const SPARSE_BYTES: f64 = 96.0;

/// Rejections are spread over this many cells, so that one addition need not wait for the last.
const REJECTION_CELLS: usize = 16;

fn suits_array(target: &Target) -> bool {
    target.node.volume() <= (CELLS_PER_ARRIVAL * target.inflow + FREE_CELLS).min(MOST_CELLS)
}

pub(super) fn is_dense(target: &Target, bytes_allowed: f64) -> bool {
    suits_array(target) && 8.0 * target.node.volume() <= bytes_allowed
}

/// The most bytes that merging at `target` takes.
pub(super) fn bytes(target: &Target, bytes_allowed: f64) -> f64 {
    if is_dense(target, bytes_allowed) {
        8.0 * target.node.volume()
    } else {
        SPARSE_BYTES * target.inflow.min(target.node.volume())
    }
}

/// The steps of merging the arrivals at `target` into this many `states`.
pub(super) fn work(target: &Target, states: f64) -> f64 {
    let storing = states * (2.0 + target.node.windows.len() as f64);
    storing
        + if suits_array(target) {
            target.node.volume()
        } else {
            10.0 * target.inflow + 20.0 * states
        }
}

fn bits(window: &Window) -> u32 {
    window.codes.next_power_of_two().trailing_zeros()
}

/// The bits that the codes of one state take.
pub(super) fn key_bits(windows: &[Window]) -> u32 {
    windows.iter().map(bits).sum()
}

/// Where the states that arrive at a node are summed.
pub(super) trait Sink {
    /// Adds the first `masses.len()` states of `batch`, each mass times `weight`.
    fn absorb(&mut self, batch: &Batch, masses: &[f64], weight: f64) -> Result<()>;

    /// The rejected probability, and the states that may yet reject.
    fn finish(self, allocate: Allocate) -> Result<(f64, States)>;
}

/// One cell for each combination of codes, the last column varying fastest, then those for rejections.
pub(super) struct Dense<'a> {
    windows: &'a [Window],
    cells: &'a mut [f64],
    places: [u32; BATCH],
}

impl<'a> Dense<'a> {
    /// `cells` must hold only zeros, and does so again after [`Sink::finish`].
    pub fn new(windows: &'a [Window], cells: &'a mut Vec<f64>) -> Result<Self> {
        let len =
            windows.iter().map(|window| window.codes as usize).product::<usize>() + REJECTION_CELLS;
        if cells.len() < len {
            *cells = Vec::new();
            *cells = filled(0.0, len)?;
        }
        Ok(Self { windows, cells: &mut cells[..len], places: [0; BATCH] })
    }
}

impl Sink for Dense<'_> {
    #[inline(always)]
    fn absorb(&mut self, batch: &Batch, masses: &[f64], weight: f64) -> Result<()> {
        let places = &mut self.places[..masses.len()];
        places.copy_from_slice(&batch.columns[0][..masses.len()]);
        for (window, column) in self.windows.iter().zip(&batch.columns).skip(1) {
            for (place, &code) in places.iter_mut().zip(column) {
                *place = place.wrapping_mul(window.codes).wrapping_add(code);
            }
        }
        let for_rejections = (self.cells.len() - REJECTION_CELLS) as u32;
        for ((place, &rejected), lane) in places.iter_mut().zip(&batch.rejected).zip(0..) {
            let spare = for_rejections + lane % REJECTION_CELLS as u32;
            *place = if rejected == 0 { *place } else { spare };
        }
        let cells = &mut *self.cells;
        for (&place, mass) in places.iter().zip(masses) {
            cells[place as usize] += mass * weight;
        }
        Ok(())
    }

    #[inline(always)]
    fn finish(self, allocate: Allocate) -> Result<(f64, States)> {
        let (cells, rejected) = self.cells.split_at_mut(self.cells.len() - REJECTION_CELLS);
        let rejected = rejected.iter_mut().map(std::mem::take).sum();
        let place = |place: u32, window: &Window| Some(place * window.codes + window.safe?);
        if let Some(all_safe) = self.windows.iter().try_fold(0, place) {
            cells[all_safe as usize] = 0.0;
        }
        let len = cells.iter().filter(|cell| cell.to_bits() != 0).count();
        let mut states = allocate(len)?;
        let (outer, inner) = self.windows.split_at(self.windows.len() - 1);
        let (outer_codes, inner_codes) = states.codes.split_at_mut(outer.len() * len);
        let mut row_codes = vec![0; outer.len()];
        let mut next = 0;
        for row in cells.chunks_exact_mut(inner[0].codes as usize) {
            if row.iter().fold(0, |any, cell| any | cell.to_bits()) != 0 {
                let start = next;
                for (code, cell) in row.iter_mut().enumerate() {
                    // Writing first and keeping only what is not zero avoids a branch.
                    if next < len {
                        (states.masses[next], inner_codes[next]) = (*cell, code as u32);
                    }
                    next += usize::from(std::mem::take(cell).to_bits() != 0);
                }
                for (column, &code) in row_codes.iter().enumerate() {
                    outer_codes[column * len..][start..next].fill(code);
                }
            }
            for (code, window) in row_codes.iter_mut().zip(outer).rev() {
                *code += 1;
                if *code < window.codes {
                    break;
                }
                *code = 0;
            }
        }
        Ok((rejected, states))
    }
}

/// The codes of one state, packed into an integer.
pub(super) trait Key:
    Copy
    + PartialEq
    + From<u32>
    + Into<u128>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
}

impl Key for u64 {}
impl Key for u128 {}

/// States in order of arrival, found through open addressing.
pub(super) struct Sparse<'a, K> {
    windows: &'a [Window],
    entries: Vec<(K, f64)>,
    /// One more than a position in `entries`, or 0; at most half are taken.
    slots: Vec<u32>,
    rejected: f64,
    bytes_allowed: f64,
}

impl<'a, K: Key> Sparse<'a, K> {
    pub fn new(windows: &'a [Window], bytes_allowed: f64) -> Self {
        Self { windows, entries: Vec::new(), slots: Vec::new(), rejected: 0.0, bytes_allowed }
    }

    #[inline(always)]
    fn home(&self, key: K) -> usize {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let key: u128 = key.into();
        let mixed = (key as u64 ^ ((key >> 64) as u64).wrapping_mul(ODD)).wrapping_mul(ODD);
        ((mixed ^ (mixed >> 32)).wrapping_mul(ODD) >> (64 - self.slots.len().trailing_zeros()))
            as usize
    }

    /// The slot that holds `key`, or the free one where it belongs.
    #[inline(always)]
    fn slot(&self, key: K) -> usize {
        let mut slot = self.home(key);
        while self.slots[slot] != 0 && self.entries[self.slots[slot] as usize - 1].0 != key {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn grow(&mut self, len: usize) -> Result<()> {
        let capacity = len.next_power_of_two().max(16);
        let refusal = Error::Memory { needed: SPARSE_BYTES * len as f64 };
        if SPARSE_BYTES * len as f64 > self.bytes_allowed || capacity > 1 << 30 {
            return Err(refusal);
        }
        self.entries.try_reserve_exact(capacity - self.entries.len()).map_err(|_| refusal)?;
        self.slots = filled(0, 2 * capacity)?;
        for position in 0..self.entries.len() {
            let mut slot = self.home(self.entries[position].0);
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (self.slots.len() - 1);
            }
            self.slots[slot] = position as u32 + 1;
        }
        Ok(())
    }
}

impl<K: Key> Sink for Sparse<'_, K> {
    #[inline(always)]
    fn absorb(&mut self, batch: &Batch, masses: &[f64], weight: f64) -> Result<()> {
        if 2 * (self.entries.len() + masses.len()) > self.slots.len() {
            self.grow(self.entries.len() + masses.len())?;
        }
        let all_safe = |key: K, window: &Window| Some(key << bits(window) | K::from(window.safe?));
        let all_safe = self.windows.iter().try_fold(K::from(0), all_safe);
        // Short runs keep the cost of clearing low for edges with few states.
        for (run, masses) in masses.chunks(32).enumerate() {
            let mut keys = [K::from(0); 32];
            for (window, column) in self.windows.iter().zip(&batch.columns) {
                let bits = bits(window);
                for (key, &code) in keys.iter_mut().zip(&column[32 * run..][..32]) {
                    *key = *key << bits | K::from(code);
                }
            }
            for ((&key, mass), &rejected) in
                keys.iter().zip(masses).zip(&batch.rejected[32 * run..])
            {
                if rejected != 0 {
                    self.rejected += mass * weight;
                } else if Some(key) != all_safe {
                    let slot = self.slot(key);
                    if self.slots[slot] == 0 {
                        self.entries.push((key, 0.0));
                        self.slots[slot] = self.entries.len() as u32;
                    }
                    self.entries[self.slots[slot] as usize - 1].1 += mass * weight;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn finish(self, allocate: Allocate) -> Result<(f64, States)> {
        let len = self.entries.len();
        let mut states = allocate(len)?;
        for (mass, entry) in states.masses.iter_mut().zip(&self.entries) {
            *mass = entry.1;
        }
        let mut shift = 0;
        for (column, window) in
            self.windows.iter().enumerate().rev().filter(|(_, window)| window.codes > 1)
        {
            let mask = (1 << bits(window)) - 1;
            for (code, entry) in states.codes[column * len..].iter_mut().zip(&self.entries) {
                *code = (entry.0 >> shift).into() as u32 & mask;
            }
            shift += bits(window);
        }
        Ok((self.rejected, states))
    }
}
