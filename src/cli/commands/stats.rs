use clap::Args;
use serde_json::{Value, json};

use crate::cli::arguments::Global;
use crate::cli::output::{Format, Output, cell_of};
use crate::number::bytes_text;
use crate::{Covered, LevelStats, Result, Runtime};

/// A row for each level: programs, integers reached, initial interval, digest and size
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb stats\n  slpdb stats --covered --format csv")]
pub struct Stats {
    /// Add the covered interval, and through level 9 the size of the covered set
    #[arg(long)]
    covered: bool,
}

type Row = Vec<(&'static str, Value)>;

fn row(stats: &LevelStats, covered: Option<&[Covered]>, any_bounded: bool) -> Row {
    let hex = |digest: Option<u64>| json!(digest.map(|digest| format!("{digest:016x}")));
    let mut row = vec![
        ("level", json!(stats.level)),
        ("programs", json!(stats.programs)),
        ("reached", json!(stats.reached)),
        ("initial_interval", json!(stats.initial_interval)),
        ("digest", hex(stats.digest)),
        ("index_digest", hex(stats.index_digest)),
        ("bytes", json!(stats.bytes)),
        ("index_bytes", json!(stats.index_bytes)),
    ];
    if let Some(covered) = covered {
        let own = covered.iter().find(|covered| covered.level == stats.level);
        row.push(("covered_interval", json!(own.map(|covered| covered.interval))));
        row.push(("covered_set", json!(own.and_then(|covered| covered.set))));
    }
    if any_bounded {
        let bounded = stats.bounded.as_ref();
        row.push(("up_to", json!(bounded.map(|bounded| bounded.up_to.to_string()))));
        row.push(("new_up_to", json!(bounded.map(|bounded| bounded.count))));
        row.push(("digest_up_to", hex(bounded.map(|bounded| bounded.digest))));
        row.push(("interval_at_least", json!(bounded.map(|bounded| bounded.interval_at_least))));
    }
    row
}

fn write_table(rows: &[Row], output: &mut Output) -> Result<()> {
    let cell = |(name, value): &(&str, Value)| match value.as_u64() {
        Some(bytes) if name.ends_with("bytes") => bytes_text(bytes),
        _ if value.is_null() => "-".to_owned(),
        _ => cell_of(value),
    };
    let header = rows.first().map(|row| {
        row.iter().map(|(name, _)| name.replace("bytes", "size").replace('_', " ")).collect()
    });
    let table: Vec<Vec<String>> =
        header.into_iter().chain(rows.iter().map(|row| row.iter().map(cell).collect())).collect();
    let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
    table.iter().try_for_each(|row| {
        let padded: Vec<String> = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:>0$}", width(column)))
            .collect();
        output.line(padded.join("  "))
    })
}

impl Stats {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&[Format::Json, Format::Csv])?);
        let database = global.database()?;
        let covered = self.covered.then(|| database.covered(runtime)).transpose()?;
        let stats = database.stats();
        let any_bounded = stats.iter().any(|stats| stats.bounded.is_some());
        let rows: Vec<Row> =
            stats.iter().map(|stats| row(stats, covered.as_deref(), any_bounded)).collect();
        match output.format {
            Format::Json => rows.iter().try_for_each(|row| {
                let members: Vec<String> =
                    row.iter().map(|(name, value)| format!("\"{name}\":{value}")).collect();
                output.line(format_args!("{{{}}}", members.join(",")))
            })?,
            Format::Csv => rows.iter().try_for_each(|row| {
                output.row(
                    &row.iter().map(|(name, value)| (*name, cell_of(value))).collect::<Vec<_>>(),
                )
            })?,
            _ => write_table(&rows, &mut output)?,
        }
        output.flush()
    }
}
