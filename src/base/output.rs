//! Writing files whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::error::{Error, Result};

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    // The temporary file's name would only confuse.
    let message = error.to_string();
    Error::new(format!("cannot write this file: {}", message.split(" at path ").next().unwrap_or_default()))
        .at(path.display())
}

/// The file that the path leads to, and an empty one beside it. None for a device or a pipe, which
/// must be written in place.
fn stage(path: &Path) -> io::Result<Option<(PathBuf, NamedTempFile)>> {
    let existing = std::fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(metadata) if !metadata.is_file() => return Ok(None),
        _ => {}
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let open = |path: &Path| File::options().write(true).create_new(true).open(path);
    let staged = tempfile::Builder::new().prefix(".twinplant-").make_in(target.parent().unwrap_or(&target), open)?;
    existing.map_or(Ok(()), |metadata| staged.as_file().set_permissions(metadata.permissions()))?;
    Ok(Some((target, staged)))
}

/// Fails now if [`write_file`] is bound to fail after a long run, or would replace one of the inputs.
pub(crate) fn check_writable(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    if path
        .canonicalize()
        .is_ok_and(|path| path.is_file() && inputs.iter().any(|i| i.canonicalize().is_ok_and(|i| i == path)))
    {
        return Err(Error::new("this file is an input, and would be overwritten").at(path.display()));
    }
    stage(path).map(drop).map_err(|error| unwritable(path, &error))
}

pub(crate) fn write_file(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let staged = stage(path)?;
        let file = staged
            .as_ref()
            .map_or_else(|| File::options().write(true).open(path), |(_, staged)| staged.as_file().try_clone());
        let mut out = BufWriter::new(file?);
        write(&mut out)?;
        out.flush()?;
        let Some((target, staged)) = staged else { return Ok(()) };
        staged.as_file().sync_all()?;
        staged.persist(target).map(drop).map_err(io::Error::from)
    };
    attempt().map_err(|error| unwritable(path, &error))
}

pub(crate) fn json_line(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}

/// What a writer makes, as text.
pub(crate) fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes).map_err(Error::internal)?;
    String::from_utf8(bytes).map_err(Error::internal)
}
