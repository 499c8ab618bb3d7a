//! Patterns: every way to place the forced members of a parent in the slots of a family.
//!
//! A slot of a pattern has a symbol: a leading member, a free slot for any other member, or one
//! of the other forced members, each of which has one such slot. Patterns depend only on how many
//! members are forced, so they are listed once, and sorted so that a parent can test many at a time.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::parent::{MAX_LEADING, RANKS};
use super::rules::{Rule, Rules};
use super::table::{Family, SLOTS, last_node};
use crate::simd::positions;

/// The symbols below this are positions of members, and the leading members descend from here on.
pub const LEADING: u8 = 16;
/// The other forced members descend in size from here on.
pub const FORCED: u8 = LEADING + MAX_LEADING as u8;
/// The slot that is being filled.
pub const TRIED: u8 = FORCED + SLOTS as u8;
/// Each leading member, if it has only one slot.
pub const ALONE: u8 = TRIED + 1;
/// The only symbol whose byte has its top bit.
pub const FREE: u8 = 128 / ROW;
/// A row's byte is four times its number, so that it can scale to an address with no shift.
pub const ROW: u8 = 4;
pub const LANES: usize = 16;

/// From its low end: the row of each slot's symbol, and the number of the circuit.
#[derive(Clone, Copy, Default)]
pub struct Filling(u64);

impl Filling {
    const FREE_SLOTS: u64 = 0x8080_8080_8080;

    fn new(circuit: usize, symbols: &[u8]) -> Filling {
        let mut bits = (circuit as u64) << (8 * SLOTS);
        for (slot, &symbol) in symbols.iter().enumerate() {
            bits |= u64::from(ROW * symbol) << (8 * slot);
        }
        Filling(bits)
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn circuit(self) -> usize {
        (self.0 >> (8 * SLOTS)) as usize
    }

    #[inline(always)]
    pub fn rows(self) -> [u8; SLOTS] {
        let [rows @ .., _, _] = self.0.to_le_bytes();
        rows
    }

    #[inline(always)]
    pub fn is_whole(self) -> bool {
        self.0 & Filling::FREE_SLOTS == 0
    }

    /// The first free slot, and the filling in which that is tried.
    #[inline(always)]
    pub fn try_next(self) -> (usize, Filling) {
        let slot = (self.0 & Filling::FREE_SLOTS).trailing_zeros() as usize / 8 % 8;
        (slot, self.replaced(slot, FREE, TRIED))
    }

    #[inline(always)]
    pub fn replaced(self, slot: usize, old: u8, new: u8) -> Filling {
        Filling(self.0 ^ u64::from(ROW.wrapping_mul(old ^ new)) << (8 * slot))
    }
}

/// Rules that some member for the symbol `a` must keep with some member for `b`. A *condition* is one
/// of them. Its number is 16 times that of the pair, plus that of the rule.
pub struct Pair {
    pub a: u8,
    pub b: u8,
    pub rules: Rules,
}

pub const RULES: usize = Rules::BITS as usize;
/// The symbols make fewer than 64 pairs.
pub const CONDITIONS: usize = 64 * RULES;
/// Of [`Patterns::groups`].
pub const MAX_GROUPS: usize = 128;

/// A monomial that no value of a pattern exceeds in size. For each rank, it has a degree in the
/// symbols of that rank and the larger ones together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Majorant {
    degree: u8,
    degrees: [u8; RANKS],
    coefficient: u32,
}

impl Majorant {
    fn of(family: &Family, symbols: &[u8], leading: usize) -> Majorant {
        let of_slot = |slot: usize| {
            let rank = match symbols.get(slot) {
                Some(&FREE) | None => leading,
                Some(forced @ FORCED..) => leading + 1 + usize::from(forced - FORCED),
                Some(symbol) => usize::from(symbol - LEADING),
            };
            (from_fn(|own| u8::from(own >= rank)), 1)
        };
        let values =
            family.evaluate::<([u8; RANKS], u32)>(from_fn(of_slot), |step, a, b| {
                match step.is_product {
                    true => (from_fn(|rank| a.0[rank] + b.0[rank]), a.1 * b.1),
                    false => (from_fn(|rank| a.0[rank].max(b.0[rank])), a.1 + b.1),
                }
            });
        let (degrees, coefficient) = values[last_node(family.steps.len())];
        Majorant {
            degree: degrees[RANKS - 1],
            degrees,
            coefficient: coefficient.next_power_of_two(),
        }
    }
}

/// In each lane, up to 16 patterns that have one majorant.
#[derive(Default)]
pub struct Block {
    pub exponents: [[f32; LANES]; RANKS],
    pub log_coefficients: [f32; LANES],
    /// The greatest degree and logarithm of a coefficient in this block and the later ones.
    pub ceiling: (f32, f32),
    /// The patterns of each lane, as bits.
    pub present: [u16; LANES],
    /// The conditions of those patterns, and for each the patterns that have it.
    pub conditions: Vec<u16>,
    pub with_condition: Vec<[u16; LANES]>,
    pub patterns: [[Filling; 16]; LANES],
}

impl Block {
    /// The blocks for these patterns, from the greatest degree down.
    fn all(by_majorant: &ByMajorant) -> Vec<Block> {
        let lanes =
            by_majorant.iter().flat_map(|(key, class)| class.chunks(16).map(|of| (key.0, of)));
        let (mut blocks, mut ceiling) = (Vec::new(), (0f32, 0f32));
        for lanes in lanes.collect::<Vec<_>>().chunks(LANES).rev() {
            let (mut block, mut places) = (Block::default(), [None::<u16>; CONDITIONS]);
            for (lane, &(Majorant { degree, degrees, coefficient }, patterns)) in
                lanes.iter().enumerate()
            {
                for rank in 0..RANKS {
                    let before = rank.checked_sub(1).map_or(0, |larger| degrees[larger]);
                    block.exponents[rank][lane] = (degrees[rank] - before).into();
                }
                block.log_coefficients[lane] = coefficient.ilog2() as f32;
                ceiling = (ceiling.0.max(degree.into()), ceiling.1.max(coefficient.ilog2() as f32));
                for (bit, (pattern, own)) in patterns.iter().enumerate() {
                    block.patterns[lane][bit] = *pattern;
                    block.present[lane] |= 1 << bit;
                    for &condition in own {
                        let place = *places[condition].get_or_insert_with(|| {
                            block.conditions.push(condition as u16);
                            block.with_condition.push([0; LANES]);
                            block.conditions.len() as u16 - 1
                        });
                        block.with_condition[usize::from(place)][lane] |= 1 << bit;
                    }
                }
            }
            blocks.push(Block { ceiling, ..block });
        }
        blocks.reverse();
        blocks
    }
}

/// Patterns, each with the numbers of its conditions.
type ByMajorant = BTreeMap<Reverse<Majorant>, Vec<(Filling, Vec<usize>)>>;

pub struct Patterns {
    pub pairs: Vec<Pair>,
    /// The patterns that have a condition which is seldom met, by that condition; and the others.
    pub groups: Vec<(Option<usize>, Vec<Block>)>,
    /// The greatest of the blocks' ceilings.
    pub ceiling: (f32, f32),
}

impl Patterns {
    /// For a parent with this many leading members, of which those in the bits of `forced_leading`
    /// are forced, and with `others` further forced members.
    pub fn new(
        families: &[(Family, Vec<usize>)],
        leading: usize,
        forced_leading: u32,
        others: usize,
    ) -> Patterns {
        let (mut groups, mut pairs) = (BTreeMap::<_, ByMajorant>::new(), Vec::new());
        let forced = Vec::from_iter(FORCED..FORCED + others as u8);
        let by_slots: [_; SLOTS + 1] = from_fn(|slots| placements(slots, leading, &forced));
        let needed = Vec::from_iter(positions(forced_leading).map(|at| LEADING + at as u8));
        let pivot = needed.first().copied().unwrap_or(FORCED);
        let by_slots = by_slots.map(|lists| {
            let has_needed = |list: &Vec<u8>| needed.iter().all(|symbol| list.contains(symbol));
            Vec::from_iter(lists.into_iter().filter(has_needed).map(|it| Placement::new(it, pivot)))
        });
        for (family, circuits) in families {
            for Placement { ranked, symbols, pivot } in &by_slots[family.slots] {
                let is_least = |symmetry: &Vec<usize>| {
                    ranked.iter().le(symmetry.iter().map(|&slot| &ranked[slot]))
                };
                if !family.symmetries.iter().all(is_least) {
                    continue;
                }
                let (majorant, pivot) = (Reverse(Majorant::of(family, ranked, leading)), *pivot);
                let (mut rare, mut own) = (Vec::new(), Vec::with_capacity(8));
                for (rule, a, b) in family.rules_with_pivot(pivot) {
                    let first = if a == b { TRIED } else { symbols[a] };
                    if is_seldom_failed(rule, first, symbols[b]) {
                        continue;
                    }
                    let condition = condition(&mut pairs, rule, first, symbols[b]);
                    match rule {
                        Rule::Quadratic | Rule::Higher => rare.push(condition),
                        Rule::PivotModulus => rare.insert(0, condition),
                        Rule::Remainder if first != TRIED && first != FREE => {
                            rare.insert(0, condition);
                        }
                        _ => own.push(condition),
                    }
                }
                let class = groups.entry(rare.pop()).or_default().entry(majorant).or_default();
                own.extend(rare);
                class.push((Filling::new(circuits[pivot], symbols), own));
            }
        }
        let groups = Vec::from_iter(groups.iter().map(|(&rare, of)| (rare, Block::all(of))));
        let ceilings = groups.iter().map(|(_, blocks)| blocks[0].ceiling);
        let ceiling = ceilings.fold((0f32, 0f32), |all, own| (all.0.max(own.0), all.1.max(own.1)));
        assert!(pairs.len() * RULES <= CONDITIONS && groups.len() <= MAX_GROUPS);
        Patterns { pairs, groups, ceiling }
    }
}

/// A symbol for each slot.
struct Placement {
    ranked: Vec<u8>,
    /// The same, with [`ALONE`] for a leading member that has one slot.
    symbols: Vec<u8>,
    /// The slots, as bits, of the pivot.
    pivot: usize,
}

impl Placement {
    fn new(ranked: Vec<u8>, pivot: u8) -> Placement {
        let renamed = |&symbol: &u8| {
            let is_alone =
                symbol < FORCED && ranked.iter().filter(|&&own| own == symbol).count() == 1;
            if is_alone { symbol - LEADING + ALONE } else { symbol }
        };
        let symbols = ranked.iter().map(renamed).collect();
        let pivot = ranked.iter().rfold(0, |bits, &own| bits << 1 | usize::from(own == pivot));
        Placement { ranked, symbols, pivot }
    }
}

/// The lists of this many symbols that have each of the forced ones once.
fn placements(slots: usize, leading: usize, forced: &[u8]) -> Vec<Vec<u8>> {
    let mut lists = Vec::new();
    if slots == 0 || slots < forced.len() {
        lists.extend(forced.is_empty().then(Vec::new));
        return lists;
    }
    for last in (LEADING..).take(leading).chain([FREE]).chain(forced.iter().copied()) {
        let rest: Vec<u8> = forced.iter().copied().filter(|&symbol| symbol != last).collect();
        lists.extend(
            placements(slots - 1, leading, &rest).iter().map(|list| [list, &[last][..]].concat()),
        );
    }
    lists
}

/// Such a condition would only cost time. A free slot is held to the rule when it is filled.
fn is_seldom_failed(rule: Rule, a: u8, b: u8) -> bool {
    match rule {
        Rule::NotOne => true,
        Rule::Distinct => a != b || a == FREE,
        Rule::LateSum | Rule::LateProduct => a.min(b) < FORCED,
        _ => false,
    }
}

/// The number of a condition, which is added to the pairs. For a rule of one slot, `a` is [`TRIED`].
fn condition(pairs: &mut Vec<Pair>, rule: Rule, a: u8, b: u8) -> usize {
    let (rule, a, b) = if a < b && a != TRIED { (rule.reversed(), b, a) } else { (rule, a, b) };
    let number = pairs.iter().position(|pair| (pair.a, pair.b) == (a, b)).unwrap_or_else(|| {
        pairs.push(Pair { a, b, rules: 0 });
        pairs.len() - 1
    });
    pairs[number].rules |= rule.bit();
    RULES * number + rule as usize
}
