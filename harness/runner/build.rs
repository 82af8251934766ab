//! Embeds the crates that an outside entry is built against, so that the binary needs no checkout.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const CRATES: [&str; 4] = [
    "budget_checker/storage",
    "budget_checker/macros",
    "harness/api",
    "harness/runner/bridge",
];

/// The visible files and folders in `folder`, in order of name.
fn children(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for child in fs::read_dir(folder)? {
        let child = child?;
        if !child.file_name().to_string_lossy().starts_with('.') {
            paths.push(child.path());
        }
    }
    paths.sort();
    Ok(paths)
}

fn sources(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for path in children(folder)? {
        if path.is_dir() {
            sources(&path, found)?;
        } else if path.extension().is_some_and(|it| it == "rs" || it == "md") {
            found.push(path);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let root = Path::new("../..").canonicalize()?;
    let mut folders = CRATES.map(|folder| root.join(folder)).to_vec();
    for watched in CRATES.iter().chain(&["predictors"]) {
        println!("cargo::rerun-if-changed=../../{watched}");
    }
    let designs = children(&root.join("predictors"))?.into_iter();
    folders
        .extend(designs.filter(|it| it.join("Cargo.toml").is_file() && !it.ends_with("catalog")));

    let relative = |path: &Path| {
        let path = path
            .strip_prefix(&root)
            .expect("it was found under the root");
        path.to_string_lossy().replace('\\', "/")
    };
    let mut paths = vec![root.join("Cargo.toml"), root.join("Cargo.lock")];
    let (mut packages, mut files) = (String::new(), String::new());
    for folder in folders {
        let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
        let name = manifest.lines().find(|line| line.starts_with("name"));
        let name = name.and_then(|line| line.split(['"', '\'']).nth(1));
        let name = name.ok_or_else(|| io::Error::other(format!("{folder:?} has no name")))?;
        let _ = write!(packages, "({name:?}, {:?}),", relative(&folder));
        paths.push(folder.join("Cargo.toml"));
        // It is never built, but the audit must see that it is there.
        paths.extend(Some(folder.join("build.rs")).filter(|script| script.exists()));
        sources(&folder.join("src"), &mut paths)?;
    }
    for path in paths.iter().map(|path| relative(path)) {
        let full = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/../../\", {path:?})");
        let _ = write!(files, "({path:?}, include_str!({full})),");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let bundle = format!("Bundle {{ packages: &[{packages}], files: &[{files}] }}");
    fs::write(out.join("bundle.rs"), bundle)
}
