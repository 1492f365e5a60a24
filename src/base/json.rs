//! JSON files of our own formats, each of which names its version.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::error::{Error, Result};
use super::source::Source;
use super::text::quoted;

/// Reads a JSON file of one of our formats. Its version is looked at before anything else in it.
pub(crate) fn load_versioned<T: DeserializeOwned>(path: &Path, versions: &[&str], what: &str) -> Result<T> {
    let source = Source::read(path)?;
    version(&source, versions, what)?;
    parse(&source)
}

pub(crate) fn parse<T: DeserializeOwned>(source: &Source) -> Result<T> {
    serde_json::from_str(&source.text).map_err(|error| syntax_error(source, &source.text, &error))
}

/// The format that the file names, which must be one of these.
pub(crate) fn version(source: &Source, versions: &[&str], what: &str) -> Result<String> {
    #[derive(serde::Deserialize)]
    #[serde(expecting = "an object with a `format`")]
    struct Header {
        format: String,
    }
    let Header { format } = parse(source)?;
    if !versions.contains(&&*format) {
        let expected = versions.join("` or `");
        return Err(Error::new(format!("this version reads {what} of format `{expected}`, not {}", quoted(&format)))
            .at(&source.name));
    }
    Ok(format)
}

/// Places an error of the JSON parser, which was reading the slice `text` of the source.
pub(crate) fn syntax_error(source: &Source, text: &str, error: &serde_json::Error) -> Error {
    let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&message[..], |(cause, _)| cause);
    if let Some(what) = cause.strip_prefix("EOF while parsing ") {
        return source.error_at_end(format!("the file ends inside {what}; is it cut short?"));
    }
    let offset = source.offset(text) + line_start + error.column().saturating_sub(1);
    // Where the parser only skips, it calls this slip a missing key or value.
    let has_trailing_comma = (source.text.split_at_checked(offset))
        .is_some_and(|(before, after)| before.trim_end().ends_with(',') && after.starts_with([']', '}']));
    match error.is_syntax() {
        true if has_trailing_comma => source.error(offset, "not valid JSON: trailing comma"),
        true => source.error(offset, format!("not valid JSON: {cause}")),
        false => source.error(offset, cause),
    }
}
