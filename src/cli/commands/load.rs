use clap::Args;

use crate::cli::arguments::Global;
use crate::{Result, Runtime};

/// Record the project's known bounds and programs for factorials and primorials in the database
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb load\n  slpdb bounds")]
pub struct Load {}

impl Load {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        global.format_among(&[])?;
        let loaded = crate::load_known_results(global.db(), runtime)?;
        runtime.note(format!(
            "{} holds the results of {} complete searches and {} further programs; `slpdb bounds` lists them",
            global.db().display(),
            loaded.searches,
            loaded.programs
        ));
        Ok(())
    }
}
