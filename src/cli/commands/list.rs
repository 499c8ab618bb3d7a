use clap::Args;

use crate::cli::arguments::Global;
use crate::cli::output::{ANSWER_FORMATS, Output};
use crate::{ListOptions, Result, Runtime};

/// The positive integers that need exactly K steps, in ascending order
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb list 4\n  slpdb list 8 --up-to 1000 --format csv")]
pub struct List {
    /// Their tau
    #[arg(value_name = "K")]
    steps: usize,
    /// Only those up to this bound, such as 1e6
    #[arg(long, value_name = "BOUND")]
    up_to: Option<String>,
    /// Only the first so many
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
}

impl List {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
        let up_to = self.up_to.map(|bound| bound.parse()).transpose()?;
        let options = ListOptions { steps: self.steps, up_to, limit: self.limit };
        let database = global.database_unless_unnamed()?;
        crate::list(database.as_ref(), &options, runtime, |answer| output.answer(&answer))?;
        output.flush()
    }
}
