//! The one error type.

use std::fmt;

use super::text::printable;

/// Why a job could not be done: bad input, bad usage or a failed solver.
///
/// It prints as a message for the user, with the file, line and column where there are some.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: String,
    place: Option<String>,
    excerpt: Option<Excerpt>,
}

/// The text around an error, and how many of its characters precede the culprit.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub(crate) text: String,
    pub(crate) caret: usize,
    /// The bytes before the culprit in the whole text.
    pub(crate) offset: usize,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// An error with this cause.
    pub fn new(cause: impl Into<String>) -> Error {
        Error(Box::new(Details { cause: cause.into(), place: None, excerpt: None }))
    }

    /// A broken promise of our own, such as a witness that does not replay.
    pub(crate) fn internal(cause: impl fmt::Display) -> Error {
        Error::new(format!("internal error, please report it with the model: {cause}"))
    }

    /// Names the file or flag at fault, unless a place is known already.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Error {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    pub(crate) fn showing(mut self, excerpt: Excerpt) -> Error {
        self.0.excerpt = Some(excerpt);
        self
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The file at fault, or else the setting.
    pub fn place(&self) -> Option<&str> {
        Some(self.position()?.0)
    }

    /// The line in that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.position()?.1
    }

    /// The column in that line, from 1.
    pub fn column(&self) -> Option<usize> {
        self.position()?.2
    }

    fn position(&self) -> Option<(&str, Option<usize>, Option<usize>)> {
        fn last_number(text: &str) -> Option<(&str, usize)> {
            text.rsplit_once(':').and_then(|(rest, number)| Some((rest, number.parse().ok()?)))
        }
        let place = self.0.place.as_deref()?;
        Some(match last_number(place).map(|(rest, last)| (rest, last, last_number(rest))) {
            Some((_, column, Some((file, line)))) => (file, Some(line), Some(column)),
            Some((file, line, None)) => (file, Some(line), None),
            None => (place, None, None),
        })
    }

    /// Where it lies in the text that it shows.
    pub(crate) fn offset(&self) -> usize {
        self.0.excerpt.as_ref().map_or(0, |excerpt| excerpt.offset)
    }

    /// Says what was being read or done.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Error {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(f, "{}: ", printable(place))?;
        }
        write!(f, "{}", printable(&self.0.cause))?;
        if let Some(Excerpt { text, caret, .. }) = &self.0.excerpt {
            write!(f, "\n  | {text}\n  | {}^", " ".repeat(*caret))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with a formatted cause.
macro_rules! bail {
    ($($format:tt)*) => { return Err($crate::base::error::Error::new(format!($($format)*))) };
}
pub(crate) use bail;

/// The same at a place, which is anything that has a method `error(cause)`.
macro_rules! bail_at {
    ($place:expr, $($format:tt)*) => { return Err($place.error(format!($($format)*))) };
}
pub(crate) use bail_at;
