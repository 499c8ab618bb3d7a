use clap::Args;

use crate::cli::arguments::{Global, TargetArguments};
use crate::cli::output::{ANSWER_FORMATS, Output};
use crate::{Result, Runtime, Target};

/// Targets looked up together, which lets neighbours share the index's records.
const CHUNK: usize = 4096;
/// A chunk of huge targets ends sooner.
const CHUNK_WORDS: usize = 1 << 18;

/// What the database knows: tau and a shortest program, or bounds
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb tau 5040 '2^64-1'\n  slpdb tau 1..1000 --format bfile\n  slpdb tau 10! --multiple"
)]
pub struct Tau {
    #[command(flatten)]
    targets: TargetArguments,
}

impl Tau {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
        let mut targets = self.targets.stream(runtime)?;
        let database = global.database()?;
        loop {
            let (mut chunk, mut words): (Vec<Target>, _) = (Vec::new(), 0);
            while chunk.len() < CHUNK
                && words < CHUNK_WORDS
                && let Some(target) = targets.next().transpose()?
            {
                words += target.value().as_words().len();
                chunk.push(target);
            }
            if chunk.is_empty() {
                return output.flush();
            }
            runtime.check_cancelled()?;
            database
                .tau_of_each(&chunk, self.targets.multiple)?
                .iter()
                .try_for_each(|answer| output.answer(answer))?;
        }
    }
}
