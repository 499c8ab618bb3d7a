use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::cli::arguments::Global;
use crate::cli::output::{Format, Output, is_closed_pipe};
use crate::number::counted;
use crate::store::REPAIR_HINT;
use crate::{Error, Result, Runtime, Verification};

/// Recheck a database: counts, digests, every stored program, and a sample of each level
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb verify\n  slpdb verify --repair && slpdb build 10\n  slpdb verify parts/0"
)]
pub struct Verify {
    /// Check these parts of a build, in place of the database
    #[arg(value_name = "DIR", conflicts_with = "repair")]
    parts: Vec<PathBuf>,
    /// Drop what is damaged, so that `slpdb build` makes it again; search results stay
    #[arg(long)]
    repair: bool,
}

fn write(output: &mut Output, found: &Verification, damage: &[String]) -> Result<()> {
    if output.format == Format::Json {
        output.json(&json!({"sound_tables": found.sound_tables, "sound_bounds": found.sound_bounds, "damage": damage}))?;
    } else {
        damage.iter().try_for_each(|damage| output.line(damage))?;
        let (tables, bounds) =
            (counted(found.sound_tables, "table"), counted(found.sound_bounds, "recorded bound"));
        output.line(format_args!("sound: {tables} and {bounds}"))?;
    }
    output.flush()
}

impl Verify {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&[Format::Json])?);
        let (mut found, mut hint) = (Verification::default(), "build that part again".to_owned());
        if self.parts.is_empty() {
            (found, hint) =
                (crate::verify(global.db(), self.repair, runtime)?, REPAIR_HINT.to_string());
        }
        for part in &self.parts {
            let own = crate::verify_part(part, runtime)?;
            found.sound_tables += own.sound_tables;
            found.damage.extend(own.damage);
        }
        let without_hint =
            |error: &Error| error.to_string().replace(&format!("; {REPAIR_HINT}"), "");
        let damage: Vec<String> = found.damage.iter().map(without_hint).collect();
        // The verdict stands, whether or not anyone reads the rest.
        write(&mut output, &found, &damage)
            .or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })?;
        match damage.first() {
            Some(first) if !self.repair => return Err(Error::Failed(format!("{first}; {hint}"))),
            Some(_) => {
                runtime.note("what was damaged is dropped; run `slpdb build` to make it again")
            }
            None => {}
        }
        Ok(())
    }
}
