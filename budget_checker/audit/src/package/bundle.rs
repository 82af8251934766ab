//! The project's own crates, as the binary carries them.

use std::io::{self, Read};
use std::path::Path;

const API: [&str; 3] = [
    "budget_checker/storage",
    "budget_checker/macros",
    "harness/api",
];
const PARTS: &str = "predictors/parts";
const MOST_BYTES: u64 = 4 << 20;

/// Source files by their paths from the repository's root. Throughout this crate a relative path
/// means a file of the bundle, and an absolute one a user's.
#[derive(Clone, Copy, Debug)]
pub struct Bundle {
    /// Each crate's name and folder.
    pub packages: &'static [(&'static str, &'static str)],
    /// Each file's path and text.
    pub files: &'static [(&'static str, &'static str)],
}

impl Bundle {
    /// The folder of the bundled crate of this name.
    pub fn folder_of(self, name: &str) -> Option<&'static Path> {
        let found = self.packages.iter().find(|package| package.0 == name);
        found.map(|package| Path::new(package.1))
    }

    /// The files under `src` in a bundled crate, by their paths from its folder.
    pub fn sources(self, folder: &Path) -> impl Iterator<Item = (&'static Path, &'static str)> {
        self.files.iter().filter_map(move |&(path, text)| {
            let path = Path::new(path).strip_prefix(folder).ok()?;
            path.starts_with("src").then_some((path, text))
        })
    }

    pub(super) fn is_api(folder: &Path) -> bool {
        API.iter().any(|api| folder == Path::new(api))
    }

    /// Whether the source rules pass over the crate. No user's folder is relative, so none is.
    pub fn is_trusted(folder: &Path) -> bool {
        Self::is_api(folder) || folder == Path::new(PARTS)
    }

    /// Whether the bundle, or the user, has such a file.
    pub fn has(self, path: &Path) -> bool {
        if path.is_absolute() {
            path.exists()
        } else {
            self.read(path).is_ok()
        }
    }

    /// The text of a bundled file or a user's, without a byte-order mark.
    pub fn read(self, path: &Path) -> io::Result<String> {
        if path.is_relative() {
            let found = self.files.iter().find(|file| Path::new(file.0) == path);
            return Ok(found.ok_or(io::ErrorKind::NotFound)?.1.to_owned());
        }
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a plain file"));
        }
        let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
        if file.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
            return Err(io::Error::other("it is over 4 MiB; split it"));
        }
        let text = String::from_utf8(bytes)
            .ok()
            .filter(|text| !text.contains('\0'));
        let text = text.ok_or_else(|| io::Error::other("it is not UTF-8; save it as UTF-8"))?;
        Ok(text.strip_prefix('\u{feff}').unwrap_or(&text).to_owned())
    }
}
