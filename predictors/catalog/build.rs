//! Lists the `presets()` of every design that `Cargo.toml` depends on, and hashes its source.

use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The crates of ours that a manifest names, without their prefix and its dev-dependencies.
fn dependencies(folder: &Path) -> io::Result<Vec<String>> {
    let manifest = folder.join("Cargo.toml");
    println!("cargo::rerun-if-changed={}", manifest.display());
    let text = fs::read_to_string(manifest)?;
    let sections = text
        .split("\n[")
        .filter(|section| section.starts_with("dependencies]"));
    let name = |line: &str| {
        Some(
            line.strip_prefix("branchmark-")?
                .split(['.', ' ', '='])
                .next()?
                .to_owned(),
        )
    };
    Ok(sections.flat_map(str::lines).filter_map(name).collect())
}

fn folder(name: &str) -> PathBuf {
    match name {
        "api" => Path::new("../../harness"),
        "storage" | "macros" => Path::new("../../budget_checker"),
        _ => Path::new(".."),
    }
    .join(name)
}

fn hash_files(path: &Path, hash: &mut Sha256) -> io::Result<()> {
    if path.is_dir() {
        let paths: io::Result<BTreeSet<_>> =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect();
        return paths?.iter().try_for_each(|path| hash_files(path, hash));
    } else if path.extension().is_some_and(|ending| ending == "rs") {
        let text = fs::read_to_string(path)?.replace("\r\n", "\n");
        hash.update(format!(
            "{} {}\n{text}",
            path.file_name().unwrap_or_default().display(),
            text.len()
        ));
    }
    Ok(())
}

/// The hash of a design's code and of all the code of ours that it builds on.
fn source_hash(design: &str) -> io::Result<String> {
    let (mut used, mut waiting) = (BTreeSet::new(), vec![design.to_owned()]);
    while let Some(name) = waiting.pop() {
        if used.insert(name.clone()) {
            waiting.extend(dependencies(&folder(&name))?);
        }
    }
    let mut hash = Sha256::new();
    for source in used.iter().map(|name| folder(name).join("src")) {
        println!("cargo::rerun-if-changed={}", source.display());
        hash_files(&source, &mut hash)?;
    }
    Ok(format!("{:x}", hash.finalize()))
}

fn main() -> io::Result<()> {
    let mut designs = String::new();
    for name in dependencies(Path::new("."))?
        .iter()
        .filter(|name| *name != "api")
    {
        let (module, hash) = (name.replace('-', "_"), source_hash(name)?);
        designs += &format!(
            "Design {{ package: \"branchmark-{name}\", presets: branchmark_{module}::presets, hash: \"{hash}\" }},"
        );
    }
    let out = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out).join("designs.rs"), format!("&[{designs}]"))
}
