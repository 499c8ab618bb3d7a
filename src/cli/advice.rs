//! What to run next for an answer that is still open.

use std::time::Duration;

use indicatif::HumanDuration;

use super::arguments::Global;
use crate::number::counted;
use crate::{Answer, NextSearch, ProvedBy, Result, Runtime, Shortest, next_search};

const YEAR: Duration = Duration::from_secs(365 * 86_400);

/// One word of a shell command.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_ascii_alphanumeric() || "._/-".contains(c)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn about(time: Duration, runtime: &Runtime) -> String {
    let threads = counted(runtime.threads(), "thread");
    match time {
        _ if time < Duration::from_secs(1) => "under a second".to_owned(),
        _ if time > 1000 * YEAR => format!("over a thousand years on {threads}"),
        _ => format!("about {} on {threads}", HumanDuration(time)),
    }
}

/// The arguments that ask the same question again.
fn question(answer: &Answer, global: &Global) -> String {
    let mut question = shell_word(&answer.target.to_string());
    if answer.multiple {
        question += " --multiple";
    }
    if let Some(folder) = global.named_db() {
        question += &format!(" --db={}", shell_word(&folder.display().to_string()));
    }
    question
}

/// The search that proves an unconfirmed bound again.
pub fn command_to_confirm(answer: &Answer, global: &Global) -> Option<String> {
    let steps = answer.unconfirmed? - 1;
    Some(format!("slpdb search {} --steps {steps} --double-check", question(answer, global)))
}

/// Far more than was `given`, if any was.
fn seconds_to_give(given: Option<Duration>) -> u64 {
    given.map_or(0, |time| time.as_secs().saturating_mul(10)).max(30)
}

/// `given` is the time that the work on the answer had, and `has_run_out` whether it used that up.
pub fn advice(
    answer: &Answer,
    (given, has_run_out): (Option<Duration>, bool),
    global: &Global,
    runtime: &Runtime,
) -> Result<String> {
    let (target, question) = (&answer.target, question(answer, global));
    let seconds = seconds_to_give(given);
    let work = format!("`slpdb tau {question} --time {seconds}s` works on both bounds");
    if target.is_negative() {
        let is_out_of_means = answer.follows_from.is_none() && answer.proved_by == ProvedBy::SIGNS;
        return Ok(match is_out_of_means || given.is_some() && !has_run_out {
            true => format!("still open: the shortest programs of its size do not decide {target}"),
            false => format!("still open: {work}"),
        });
    }
    // A quick program may be far from the shortest, so the search below it may be far too long.
    let is_apt = |search: &NextSearch| {
        search.time < if search.steps <= answer.lower + 1 { YEAR } else { Duration::from_secs(60) }
    };
    let settling = next_search(answer, runtime)?.filter(|it| it.settles && is_apt(it));
    let next = match settling {
        None => next_search(&Answer { program: None, ..answer.clone() }, runtime)?,
        settling => settling,
    };
    let Some(NextSearch { steps, settles, time }) = next else {
        return Ok(format!("{target} is past the limits of a search"));
    };
    let (search, time) =
        (format!("`slpdb search {question} --steps {steps}`"), about(time, runtime));
    Ok(match settles {
        true if steps == answer.lower => format!("still open: {search} settles it, in {time}"),
        true => format!("still open: {search} settles it, in {time} at most; {work}"),
        false => format!("still open: {work}; {search} takes the next step, in {time}"),
    })
}

/// For a target whose shortest programs are not all listed.
pub fn advice_for_all(
    shortest: &Shortest,
    given: Option<Duration>,
    global: &Global,
    runtime: &Runtime,
) -> String {
    let unlisted = format!("the shortest programs of {} are not listed", shortest.answer.target);
    let Some(NextSearch { steps, settles, time }) = shortest.search else { return unlisted };
    format!(
        "{unlisted}: that takes a search of {steps} steps{}, in {}; `slpdb tau {} --all --time {}s` does it",
        if settles { "" } else { " or more" },
        about(time, runtime),
        question(&shortest.answer, global),
        time.as_secs().saturating_mul(3).max(seconds_to_give(given))
    )
}
