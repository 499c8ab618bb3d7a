//! Progress on standard error: a bar on a terminal, a plain line now and then in a log.

use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::output::say;
use crate::runtime::Event;

const BAR_DELAY: Duration = Duration::from_millis(300);
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// A log's lines start this far apart, and spread to ten minutes as a stage goes on.
const FIRST_LINE_INTERVAL: Duration = Duration::from_secs(5);
const LAST_LINE_INTERVAL: Duration = Duration::from_secs(600);

struct Stage {
    name: String,
    started: Instant,
    /// What was done before this process took the stage up.
    resumed_at: u64,
    next_shown: Instant,
    bar: Option<ProgressBar>,
}

impl Drop for Stage {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

pub struct Reporter {
    on_terminal: bool,
    stage: Mutex<Option<Stage>>,
}

impl Reporter {
    pub fn new() -> Reporter {
        Reporter { on_terminal: std::io::stderr().is_terminal(), stage: Mutex::new(None) }
    }

    pub fn show(&self, event: Event) {
        let mut current = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Note(note) => match current.as_ref().and_then(|stage| stage.bar.as_ref()) {
                Some(bar) => bar.suspend(|| say(note)),
                None => say(note),
            },
            Event::Progress { done, total, .. } if done >= total => *current = None,
            Event::Progress { stage: name, done, total } => {
                let now = Instant::now();
                current.take_if(|stage| stage.name != name);
                let delay = if self.on_terminal { BAR_DELAY } else { FIRST_LINE_INTERVAL };
                let new = || Stage {
                    name: name.to_owned(),
                    started: now,
                    resumed_at: done,
                    next_shown: now + delay,
                    bar: None,
                };
                let stage = current.get_or_insert_with(new);
                if now >= stage.next_shown && done > stage.resumed_at {
                    self.draw(stage, done, total, now);
                }
            }
        }
    }

    fn draw(&self, stage: &mut Stage, done: u64, total: u64, now: Instant) {
        let elapsed = now - stage.started;
        let rate = (done - stage.resumed_at) as f64 / elapsed.as_secs_f64();
        let left = HumanDuration(Duration::from_secs_f64(((total - done) as f64 / rate).min(1e12)));
        let digits = if rate < 10.0 { 2 } else { 0 };
        let status = format!(
            "{:.1}% of {total}, {rate:.digits$} a second, {left} left",
            100.0 * done as f64 / total as f64
        );
        if self.on_terminal {
            let bar = stage.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}")
                    .unwrap_or(ProgressStyle::default_bar());
                ProgressBar::new(total).with_style(style).with_prefix(stage.name.clone())
            });
            bar.set_position(done);
            bar.set_message(status);
            stage.next_shown = now + BAR_INTERVAL;
        } else {
            say(format_args!("{}: {status}", stage.name));
            stage.next_shown = now + (elapsed / 2).clamp(FIRST_LINE_INTERVAL, LAST_LINE_INTERVAL);
        }
    }
}
