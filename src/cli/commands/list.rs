use clap::Args;

use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::cli::output::Format;
use crate::{ListOptions, Result, Runtime, Target};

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
        let (mut answers, mut count) = (Answers::new(global)?, 0u64);
        let up_to = self.up_to.as_deref().map(Target::parse_bound).transpose()?;
        let options = ListOptions { steps: self.steps, up_to, limit: self.limit };
        let database = global.database_unless_unnamed()?;
        crate::list(database.as_ref(), &options, runtime, |answer| {
            count += 1;
            match answers.output.format {
                // The sequence is that of the integers, since they all have one tau.
                Format::Oeis => answers.output.line(format_args!("{count} {}", answer.target)),
                _ => answers.add(&answer),
            }
        })?;
        answers.finish()
    }
}
