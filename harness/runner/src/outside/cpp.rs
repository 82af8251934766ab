//! Builds a CBP 2025 entry, unchanged, as a library.

use super::cache::{self, Cache};
use super::survey::{Survey, UNITS};
use super::{BUNDLE, LoadError, at, files};
use branchmark_api::driver::Callbacks;
use branchmark_audit::Place;
use branchmark_engine::Machine;
use rayon::prelude::*;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The file that makes a folder a C++ entry.
pub const INTERFACE_FILE: &str = "cond_branch_predictor_interface.cc";
const DECLARATION_FILE: &str = "entry.toml";

const OTHERS: [&str; 12] = [
    ".h",
    ".hh",
    ".hpp",
    ".hxx",
    ".inc",
    ".inl",
    ".tcc",
    ".def",
    ".c",
    "README.md",
    "Makefile",
    DECLARATION_FILE,
];
/// What in the kit's `lib` is its simulator, which the engine replaces.
const SIMULATOR: [&str; 9] = [
    "bp.cc",
    "cache.cc",
    "cbp.cc",
    "gzstream.cc",
    "my_value_predictor.cc",
    "parameters.cc",
    "resource_schedule.cc",
    "uarchsim.cc",
    "spdlog",
];
/// The kit's flags, then those for a library that is as fast as a program and the same on any CPU.
const FLAGS: [&str; 5] = [
    "-std=c++17",
    "-O3",
    "-fPIC",
    "-fvisibility=hidden",
    "-ffp-contract=off",
];
const LINUX_LINK: &str = "-Wl,-z,defs,-Bsymbolic,--wrap=malloc,--wrap=realloc,--wrap=posix_memalign,--wrap=aligned_alloc";

macro_rules! embedded {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../cpp/", $path)))),*] };
}
const OURS: [(&str, &str); 6] = embedded![
    "shim.cc",
    "zeroed.cc",
    "cbp.h",
    "parameters.inc",
    "lib/parameters.h",
    "lib/sim_common_structs.h"
];

/// The callbacks of the kit. In branch mode the shim makes up the others from these two.
pub fn cpp_callbacks(timed: bool) -> Callbacks {
    Callbacks {
        predict: true,
        speculate: true,
        fetch: timed,
        decode: timed,
        address: timed,
        execute: timed,
        commit: timed,
        ..Callbacks::default()
    }
}

/// The machine under the kit's names, as the shim reads it.
pub fn machine_parameters(machine: &Machine) -> String {
    let fetch = &machine.fetch;
    let numbers = [
        ("WINDOW_SIZE", machine.window),
        ("NUM_LDST_LANES", machine.load_store_lanes),
        ("NUM_ALU_LANES", machine.other_lanes),
        ("EPOCH_SIZE_INSTS", machine.epoch),
        ("MAIN_MEMORY_LATENCY", machine.memory_latency),
        ("PREFETCHER_ENABLE", machine.prefetcher.into()),
        ("PERFECT_CACHE", machine.perfect_data_cache.into()),
        ("PERFECT_BRANCH_PRED", machine.perfect_branches.into()),
        ("FETCH_WIDTH", fetch.instructions),
        ("FETCH_NUM_BRANCH", fetch.branches),
        ("FETCH_STOP_AT_INDIRECT", fetch.stop_at_indirect.into()),
        ("FETCH_STOP_AT_TAKEN", fetch.stop_at_taken.into()),
        ("FETCH_MODEL_ICACHE", fetch.model_cache.into()),
    ];
    let caches = [
        ("IC", machine.instruction_cache),
        ("L1", machine.l1),
        ("L2", machine.l2),
        ("L3", machine.l3),
    ];
    let caches = caches.map(|(name, it)| {
        format!(
            "{name}_SIZE {} {name}_ASSOC {} {name}_BLOCKSIZE {} {name}_LATENCY {} ",
            it.bytes, it.ways, it.block, it.latency
        )
    });
    numbers
        .map(|(name, value)| format!("{name} {value} "))
        .concat()
        + &caches.concat()
}

/// What an entry says about itself in its `entry.toml`, which it need not have.
pub struct Declaration {
    pub name: String,
    pub bits: Option<u64>,
}

impl Declaration {
    pub fn read(folder: &Path) -> Result<Self, LoadError> {
        #[derive(serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Written {
            version: Option<u32>,
            name: Option<String>,
            storage: Option<String>,
        }
        let path = folder.join(DECLARATION_FILE);
        let wrong =
            |why: &str| LoadError::Unusable(format!("{}: {}", path.display(), why.trim_end()));
        let text = if path.exists() {
            BUNDLE.read(&path).map_err(at(&path))?
        } else {
            String::new()
        };
        let written: Written = toml::from_str(&text).map_err(|error| wrong(&error.to_string()))?;
        if written.version.is_some_and(|version| version != 1) {
            return Err(wrong("this Branchmark reads version 1; upgrade it"));
        }
        let unclear = || wrong("write `storage` as a whole number and `bits`, `B`, `KiB` or `MiB`");
        let bits = written
            .storage
            .map(|size| branchmark_audit::parse_size(&size).ok_or_else(unclear));
        let own = || {
            folder
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .replace([',', ':'], "-")
        };
        Ok(Self {
            name: written.name.unwrap_or_else(own),
            bits: bits.transpose()?,
        })
    }
}

/// The entry's files: not the kit's simulator, nor other entries in folders below.
pub fn files(folder: &Path) -> Result<Vec<PathBuf>, LoadError> {
    files::list(folder, &[&UNITS[..], &OTHERS].concat(), |path| {
        SIMULATOR
            .iter()
            .any(|name| path == Path::new("lib").join(name))
            || folder.join(path).join(INTERFACE_FILE).exists()
    })
}

struct Compiler<'a> {
    /// `CXX`, which may hold flags too.
    words: Vec<String>,
    folder: &'a Path,
}

impl Compiler<'_> {
    /// Runs it, passing its messages on.
    fn run(&self, arguments: &[OsString]) -> Result<(), LoadError> {
        let mut command = Command::new(&self.words[0]);
        let done = command
            .args(&self.words[1..])
            .args(arguments)
            .env("LC_ALL", "C")
            .output();
        let done = done.map_err(|error| {
            let name = &self.words[0];
            LoadError::Unusable(format!(
                "cannot run {name}: {error}; install a C++17 compiler, or name one in CXX"
            ))
        })?;
        let messages = String::from_utf8_lossy(&done.stderr);
        eprint!("{messages}");
        if done.status.success() {
            return Ok(());
        }
        let missing = messages.lines().find_map(|line| {
            let fault = line.split_once("fatal error: ")?.1;
            let header = fault.strip_suffix(": No such file or directory");
            header.or(fault.strip_suffix(" file not found"))
        });
        let cause = missing.map_or("see the compiler's messages".to_owned(), |header| {
            format!("the header {header} is missing; if it is one of the CBP 2025 kit's, give the kit's folder with --kit DIR")
        });
        Err(LoadError::Build {
            folder: self.folder.to_owned(),
            place: Place::new(INTERFACE_FILE, 1),
            cause,
        })
    }

    /// The object file of `unit`, which is compiled again if `recipe` or a file that it read differs.
    fn object(
        &self,
        unit: &Path,
        flags: &[OsString],
        recipe: &str,
        own: &Path,
    ) -> Result<PathBuf, LoadError> {
        let stem = own.join(&cache::digest([unit.as_os_str().as_encoded_bytes()])[..16]);
        let [object, rule, stamp] = ["o", "d", "stamp"].map(|ending| stem.with_extension(ending));
        let digest = || {
            let rule = std::fs::read_to_string(&rule).unwrap_or_default();
            let rule = rule
                .replace("\\ ", "\0")
                .replace("\\#", "#")
                .replace("$$", "$");
            let read = rule
                .split_ascii_whitespace()
                .map(|path| path.replace('\0', " ").into());
            let read: Vec<PathBuf> = read.chain([unit.to_owned()]).collect();
            cache::digest_files(&read) + recipe
        };
        if !object.exists() || !cache::holds(&stamp, &digest()) {
            if unit.ends_with(INTERFACE_FILE) {
                eprintln!("note: building {}", self.folder.display());
            }
            let files = [
                "-c".as_ref(),
                unit,
                "-MMD".as_ref(),
                "-MF".as_ref(),
                &rule,
                "-o".as_ref(),
                &object,
            ];
            cache::write(&stamp, "")?;
            self.run(&[flags, &files.map(OsString::from)].concat())?;
            cache::write(&stamp, &digest())?;
        }
        Ok(object)
    }
}

pub fn build(
    folder: &Path,
    kit: Option<&Path>,
    cache: &Cache,
) -> Result<tempfile::TempPath, LoadError> {
    let kit = kit.map(|kit| {
        kit.canonicalize()
            .ok()
            .filter(|it| it.is_dir())
            .ok_or_else(|| {
                LoadError::Unknown(format!(
                    "--kit {} is not a folder; give the kit's own",
                    kit.display()
                ))
            })
    });
    let kit = kit.transpose()?;
    let own = cache.entry(folder)?;
    let _lock = cache::lock(&own)?;
    let files: Vec<_> = files(folder)?
        .iter()
        .map(|file| folder.join(file))
        .collect();
    let survey = Survey::of(&files);
    let (ours, mut written) = (own.join("shim"), survey.aliases);
    written.extend(OURS.map(|(path, text)| (path.into(), text.into())));
    cache::mirror(&ours, &written)?;

    let named = std::env::var("CXX").ok().filter(|it| !it.trim().is_empty());
    let words = named.as_deref().unwrap_or("c++").split_whitespace();
    let words = words.map(str::to_owned).collect();
    let compiler = Compiler { words, folder };
    let mut flags = FLAGS.map(OsString::from).to_vec();
    for root in [Some(folder), kit.as_deref(), Some(&ours)]
        .into_iter()
        .flatten()
    {
        flags.extend([
            "-I".into(),
            root.into(),
            "-I".into(),
            root.join("lib").into(),
        ]);
    }
    flags.extend(survey.drops_asserts.then(|| "-DNDEBUG".into()));
    // A new file may hide one that was included before.
    let recipe = cache::digest([format!("{:?}{flags:?}{files:?}", compiler.words)]);
    let mut units = survey.units;
    units.extend(["shim.cc", "zeroed.cc"].map(|name| ours.join(name)));
    // Threads of its own, since one of a caller's pool could take up work that waits for the lock.
    let pool = rayon::ThreadPoolBuilder::new().build();
    let pool = pool.map_err(|error| LoadError::Unusable(error.to_string()))?;
    let objects = units
        .par_iter()
        .map(|unit| compiler.object(unit, &flags, &recipe, &own));
    let objects: Vec<_> = pool.install(|| objects.collect::<Result<_, _>>())?;

    let library = cache.library()?;
    let mut link: Vec<OsString> = vec!["-shared".into(), "-o".into(), library.as_os_str().into()];
    link.extend(objects.into_iter().map(OsString::from));
    link.extend(cfg!(target_os = "linux").then(|| LINUX_LINK.into()));
    compiler.run(&link)?;
    Ok(library)
}
