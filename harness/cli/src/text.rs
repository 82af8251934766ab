//! Reading the text files that users supply.

use anyhow::{Result, anyhow, ensure};
use std::io::Read;
use std::path::Path;

/// A file of at most `most` bytes in UTF-8, or in UTF-16 with a byte-order mark. `what` is for errors.
pub fn read(path: &Path, most: u64, what: &str) -> Result<String> {
    let (mut bytes, mut text) = (Vec::new(), String::new());
    std::fs::File::open(path)?
        .take(most + 1)
        .read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= most,
        "{what} has at most {most} bytes; check the path"
    );
    let mut decoder = encoding_rs_io::DecodeReaderBytes::new(&bytes[..]);
    decoder
        .read_to_string(&mut text)
        .map_err(|_| anyhow!("this is not Unicode text; save it as UTF-8"))?;
    Ok(text)
}
