//! Counts the sets of a level by the bits of their largest member, on all cores and with no database.
//!
//! `cargo run --release --example statistic 9`

use slpdb::{Runtime, Set, Shard};

/// No member of a set of level 12 has more bits.
const MOST_BITS: usize = 2049;

fn bits_of_largest(set: &Set) -> usize {
    match set.words() {
        Some(words) => words.iter().fold(0, |all, word| all | word).ilog2() as usize + 1,
        // A few sets have a member of 2^64 or more.
        None => set.values().iter().map(|value| format!("{value:b}").len()).max().unwrap_or(0),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let level = std::env::args().nth(1).ok_or("usage: statistic LEVEL")?.parse()?;
    let counts = slpdb::fold_level(
        None,
        level,
        Shard::WHOLE,
        &Runtime::new(),
        || vec![0u64; MOST_BITS + 1],
        |counts, set| counts[bits_of_largest(set)] += 1,
        |counts, others| counts.iter().zip(others).map(|(a, b)| a + b).collect(),
    )?;
    for (bits, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
        println!("{bits} {count}");
    }
    Ok(())
}
