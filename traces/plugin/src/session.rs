//! The plugin's life inside QEMU: skip, record the first thread, and report.
//!
//! Its arguments are `pipe=PATH`, `skip=N`, `count=N` and `verify=0|1`. Down the pipe go frames: a
//! kind byte, a 32-bit length, and then records (`R`) or a summary in JSON (`S`). A recording is
//! whole only if a summary comes last.
#![allow(
    unsafe_code,
    reason = "QEMU calls these functions through a foreign interface"
)]

use crate::qemu::*;
use crate::tracer::{Site, Tracer};
use std::cell::UnsafeCell;
use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_uint};
use std::io::Write;
use std::ptr::null;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

const FRAME: usize = 1 << 16;
/// Skipping counts whole blocks, of at most 512 instructions, until it is this near its end.
const LAST_STRETCH: u64 = 4096;
const FIRST_THREAD: c_uint = 0;

const CLONE: i64 = 220;
const EXECVE: i64 = 221;
const EXECVEAT: i64 = 281;
const CLONE_THREAD: u64 = 0x1_0000;

struct Settings {
    id: PluginId,
    pipe: String,
    skip: u64,
    count: u64,
    /// Instructions begun in the blocks that were skipped whole.
    passed: Counter,
    /// The same, but restarted in other threads so that they rarely call us.
    alarm: Counter,
}

struct Recording {
    tracer: Tracer<'static>,
    guest: Option<Guest>,
    /// Instructions skipped one by one, after the whole blocks.
    skipped: u64,
    to_skip: u64,
}

/// The recording. A lock around it would take a third of the time.
struct Shared(UnsafeCell<Recording>);

// SAFETY: only the first thread's callbacks touch it, but for the last report; see `report`.
unsafe impl Sync for Shared {}

static SETTINGS: OnceLock<Settings> = OnceLock::new();
static RECORDING: OnceLock<Shared> = OnceLock::new();
/// Every instruction decoded, kept for good because QEMU's translations point at them.
static SITES: Mutex<BTreeMap<(u64, u32), &'static Site>> = Mutex::new(BTreeMap::new());
/// Set in a forked child, which must leave the pipe and the locks alone.
static IN_CHILD: AtomicBool = AtomicBool::new(false);
/// Set once the first thread has gone, since QEMU may give its number to another.
static FIRST_ENDED: AtomicBool = AtomicBool::new(false);
static SKIPPING_BLOCKS: AtomicBool = AtomicBool::new(true);
static THREADS: AtomicU64 = AtomicU64::new(0);
static FORKS: AtomicU64 = AtomicU64::new(0);

fn settings() -> &'static Settings {
    SETTINGS.get().expect("installed")
}

fn is_recorded(thread: c_uint) -> bool {
    thread == FIRST_THREAD && !IN_CHILD.load(Relaxed) && !FIRST_ENDED.load(Relaxed)
}

/// Acts on the recording if `thread`, which must be the calling thread, is the one recorded.
fn on_recording(thread: c_uint, act: impl FnOnce(&mut Recording)) {
    if let Some(shared) = RECORDING.get().filter(|_| is_recorded(thread)) {
        // SAFETY: this is the first thread, and its callbacks do not nest.
        act(unsafe { &mut *shared.0.get() });
    }
}

#[unsafe(export_name = "qemu_plugin_version")]
static VERSION: c_int = 4;

/// # Safety
/// `arguments` must point at `count` C strings.
#[unsafe(export_name = "qemu_plugin_install")]
unsafe extern "C" fn install(
    id: PluginId,
    _: Data,
    count: c_int,
    arguments: *const *const c_char,
) -> c_int {
    let argument = |name: &str| {
        (0..count as usize).find_map(|at| {
            // SAFETY: the caller's promise.
            let text = unsafe { CStr::from_ptr(*arguments.add(at)) }
                .to_str()
                .ok()?;
            text.strip_prefix(name)?.strip_prefix('=')
        })
    };
    let number = |name| argument(name)?.parse::<u64>().ok();
    let (Some(pipe), Some(skip), Some(count), Some(verify)) = (
        argument("pipe"),
        number("skip"),
        number("count"),
        number("verify"),
    ) else {
        return 1;
    };
    let scoreboard = qemu_plugin_scoreboard_new(16);
    let [passed, alarm] = [0, 8].map(|offset| Counter { scoreboard, offset });
    SETTINGS.get_or_init(|| Settings {
        id,
        pipe: pipe.into(),
        skip,
        count,
        passed,
        alarm,
    });
    RECORDING.get_or_init(|| {
        Shared(UnsafeCell::new(Recording {
            tracer: Tracer::new(verify == 1),
            guest: None,
            skipped: 0,
            to_skip: skip,
        }))
    });
    // SAFETY: this option takes one signal number. The program is not to outlive the recorder.
    unsafe { prctl(PR_SET_PDEATHSIG, SIGKILL) };
    pthread_atfork(None, None, Some(forked));
    subscribe(
        id,
        if skip > LAST_STRETCH {
            count_block
        } else {
            trace_block
        },
    );
    0
}

fn subscribe(id: PluginId, translate: extern "C" fn(PluginId, Handle)) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
    qemu_plugin_register_vcpu_syscall_cb(id, system_call);
    qemu_plugin_register_vcpu_exit_cb(id, thread_ended);
    qemu_plugin_register_atexit_cb(id, program_ended, null());
}

extern "C" fn count_block(_: PluginId, block: Handle) {
    let Settings {
        skip,
        passed,
        alarm,
        ..
    } = *settings();
    // SAFETY: the block is live during this call, and the scoreboard for ever.
    unsafe {
        let length = qemu_plugin_tb_n_insns(block) as u64;
        for counter in [passed, alarm] {
            qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(block, ADD, counter, length);
        }
        qemu_plugin_register_vcpu_tb_exec_cond_cb(
            block,
            nearly_skipped,
            NO_REGISTERS,
            AT_LEAST,
            alarm,
            skip - LAST_STRETCH,
            null(),
        );
    }
}

extern "C" fn nearly_skipped(thread: c_uint, _: Data) {
    // SAFETY: the scoreboard has an entry for every running thread.
    unsafe { qemu_plugin_u64_set(settings().alarm, thread, 0) };
    if is_recorded(thread) && SKIPPING_BLOCKS.swap(false, Relaxed) {
        // Once this block is done, QEMU drops its translations and we instrument the new ones.
        qemu_plugin_reset(settings().id, start_tracing);
    }
}

/// QEMU calls this on the thread that asked for the reset.
extern "C" fn start_tracing(id: PluginId) {
    let to_skip = settings().skip.saturating_sub(passed_in_blocks());
    on_recording(FIRST_THREAD, |recording| recording.to_skip = to_skip);
    subscribe(id, trace_block);
}

fn passed_in_blocks() -> u64 {
    // SAFETY: QEMU makes the first thread before it loads the program, and scoreboards only grow.
    unsafe { qemu_plugin_u64_get(settings().passed, FIRST_THREAD) }
}

extern "C" fn trace_block(_: PluginId, block: Handle) {
    if IN_CHILD.load(Relaxed) {
        return;
    }
    let mut sites = SITES.lock().expect("a panic aborts");
    // SAFETY: the block and its instructions are live during this call, and a site for ever.
    unsafe {
        for index in 0..qemu_plugin_tb_n_insns(block) {
            let instruction = qemu_plugin_tb_get_insn(block, index);
            let mut bytes = [0; 4];
            qemu_plugin_insn_data(instruction, bytes.as_mut_ptr(), bytes.len());
            let (pc, word) = (
                qemu_plugin_insn_vaddr(instruction),
                u32::from_le_bytes(bytes),
            );
            let site: *const Site = *sites
                .entry((pc, word))
                .or_insert_with(|| Box::leak(Box::new(Site::new(pc, word))));
            qemu_plugin_register_vcpu_insn_exec_cb(
                instruction,
                executing,
                READS_REGISTERS,
                site.cast(),
            );
            qemu_plugin_register_vcpu_mem_cb(
                instruction,
                accessed,
                NO_REGISTERS,
                READS_AND_WRITES,
                null(),
            );
        }
    }
}

extern "C" fn executing(thread: c_uint, site: Data) {
    // SAFETY: `trace_block` registered a site that is never freed.
    on_recording(thread, |recording| recording.step(unsafe { &*site.cast() }));
}

extern "C" fn accessed(thread: c_uint, access: u32, address: u64, _: Data) {
    let size = 1 << qemu_plugin_mem_size_shift(access);
    on_recording(thread, |recording| recording.tracer.touch(address, size));
}

extern "C" fn system_call(
    _: PluginId,
    thread: c_uint,
    number: i64,
    first: u64,
    _: u64,
    _: u64,
    _: u64,
    _: u64,
    _: u64,
    _: u64,
    _: u64,
) {
    match number {
        CLONE if first & CLONE_THREAD != 0 => _ = THREADS.fetch_add(1, Relaxed),
        CLONE => _ = FORKS.fetch_add(1, Relaxed),
        // If the call succeeds QEMU is gone without notice; if not, a later summary replaces this.
        EXECVE | EXECVEAT if is_recorded(thread) => report("exec"),
        _ => {}
    }
}

extern "C" fn forked() {
    IN_CHILD.store(true, Relaxed);
}

extern "C" fn thread_ended(_: PluginId, thread: c_uint) {
    FIRST_ENDED.fetch_or(thread == FIRST_THREAD, Relaxed);
}

extern "C" fn program_ended(_: PluginId, _: Data) {
    report("exit");
}

/// For the first thread in a system call, and for any thread once the program has ended.
fn report(ending: &str) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    if let Some(shared) = RECORDING.get().filter(|_| !IN_CHILD.load(Relaxed)) {
        let _turn = ONE_AT_A_TIME.lock();
        // SAFETY: QEMU stops every thread and removes our callbacks before it tells of the end, so
        // the first thread can then be in no callback but a system call's, which takes its turn here.
        unsafe { &mut *shared.0.get() }.report(ending);
    }
}

impl Recording {
    fn step(&mut self, site: &'static Site) {
        if self.skipped < self.to_skip {
            self.skipped += 1;
            return;
        }
        let guest = self.guest.get_or_insert_with(|| {
            Guest::find().unwrap_or_else(|name| {
                eprintln!("error: this QEMU does not show plugins the register {name}");
                _exit(1)
            })
        });
        self.tracer.step(site, guest);
        let tally = &self.tracer.tally;
        if tally.instructions == settings().count || tally.disagreement.is_some() {
            self.report("count");
            _exit(0);
        }
        if self.tracer.records.len() >= FRAME {
            self.flush();
        }
    }

    fn flush(&mut self) {
        if !self.tracer.records.is_empty() {
            send(b'R', &self.tracer.records);
            self.tracer.records.clear();
        }
    }

    fn report(&mut self, ending: &str) {
        self.flush();
        let tally = &self.tracer.tally;
        // The texts are ours and plain ASCII, so Rust's quoting is also JSON's.
        let text =
            |text: &Option<String>| text.as_ref().map_or("null".into(), |it| format!("{it:?}"));
        let fields = [
            ("ending", format!("{ending:?}")),
            ("skipped", (passed_in_blocks() + self.skipped).to_string()),
            ("instructions", tally.instructions.to_string()),
            (
                "conditional_branches",
                tally.conditional_branches.to_string(),
            ),
            ("checked_accesses", tally.checked_accesses.to_string()),
            ("signals", tally.signals.to_string()),
            ("threads", THREADS.load(Relaxed).to_string()),
            ("forks", FORKS.load(Relaxed).to_string()),
            (
                "unknown_instructions",
                tally.unknown_instructions.to_string(),
            ),
            ("first_unknown", text(&tally.first_unknown)),
            ("disagreement", text(&tally.disagreement)),
        ];
        let fields = fields.map(|(name, value)| format!("{name:?}:{value}"));
        send(b'S', format!("{{{}}}", fields.join(",")).as_bytes());
    }
}

/// The pipe is opened for each frame, because the program shares our file descriptors: it could
/// close one that we kept, and its children would inherit it.
fn send(kind: u8, bytes: &[u8]) {
    let [a, b, c, d] = (bytes.len() as u32).to_le_bytes();
    let pipe = std::fs::File::options().write(true).open(&settings().pipe);
    let sent = pipe.and_then(|mut pipe| {
        pipe.write_all(&[kind, a, b, c, d])?;
        pipe.write_all(bytes)
    });
    if let Err(error) = sent {
        eprintln!("error: the plugin cannot reach the recorder: {error}");
        _exit(1);
    }
}
