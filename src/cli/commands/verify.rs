use clap::Args;
use serde_json::json;

use crate::cli::arguments::{Format, Global};
use crate::cli::output::Output;
use crate::store::REPAIR_HINT;
use crate::{Error, Result, Runtime};

/// Recheck a database: counts, digests, every stored program, and a sample of each level
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb verify\n  slpdb verify --repair && slpdb build 10")]
pub struct Verify {
    /// Drop what is damaged, so that `slpdb build` makes it again; search results stay
    #[arg(long)]
    repair: bool,
}

impl Verify {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&[Format::Json])?);
        let found = crate::verify(global.db(), self.repair, runtime)?;
        let damage: Vec<String> = found
            .damage
            .iter()
            .map(|error| error.to_string().replace(&format!("; {REPAIR_HINT}"), ""))
            .collect();
        if output.format == Format::Json {
            output.json(&json!({"sound_tables": found.sound_tables, "sound_bounds": found.sound_bounds, "damage": damage}))?;
        } else {
            damage.iter().try_for_each(|damage| output.line(damage))?;
            output.line(format_args!(
                "sound: {} tables and {} recorded bounds",
                found.sound_tables, found.sound_bounds
            ))?;
        }
        output.flush()?;
        match damage.first() {
            Some(first) if !self.repair => {
                return Err(Error::Failed(format!("{first}; {REPAIR_HINT}")));
            }
            Some(_) => {
                runtime.note("what was damaged is dropped; run `slpdb build` to make it again")
            }
            None => {}
        }
        Ok(())
    }
}
