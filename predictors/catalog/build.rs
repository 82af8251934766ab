//! Lists the `presets()` of every design that `Cargo.toml` depends on.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=Cargo.toml");
    let calls: String = fs::read_to_string("Cargo.toml")?
        .lines()
        .filter_map(|line| {
            line.strip_prefix("branchmark-")?
                .split(['.', ' ', '='])
                .next()
        })
        .filter(|name| *name != "api")
        .map(|name| format!("branchmark_{}::presets(),", name.replace('-', "_")))
        .collect();
    let out = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out).join("designs.rs"), format!("[{calls}]"))
}
