//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in this library that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation failed. Each message is one line that names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request or its input is malformed or past a limit. Nothing was changed.
    #[error("{0}")]
    Input(String),
    /// A well-formed request has no valid answer: an incomplete merge, a wrong program,
    /// too little disk.
    #[error("{0}")]
    Failed(String),
    /// A stored file is not what was written.
    #[error("{} is damaged: {cause}", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file, or the database that holds it.
        path: PathBuf,
        /// What is wrong, and how to mend it.
        cause: String,
    },
    /// Reading or writing failed.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system reported.
        source: io::Error,
    },
    /// The work is done, but the database could not be written.
    #[error("the result is not recorded: {cause}")]
    #[non_exhaustive]
    NotRecorded {
        /// What the work has found.
        answers: Vec<crate::Answer>,
        /// Why the writing failed.
        cause: Box<Error>,
    },
    /// Another process is writing there.
    #[error("{} is in use by another slpdb; wait for it to end", .0.display())]
    InUse(PathBuf),
    /// [`Runtime::cancel`](crate::Runtime::cancel) was called. Finished work is kept.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// The cause may quote the damaged file, and must stay one line of text.
    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Error::Damaged {
            path: path.to_owned(),
            cause: cause.to_string().replace(char::is_control, " "),
        }
    }

    /// Says where an input error lies.
    pub(crate) fn located(self, place: impl std::fmt::Display) -> Self {
        match self {
            Error::Input(cause) => Error::Input(format!("{place}: {cause}")),
            Error::Failed(cause) => Error::Failed(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// Attaches the path to an I/O error.
pub(crate) trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.to_owned(), source })
    }
}

/// Returns [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Input(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// The first few items, and how many more there are.
pub(crate) fn abridged(mut items: Vec<String>, separator: &str) -> String {
    const SHOWN: usize = 12;
    if items.len() > SHOWN {
        let more = items.split_off(SHOWN).len();
        items.push(format!("and {more} more"));
    }
    items.join(separator)
}

/// Users' text as an error shows it: short, on one line, with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let shown: String =
        text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let ellipsis = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("`{shown}{ellipsis}`")
}
