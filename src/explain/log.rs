//! Logs: one label a line, read as they arrive and in constant memory.

use std::io::Read;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};
use rustc_hash::FxHashMap;

use super::Label;
use crate::error::{Error, Result};
use crate::formats::source::{open, sniff, unreadable};
use crate::question::Setting;
use crate::text::{quoted, suggestion};

const CHUNK: usize = 1 << 16;
const MAX_LINE: usize = 1 << 20;

pub(crate) struct Log<'a> {
    name: String,
    setting: &'a Setting,
    labels: FxHashMap<&'a str, Label>,
    /// A thread reads, so that waiting for a live log can be interrupted.
    chunks: Receiver<Result<Vec<u8>>>,
    /// Set once the first bytes have told the encoding; it holds a decoder for UTF-16.
    decoder: Option<Option<Decoder>>,
    buffer: Vec<u8>,
    consumed: usize,
    line: usize,
    follows_return: bool,
    has_ended: bool,
}

impl<'a> Log<'a> {
    pub(crate) fn open(path: &Path, setting: &'a Setting) -> Result<Log<'a>> {
        let (name, mut input, _) = open(path)?;
        let (sender, chunks) = mpsc::sync_channel(2);
        let file = name.clone();
        let read = move || {
            loop {
                let mut chunk = vec![0; CHUNK];
                let result = match input.read(&mut chunk) {
                    Ok(0) => return,
                    Ok(length) => Ok(chunk[..length].to_vec()),
                    Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                    Err(error) => Err(unreadable(&file, &error)),
                };
                if sender.send(result).is_err() {
                    return;
                }
            }
        };
        std::thread::Builder::new().spawn(read).map_err(|error| unreadable(&name, &error))?;
        let firsts = setting.model.event_ids().filter(|&event| setting.labels.of(event) == Some(event));
        let labels = firsts.map(|event| (setting.model.events[event].label(), event)).collect();
        let (decoder, buffer, follows_return, has_ended) = Default::default();
        Ok(Log { name, setting, labels, chunks, decoder, buffer, consumed: 0, line: 0, follows_return, has_ended })
    }

    /// The line of the last entry.
    pub(crate) fn line(&self) -> usize {
        self.line
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.has_ended && self.consumed == self.buffer.len()
    }

    /// Whether a whole line with some text is waiting.
    pub(super) fn has_more_now(&self) -> bool {
        let rest = self.buffer[self.consumed..].trim_ascii_start();
        !rest.starts_with(b"#") && rest.iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }

    /// The next entry; none at the end, or once `must_stop` says so.
    pub(super) fn next(&mut self, must_stop: impl Fn() -> bool) -> Result<Option<Label>> {
        loop {
            let rest = &self.buffer[self.consumed..];
            let end = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).filter(|_| self.decoder.is_some());
            let Some(length) = end.or((self.has_ended && !rest.is_empty()).then_some(rest.len())) else {
                if rest.len() > MAX_LINE {
                    return Err(Error::new("this line is longer than the limit of 1 MiB").at(self.place(self.line + 1)));
                }
                if self.has_ended || must_stop() {
                    return Ok(None);
                }
                self.fill()?;
                continue;
            };
            let is_rest_of_crlf = self.follows_return && rest[0] == b'\n';
            self.follows_return = rest.get(length) == Some(&b'\r');
            self.line += usize::from(!is_rest_of_crlf);
            let entry = self.entry(&rest[..length])?;
            self.consumed += rest.len().min(length + 1);
            if entry.is_some() {
                return Ok(entry);
            }
        }
    }

    fn place(&self, line: usize) -> String {
        format!("{}:{line}", self.name)
    }

    fn fill(&mut self) -> Result<()> {
        let mut chunk = match self.chunks.recv_timeout(Duration::from_millis(50)) {
            Ok(chunk) => chunk?,
            Err(RecvTimeoutError::Timeout) => return Ok(()),
            Err(RecvTimeoutError::Disconnected) => Vec::new(),
        };
        self.has_ended = chunk.is_empty();
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        if self.decoder.is_none() {
            self.buffer.append(&mut chunk);
            if self.buffer.len() < 4 && !self.buffer.ends_with(b"\n") && !self.has_ended {
                return Ok(());
            }
            let (encoding, mark) = sniff(&self.buffer).map_err(|error| error.at(&self.name))?;
            chunk = std::mem::take(&mut self.buffer).split_off(mark);
            self.decoder = Some((encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()));
        }
        if let Some(Some(decoder)) = &mut self.decoder {
            // Damage becomes a replacement character, and so an unknown label with its line.
            let mut text = String::with_capacity(2 * chunk.len() + 16);
            let _ = decoder.decode_to_string(&chunk, &mut text, self.has_ended);
            chunk = text.into_bytes();
        }
        self.buffer.append(&mut chunk);
        Ok(())
    }

    /// A line that is a label as it stands is never taken for a comment.
    fn entry(&self, bytes: &[u8]) -> Result<Option<Label>> {
        let line = str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1A'));
        if trimmed.is_empty() {
            return Ok(None);
        }
        let find = |text: &str| self.labels.get(text).copied();
        if let Some(label) = find(&line).or_else(|| find(trimmed)) {
            return Ok(Some(label));
        }
        let comment =
            trimmed.match_indices('#').find(|&(at, _)| at == 0 || trimmed[..at].ends_with(char::is_whitespace));
        let text = trimmed[..comment.map_or(trimmed.len(), |(at, _)| at)].trim_end();
        if text.is_empty() {
            return Ok(None);
        }
        let (model, labels) = (&self.setting.model, &self.setting.labels);
        let unknown = || match model.event_named(text).map(|event| labels.of(event)) {
            Some(Some(label)) => {
                format!("the event {} is seen as {}", quoted(text), quoted(model.events[label].label()))
            }
            Some(None) => format!("the event {} is not observable; show it with --observable", quoted(text)),
            None => format!("the model has no label {}{}", quoted(text), suggestion(text, self.labels.keys().copied())),
        };
        find(text).map(Some).ok_or_else(|| Error::new(unknown()).at(self.place(self.line)))
    }
}
