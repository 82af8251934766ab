//! The worker's own side.

use super::{Fault, Request, Task, sandbox};
use crate::audit::Witness;
use crate::contestant::Description;
use crate::outside::{cpp_callbacks, machine_parameters};
use branchmark_api::driver::{Entry, Preset};
use branchmark_bridge::{Interface, callbacks_from_mask, guest, host};
use branchmark_engine::{EntryError, Measured, Mode, measure};
use branchmark_formats::Trace;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// An entry that stays this long in one callback has hung.
const HANG_SECONDS: u32 = 30;

/// Does the request in the file `request`, replies on standard output and ends the process.
pub fn serve(request: &Path, catalog: Vec<Preset>) -> io::Result<std::convert::Infallible> {
    let request: Request = serde_json::from_slice(&std::fs::read(request)?)?;
    let (trace, reply) = sandbox::take_streams()?;
    sandbox::limit(request.limits)?;
    let (trace, reply) = (Arc::new(trace), &reply);
    let stack = std::thread::Builder::new().stack_size(request.stack_bytes);
    std::thread::scope(|scope| {
        let started = stack.spawn_scoped(scope, || work(&request, catalog, &trace, reply));
        let Ok(worker) = started else {
            let cause = "its stack does not fit in the memory limit; use `Table` for large arrays, or raise --memory-limit";
            finish::<()>(reply, Err(Fault::Entry(cause.to_owned())))
        };
        // Ticks are counted, and not the clock, so that a suspended run is not taken for hung.
        let (mut seen, mut ticks) = (0, 0);
        while ticks < HANG_SECONDS && !worker.is_finished() {
            std::thread::sleep(Duration::from_secs(1));
            let now = host::crossings();
            ticks = if now == seen && now % 2 == 1 {
                ticks + 1
            } else {
                0
            };
            seen = now;
        }
        let cause = match worker.is_finished() {
            true => "the harness failed while running it".to_owned(),
            false => format!("it hung: one callback ran for {HANG_SECONDS} s"),
        };
        finish::<()>(reply, Err(Fault::Entry(cause)))
    })
}

fn finish<T: serde::Serialize>(mut reply: &File, result: Result<T, Fault>) -> ! {
    let sent = serde_json::to_vec(&result).is_ok_and(|bytes| reply.write_all(&bytes).is_ok());
    sandbox::leave(sent)
}

fn work(request: &Request, catalog: Vec<Preset>, file: &Arc<File>, reply: &File) {
    let (settings, callbacks) = (&request.settings, callbacks_from_mask(request.callbacks));
    let read = |options| Trace::read(Arc::clone(file), &request.trace_name, options);
    let load = || -> Result<&'static Interface, Fault> {
        match &request.library {
            Some(path) => sandbox::confine_and_load(
                path,
                request.is_cpp,
                matches!(request.task, Task::Profile),
            ),
            None => Ok(guest::offer(catalog.clone())),
        }
    };
    let start = || -> Result<_, Fault> {
        let trace = read(settings.options([callbacks], request.threaded))?;
        let mut entry = if request.is_cpp {
            let callbacks = cpp_callbacks(settings.mode_for(&trace) == Mode::Timed);
            load()?.create(&machine_parameters(&settings.machine), callbacks)
        } else {
            load()?.create(&request.preset, callbacks)
        };
        entry.set_hints(request.hints.iter().copied().collect());
        Ok((trace, entry))
    };
    let replay = |trace, entry: &mut dyn Entry| -> Result<Measured, Fault> {
        measure(trace, &mut [entry], settings)?
            .remove(0)
            .map_err(|error| match error {
                EntryError::Refused(why) => Fault::Refused(why),
                error => Fault::Entry(error.to_string()),
            })
    };
    match &request.task {
        Task::Describe => {
            let describe = |interface: &Interface| {
                Vec::from_iter(interface.describe().into_iter().map(Description::from))
            };
            finish(reply, load().map(describe))
        }
        Task::Measure => finish(
            reply,
            start().and_then(|(trace, mut entry)| replay(trace, &mut entry)),
        ),
        Task::Profile => {
            let open = || {
                let rewound = (&**file).rewind();
                rewound.map_err(|error| {
                    branchmark_formats::TraceError::new(&request.trace_name, error)
                })?;
                read(settings.options([], false))
            };
            let hints = load().and_then(|interface| {
                let profile =
                    |pass: &mut branchmark_api::Pass| interface.profile(&request.preset, pass);
                Ok(crate::profile::train(profile, settings, open)?
                    .entries()
                    .to_vec())
            });
            finish(reply, hints)
        }
        Task::Witness(plan) => {
            let log = start().and_then(|(trace, entry)| {
                let mut witness = Witness::new(entry, plan);
                replay(trace, &mut witness)?;
                Ok(witness.log)
            });
            finish(reply, log)
        }
    }
}
