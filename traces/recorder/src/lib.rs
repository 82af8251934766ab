//! Records AArch64 Linux programs by running them under QEMU with our plugin.

mod error;
mod frames;
mod process;
mod program;
mod qemu;

pub use error::RecordError;
pub use frames::{Ending, Summary};
pub use qemu::Qemu;

use branchmark_formats::{Effort, Format, Options, Trace, convert};
use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::{Arc, atomic::AtomicBool};

/// What to record.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// An AArch64 Linux executable.
    pub program: PathBuf,
    /// Its arguments. It inherits the environment and the standard streams.
    pub arguments: Vec<OsString>,
    /// A folder in which the program's absolute paths, its libraries above all, are tried first.
    pub sysroot: Option<PathBuf>,
    /// Instructions to run before the first record.
    pub skip: u64,
    /// Records after which the program is stopped.
    pub count: Option<NonZeroU64>,
    /// Compare every register with the recorded values after every instruction.
    pub verify: bool,
    /// Setting this stops the program and abandons the recording.
    pub interrupted: Arc<AtomicBool>,
}

/// A recording that is whole and passed its checks.
#[derive(Clone, Debug)]
pub struct Recorded {
    /// What it holds.
    pub summary: Summary,
    /// The program's exit status, or success if we stopped it.
    pub status: ExitStatus,
}

/// Runs a program and writes its trace to `out`, where nothing appears unless this succeeds.
pub fn record(
    qemu: &Qemu,
    request: &Request,
    out: &Path,
    format: Format,
) -> Result<Recorded, RecordError> {
    program::check(&request.program)?;
    if let Some(folder) = request.sysroot.as_ref().filter(|folder| !folder.is_dir()) {
        return Err(RecordError::Sysroot(folder.clone()));
    }
    check_output(out, &request.program).map_err(|why| RecordError::Output(out.into(), why))?;
    let (records, verdict) = process::start(qemu, request).map_err(RecordError::Start)?;
    let options = Options {
        format: Some(Format::Cbp2025),
        values: true,
        threaded: false,
    };
    let written = Trace::read(records, "the recording", options)
        .and_then(|trace| convert(trace, out, format, Effort::Fast));
    // A failed recording also fails the conversion, but it knows the cause.
    match (verdict.try_recv(), written) {
        (Ok(Err(error)), _) => Err(error),
        (_, Err(error)) => Err(error.into()),
        (verdict, Ok(_)) => verdict.expect("a trace is written only once its stream has ended"),
    }
}

/// Finds out before a long skip, not after it, that the trace would have nowhere to go.
fn check_output(out: &Path, program: &Path) -> Result<(), String> {
    if out.exists() && !out.is_file() {
        return Err("this is not a plain file; name a file to write".into());
    }
    if out
        .canonicalize()
        .is_ok_and(|out| program.canonicalize().is_ok_and(|it| it == out))
    {
        return Err("this is the program itself; name another file".into());
    }
    let folder = out.parent().filter(|folder| *folder != "");
    match tempfile::tempfile_in(folder.unwrap_or(Path::new("."))) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!(
            "cannot write ({}); check the folder and its permissions",
            error.kind()
        )),
    }
}
