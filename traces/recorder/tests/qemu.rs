//! Records the small programs in programs/ under the real QEMU.
#![cfg(target_os = "linux")]

use branchmark_formats::{
    Content, Format, Input, InstructionBatch, Options, Shape, Trace, is_vector,
};
use branchmark_recorder::{Ending, Qemu, RecordError, Recorded, Request, record};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

const LOADED_AT: u64 = 0x40_0000;
/// The first instruction follows the ELF header and one program header.
const START: u64 = LOADED_AT + 64 + 56;

/// The columns of each instruction in a listing.
fn listing(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(format!("tests/programs/{name}.txt")).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines
        .map(|line| line.split('|').map(|field| field.trim().into()).collect())
        .collect()
}

fn executable(name: &str) -> Vec<u8> {
    let code: Vec<_> = listing(name)
        .iter()
        .flat_map(|line| u32::from_str_radix(&line[0], 16).unwrap().to_le_bytes())
        .collect();
    let size = START - LOADED_AT + code.len() as u64;
    let halves = |list: &[u16]| list.iter().flat_map(|it| it.to_le_bytes()).collect();
    let words = |list: &[u64]| list.iter().flat_map(|it| it.to_le_bytes()).collect();
    [
        b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".to_vec(),
        halves(&[2, 183, 1, 0]),
        words(&[START, 64, 0]),
        halves(&[0, 0, 64, 56, 1, 0, 0, 0]),
        // One segment, to be read and executed.
        halves(&[1, 0, 5, 0]),
        words(&[0, LOADED_AT, LOADED_AT, size, size, 0x1000]),
        code,
    ]
    .concat()
}

#[derive(Debug, PartialEq)]
struct Executed {
    shape: Shape,
    address: u64,
    values: Vec<u64>,
}

fn read(path: &Path) -> Vec<Executed> {
    let options = Options {
        values: true,
        ..Options::default()
    };
    let Content::Instructions(mut source) = Trace::open(&Input::File(path.into()), options)
        .unwrap()
        .content
    else {
        panic!("a recording holds instructions");
    };
    let (mut batch, mut all) = (InstructionBatch::default(), Vec::new());
    while source.read(&mut batch).unwrap() {
        let mut values = batch.values.iter().copied();
        for record in &batch.records {
            let shape = batch.shapes[record.shape as usize].clone();
            let words = shape
                .outputs
                .iter()
                .map(|&it| 1 + usize::from(is_vector(it)))
                .sum();
            all.push(Executed {
                shape,
                address: record.address,
                values: values.by_ref().take(words).collect(),
            });
        }
    }
    all
}

fn run_as(
    format: Format,
    name: &str,
    request: Request,
) -> Result<(Recorded, Vec<Executed>), RecordError> {
    let folder = tempfile::tempdir().unwrap();
    let (program, out) = (folder.path().join(name), folder.path().join("trace"));
    std::fs::write(&program, executable(name)).unwrap();
    std::fs::set_permissions(&program, PermissionsExt::from_mode(0o755)).unwrap();
    let request = Request {
        program,
        verify: true,
        ..request
    };
    let result = record(&Qemu::find(None).unwrap(), &request, &out, format);
    let files = folder.path().read_dir().unwrap().count();
    assert_eq!(
        files,
        1 + usize::from(result.is_ok()),
        "a failure leaves no file"
    );
    result.map(|recorded| (recorded, read(&out)))
}

fn run(name: &str, request: Request) -> Result<(Recorded, Vec<Executed>), RecordError> {
    run_as(Format::Native, name, request)
}

fn stretch(skip: u64, count: u64) -> Request {
    Request {
        skip,
        count: count.try_into().ok(),
        ..Request::default()
    }
}

/// A record in the words of known.txt.
fn describe(executed: &Executed, top: u64) -> String {
    let number = |value: u64| match value {
        _ if value == top => "top".to_owned(),
        _ if value.abs_diff(top) < 256 => format!("top-{}", top - value),
        _ if value.abs_diff(START) < 256 => format!("start+{}", value - START),
        _ => (value as i64).to_string(),
    };
    let mut words = vec![format!("{:?}", executed.shape.class)];
    words.extend((executed.address != 0).then(|| format!("@{}", number(executed.address))));
    let mut values = executed.values.iter().copied().map(number);
    let mut value = || values.next().unwrap();
    words.extend(
        executed
            .shape
            .outputs
            .iter()
            .map(|register| match register {
                0..31 => format!("x{register}={}", value()),
                31 => format!("sp={}", value()),
                32..64 => format!("v{}={}:{}", register - 32, value(), value()),
                _ => format!("flags={}", value()),
            }),
    );
    words.join(" ")
}

#[test]
fn a_known_program_gives_its_known_records_in_both_formats() {
    for format in [Format::Native, Format::Cbp2025] {
        let (recorded, trace) = run_as(format, "known", Request::default()).unwrap();
        assert_eq!((recorded.status.code(), trace.len()), (Some(72), 27));
        for (pc, line) in (START..).step_by(4).zip(listing("known")) {
            let here = trace.iter().filter(|executed| executed.shape.pc == pc);
            let records: Vec<_> = here
                .map(|executed| describe(executed, trace[0].values[0]))
                .collect();
            assert_eq!(
                records.join("; "),
                line.get(2).map_or("", String::as_str),
                "{}",
                line[1]
            );
        }
    }
}

#[test]
fn two_runs_have_the_same_addresses() {
    let [first, second] = [(); 2].map(|()| run("known", Request::default()).unwrap().1);
    assert_eq!(first, second);
}

#[test]
fn skipping_is_exact() {
    for turns in [0, 5, 1365, 1366, 2000, 1_000_000] {
        let (recorded, trace) = run("count", stretch(1 + 3 * turns, 7)).unwrap();
        assert_eq!(
            (recorded.summary.skipped, recorded.summary.ending),
            (1 + 3 * turns, Ending::Count)
        );
        assert_eq!(
            (trace.len(), trace[0].shape.pc, trace[0].values[0]),
            (7, START + 4, turns + 1)
        );
    }
    let error = run("count", stretch(1 << 30, 0)).unwrap_err();
    assert!(
        matches!(
            error,
            RecordError::AllSkipped {
                skipped: 3_145_731,
                ..
            }
        ),
        "{error}"
    );
}

#[test]
fn a_signal_handler_is_recorded_and_counted() {
    let (recorded, trace) = run("signal", Request::default()).unwrap();
    assert_eq!(
        (recorded.summary.signals, recorded.status.code()),
        (1, Some(0))
    );
    assert_eq!(
        trace
            .iter()
            .filter(|executed| executed.values == [77])
            .count(),
        1
    );
    assert_eq!(trace.last().unwrap().values, [93]);
}

#[test]
fn other_threads_and_processes_are_counted_and_left_out() {
    let (Recorded { summary, .. }, trace) = run("children", Request::default()).unwrap();
    assert_eq!(
        (summary.threads, summary.forks, trace.len()),
        (1, 1, 11 + 2 * 1000 + 2)
    );
}

#[test]
fn the_trace_ends_at_an_exec_that_succeeds() {
    let request = Request {
        arguments: vec!["/bin/true".into()],
        ..Request::default()
    };
    let (recorded, trace) = run("exec", request).unwrap();
    assert_eq!((recorded.summary.ending, trace.len()), (Ending::Exec, 6));
}

#[test]
fn a_crash_leaves_no_trace_but_says_how_to_keep_one() {
    let error = run("crash", Request::default()).unwrap_err().to_string();
    assert!(
        error.contains("SIGSEGV") && error.contains("--count 2"),
        "{error}"
    );
    assert_eq!(run("crash", stretch(0, 2)).unwrap().1.len(), 2);
}

#[test]
fn an_interruption_leaves_no_trace() {
    let request = Request::default();
    let interrupted = request.interrupted.clone();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(500));
        interrupted.store(true, std::sync::atomic::Ordering::Relaxed);
    });
    assert!(matches!(
        run("endless", request),
        Err(RecordError::Interrupted)
    ));
}
