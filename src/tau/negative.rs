//! Negative integers. With t = tau(n), tau(-n) is t, t + 1 or t + 2.
//!
//! The sizes of a shortest program for -n are a program for n, perhaps with a repeat or a zero. If it
//! has t steps, they are a shortest set for n. If it has t + 1, they are a set that uses every value,
//! or a shortest set with one further size. Each of these is tried with every choice of signs.

use rustc_hash::FxHashMap;

use super::signs;
use crate::error::Result;
use crate::number::UBig;
use crate::program::{Key, Program, Step, codes_on};
use crate::runtime::Runtime;
use crate::store::{Answer, ProvedBy};
use crate::tuning::REACH_WITHOUT_DATABASE as REACH;
use crate::walk::{Chain, INTERNED, Walker};

/// A program for -n: the key of a set that ends in n, the code of a further size, and the signs.
#[derive(Clone, Copy)]
struct Signing {
    key: Key,
    further: Option<u8>,
    choice: u16,
}

impl Signing {
    fn find(chain: &mut Chain, key: Key, further: Option<u8>) -> Option<Signing> {
        chain.seek(&key);
        let mut sizes = chain.members().to_vec();
        sizes.extend(further.map(|code| chain.result(Step::from_code(code.into()))));
        signs::in_any_order(chain, &sizes, key.steps()).map(|choice| Signing {
            key,
            further,
            choice,
        })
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
            let entry = self.entries.get_mut(Program::from_key(&key).value());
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

    /// Turns answers for n into answers for -n. For a long list it enumerates every n, once.
    pub fn negate(
        &mut self,
        answers: Vec<&mut Answer>,
        is_long: bool,
        runtime: &Runtime,
    ) -> Result<()> {
        let near = answers.iter().filter(|answer| (1..=REACH).contains(&answer.lower));
        let wanted: FxHashMap<_, _> =
            near.map(|it| (it.target.value().clone(), Entry::default())).collect();
        if !self.is_whole && !wanted.is_empty() {
            *self = Negatives { entries: wanted, is_whole: is_long };
            self.enumerate(runtime)?;
        }
        for answer in answers {
            let signing = self.entries.get(answer.target.value()).and_then(|entry| entry.signing);
            let (shortest, of_size) = (signing.and_then(Signing::program), answer.program.take());
            if answer.lower > REACH {
                answer.follows_from.get_or_insert_with(|| "the absolute value".into());
            } else {
                answer.lower =
                    shortest.as_ref().map_or((answer.lower + 2).min(REACH + 1), Program::steps);
                (answer.proved_by, answer.loaded_from, answer.follows_from) =
                    (ProvedBy::INDEX, None, None);
            }
            answer.program = shortest.or_else(|| {
                let program = of_size.as_ref()?;
                signs::along_its_steps(program).or_else(|| signs::in_two_more_steps(program))
            });
        }
        Ok(())
    }
}
