//! One layer of the tau index: collect what one more step reaches from the level below into sorted
//! runs, then merge the runs and leave out what the lower layers hold. A bounded layer takes two
//! steps from the level two below.

use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::time::Instant;

use super::bounded::TwoSteps;
use super::collector::Collector;
use super::seen::Seen;
use super::source::Source;
use super::{Piece, runs};
use crate::error::Result;
use crate::number::UBig;
use crate::program::{Program, Siblings};
use crate::runtime::Runtime;
use crate::store::files::remove_file;
use crate::store::index::{Entry, LayerReader, write_packs};
use crate::store::staging::{Run, Staging};
use crate::store::{self, Database, Table};
use crate::tuning::{CHECKPOINT_INTERVAL, MAX_RUNS, MERGE_PIECE_BYTES, TASK_PROGRAMS};

/// The first layer has no level below it.
pub fn collect_first(staging: &mut Staging) -> Result<()> {
    let entry = |key| Ok(Entry { value: Program::from_key(&key).magnitude().clone(), key });
    let mut entries = Siblings::first().keys().map(entry);
    staging.progress.runs = vec![runs::write(staging.folder(), "first.run".into(), &mut entries)?];
    Ok(())
}

/// Writes the runs of what the source reaches.
pub fn collect(
    source: &Source,
    table: Table,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let total = source.programs();
    let threads = runtime.threads().min(total.div_ceil(TASK_PROGRAMS) as usize).max(1);
    // About a byte a program of the whole level is all that either can fill, and a part has a larger
    // share of the values than of the programs. More only takes time to clear.
    let below = source.database.programs(source.level)?.min(4 * total);
    let below = if table.range().is_some() { below.saturating_mul(40) } else { below };
    let (memory, enough) = (runtime.working_memory(), (below as usize).max(1 << 20));
    let buffers = (memory / 8 * 3 / threads).min(enough);
    let up_to = table.range().map(|range| range.up_to);
    Seen::with((memory / 16 * 9).min(enough), up_to, threads, |seen| {
        if let Some(range) = table.range() {
            let insert = |value| seen.insert(value);
            for_each_known(source.database, table.steps(), range, Some(staging), runtime, insert)?;
        }
        let worker = |thread| Worker {
            collector: Collector::new(seen, thread, buffers),
            two_steps: table
                .range()
                .map(|range| TwoSteps::new(range.above, range.up_to, runtime.kernel())),
            runs: Vec::new(),
        };
        collect_in_rounds(
            source,
            table.steps(),
            (0..threads).map(worker).collect(),
            staging,
            runtime,
        )
    })
}

/// Visits the integers of a range that the layers below `steps` hold, or the earlier runs of `staging`.
/// It may visit some before the range too.
pub fn for_each_known(
    database: &Database,
    steps: usize,
    range: store::Range,
    staging: Option<&Staging>,
    runtime: &Runtime,
    visit: impl Fn(u64),
) -> Result<()> {
    let visit_if_small = |Entry { value, .. }: &Entry| {
        let value = u64::try_from(value).ok().filter(|&value| value <= range.up_to);
        let Some(value) = value else { return Ok(false) };
        if value.is_multiple_of(64) {
            runtime.check_cancelled()?;
        }
        visit(value);
        Ok(true)
    };
    visit(1);
    for table in (1..steps).flat_map(|lower| database.catalog().layer_tables(lower)) {
        if table.range().is_none_or(|own| own.up_to > range.above) {
            database.scan_index(table, visit_if_small)?;
        }
    }
    let Some(staging) = staging else { return Ok(()) };
    let earlier = &staging.progress.runs;
    for entry in runs::merged(staging.folder(), earlier, 0..runs::SECTIONS, steps, 2 << 20) {
        visit_if_small(&entry?)?;
    }
    Ok(())
}

struct Worker<'a> {
    collector: Collector<'a>,
    /// For a bounded layer.
    two_steps: Option<TwoSteps>,
    runs: Vec<Run>,
}

impl Worker<'_> {
    fn spill(&mut self, folder: &Path, round_start: u64) -> Result<()> {
        let name = format!("{round_start}-{}-{}.run", self.collector.thread, self.runs.len());
        self.runs
            .push(self.collector.drain(|entries| runs::write(folder, name, &mut entries.map(Ok)))?);
        Ok(())
    }
}

fn collect_in_rounds(
    source: &Source,
    steps: usize,
    mut workers: Vec<Worker>,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let (total, stage) = (source.programs(), format!("index {steps}"));
    let folder = staging.folder().to_owned();
    let mut batches = source.scan(TASK_PROGRAMS, staging.progress.extended)?;
    let mut finished = false;
    while !finished {
        let (started, round_start) = (Instant::now(), staging.progress.extended);
        runtime.progress(&stage, round_start, total);
        finished = runtime.round(&mut workers, &mut batches, |worker, batch| {
            runtime.check_cancelled()?;
            worker.collector.begin_batch(batch.end);
            for siblings in batch.sibling_groups() {
                match &mut worker.two_steps {
                    Some(two_steps) => two_steps.add(siblings, &mut worker.collector),
                    None => worker.collector.add(siblings),
                }
                if worker.collector.is_full() {
                    worker.spill(&folder, round_start)?;
                }
            }
            runtime.progress(&stage, batch.end, total);
            let goes_on =
                !worker.collector.is_nearly_full() && started.elapsed() < CHECKPOINT_INTERVAL;
            Ok(if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        if workers.iter().all(|worker| worker.collector.end <= round_start) {
            continue;
        }
        runtime.on_each(&mut workers, |worker| worker.spill(&folder, round_start))?;
        for worker in &mut workers {
            staging.progress.runs.append(&mut worker.runs);
            staging.progress.extended = staging.progress.extended.max(worker.collector.end);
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
    smaller.iter().try_for_each(|run| remove_file(&folder.join(&run.file.name)))
}

fn bytes_of(runs: &[Run], sections: Range<usize>) -> u64 {
    let own = runs.iter().filter_map(|run| run.sections.get(sections.clone()));
    own.flatten().map(|section| section.bytes).sum()
}

/// Cuts the sections from `first` on into pieces worth a file each.
fn pieces(runs: &[Run], first: usize) -> Vec<Range<usize>> {
    let (mut pieces, mut start, mut bytes) = (Vec::new(), first, 0);
    for section in first..runs::SECTIONS {
        bytes += bytes_of(runs, section..section + 1);
        if bytes >= MERGE_PIECE_BYTES || section + 1 == runs::SECTIONS {
            pieces.push(start..section + 1);
            start = section + 1;
            bytes = 0;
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
                let next = layer.first_from(value)?.map(|entry| &entry.value);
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

/// Writes the table files: each integer of the runs that no lower layer holds, under its least key.
pub fn merge(
    database: &Database,
    steps: usize,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let (folder, runs) = (staging.folder().to_owned(), staging.progress.runs.clone());
    let (stage, memory) =
        (format!("index {steps}, merging"), runtime.working_memory() / runtime.threads() / 4);
    let write = |sections: Range<usize>| {
        let layers = database.layers_below(steps)?;
        let mut lower = LowerLayers { layers, clear_below: Some(UBig::ZERO) };
        let mut if_new = |entry: Entry| {
            runtime.check_cancelled()?;
            Ok((!lower.hold(&entry.value)?).then_some(entry))
        };
        let end = sections.end as u64;
        let entries = runs::merged(&folder, &runs, sections, steps, memory)
            .filter_map(|entry| entry.and_then(&mut if_new).transpose());
        Piece::write(&folder, end, |put| write_packs(entries, put))
    };
    let pieces = pieces(&runs, staging.progress.written as usize);
    let total = bytes_of(&runs, 0..runs::SECTIONS);
    runtime.in_order(pieces.into_iter().map(Ok), write, |piece| {
        runtime.progress(&stage, bytes_of(&runs, 0..piece.end as usize), total);
        piece.commit(staging)
    })
}
