//! The lines of a log, in any encoding, as they arrive.

use std::io::Read;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};

use crate::base::error::{Error, Result};
use crate::base::source::{open, sniff, unreadable};

const CHUNK: usize = 1 << 16;
pub(super) const MAX_LINE: usize = 1 << 20;

pub(super) struct Lines {
    name: String,
    /// A thread reads, so that waiting for a live log can be interrupted.
    chunks: Receiver<Result<Vec<u8>>>,
    /// Set once the first bytes have told the encoding; it holds a decoder for UTF-16.
    decoder: Option<Option<Decoder>>,
    buffer: Vec<u8>,
    consumed: usize,
    /// The number of the last line.
    pub(super) line: usize,
    follows_return: bool,
    has_ended: bool,
}

impl Lines {
    pub(super) fn open(path: &Path) -> Result<Lines> {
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
        let (decoder, buffer, follows_return, has_ended) = Default::default();
        Ok(Lines { name, chunks, decoder, buffer, consumed: 0, line: 0, follows_return, has_ended })
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.has_ended && self.consumed == self.buffer.len()
    }

    /// Whether a whole line with some text is waiting.
    pub(super) fn has_more_now(&self) -> bool {
        let rest = self.buffer[self.consumed..].trim_ascii_start();
        !rest.starts_with(b"#") && rest.iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }

    /// The next line; none at the end, or once `must_stop` says so.
    pub(super) fn next(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<String>> {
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
            let bytes = &rest[..length];
            let text =
                str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
            let text = text.into_owned();
            self.consumed += rest.len().min(length + 1);
            if !is_rest_of_crlf {
                return Ok(Some(text));
            }
        }
    }

    pub(super) fn place(&self, line: usize) -> String {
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
}
