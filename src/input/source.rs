//! Opening an input: a file or standard input, gzipped or not.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::{InputError, capture, text};

/// Text is read whole. The dump of a million LSAs is about this size.
pub const MAX_TEXT_BYTES: u64 = 512 << 20;

type Stream = Box<dyn Read + Send>;

pub struct Source {
    pub name: String,
    magic: Vec<u8>,
    pub(super) stream: BufReader<Stream>,
}

/// The first four bytes, and the stream with them put back.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut magic = Vec::new();
    stream.by_ref().take(4).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(stream))))
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, InputError> {
        if path == Path::new("-") {
            return Self::new("standard input", Box::new(io::stdin()));
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| InputError::new(&name, error))?;
        Self::new(&name, Box::new(file))
    }

    pub fn new(name: &str, stream: Stream) -> Result<Self, InputError> {
        let (mut magic, mut stream) = peek(stream).map_err(|error| InputError::new(name, error))?;
        if magic.starts_with(&[0x1f, 0x8b]) {
            (magic, stream) = peek(Box::new(MultiGzDecoder::new(stream)))
                .map_err(|error| InputError::new(name, format!("it cannot be decompressed: {error}")))?;
        }
        if magic.is_empty() {
            return Err(InputError::new(
                name,
                "it is empty; check that the capture or the copy has finished",
            ));
        }
        Ok(Self { name: name.to_owned(), magic, stream: BufReader::with_capacity(1 << 16, stream) })
    }

    pub fn is_capture(&self) -> bool {
        capture::has_magic(&self.magic)
    }

    pub fn starts_with(&self, magic: &[u8; 4]) -> bool {
        self.magic == magic
    }

    pub fn into_text(self) -> Result<String, InputError> {
        self.into_bytes().map(text::decode)
    }

    pub fn into_bytes(self) -> Result<Vec<u8>, InputError> {
        let mut bytes = Vec::new();
        let read = self.stream.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|error| InputError::new(&self.name, error))? as u64 > MAX_TEXT_BYTES {
            let cause = format!("it holds more than the {} MiB allowed for text", MAX_TEXT_BYTES >> 20);
            return Err(InputError::new(&self.name, cause));
        }
        Ok(bytes)
    }
}
