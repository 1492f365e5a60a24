//! Finds the files of a model. Each counts once, however many others import it.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::syntax::{Name, imports};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::base::text::quoted;

/// The longest chain of files that each import the next.
const MAX_DEPTH: usize = 200;

#[derive(Default)]
pub(super) struct Files {
    /// Each comes after those that it imports.
    pub(super) sources: Vec<Source>,
    /// Describes the first circle of imports. Real models have them, and they do no harm.
    pub(super) circle: Option<String>,
    /// By their true paths: whether all their imports have been read.
    is_finished: FxHashMap<PathBuf, bool>,
}

fn true_path(name: &str) -> PathBuf {
    Path::new(name).canonicalize().unwrap_or_else(|_| name.into())
}

/// Relative to the importing file. Windows users write backslashes, escaped or not.
fn imported_path(importer: &Source, import: &str) -> PathBuf {
    let folder = Path::new(&importer.name).parent().unwrap_or(Path::new(""));
    let path = folder.join(import.replace("\\\\", "/").replace('\\', "/"));
    if path == Path::new("-") { Path::new(".").join(path) } else { path }
}

/// The files that this one imports, directly or not, if it is a CIF file whose imports can be read.
pub(crate) fn imported_by(path: &Path) -> Vec<PathBuf> {
    if !path.is_file() || !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cif")) {
        return Vec::new();
    }
    let files = Source::read(path).and_then(|root| Files::gather(vec![root]));
    files.into_iter().flat_map(|files| files.is_finished.into_keys()).collect()
}

impl Files {
    pub(super) fn gather(roots: Vec<Source>) -> Result<Files> {
        let mut files = Files::default();
        for root in roots {
            if !files.is_finished.contains_key(&true_path(&root.name)) {
                files.add(root, 0)?;
            }
        }
        Ok(files)
    }

    fn add(&mut self, source: Source, depth: usize) -> Result<()> {
        let own_path = true_path(&source.name);
        self.is_finished.insert(own_path.clone(), false);
        for import in imports(&source)? {
            self.follow(&own_path, import, depth + 1)?;
        }
        self.is_finished.insert(own_path, true);
        self.sources.push(source);
        Ok(())
    }

    fn follow(&mut self, importer: &Path, Name { text, spot }: Name, depth: usize) -> Result<()> {
        let path = imported_path(spot.source, text);
        let unreadable = |cause: &dyn std::fmt::Display| spot.error(format!("cannot import {}: {cause}", quoted(text)));
        let found = path.canonicalize().map_err(|error| unreadable(&error))?;
        match self.is_finished.get(&found) {
            _ if found == importer => Err(spot.error("this file imports itself, which is a circle")),
            Some(true) => Ok(()),
            Some(false) => {
                let describe =
                    || format!("{}: this import of {} closes a circle", spot.source.place(spot.at), quoted(text));
                self.circle.get_or_insert_with(describe);
                Ok(())
            }
            None if !found.is_file() => Err(unreadable(&"it is no ordinary file")),
            None if depth > MAX_DEPTH => Err(spot.error(format!("imports nest deeper than the limit of {MAX_DEPTH}"))),
            None if found.metadata().is_ok_and(|file| file.len() == 0) => Ok(()),
            None => self.add(Source::read(&path)?, depth),
        }
    }
}
