//! The tables and plots of a database as one HTML page, with no script and no outside file.

mod plots;

use crate::answer::Answer;
use crate::error::Result;
use crate::knowledge::{Knowledge, bounds};
use crate::number::{Targets, UBig, bytes_text};
use crate::program::{MAX_REACH, notation};
use crate::runtime::Runtime;
use crate::store::{Database, LevelStats};

const STYLE: &str = "body{font:16px/1.45 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:72rem;margin:2rem auto;padding:0 1rem}\
svg{max-width:100%;height:auto}table{border-collapse:collapse;margin:.5rem 0 1.5rem;font-variant-numeric:tabular-nums}\
th,td{padding:.2rem .7rem;border-bottom:1px solid #ddd;text-align:right;vertical-align:top}\
th:last-child,td:last-child{text-align:left}td:last-child{font:13px/1.7 monospace;overflow-wrap:anywhere}";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn table(header: &[&str], rows: impl Iterator<Item = Vec<Option<String>>>) -> String {
    let header: String = header.iter().map(|name| format!("<th>{name}</th>")).collect();
    let cell = |cell: &Option<String>| {
        format!("<td>{}</td>", cell.as_deref().map_or("–".to_owned(), escaped))
    };
    let rows: String = rows
        .map(|row| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>()))
        .collect();
    format!("<table>\n<tr>{header}</tr>\n{rows}</table>\n")
}

fn levels_table(stats: &[LevelStats]) -> String {
    let row = |row: &LevelStats| {
        let counts = [Some(row.level as u64), row.programs, row.reached, row.initial_interval]
            .map(|count| Some(count?.to_string()));
        [
            &counts[..],
            &[row.bytes.map(bytes_text), row.digest.map(|digest| format!("{digest:016x}"))],
        ]
        .concat()
    };
    table(
        &["steps", "programs", "integers reached", "initial interval", "size", "digest"],
        stats.iter().map(row),
    )
}

fn answers_table(answers: &[Answer]) -> String {
    let row = |answer: &Answer| {
        let unconfirmed = answer.unconfirmed.map(|lower| format!("unconfirmed: at least {lower}"));
        vec![
            Some(answer.target.to_string()),
            Some(answer.lower.to_string()),
            answer.upper().map(|upper| upper.to_string()),
            answer.exact().map(|_| "exact".to_owned()).or(unconfirmed),
            Some(answer.proved_by.to_string()).filter(|names| !names.is_empty()),
            answer.follows_from.as_ref().map(ToString::to_string),
            answer.loaded_from.clone(),
            answer.program.as_ref().map(|program| notation::list(program, ", ")),
        ]
    };
    let header =
        ["target", "lower", "upper", "", "proved by", "follows from", "loaded from", "program"];
    table(&header, answers.iter().map(row))
}

fn tau_counts(
    database: &Database,
    stats: &[LevelStats],
    interval: u64,
) -> Result<Vec<plots::Count>> {
    let (mut counts, interval) = (Vec::new(), UBig::from(interval));
    for row in stats.iter().filter(|row| row.index_bytes.is_some()) {
        let mut count = plots::Count { tau: row.level, all: 0, in_interval: 0 };
        for table in database.catalog().layer_tables(row.level) {
            count.all += database.catalog().tables[&table].content.count;
            database.scan_index(table, |entry| {
                count.in_interval += u64::from(entry.value <= interval);
                Ok(entry.value <= interval)
            })?;
        }
        counts.push(count);
    }
    Ok(counts)
}

/// The tables and plots of a database as one HTML page.
pub fn report(database: &Database, runtime: &Runtime) -> Result<String> {
    let stats = database.stats();
    let interval = database.catalog().initial_interval(MAX_REACH);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>slpdb report</title>\n<style>{STYLE}</style>\n<h1>The straight-line complexity of integers</h1>\n\
         <p>tau(N) is the fewest additions, subtractions and multiplications that reach N from 1, and tau'(N) the fewest \
         that reach a nonzero multiple of N. Lower bounds come from complete searches, and every program was replayed. \
         From the database <code>{}</code>, by slpdb {}.</p>\n<h2>Levels</h2>\n",
        escaped(&database.folder().display().to_string()),
        env!("CARGO_PKG_VERSION"),
    );
    page += &plots::growth(&stats)?;
    let counts = tau_counts(database, &stats, interval)?;
    page += &plots::distribution(&counts, interval)?;
    page += &levels_table(&stats);
    for row in &stats {
        if let Some(bounded) = &row.bounded {
            page += &format!(
                "<p>At {} steps the index has only the integers up to {}; {} of those have exactly that tau.</p>\n",
                row.level, bounded.up_to, bounded.count
            );
        }
    }
    page += &format!("<h2>The integers from 2 to {interval}</h2>\n");
    let row = |count: &plots::Count| {
        vec![Some(count.tau.to_string()), Some(count.in_interval.to_string())]
    };
    page += &table(&["tau", "integers"], counts.iter().map(row));
    let mut knowledge = Knowledge::new(Some(database));
    for (family, range, variable, term) in
        [("Factorials", "2!..46!", "n", "n!"), ("Primorials", "2#..53#", "p", "p#")]
    {
        let targets: Vec<_> = range.parse::<Targets>()?.collect();
        let mut tables = String::new();
        page += &format!("<h2>{family}</h2>\n");
        for (multiple, name) in [(false, format!("tau({term})")), (true, format!("tau'({term})"))] {
            runtime.check_cancelled()?;
            let answers = knowledge.answers(&targets, multiple, runtime)?;
            page += &plots::bounds(&name, variable, &answers)?;
            tables += &format!("<h3>{name}</h3>\n{}", answers_table(&answers));
        }
        page += &tables;
    }
    page += "<h2>Recorded in this database</h2>\n";
    let (of_multiples, exact): (Vec<Answer>, Vec<Answer>) =
        bounds(Some(database))?.into_iter().partition(|answer| answer.multiple);
    page += &format!("<h3>tau</h3>\n{}", answers_table(&exact));
    page += &format!("<h3>tau'</h3>\n{}", answers_table(&of_multiples));
    Ok(page + "</html>\n")
}
