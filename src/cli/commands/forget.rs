use clap::Args;

use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::cli::output::Format;
use crate::cli::targets::TargetArguments;
use crate::{Database, Result, Runtime};

/// Withdraw the lower bounds that searches have recorded for these targets; programs stay
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb forget '15!'\n  slpdb forget '28!' --multiple")]
pub struct Forget {
    #[command(flatten)]
    targets: TargetArguments,
}

impl Forget {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let format = global.format_among(&[Format::Json, Format::Csv])?;
        let mut answers = Answers::new(global)?;
        let (targets, multiple) = (self.targets.collect(runtime)?, self.targets.multiple);
        let withdrawn = Database::open(global.db())?.forget(&targets, multiple)?;
        for answer in &withdrawn {
            let lower = answer.unconfirmed.unwrap_or(answer.lower);
            match format {
                Format::Text => {
                    answers.output.line(format_args!("withdrew {} >= {lower}", answer.name()))?
                }
                _ => answers.add(answer)?,
            }
        }
        if withdrawn.is_empty() {
            runtime.note("no lower bound of these targets was recorded, so none is withdrawn");
        }
        if !multiple {
            runtime.note(
                "a bound for the multiples holds for the integer too; --multiple withdraws those",
            );
        }
        answers.finish()
    }
}
