//! The time of an attempt: that on the wall, or a count of its work, which is the same on every run.
//!
//! The methods count their work in the nanoseconds that it takes on one core of a recent server,
//! roughly. So one schedule serves both clocks.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub enum Clock {
    Wall(Instant),
    Counted(AtomicU64),
}

impl Clock {
    pub fn wall() -> Clock {
        Clock::Wall(Instant::now())
    }

    pub fn counted() -> Clock {
        Clock::Counted(AtomicU64::new(0))
    }

    pub fn count(&self, nanoseconds: usize) {
        if let Clock::Counted(count) = self {
            count.fetch_add(nanoseconds as u64, Ordering::Relaxed);
        }
    }

    pub fn elapsed(&self) -> Duration {
        match self {
            Clock::Wall(started) => started.elapsed(),
            Clock::Counted(count) => Duration::from_nanos(count.load(Ordering::Relaxed)),
        }
    }
}
