//! What to run next for an answer that is still open.

use std::time::Duration;

use indicatif::HumanDuration;

use super::arguments::Global;
use crate::{Answer, NextSearch, Result, Runtime, next_search};

const YEAR: Duration = Duration::from_secs(365 * 86_400);

/// One word of a shell command.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_ascii_alphanumeric() || "._/-".contains(c)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn about(time: Duration, threads: usize) -> String {
    match time {
        _ if time < Duration::from_secs(1) => "under a second".to_owned(),
        _ if time > 1000 * YEAR => format!("over a thousand years on {threads} threads"),
        _ => format!("about {} on {threads} threads", HumanDuration(time)),
    }
}

pub fn advice(answer: &Answer, global: &Global, runtime: &Runtime) -> Result<String> {
    let mut question = shell_word(&answer.target.to_string());
    if answer.multiple {
        question += " --multiple";
    }
    if let Some(folder) = global.named_db() {
        question += &format!(" --db={}", shell_word(&folder.display().to_string()));
    }
    let Some(NextSearch { steps, settles, time }) = next_search(answer, runtime)? else {
        return Ok(format!("{} is past the limits of a search", answer.target));
    };
    let (search, time) =
        (format!("`slpdb search {question} --steps {steps}`"), about(time, runtime.threads()));
    Ok(match (settles, answer.upper()) {
        (true, _) => format!("still open: {search} settles it, in {time}"),
        (false, Some(_)) => format!(
            "still open, and no search is long enough to settle it; {search} takes the next step, in {time}"
        ),
        (false, None) => format!(
            "still open: `slpdb tau {question} --time 30s` works on both bounds; {search} takes the next step, in {time}"
        ),
    })
}
