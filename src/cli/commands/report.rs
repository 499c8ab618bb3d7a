use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::arguments::Global;
use crate::error::AtPath;
use crate::store::files::replace_output;
use crate::{Result, Runtime};

/// The tables and plots of a database as one HTML page
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb report -o report.html")]
pub struct Report {
    /// The page to write; - is standard output
    #[arg(short, long, alias = "out", value_name = "FILE")]
    output: PathBuf,
}

impl Report {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        global.format_among(&[])?;
        let page = crate::report(&global.database()?, runtime)?;
        if self.output == Path::new("-") {
            return std::io::stdout().write_all(page.as_bytes()).at(Path::new("standard output"));
        }
        replace_output(&self.output, |file| file.write_all(page.as_bytes()).at(&self.output))
    }
}
