//! Finding a QEMU that can load the plugin.

use crate::RecordError;
use std::env::var_os;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const NAME: &str = "qemu-aarch64";
const OLDEST_VERSION: u32 = 10;

/// A `qemu-aarch64` that is new enough and takes plugins.
#[derive(Clone, Debug)]
pub struct Qemu(PathBuf);

impl Qemu {
    /// Takes `chosen` if there is one; otherwise the QEMU that `make qemu` built, or else the one
    /// on the PATH.
    pub fn find(chosen: Option<&Path>) -> Result<Self, RecordError> {
        if !cfg!(target_os = "linux") {
            return Err(RecordError::NotLinux);
        }
        let candidates = match chosen {
            Some(path) => vec![path.to_owned()],
            None => built().into_iter().chain([NAME.into()]).collect(),
        };
        let mut reasons = Vec::new();
        for path in candidates {
            match probe(&path) {
                Ok(()) => return Ok(Self(path)),
                Err(reason) => reasons.push(format!("{}: {reason}", path.display())),
            }
        }
        Err(RecordError::NoQemu(reasons))
    }

    /// The executable.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

/// Where scripts/qemu.sh puts its QEMU.
fn built() -> Option<PathBuf> {
    let cache = match var_os("XDG_CACHE_HOME").filter(|folder| !folder.is_empty()) {
        Some(folder) => PathBuf::from(folder),
        None => std::env::home_dir()?.join(".cache"),
    };
    Some(cache.join("branchmark").join(NAME))
}

fn probe(path: &Path) -> Result<(), String> {
    let ask = |option| match Command::new(path).arg(option).stdin(Stdio::null()).output() {
        Ok(output) => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Err(error) => Err(error.to_string()),
    };
    suits(&ask("--version")?, &ask("--help")?)
}

fn suits(version: &str, help: &str) -> Result<(), String> {
    let number = version.strip_prefix("qemu-aarch64 version ");
    match number.and_then(|number| number.split('.').next()?.parse::<u32>().ok()) {
        None => Err(format!("this is not {NAME}")),
        Some(old @ ..OLDEST_VERSION) => {
            Err(format!("version {old} is older than {OLDEST_VERSION}"))
        }
        Some(_) if !help.contains("-plugin") => Err("it was built without plugins".into()),
        Some(_) => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_qemu_must_be_recent_and_take_plugins() {
        let (new, help) = ("qemu-aarch64 version 10.0.2\n", "-plugin QEMU_PLUGIN");
        assert_eq!(suits(new, help), Ok(()));
        assert!(suits(new, "-cpu model").unwrap_err().contains("plugins"));
        assert!(
            suits("qemu-aarch64 version 7.2.0", help)
                .unwrap_err()
                .contains("older")
        );
        assert!(suits("qemu-arm version 10.0.2", help).is_err());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_missing_qemu_names_the_make_target() {
        let error = Qemu::find(Some(Path::new("no/such/qemu")))
            .unwrap_err()
            .to_string();
        assert!(error.contains("`make qemu`") && error.contains("no/such/qemu"));
    }
}
