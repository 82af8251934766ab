//! The few functions of QEMU's plugin interface (version 4), GLib and libc that we call.
#![allow(unsafe_code, reason = "a foreign interface")]

use crate::decode::Register;
use crate::tracer::Cpu;
use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};

pub type PluginId = u64;

/// A pointer to something of QEMU's that we only hand back.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Handle(usize);

/// A counter that QEMU keeps for each thread and can change without calling us.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Counter {
    pub scoreboard: Handle,
    pub offset: usize,
}

/// The public part of GLib's arrays.
#[repr(C)]
struct Array<T> {
    data: *const T,
    length: c_uint,
}

#[repr(C)]
struct Descriptor {
    handle: Handle,
    name: *const c_char,
    feature: *const c_char,
}

pub const NO_REGISTERS: c_int = 0;
pub const READS_REGISTERS: c_int = 1;
pub const READS_AND_WRITES: c_int = 3;
pub const ADD: c_int = 0;
pub const AT_LEAST: c_int = 7;
pub const PR_SET_PDEATHSIG: c_int = 1;
pub const SIGKILL: c_ulong = 9;

pub type Data = *const c_void;
type OnExecution = extern "C" fn(c_uint, Data);
type OnAccess = extern "C" fn(c_uint, u32, u64, Data);
type OnSystemCall = extern "C" fn(PluginId, c_uint, i64, u64, u64, u64, u64, u64, u64, u64, u64);

unsafe extern "C" {
    pub safe fn qemu_plugin_reset(id: PluginId, then: extern "C" fn(PluginId));
    pub safe fn qemu_plugin_register_vcpu_tb_trans_cb(
        id: PluginId,
        call: extern "C" fn(PluginId, Handle),
    );
    pub safe fn qemu_plugin_register_vcpu_exit_cb(
        id: PluginId,
        call: extern "C" fn(PluginId, c_uint),
    );
    pub safe fn qemu_plugin_register_vcpu_syscall_cb(id: PluginId, call: OnSystemCall);
    pub safe fn qemu_plugin_register_atexit_cb(
        id: PluginId,
        call: extern "C" fn(PluginId, Data),
        data: Data,
    );
    pub safe fn qemu_plugin_scoreboard_new(element_size: usize) -> Handle;
    pub safe fn qemu_plugin_mem_size_shift(access: u32) -> c_uint;
    pub fn qemu_plugin_u64_get(counter: Counter, thread: c_uint) -> u64;
    pub fn qemu_plugin_u64_set(counter: Counter, thread: c_uint, value: u64);
    pub fn qemu_plugin_tb_n_insns(block: Handle) -> usize;
    pub fn qemu_plugin_tb_get_insn(block: Handle, index: usize) -> Handle;
    pub fn qemu_plugin_insn_vaddr(instruction: Handle) -> u64;
    pub fn qemu_plugin_insn_data(instruction: Handle, into: *mut u8, length: usize) -> usize;
    pub fn qemu_plugin_register_vcpu_tb_exec_inline_per_vcpu(
        block: Handle,
        operation: c_int,
        counter: Counter,
        operand: u64,
    );
    pub fn qemu_plugin_register_vcpu_tb_exec_cond_cb(
        block: Handle,
        call: OnExecution,
        flags: c_int,
        condition: c_int,
        counter: Counter,
        operand: u64,
        data: Data,
    );
    pub fn qemu_plugin_register_vcpu_insn_exec_cb(
        instruction: Handle,
        call: OnExecution,
        flags: c_int,
        data: Data,
    );
    pub fn qemu_plugin_register_vcpu_mem_cb(
        instruction: Handle,
        call: OnAccess,
        flags: c_int,
        kinds: c_int,
        data: Data,
    );
    fn qemu_plugin_get_registers() -> *const Array<Descriptor>;
    fn qemu_plugin_read_register(register: Handle, into: Handle) -> c_int;
    fn qemu_plugin_read_memory_vaddr(address: u64, into: Handle, length: usize) -> bool;

    safe fn g_byte_array_new() -> Handle;

    pub safe fn _exit(status: c_int) -> !;
    pub fn prctl(option: c_int, ...) -> c_int;
    pub safe fn pthread_atfork(
        before: Option<extern "C" fn()>,
        in_parent: Option<extern "C" fn()>,
        in_child: Option<extern "C" fn()>,
    ) -> c_int;
}

/// `mov x8, #139; svc #0`, to which every signal handler returns.
const SIGNAL_TRAMPOLINE: u128 = 0xd400_0001_d280_1168;

/// The emulated CPU of the calling thread. Use it only in a callback that may read registers.
pub struct Guest {
    registers: Vec<Handle>,
    /// The GLib array through which QEMU hands over bytes.
    buffer: Handle,
}

impl Guest {
    /// Finds the registers, or names one that this QEMU lacks.
    pub fn find() -> Result<Self, String> {
        // SAFETY: QEMU returns an array of descriptors with static names, and it is never freed.
        let descriptors = unsafe {
            let array = &*qemu_plugin_get_registers();
            std::slice::from_raw_parts(array.data, array.length as usize)
        };
        let handle = |number: u8| {
            let name = match number {
                0..31 => format!("x{number}"),
                31 => "sp".into(),
                32..64 => format!("v{}", number - 32),
                _ => "cpsr".into(),
            };
            // SAFETY: each name is a C string.
            let named =
                |it: &&Descriptor| unsafe { CStr::from_ptr(it.name) }.to_bytes() == name.as_bytes();
            let found = descriptors.iter().find(named).map(|it| it.handle);
            found.ok_or(name)
        };
        Ok(Self {
            registers: (0..=Register::FLAGS.0)
                .map(handle)
                .collect::<Result<_, _>>()?,
            buffer: g_byte_array_new(),
        })
    }

    /// Takes the little-endian number out of the buffer.
    fn take(&mut self) -> u128 {
        // SAFETY: the buffer is a live GLib array that holds `length` bytes, and only we use it.
        unsafe {
            let array = &mut *(self.buffer.0 as *mut Array<u8>);
            let value = match array.length {
                4 => u32::from_le_bytes(*array.data.cast()).into(),
                8 => u64::from_le_bytes(*array.data.cast()).into(),
                16 => u128::from_le_bytes(*array.data.cast()),
                _ => 0,
            };
            array.length = 0;
            value
        }
    }
}

impl Cpu for Guest {
    fn read(&mut self, register: Register) -> u128 {
        // SAFETY: both handles are live.
        unsafe { qemu_plugin_read_register(self.registers[usize::from(register.0)], self.buffer) };
        match register {
            Register::FLAGS => self.take() >> 28,
            _ => self.take(),
        }
    }

    fn entered_signal_handler(&mut self) -> bool {
        let link = self.read(Register::LINK) as u64;
        // SAFETY: the buffer is live, and QEMU checks the address.
        let readable = unsafe { qemu_plugin_read_memory_vaddr(link, self.buffer, 8) };
        self.take() == SIGNAL_TRAMPOLINE && readable
    }
}
