use clap::Args;

use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::{Result, Runtime};

/// Every bound and program that the database has recorded, with its origin
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb bounds --format csv\n  slpdb bounds --format latex-table"
)]
pub struct Bounds {
    /// Only those for multiples; a b-file has either these or the others
    #[arg(long)]
    multiple: bool,
}

impl Bounds {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut answers = Answers::new(global)?;
        answers.with_origins = true;
        let database = global.database_unless_unnamed()?;
        if database.is_none() {
            runtime.note("there is no database, so these are the results that slpdb carries");
        }
        let has_one_kind = self.multiple || answers.is_b_file();
        for answer in crate::bounds(database.as_ref())? {
            if has_one_kind && answer.multiple != self.multiple {
                continue;
            }
            if answers.is_b_file() && answer.is_open() {
                answers.output.line(format_args!("# {answer}"))?;
            } else {
                answers.add(&answer)?;
            }
        }
        answers.finish()
    }
}
