//! Negative integers. With t = tau(n), tau(-n) is t, t + 1 or t + 2.
//!
//! The sizes of a shortest program for -n are a program for n, perhaps with a repeat or a zero. If it
//! has t steps, they are a shortest set for n. If it has t + 1, they are a set that uses every value,
//! or a shortest set with one further size. Each of these is tried with every choice of signs.

use rustc_hash::FxHashMap;

use super::signs::{self, Choice};
use crate::answer::{Answer, FollowsFrom, ProvedBy};
use crate::error::{Error, Result};
use crate::number::UBig;
use crate::program::{Key, Op, Program, Step, all_steps, codes_on};
use crate::runtime::Runtime;
use crate::tuning::REACH_WITHOUT_DATABASE as REACH;
use crate::walk::{Chain, INTERNED, Walker};

/// A long list of negative targets is worth one enumeration for every n, after this many for some.
const PARTIAL_ENUMERATIONS: usize = 24;
/// What that one takes.
const MEMORY_FOR_ALL: usize = 128 << 20;

/// A program for -n: the key of a set that ends in n, the code of a further size, and the signs.
#[derive(Clone, Copy)]
struct Signing {
    key: Key,
    further: Option<u8>,
    choice: Choice,
}

impl Signing {
    fn find(chain: &mut Chain, key: Key, further: Option<u8>) -> Option<Signing> {
        chain.seek(&key);
        let mut sizes = chain.members().to_vec();
        sizes.extend(further.map(|code| chain.result(Step::from_code(code.into()))));
        let choice = signs::in_any_order(&sizes, key.steps(), |op, &a, &b| chain.apply(op, a, b))?;
        Some(Signing { key, further, choice })
    }

    fn program(self) -> Option<Program> {
        let mut sizes = Program::from_key(&self.key).values().to_vec();
        sizes.extend(self.further.map(|code| Step::from_code(code.into()).apply(&sizes)));
        signs::program_of(sizes, self.choice, self.key.steps())
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Of n, or 0 while it is not reached.
    tau: u8,
    signing: Option<Signing>,
}

/// By n, what is known of -n within [`REACH`] steps.
#[derive(Default)]
pub struct Negatives {
    entries: FxHashMap<UBig, Entry>,
    /// Whether it has every n, and not only those of the last question.
    is_whole: bool,
    enumerations: usize,
}

impl Negatives {
    /// Tries the programs of one length. `unsigned` has the shortest sets that had no signs at the
    /// length before, and gets those of this one.
    fn add_length(
        &mut self,
        length: usize,
        unsigned: &mut Vec<Key>,
        runtime: &Runtime,
    ) -> Result<()> {
        let (earlier, mut chain, mut other) =
            (std::mem::take(unsigned), Chain::default(), Chain::default());
        let (entries, is_whole) = (&mut self.entries, self.is_whole);
        // For a few targets, this spares nearly every look at the entries.
        let mut is_wanted = [is_whole; 1 << 12];
        for value in entries.keys().filter_map(|value| usize::try_from(value).ok()) {
            is_wanted[value % is_wanted.len()] = true;
        }
        let mut add = |value: UBig, key: Key| {
            let entry = match is_whole && value > UBig::ONE {
                true => Some(entries.entry(value).or_default()),
                false => entries.get_mut(&value),
            };
            let Some(entry) = entry.filter(|entry| entry.signing.is_none()) else { return };
            if entry.tau == 0 {
                entry.tau = length as u8;
            }
            if length <= usize::from(entry.tau) + 1 {
                entry.signing = Signing::find(&mut other, key, None);
            }
            if entry.signing.is_none() && length == usize::from(entry.tau) && length < REACH {
                unsigned.push(key);
            }
        };
        match length.checked_sub(2) {
            None => add(2u8.into(), Key::default().child(0)),
            Some(level) => Walker::default().for_each_set(level, &mut |walker| {
                let siblings = walker.siblings();
                if !runtime.is_cancelled() {
                    chain.for_each_last_step(siblings, |chain, value, [code, last]| {
                        if value >= INTERNED || is_wanted[value as usize % is_wanted.len()] {
                            add(chain.value(value), siblings.parent.child(code).child(last))
                        }
                    });
                }
            }),
        }
        for key in earlier {
            let entry = self.entries.get_mut(Program::from_key(&key).magnitude());
            if let Some(entry) = entry.filter(|entry| entry.signing.is_none()) {
                let mut codes = 0..codes_on(length) as u8;
                entry.signing = codes.find_map(|code| Signing::find(&mut chain, key, Some(code)));
            }
        }
        runtime.check_cancelled()
    }

    fn enumerate(&mut self, runtime: &Runtime) -> Result<()> {
        let mut unsigned = Vec::new();
        for length in 1..=REACH {
            let is_open = |it: &Entry| {
                it.signing.is_none() && (it.tau == 0 || usize::from(it.tau) + 1 >= length)
            };
            if self.is_whole || self.entries.values().any(is_open) {
                self.add_length(length, &mut unsigned, runtime)?;
            }
        }
        Ok(())
    }

    /// Turns answers for n into answers for -n.
    pub fn negate(&mut self, answers: Vec<&mut Answer>, runtime: &Runtime) -> Result<()> {
        let is_near = |it: &Answer| !it.is_open() && (1..=REACH).contains(&it.lower);
        let near = answers.iter().filter(|answer| is_near(answer));
        let wanted: FxHashMap<_, _> =
            near.map(|it| (it.target.magnitude().clone(), Entry::default())).collect();
        let mut is_enumerated = true;
        if !self.is_whole && !wanted.is_empty() {
            self.entries = wanted;
            self.enumerations += usize::from(self.entries.len() > super::FEW_TARGETS);
            self.is_whole = self.enumerations > PARTIAL_ENUMERATIONS
                && runtime.working_memory() >= MEMORY_FOR_ALL;
            match self.enumerate(runtime) {
                Err(Error::Interrupted) => (is_enumerated, self.is_whole) = (false, false),
                enumerated => enumerated?,
            }
        }
        for answer in answers {
            let signing =
                self.entries.get(answer.target.magnitude()).and_then(|entry| entry.signing);
            let shortest = signing.and_then(Signing::program);
            if answer.lower == 0 || is_enumerated && is_near(answer) {
                // The enumeration has ruled out t and t + 1 steps, as far as it goes.
                let ruled_out = (answer.lower + 2).min(REACH + 1);
                let lower = shortest.as_ref().map_or(ruled_out, Program::steps);
                let program = answer.program.take();
                *answer =
                    Answer { lower, program, proved_by: ProvedBy::SIGNS, ..answer.question() };
            } else {
                answer.follows_from.get_or_insert(FollowsFrom::AbsoluteValue);
                answer.unconfirmed = None;
            }
            let of_size = answer.program.take();
            answer.program = shortest.or_else(|| negated(&of_size?));
        }
        Ok(())
    }
}

/// A program for -n on these sizes, where n is the one at `goal`.
fn with_signs(sizes: Vec<UBig>, goal: usize) -> Option<Program> {
    let choice = signs::in_any_order(&sizes, goal, Op::apply)?;
    signs::program_of(sizes, choice, goal)
}

fn with_further_size(program: &Program) -> Option<Program> {
    let sizes = program.values();
    let extended = |step: Step| [sizes, &[step.apply(sizes)]].concat();
    all_steps(sizes.len()).find_map(|step| with_signs(extended(step), program.steps()))
}

/// A short program for -n, from one for n.
fn negated(program: &Program) -> Option<Program> {
    /// Up to here, all choices of signs take a moment.
    const SHORT: usize = 16;
    if program.steps() > SHORT {
        return signs::along_its_steps(program).or_else(|| signs::in_two_more_steps(program));
    }
    with_signs(program.values().to_vec(), program.steps())
        .or_else(|| with_further_size(program))
        .or_else(|| signs::in_two_more_steps(program))
}

/// Whether the sizes of a program for n give one for -n.
pub fn has_negative_of_its_length(program: &Program) -> bool {
    negated(program).is_some_and(|negated| negated.steps() == program.steps())
}

/// Improves the answer for -n by all the `shortest` sets for n, which a search has listed.
pub fn settle_by_signs(answer: &mut Answer, shortest: &[Program]) {
    const _: () = assert!(crate::search::MAX_STEPS + 2 <= signs::MAX_SIZES);
    let Some(steps) = shortest.first().map(Program::steps) else { return };
    if let Some(program) = shortest.iter().find_map(|it| with_signs(it.values().to_vec(), steps)) {
        return answer.offer(&program);
    }
    answer.raise(steps + 1, ProvedBy::SIGNS, None);
    if let Some(program) = shortest.iter().find_map(with_further_size) {
        answer.offer(&program);
    }
}
