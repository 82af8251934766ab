//! Running every point of a grid, with finished runs kept on disk.

mod grid;
mod kept;
mod macros;
mod points;
mod swept;

use branchmark_api::driver::Preset;
use branchmark_audit::package::{Graph, Package};
use branchmark_build::{BUNDLE, Folder, cache, crate_files};
use branchmark_execute::{Contestant, LoadError, Loading};
use branchmark_files::{Digest, FileError};
use branchmark_formats::TraceError;
pub use grid::{Grid, Parameter};
use points::Files;
use std::path::PathBuf;
pub use swept::Swept;

/// Why a sweep stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// What was asked makes no sense.
    #[error("{0}")]
    Usage(String),
    /// The entry could not be read or built.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// A trace could not be read.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// A result could not be kept or read back.
    #[error(transparent)]
    File(#[from] FileError),
    /// No thread could be started.
    #[error(transparent)]
    Threads(#[from] branchmark_execute::ThreadPoolBuildError),
}

struct Built {
    contestant: Contestant,
    values: Vec<String>,
    /// The hash of its type and of the source behind it, or of its library.
    source: Digest,
}

impl Built {
    fn new(contestant: Contestant, grid: &Grid, values: &[String], source: Digest) -> Self {
        let settings = grid
            .names
            .iter()
            .zip(values)
            .map(|(name, value)| format!("{name}={value}"));
        Self {
            contestant: contestant.renamed(Vec::from_iter(settings).join(" ")),
            values: values.to_vec(),
            source,
        }
    }
}

/// A grid that has been built.
pub struct Sweep {
    /// The preset that is varied.
    pub preset: String,
    /// That preset's budget in bits.
    pub budget: u64,
    names: Vec<String>,
    points: Vec<Built>,
}

fn sources(package: &Package) -> Result<Files, LoadError> {
    if package.is_bundled() {
        return Ok(BUNDLE
            .sources(&package.folder)
            .map(|(path, text)| (path.to_owned(), text.to_owned()))
            .collect());
    }
    let read = |file: PathBuf| {
        let path = package.folder.join(&file);
        let text = BUNDLE
            .read(&path)
            .map_err(|error| LoadError::Unusable(format!("{}: {error}", path.display())))?;
        Ok((file, text))
    };
    crate_files(&package.folder)?
        .into_iter()
        .filter(|file| file.extension().is_some_and(|it| it == "rs"))
        .map(read)
        .collect()
}

impl Sweep {
    /// Builds, at once, every point of `grid` around the preset that `spec` names. `template` is a
    /// type that uses the grid's names, in place of the preset's own.
    pub fn build<'a>(
        spec: &str,
        catalog: &[Preset],
        options: impl Into<Loading<'a>>,
        template: Option<&str>,
        grid: &Grid,
    ) -> Result<Self, SweepError> {
        let options: Loading = options.into();
        let is_built_in = Preset::find(catalog, spec).is_some();
        let outside = match if is_built_in {
            None
        } else {
            Folder::find(spec)?
        } {
            Some((Folder::Cpp(_), _)) if template.is_some() => {
                return Err(SweepError::Usage(format!(
                    "{spec} is not a Rust crate; leave out --type"
                )));
            }
            Some((Folder::Cpp(folder), wanted)) => {
                return macros::build(&folder, wanted, options, grid);
            }
            Some((Folder::Rust(graph), _)) => Some(graph),
            None => None,
        };
        let base = Contestant::load(spec, catalog, options)?.swap_remove(0);
        let graph = match (
            outside,
            base.preset().and_then(|it| BUNDLE.folder_of(it.package)),
        ) {
            (Some(graph), _) => graph,
            (None, Some(folder)) => Graph::read(BUNDLE, folder).map_err(LoadError::from)?,
            (None, None) => {
                return Err(SweepError::Usage(format!(
                    "the source of {spec} is not under predictors/; move it there"
                )));
            }
        };
        let mut others = graph
            .packages
            .iter()
            .map(sources)
            .collect::<Result<Vec<_>, _>>()?;
        // Manifests choose features and editions.
        let manifests = graph
            .packages
            .iter()
            .map(|it| it.standalone("0.0.0", |place| place.to_string().into()));
        let shared = Digest::of_json(&(&others, Vec::from_iter(manifests)));
        let mut files = others.pop().expect("a graph holds its entry");
        others.reverse();
        let declared = base.preset().map_or(base.name(), |preset| preset.name);
        let (file, types) = points::types(&files, &others, declared, template, grid)?;
        let root = graph
            .entry()
            .library
            .strip_prefix(&graph.entry().folder)
            .unwrap_or(&graph.entry().library);
        points::declare(&mut files, root, &file, &types);
        files.insert("Cargo.toml".into(), points::manifest(&graph, root));

        let folder =
            cache::Cache::open()?.sweep(&Digest::of_json(&(spec, shared, &types)).short(16))?;
        cache::mirror(&folder, &files)?;
        let built = base.build_variants(&Folder::open(&folder)?, options)?;
        let point = |((contestant, values), of): ((Contestant, &Vec<String>), &String)| {
            Built::new(contestant, grid, values, Digest::of_json(&(shared, of)))
        };
        let points = built
            .into_iter()
            .zip(&grid.points)
            .zip(&types)
            .map(point)
            .collect();
        Ok(Self {
            preset: base.name().to_owned(),
            budget: base.budget_bits(),
            names: grid.names.clone(),
            points,
        })
    }

    /// Leaves out the points of more than `budget` bits, and gives their names and bits.
    pub fn keep_within(&mut self, budget: u64) -> Vec<(String, u64)> {
        let bits = |point: &Built| point.contestant.storage_bits().unwrap_or(0);
        let over = self.points.extract_if(.., |point| bits(point) > budget);
        over.map(|point| (point.contestant.name().to_owned(), bits(&point)))
            .collect()
    }

    /// How many points there are.
    pub fn size(&self) -> usize {
        self.points.len()
    }

    /// Lets `prepare` give the points, in order, their profiles or their partner.
    pub fn prepare<E>(
        &mut self,
        prepare: impl FnOnce(Vec<Contestant>) -> Result<Vec<Contestant>, E>,
    ) -> Result<(), E> {
        let ready = prepare(
            self.points
                .iter()
                .map(|point| point.contestant.clone())
                .collect(),
        )?;
        self.points
            .iter_mut()
            .zip(ready)
            .for_each(|(point, ready)| point.contestant = ready);
        Ok(())
    }
}
