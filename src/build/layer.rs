//! One layer of the tau index: harvest the level below into sorted runs, then merge the runs and
//! leave out what the lower layers hold.

use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::time::Instant;

use super::harvest::Harvester;
use super::seen::Seen;
use super::{Piece, runs};
use crate::error::Result;
use crate::number::UBig;
use crate::program::{Brood, Program};
use crate::runtime::Runtime;
use crate::store::Database;
use crate::store::index::{Entry, LayerReader, write_packs};
use crate::store::sealed::remove;
use crate::store::staging::{Run, Staging};
use crate::tuning::{CHECKPOINT_INTERVAL, MAX_RUNS, MERGE_PIECE_BYTES, TASK_PROGRAMS};

pub(super) fn stage(
    database: &Database,
    steps: usize,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    if steps > 1 {
        let total = database.programs(steps - 1)?;
        let threads = runtime.threads().min(total.div_ceil(TASK_PROGRAMS) as usize);
        // About a byte a program is all that either can fill; more only takes time to clear.
        let (memory, enough) = (runtime.working_memory(), (total as usize).max(1 << 20));
        let buffers = (memory / 8 * 3 / threads).min(enough);
        Seen::with((memory / 16 * 9).min(enough), threads, |seen| {
            let worker = |thread| Worker {
                harvester: Harvester::new(seen, thread, buffers),
                runs: Vec::new(),
            };
            harvest(database, steps, (0..threads).map(worker).collect(), staging, runtime)
        })?;
    } else if staging.progress.runs.is_empty() {
        let mut entries =
            Brood::first().keys().map(|key| Ok((Program::from_key(&key).value().clone(), key)));
        staging.progress.runs.push(runs::write(
            staging.folder(),
            "first.run".into(),
            &mut entries,
        )?);
    }
    merge(database, steps, staging, runtime)
}

struct Worker<'a> {
    harvester: Harvester<'a>,
    runs: Vec<Run>,
}

impl Worker<'_> {
    fn spill(&mut self, folder: &Path, round_start: u64) -> Result<()> {
        let name = format!("{round_start}-{}-{}.run", self.harvester.thread, self.runs.len());
        self.runs
            .push(self.harvester.drain(|entries| runs::write(folder, name, &mut entries.map(Ok)))?);
        Ok(())
    }
}

fn harvest(
    database: &Database,
    steps: usize,
    mut workers: Vec<Worker>,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let (total, stage) = (database.programs(steps - 1)?, format!("index {steps}"));
    let folder = staging.folder().to_owned();
    let mut batches = database.scan_level(steps - 1, TASK_PROGRAMS, staging.progress.extended)?;
    let mut finished = false;
    while !finished {
        let (started, round_start) = (Instant::now(), staging.progress.extended);
        runtime.progress(&stage, round_start, total);
        finished = runtime.round(&mut workers, &mut batches, |worker, batch| {
            runtime.check_cancelled()?;
            worker.harvester.begin_batch(batch.end);
            for brood in batch.broods() {
                worker.harvester.add(brood);
                if worker.harvester.is_full() {
                    worker.spill(&folder, round_start)?;
                }
            }
            runtime.progress(&stage, batch.end, total);
            let goes_on =
                !worker.harvester.is_nearly_full() && started.elapsed() < CHECKPOINT_INTERVAL;
            Ok(if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        if workers.iter().all(|worker| worker.harvester.end <= round_start) {
            continue;
        }
        runtime.on_each(&mut workers, |worker| worker.spill(&folder, round_start))?;
        for worker in &mut workers {
            staging.progress.runs.append(&mut worker.runs);
            staging.progress.extended = staging.progress.extended.max(worker.harvester.end);
        }
        staging.save_unless_young()?;
        if staging.progress.runs.len() > MAX_RUNS {
            compact(steps, staging, runtime)?;
        }
    }
    Ok(())
}

/// Merges the smaller half of the runs into one, which bounds their number and drops repeats.
fn compact(steps: usize, staging: &mut Staging, runtime: &Runtime) -> Result<()> {
    let all = &mut staging.progress.runs;
    all.sort_by_key(|run| {
        std::cmp::Reverse(run.sections.iter().map(|section| section.bytes).sum::<u64>())
    });
    let smaller = all.split_off(MAX_RUNS / 2);
    let (folder, name) =
        (staging.folder().to_owned(), format!("{}-merged.run", staging.progress.extended));
    let mut entries = runs::merged(&folder, &smaller, 0..runs::SECTIONS, steps, 2 << 20)
        .map(|entry| runtime.check_cancelled().and(entry));
    staging.progress.runs.push(runs::write(&folder, name, &mut entries)?);
    staging.save()?;
    smaller.iter().try_for_each(|run| remove(&folder.join(&run.file.name)))
}

/// Cuts the sections from `first` on into pieces worth a file each.
fn pieces(runs: &[Run], first: usize) -> Vec<Range<usize>> {
    let bytes_of = |section| {
        runs.iter()
            .filter_map(|run| run.sections.get(section))
            .map(|section: &crate::store::staging::Section| section.bytes)
            .sum::<u64>()
    };
    let (mut pieces, mut start, mut bytes) = (Vec::new(), first, 0);
    for section in first..runs::SECTIONS {
        bytes += bytes_of(section);
        if bytes >= MERGE_PIECE_BYTES || section + 1 == runs::SECTIONS {
            pieces.push(start..section + 1);
            (start, bytes) = (section + 1, 0);
        }
    }
    pieces
}

/// The integers with a lower tau, asked about in ascending order.
struct LowerLayers<'a> {
    layers: Vec<LayerReader<'a>>,
    /// No layer holds anything from the last value asked about up to this. `None` is no limit.
    clear_below: Option<UBig>,
}

impl LowerLayers<'_> {
    fn hold(&mut self, value: &UBig) -> Result<bool> {
        if self.clear_below.as_ref().is_some_and(|limit| limit < value) {
            self.clear_below = None;
            for layer in &mut self.layers {
                let next = layer.first_from(value)?.map(|entry| &entry.0);
                if next
                    .is_some_and(|next| self.clear_below.as_ref().is_none_or(|limit| next < limit))
                {
                    self.clear_below = next.cloned();
                }
            }
        }
        Ok(*value <= UBig::ONE || self.clear_below.as_ref() == Some(value))
    }
}

fn merge(
    database: &Database,
    steps: usize,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let (folder, runs) = (staging.folder().to_owned(), staging.progress.runs.clone());
    let (stage, memory) =
        (format!("index {steps}, merging"), runtime.working_memory() / runtime.threads() / 4);
    let write = |sections: Range<usize>| {
        let layers = (1..steps).map(|lower| database.layer(lower)).collect::<Result<_>>()?;
        let mut lower = LowerLayers { layers, clear_below: Some(UBig::ZERO) };
        let mut if_new = |entry: Entry| {
            runtime.check_cancelled()?;
            Ok((!lower.hold(&entry.0)?).then_some(entry))
        };
        let end = sections.end as u64;
        let entries = runs::merged(&folder, &runs, sections, steps, memory)
            .filter_map(|entry| entry.and_then(&mut if_new).transpose());
        Piece::write(&folder, end, |put| write_packs(entries, put))
    };
    let pieces = pieces(&runs, staging.progress.written as usize);
    runtime.in_order(pieces.into_iter().map(Ok), write, |piece| {
        runtime.progress(&stage, piece.end, runs::SECTIONS as u64);
        piece.commit(staging)
    })
}
