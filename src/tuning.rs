//! Tuning constants, each with its trade-off. None changes a result or a stored format.

use std::time::Duration;

pub const DEFAULT_MEMORY: u64 = 1 << 30;
pub const MIN_MEMORY: u64 = 64 << 20;
/// Set aside for the binary, RocksDB's table readers and the block cache.
pub const BASE_MEMORY: u64 = 32 << 20;
/// The least that a thread needs: half for buffers and compression, half for its tables.
pub const THREAD_MEMORY: u64 = 12 << 20;

/// Larger blocks compress better; smaller ones make a point lookup quicker.
pub const BLOCK_BYTES: usize = 64 << 10;
pub const BLOCK_CACHE_BYTES: usize = 4 << 20;
/// Higher levels shrink the tables by a few percent and slow the build by more.
pub const ZSTD_LEVEL: i32 = 1;
/// Leaves room under `ulimit -n 256`.
pub const MAX_OPEN_TABLES: i32 = 96;
/// From this level on, a reader opens a level only when it reads it, and finds damage only then.
pub const DEEP_LEVEL: usize = 9;
/// Integers in one record of the index: more are quicker to write and scan, fewer to look up.
pub const INDEX_PACK_ENTRIES: usize = 256;

/// Programs extended per batch, and so per table file. Small batches balance threads and lose
/// less to an interruption; each costs a file and a sync.
pub const LEVEL_BATCH_PROGRAMS: std::ops::RangeInclusive<u64> = 20_000..=4_000_000;
/// A deep level puts several batches in a file, since each file costs every reader time and memory.
pub const MAX_LEVEL_FILES: u64 = 512;
/// Programs per task of a pass that works in rounds; a round ends within one task.
pub const TASK_PROGRAMS: u64 = 20_000;
/// Entries that a thread sorts into one run. More mean fewer duplicates on disk, but a longer
/// pause before an interrupt is honoured.
pub const RUN_ENTRIES: usize = 12 << 20;
/// Work between two saves of a long computation: what kill -9 can cost.
pub const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(20);
/// A table saves no progress for this long: the small ones are made in less time than a few syncs take.
pub const UNSAVED_START: Duration = Duration::from_millis(50);

/// The time for which an estimate samples the last pass; its error falls with the root of this.
pub const ESTIMATE_TIME: Duration = Duration::from_secs(4);
/// Slots in a search's per-value cache: more mean fewer divisions until they leave the L2 cache.
pub const VALUE_CACHE_SLOTS: usize = 1 << 14;
/// A search prunes its walk by size only if programs two steps above the screen need a member above
/// this. Up to it, pruning saves little, and a walk that leaves nothing out can be checked by its
/// count.
pub const UNPRUNED_FLOOR: u32 = 256;
/// Values whose roots a search keeps before it starts afresh.
pub const REMEMBERED_ROOTS: usize = 1 << 12;
/// Values past 2^63 that a walk keeps interned before it starts afresh.
pub const INTERNED_VALUES: usize = 1 << 13;
/// Runs on disk before some are merged. More mean less rewriting, and more repeats kept on disk.
pub const MAX_RUNS: usize = 192;
/// Bytes of runs merged into one table file: fewer balance threads better, and make more files.
pub const MERGE_PIECE_BYTES: u64 = 4 << 20;

/// Slots for parents in a thread's buffer of keys. More mean fewer repeats on disk, and more cache
/// misses.
pub const KEY_BUFFER_SLOTS: usize = 1 << 19;
/// Files of keys that RocksDB lets gather before it merges some. More mean less rewriting, and
/// a slower reading of them all.
pub const MERGED_KEY_FILES: u64 = 20;
/// At this many the threads wait for it.
pub const MAX_KEY_FILES: u64 = 40;
/// Without a database, every answer of `tau` is exact up to this many steps.
pub const REACH_WITHOUT_DATABASE: usize = 9;
/// The counted work of each of the two runs of `shorten` that `tau` makes by default.
pub const DEFAULT_SHORTENING: Duration = Duration::from_millis(500);
