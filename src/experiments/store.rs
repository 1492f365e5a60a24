//! Results files: one record a line, only ever appended to.
//!
//! A process that is killed can only tear the last line. That is skipped on reading, and cut off before the next
//! append.

use std::fs::{File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::record::{Identity, Record};
use crate::base::error::{Error, Result};
use crate::base::output::{json_line, unwritable};
use crate::base::source::{open, unreadable};

const LINE_START: &[u8] = br#"{"format":"twinplant-run/1""#;
const MAX_BYTES: u64 = 1 << 30;

/// The latest record of each run, in the order of first appearance.
#[derive(Default)]
pub(crate) struct Records {
    pub(crate) list: Vec<Record>,
    positions: FxHashMap<Identity, usize>,
}

impl Records {
    pub(crate) fn read<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Records> {
        let mut records = Records::default();
        for path in paths {
            let (name, input, _) = open(path.as_ref())?;
            records.load(&name, input)?;
        }
        Ok(records)
    }

    pub(crate) fn get(&self, identity: &Identity) -> Option<&Record> {
        self.positions.get(identity).map(|&position| &self.list[position])
    }

    fn add(&mut self, record: Record) {
        let position = *self.positions.entry(record.run.identity()).or_insert(self.list.len());
        match self.list.get_mut(position) {
            None => self.list.push(record),
            Some(old) if old.finished <= record.finished => *old = record,
            Some(_) => {}
        }
    }

    /// Gives the bytes without a torn last line, which is skipped.
    fn load(&mut self, name: &str, input: impl Read) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        input.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::new("this file is larger than the limit of 1 GiB").at(name));
        }
        let mut intact = 0;
        for (number, line) in bytes.split_inclusive(|&byte| byte == b'\n').enumerate() {
            let is_cut = !line.ends_with(b"\n") && line.iter().zip(LINE_START).all(|(a, b)| a == b);
            match serde_json::from_slice(line.trim_ascii_end()) {
                Ok(record) => self.add(record),
                Err(_) if line.trim_ascii().is_empty() => {}
                Err(error) if is_cut && error.is_eof() => break,
                Err(error) => {
                    let cause = error.to_string();
                    let cause = cause.split(" at line ").next().unwrap_or_default();
                    let place = format!("{name}:{}:{}", number + 1, error.column());
                    return Err(Error::new(format!("this is not a record of `bench`: {cause}")).at(place));
                }
            }
            intact += line.len();
        }
        bytes.truncate(intact);
        Ok(bytes)
    }
}

/// A results file that this process alone may extend.
pub(crate) struct Store {
    path: PathBuf,
    file: File,
    pub(crate) records: Records,
}

impl Store {
    pub(crate) fn open(path: &Path) -> Result<Store> {
        let fail = |error| unwritable(path, &error);
        let mut file = File::options().read(true).append(true).create(true).open(path).map_err(fail)?;
        if !file.metadata().map_err(fail)?.is_file() {
            return Err(Error::new("results need a regular file").at(path.display()));
        }
        // Some network file systems have no locks; that is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::new("another process is writing these results").at(path.display()));
        }
        let mut records = Records::default();
        let intact = records.load(&path.display().to_string(), &file)?;
        file.set_len(intact.len() as u64).map_err(fail)?;
        if intact.last().is_some_and(|&byte| byte != b'\n') {
            file.write_all(b"\n").map_err(fail)?;
        }
        Ok(Store { path: path.into(), file, records })
    }

    /// The records are on the disk when this returns.
    pub(crate) fn append(&mut self, records: Vec<Record>) -> Result<()> {
        let mut lines = Vec::new();
        (records.iter().try_for_each(|record| json_line(&mut lines, record)))
            .and_then(|()| self.file.write_all(&lines))
            .and_then(|()| self.file.sync_data())
            .map_err(|error| unwritable(&self.path, &error))?;
        records.into_iter().for_each(|record| self.records.add(record));
        Ok(())
    }
}
