//! The list of a walker's entries, each value once, with a hash table to keep it so.
//!
//! Values leave in the reverse of the order in which they came. So emptying a slot never cuts the probe
//! sequence of a value that stays. Whether a value is new cannot be predicted, so it is always
//! written, and only the count depends on the answer.

use super::chain::Tag;
use crate::hash::{slot, spread};
use crate::program::codes_on;

/// More than a walker ever lists. A power of two, which spares the checks of an index.
pub const MAX_ENTRIES: usize = 1 << 10;
const SLOTS: usize = 1 << 12;
/// No entry is zero.
const EMPTY: Tag = 0;

#[derive(Clone, Copy)]
struct Place {
    code: u16,
    slot: u16,
}

#[derive(Clone)]
pub struct Entries {
    values: [Tag; MAX_ENTRIES],
    places: [Place; MAX_ENTRIES],
    table: [Tag; SLOTS],
    count: usize,
}

impl Entries {
    pub fn new() -> Box<Entries> {
        Box::new(Entries {
            values: [EMPTY; MAX_ENTRIES],
            places: [Place { code: 0, slot: 0 }; MAX_ENTRIES],
            table: [EMPTY; SLOTS],
            count: 0,
        })
    }

    #[inline(always)]
    pub fn values(&self) -> &[Tag] {
        &self.values[..self.count]
    }

    #[inline(always)]
    pub fn code(&self, entry: usize) -> u16 {
        self.places[entry].code
    }

    /// The entry with this code. The first, which is 1, has none.
    pub fn with_code(&self, code: u16) -> Option<usize> {
        let found = self.places[1..self.count].binary_search_by_key(&code, |place| place.code);
        Some(1 + found.ok()?)
    }

    #[inline]
    pub fn position(&self, value: Tag) -> Option<usize> {
        // A listed value lies at its slot or after it, with no gap between.
        let held = self.table[slot(spread(value), SLOTS)];
        if held == EMPTY { None } else { self.values().iter().position(|&own| own == value) }
    }

    /// The slot that holds the value or else is free for it, and what it holds.
    #[inline(always)]
    fn probe(&self, value: Tag) -> (usize, Tag) {
        let mut slot = slot(spread(value), SLOTS);
        let mut held = self.table[slot];
        // One rare branch tests that the slot holds neither nothing nor this value.
        while held.min(held ^ value) != 0 {
            std::hint::cold_path();
            slot = (slot + 1) % SLOTS;
            held = self.table[slot];
        }
        (slot, held)
    }

    /// Lists a value, unless it is listed already or is zero. Below a picked seed a member can come
    /// again, and its difference with itself is zero.
    #[inline(always)]
    pub fn add(&mut self, value: Tag, code: usize) {
        let (slot, held) = self.probe(value);
        self.table[slot] = value;
        self.values[self.count % MAX_ENTRIES] = value;
        self.places[self.count % MAX_ENTRIES] = Place { code: code as u16, slot: slot as u16 };
        self.count += usize::from(held != value);
    }

    /// Adds the sum, the difference and the product of two members.
    #[inline(always)]
    pub fn add_results(&mut self, results: [Tag; 3], first_code: usize) {
        self.add(results[0], first_code);
        self.add(results[1], first_code + 1);
        self.add(results[2], first_code + 2);
    }

    /// Adds what a new member makes with each older one, if all are below 2^31. As a function of
    /// its own, it keeps the count in a register.
    #[inline(never)]
    pub fn add_small(&mut self, new: Tag, older: &[Tag]) {
        let first_code = codes_on(older.len());
        for (position, &other) in older.iter().enumerate() {
            self.add_results(
                [new + other, new.abs_diff(other), new * other],
                first_code + 3 * position,
            );
        }
    }

    /// Lists those values that are neither in the table nor zero, with no code and no slot. They must
    /// differ from each other, and leave by [`Entries::drop_unfiled`] before anything else is added.
    #[inline(always)]
    pub fn add_unfiled(&mut self, values: impl Iterator<Item = [Tag; 3]>) {
        let mut count = self.count;
        for results in values {
            for value in results {
                let (_, held) = self.probe(value);
                self.values[count % MAX_ENTRIES] = value;
                count += usize::from(held != value);
            }
        }
        self.count = count;
    }

    #[inline(always)]
    pub fn drop_unfiled(&mut self, count: usize) {
        self.count = count;
    }

    #[inline(always)]
    pub fn truncate(&mut self, count: usize) {
        for place in &self.places[count..self.count] {
            self.table[usize::from(place.slot) % SLOTS] = EMPTY;
        }
        self.count = count;
    }
}
