use clap::Args;

use crate::cli::arguments::{Format, Global};
use crate::cli::output::Output;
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
        let mut output = Output::stdout(global.format_among(&[Format::Json, Format::Csv])?);
        let (targets, multiple) = (self.targets.collect(runtime)?, self.targets.multiple);
        let withdrawn = Database::open(global.db())?.forget(&targets, multiple)?;
        for answer in &withdrawn {
            match output.format {
                Format::Text => output.line(format_args!("withdrew {answer}"))?,
                _ => output.answer(answer)?,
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
        output.flush()
    }
}
