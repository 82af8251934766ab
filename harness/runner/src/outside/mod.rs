//! Entries in users' folders: finding, listing and building them.

pub(crate) mod cache;
mod cpp;
mod files;
mod rust;
mod survey;

use crate::worker::Limits;
use branchmark_audit::Place;
use branchmark_audit::package::{Bundle, Graph, PackageError};
pub(crate) use cpp::{Declaration, INTERFACE_FILE, cpp_callbacks, machine_parameters};
pub(crate) use files::of_crate as crate_files;
pub use files::source_files;
pub use rust::copy_crates;
use std::path::{Path, PathBuf};

/// The project's own crates.
pub(crate) const BUNDLE: Bundle = include!(concat!(env!("OUT_DIR"), "/bundle.rs"));

/// How outside entries are built and run.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A copy of the CBP 2025 kit, for headers that a C++ entry includes and does not bring.
    pub kit: Option<PathBuf>,
    /// What each run may use.
    pub limits: Limits,
}

/// Why a name does not give a predictor.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The user named nothing that exists.
    #[error("{0}")]
    Unknown(String),
    /// The entry's folder, or this machine, lacks something.
    #[error("{0}")]
    Unusable(String),
    /// The compiler refused the entry. Its messages are on standard error already.
    #[error("{} does not build: {cause}", folder.display())]
    Build {
        /// The entry's folder.
        folder: PathBuf,
        /// Where the first error is.
        place: Place,
        /// The first error.
        cause: String,
    },
}

impl From<PackageError> for LoadError {
    fn from(error: PackageError) -> Self {
        Self::Unusable(error.to_string())
    }
}

/// Makes the error for a file that cannot be read or written.
fn at(path: &Path) -> impl Fn(std::io::Error) -> LoadError {
    move |error| LoadError::Unusable(format!("{}: {error}", path.display()))
}

/// A built entry. It is this run's own copy, so a later build cannot change it.
#[derive(Debug)]
pub(crate) struct Library {
    pub path: tempfile::TempPath,
    pub is_cpp: bool,
}

/// An entry's folder, of which nothing has been built or run.
pub(crate) enum Folder {
    Rust(Graph),
    Cpp(PathBuf),
}

impl Folder {
    /// The folder that `spec` names, and the preset after its colon. `None` if it is no path.
    pub fn find(spec: &str) -> Result<Option<(Self, Option<&str>)>, LoadError> {
        let (path, preset) = match spec.rsplit_once(':') {
            Some((path, preset)) if !Path::new(spec).exists() => (Path::new(path), Some(preset)),
            _ => (Path::new(spec), None),
        };
        if path.is_dir() {
            Ok(Some((Self::open(path)?, preset)))
        } else if spec.contains('/') || path.exists() {
            Err(LoadError::Unknown(format!(
                "{} is not a folder; name the folder that holds the entry, or make one with `branchmark new`",
                path.display()
            )))
        } else {
            Ok(None)
        }
    }

    pub fn open(path: &Path) -> Result<Self, LoadError> {
        let folder = path.canonicalize().map_err(at(path))?;
        match ["Cargo.toml", INTERFACE_FILE].map(|file| folder.join(file).is_file()) {
            [true, false] => Ok(Self::Rust(Graph::read(BUNDLE, &folder)?)),
            [false, true] => Ok(Self::Cpp(folder)),
            [true, true] => Err(LoadError::Unusable(format!(
                "{} holds both Cargo.toml and {INTERFACE_FILE}; give each entry its own folder",
                path.display()
            ))),
            [false, false] => Err(LoadError::Unknown(format!(
                "{} holds neither Cargo.toml nor {INTERFACE_FILE}, so it is no entry; `branchmark new` makes one",
                path.display()
            ))),
        }
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Rust(graph) => &graph.entry().folder,
            Self::Cpp(folder) => folder,
        }
    }

    /// Compiles it, or finds it compiled. Nothing is written into the folder.
    pub fn build(&self, options: &Options) -> Result<Library, LoadError> {
        let cache = cache::Cache::open()?;
        let path = match self {
            Self::Rust(graph) => rust::build(graph, &cache)?,
            Self::Cpp(folder) => cpp::build(folder, options.kit.as_deref(), &cache)?,
        };
        let is_cpp = matches!(self, Self::Cpp(_));
        Ok(Library { path, is_cpp })
    }
}
