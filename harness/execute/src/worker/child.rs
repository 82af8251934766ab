//! The worker's own side.

use super::{Fault, Finished, Member, Request, Task, sandbox};
use super::{Watch, place::Watched, signals};
use crate::description::Description;
use crate::kit;
use crate::proof::{Lockstep, Started};
use branchmark_api::driver::{Entry, Preset};
use branchmark_bridge::{Interface, callbacks_from_mask, host};
use branchmark_engine::{EntryError, Mode, Paired, measure};
use branchmark_formats::{Trace, TraceError};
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
        signals::report_place(None);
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

fn blame(error: EntryError) -> Fault {
    match error {
        EntryError::Refused(why) => Fault::Refused(why),
        error => Fault::Entry(error.to_string()),
    }
}

/// A Rust member at power-on.
fn create(
    interface: &'static Interface,
    request: &Request,
    member: &Member,
    mode: Mode,
) -> Result<Started, Fault> {
    let wrote = callbacks_from_mask(member.callbacks);
    let Some((plan, expected)) = &member.proof else {
        let mut entry: Box<dyn Entry> = Box::new(interface.create(&member.preset, wrote));
        if request.watch == Watch::Now {
            entry = Box::new(Watched::new(entry));
        }
        return Ok((entry, Default::default()));
    };
    // An entry's `presets()` is its own code, and could offer another type in another process.
    let name = member.preset.clone();
    let preset = interface.describe().into_iter().find(|it| it.name == name);
    let preset = preset.filter(|it| Description::from(it.clone()) == *expected);
    let changed = || Fault::Entry("it is not the predictor that it was when it was audited".into());
    let make = move || -> Box<dyn Entry> {
        Box::new(
            interface
                .create_apart(&name, wrote)
                .expect("only Rust is proved"),
        )
    };
    Ok(Lockstep::start(
        Box::new(make),
        preset.ok_or_else(changed)?,
        *plan,
        mode,
    ))
}

fn work(request: &Request, catalog: Vec<Preset>, file: &Arc<File>, reply: &File) {
    let (settings, name) = (
        &request.settings,
        request.trace_name.as_deref().unwrap_or(""),
    );
    let read = |options| Trace::read(Arc::clone(file), name, options);
    let load = || -> Result<&'static Interface, Fault> {
        let rewind = matches!(request.task, Task::Profile);
        sandbox::confine_and_load(&request.library, request.hosting.is_some(), rewind)
    };
    let partner = |member: &Member| {
        catalog
            .iter()
            .find(|it| Some(it.name) == member.directions.as_deref())
    };
    let start = || -> Result<(Trace, Vec<Started>), Fault> {
        let members = &request.members;
        let own = members.iter().map(|it| callbacks_from_mask(it.callbacks));
        let partners = members.iter().filter_map(partner).map(|it| it.callbacks);
        let trace = read(settings.options(own.chain(partners), request.threaded))?;
        let (interface, mode) = (load()?, settings.mode_for(&trace));
        crate::request_huge_pages();
        // A C or C++ entry is its worker's only member.
        let (trace, mut hosted) = match request.hosting {
            Some(hosting) => {
                let (trace, entry) = kit::start(interface, hosting, trace, settings);
                (trace, Some(entry))
            }
            None => (trace, None),
        };
        let entries = members.iter().map(|member| {
            let (mut entry, proof) = match hosted.take() {
                Some(entry) => (entry, Default::default()),
                None => create(interface, request, member, mode)?,
            };
            entry.set_hints(member.hints.iter().copied().collect());
            Ok(match partner(member) {
                Some(it) => (Box::new(Paired::new((it.build)(), entry)) as _, proof),
                None => (entry, proof),
            })
        });
        Ok((trace, entries.collect::<Result<_, Fault>>()?))
    };
    match &request.task {
        Task::Describe => {
            let describe = |interface: &Interface| {
                Vec::from_iter(interface.describe().into_iter().map(Description::from))
            };
            finish(reply, load().map(describe))
        }
        Task::Measure => {
            let results = start().and_then(|(trace, mut started)| {
                let mut entries = Vec::from_iter(started.iter_mut().map(|it| &mut *it.0 as _));
                let results = measure(trace, &mut entries, settings)?;
                let results = results
                    .into_iter()
                    .zip(&started)
                    .map(|(result, (_, proof))| Ok((result.map_err(blame)?, proof.get().cloned())));
                Ok(Vec::<Result<Finished, Fault>>::from_iter(results))
            });
            finish(reply, results)
        }
        Task::Profile => {
            let open = || {
                let rewound = (&**file).rewind();
                rewound.map_err(|error| TraceError::new(name, error))?;
                read(settings.options([], false))
            };
            let hints = load().and_then(|interface| {
                let profile = |pass: &mut branchmark_api::Pass| {
                    interface.profile(&request.members[0].preset, pass)
                };
                Ok(crate::profile::train(profile, settings, open)?
                    .entries()
                    .to_vec())
            });
            finish(reply, hints)
        }
    }
}
