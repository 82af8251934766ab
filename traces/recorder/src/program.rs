//! Telling whether QEMU can run a file, with better advice than QEMU's own.

use crate::RecordError;
use std::{fs::File, io::Read, path::Path};

/// The start of a 64-bit little-endian ELF file.
const ELF: &[u8] = b"\x7fELF\x02\x01";
const AARCH64: u16 = 183;

pub fn check(program: &Path) -> Result<(), RecordError> {
    let mut head = Vec::new();
    let fault = match File::open(program).and_then(|file| file.take(20).read_to_end(&mut head)) {
        Err(error) => format!("{error}; give the path of the executable itself (PATH is not searched)"),
        Ok(_) if head.starts_with(ELF) && head.get(18..) == Some(&AARCH64.to_le_bytes()) => return Ok(()),
        Ok(_) if head.starts_with(b"#!") => "this is a script; record an AArch64 interpreter, with the script as its argument".into(),
        Ok(_) => "this is not an AArch64 Linux executable; cross-compile it, or unpack its arm64 package with `make sysroot`".into(),
    };
    Err(RecordError::Program(program.into(), fault))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(bytes: &[u8]) -> Result<(), String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        check(file.path()).map_err(|error| error.to_string())
    }

    #[test]
    fn only_aarch64_executables_pass() {
        let elf = |machine: u8| [ELF, &[0; 12], &[machine, 0, 1]].concat();
        assert_eq!(verdict(&elf(183)), Ok(()));
        for other in [&elf(62)[..], ELF, b""] {
            assert!(verdict(other).unwrap_err().contains("not an AArch64"));
        }
        assert!(verdict(b"#!/bin/sh\n").unwrap_err().contains("a script"));
    }
}
