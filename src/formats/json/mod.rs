//! The JSON model, format `twinplant/1`.

pub(crate) mod draft;
mod node;
mod reader;

use std::path::Path;

pub(crate) use node::syntax_error;
pub(super) use reader::read;
use serde::de::DeserializeOwned;

use super::source::Source;
use crate::error::{Error, Result};
use crate::text::quoted;

const FORMAT: &str = "twinplant/1";

/// Reads a JSON file of one of our formats. Its version is looked at before anything else in it.
pub(crate) fn load_versioned<T: DeserializeOwned>(path: &Path, versions: &[&str], what: &str) -> Result<T> {
    #[derive(serde::Deserialize)]
    #[serde(expecting = "an object with a `format`")]
    struct Header {
        format: String,
    }
    let source = Source::read(path)?;
    let placed = |error| syntax_error(&source, &source.text, &error);
    let Header { format } = serde_json::from_str(&source.text).map_err(placed)?;
    if !versions.contains(&&*format) {
        let expected = versions.join("` or `");
        return Err(Error::new(format!("this version reads {what} of format `{expected}`, not {}", quoted(&format)))
            .at(&source.name));
    }
    serde_json::from_str(&source.text).map_err(placed)
}
