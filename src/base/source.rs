//! Text files as people save them, and places in them. Every reader gets its text from here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Error, Excerpt, Result};
use super::text::quoted;

const MAX_BYTES: u64 = 1 << 30;
/// Enough of a file to tell text from anything else.
const SAMPLE_BYTES: u64 = 4096;
/// The characters shown on each side of an error.
const EXCERPT_RADIUS: usize = 50;

pub(crate) struct Source {
    pub(crate) name: String,
    /// Never blank. Its lines end in LF or CRLF.
    pub(crate) text: String,
    /// What had to be assumed to decode it.
    pub(crate) notes: Vec<String>,
}

/// A place in a file, as an offset in its text.
#[derive(Clone, Copy)]
pub(crate) struct Spot<'a> {
    pub(crate) source: &'a Source,
    pub(crate) at: usize,
}

impl Spot<'_> {
    pub(crate) fn error(self, cause: impl Into<String>) -> Error {
        self.source.error(self.at, cause)
    }
}

/// Opens a file, or standard input for `-`; gives its name for messages and its size if known.
pub(crate) fn open(path: &Path) -> Result<(String, Box<dyn Read + Send>, u64)> {
    if path == Path::new("-") {
        return Ok(("standard input".into(), Box::new(std::io::stdin()), 0));
    }
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    Ok((name, Box::new(file), size))
}

pub(crate) fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Error::new(format!("cannot read this file: {error}")).at(name)
}

/// The encoding that the first bytes reveal, and the length of its byte-order mark.
pub(crate) fn sniff(start: &[u8]) -> Result<(&'static Encoding, usize)> {
    let found = Encoding::for_bom(start).unwrap_or(match start {
        [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    match start.iter().position(|&byte| byte == 0) {
        _ if start.starts_with(&[0xFF, 0xFE, 0, 0]) || start.starts_with(&[0, 0, 0xFE, 0xFF]) => {
            Err(Error::new("this file is in UTF-32; save it as UTF-8"))
        }
        Some(at) if found.0 == UTF_8 => Err(Error::new(format!("this is not a text file: byte {} is zero", at + 1))),
        _ => Ok(found),
    }
}

/// The encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SAMPLE_BYTES as usize)]);
    match quick_xml::Reader::from_str(start.trim_start()).read_event().ok()? {
        quick_xml::events::Event::Decl(declaration) => Some(declaration.encoding()?.ok()?.into()),
        _ => None,
    }
}

impl Source {
    pub(crate) fn read(path: &Path) -> Result<Source> {
        let (name, mut input, size) = open(path)?;
        let too_large = || Error::new("this file is larger than the limit of 1 GiB").at(&name);
        if size > MAX_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        for limit in [SAMPLE_BYTES, MAX_BYTES] {
            input.by_ref().take(limit).read_to_end(&mut bytes).map_err(|error| unreadable(&name, &error))?;
            sniff(&bytes[..bytes.len().min(SAMPLE_BYTES as usize)]).map_err(|error| error.at(&name))?;
        }
        if bytes.len() as u64 > MAX_BYTES {
            return Err(too_large());
        }
        Source::decode(name, bytes)
    }

    pub(crate) fn decode(name: String, mut bytes: Vec<u8>) -> Result<Source> {
        let (encoding, mark) = sniff(&bytes[..bytes.len().min(SAMPLE_BYTES as usize)]).map_err(|e| e.at(&name))?;
        bytes.drain(..mark);
        let mut source = Source { name, text: String::new(), notes: Vec::new() };
        source.text = if encoding == UTF_8 {
            source.decode_narrow(bytes, mark > 0)?
        } else {
            source.decode_as(encoding, &bytes)?
        };
        if !source.text.contains('\n') {
            source.text = source.text.replace('\r', "\n");
        }
        // DOS editors end a file with Ctrl-Z.
        source.text.truncate(source.text.trim_end_matches('\x1A').len());
        if let Some(zero) = source.text.find('\0') {
            return Err(source.error(zero, "this is not a text file: it has a zero byte here"));
        }
        if source.text.trim().is_empty() {
            return Err(Error::new("this file is empty").at(&source.name));
        }
        Ok(source)
    }

    fn decode_as(&self, encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
        let name = if encoding == UTF_16LE || encoding == UTF_16BE { "UTF-16" } else { encoding.name() };
        let damaged = || Error::new(format!("this {name} file is damaged or cut short")).at(&self.name);
        Ok(encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(damaged)?.into_owned())
    }

    /// Editors save UTF-8 under any XML declaration, and other text is hardly ever valid UTF-8 by
    /// chance. So UTF-8 comes first, then what is declared, then a guess.
    fn decode_narrow(&mut self, bytes: Vec<u8>, is_marked: bool) -> Result<String> {
        let label = declared_encoding(&bytes).filter(|_| !is_marked);
        let declared = label.as_ref().map(|label| (quoted(label), Encoding::for_label(label.as_bytes())));
        let declared = declared.filter(|(_, known)| known.is_none_or(|known| known.output_encoding() != UTF_8));
        match (String::from_utf8(bytes), declared) {
            (Ok(text), Some((label, _))) if !text.is_ascii() => {
                self.notes.push(format!("{}: the file declares {label}, but is in UTF-8 and was read so", self.name));
                Ok(text)
            }
            (Ok(text), _) => Ok(text),
            (Err(error), Some((_, Some(encoding)))) => self.decode_as(encoding, error.as_bytes()),
            (Err(_), Some((label, None))) => {
                Err(Error::new(format!("the encoding {label} is not known; save the file as UTF-8")).at(&self.name))
            }
            (Err(error), None) => {
                let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
                self.notes
                    .push(format!("{}:{line}: not UTF-8, so the file was read as Latin-1 (Windows-1252)", self.name));
                self.decode_as(WINDOWS_1252, error.as_bytes())
            }
        }
    }

    /// Where a slice of the text starts.
    pub(crate) fn offset(&self, slice: &str) -> usize {
        slice.as_ptr() as usize - self.text.as_ptr() as usize
    }

    pub(crate) fn at(&self, offset: usize) -> Spot<'_> {
        Spot { source: self, at: offset }
    }

    /// The place at which a slice of the text starts.
    pub(crate) fn spot(&self, slice: &str) -> Spot<'_> {
        self.at(self.offset(slice))
    }

    /// The name, line and column of an offset. It scans the text, so it is for messages only.
    pub(crate) fn place(&self, offset: usize) -> String {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }

    pub(crate) fn error(&self, offset: usize, cause: impl Into<String>) -> Error {
        Error::new(cause).at(self.place(offset)).showing(excerpt(&self.text, offset))
    }

    /// An error just after the last thing in the file.
    pub(crate) fn error_at_end(&self, cause: impl Into<String>) -> Error {
        self.error(self.text.trim_end().len(), cause)
    }
}

/// The part of a line around an offset.
pub(crate) fn excerpt(text: &str, offset: usize) -> Excerpt {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    let side = |chars: &mut dyn Iterator<Item = char>| -> Vec<char> {
        let line = chars.take_while(|&c| c != '\n').take(EXCERPT_RADIUS);
        line.map(|c| if c.is_control() { ' ' } else { c }).collect()
    };
    let (before, after) = (side(&mut before.chars().rev()), side(&mut after.chars()));
    let text: String = before.iter().rev().chain(&after).collect();
    Excerpt { text: text.trim_end().into(), caret: before.len(), offset }
}
