//! The arguments that several commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::output::Format;
use super::progress::Reporter;
use crate::error::{Error, Result, refuse};
use crate::input::units::size;
use crate::runtime::Runtime;
use crate::simd::Kernel;
use crate::store::Database;

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// The database folder [default: slp.db]
    #[arg(long, global = true, env = "SLPDB_DB", value_name = "DIR")]
    db: Option<PathBuf>,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
    /// The memory budget of the whole process, such as 256M or 2G
    #[arg(long, global = true, default_value = "1G", value_name = "SIZE", value_parser = size)]
    memory: u64,
    /// How to write results [default: text]
    #[arg(long, global = true, value_enum)]
    pub format: Option<Format>,
    /// No progress and no notes
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// The vector kernel [default: the widest that the processor runs]
    #[arg(long, global = true, env = "SLPDB_KERNEL", value_parser = one_of::<Kernel>(&["portable", "avx2", "avx512"]))]
    kernel: Option<Kernel>,
}

/// With the names, help and completions can list them.
pub fn one_of<T>(names: &[&'static str]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

/// Puts a space before each argument like `-5` or `-7!`, so that it is read as a value and not as
/// an unknown flag.
pub fn with_negatives_protected(
    arguments: impl Iterator<Item = OsString>,
) -> impl Iterator<Item = OsString> {
    arguments.map(|argument| match argument.to_str() {
        Some(text) if matches!(text.as_bytes(), [b'-', b'0'..=b'9' | b'(', ..]) => {
            format!(" {text}").into()
        }
        _ => argument,
    })
}

impl Global {
    pub fn runtime(&self) -> Result<Runtime> {
        let mut runtime = Runtime::new().with_memory(self.memory)?;
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads)?;
        }
        if let Some(kernel) = self.kernel {
            runtime = runtime.with_kernel(kernel)?;
        }
        if !self.quiet {
            let reporter = Reporter::new();
            runtime = runtime.with_observer(move |event| reporter.show(event));
        }
        Ok(runtime)
    }

    pub fn named_db(&self) -> Option<&Path> {
        self.db.as_deref()
    }

    pub fn db(&self) -> &Path {
        self.named_db().unwrap_or(Path::new("slp.db"))
    }

    pub fn database(&self) -> Result<Database> {
        Database::open(self.db())
    }

    /// For a command that can do without one, unless one was asked for.
    pub fn database_unless_unnamed(&self) -> Result<Option<Database>> {
        if self.db.is_some() { self.database().map(Some) } else { self.database_if_there() }
    }

    /// For a command that can do without one.
    pub fn database_if_there(&self) -> Result<Option<Database>> {
        crate::store::files::exists(self.db())?.then(|| self.database()).transpose()
    }

    /// The format asked for, which must be text or one of `others`.
    pub fn format_among(&self, others: &[Format]) -> Result<Format> {
        let format = self.format.unwrap_or(Format::Text);
        if format != Format::Text && !others.contains(&format) {
            let name = |format: &Format| {
                format.to_possible_value().map_or(String::new(), |it| it.get_name().to_owned())
            };
            let names: Vec<String> = [Format::Text].iter().chain(others).map(name).collect();
            refuse!(
                "this command has no {} output; give --format {}",
                name(&format),
                names.join("|")
            );
        }
        Ok(format)
    }
}
