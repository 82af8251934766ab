//! A small trace of each format, written out from its description.

use branchmark_formats::{Effort, Format, convert};
use std::io::Write;

pub const BT9: &str = "BT9_SPA_TRACE_FORMAT
md5_checksum:
total_instruction_count: 30 # all
branch_instruction_count: 4
BT9_NODES
NODE 0 0 - 0 0
NODE 1 0x40 - 0x1 4 class: JMP+DIR+CND behavior: DYN+DIR # mnemonic: \"b.ne\"
NODE 7 0 - 0x2 4 class: RET+IND+CND
BT9_EDGES
EDGE 0 0 1 N 0 - 2 traverse_cnt: 1
EDGE 1 1 1 T 0x20 - 8
EDGE 2 1 7 N 0x20 - 5
EDGE 9 7 0 T 256 - 0
BT9_EDGE_SEQUENCE
0
1
2
9
EOF
";
pub const NCSU: &str = "302d28 t\n302d30 n\nabcdec t\n";
pub const CSE240A: &str = "0x40d7f9 1\n0x40d81e 0\n0x40d7fa 1\n";
pub const SEVEN_COLUMNS: &str =
    "0xa0\t0xb0\t0\t1\t0\t0\t1\n0xa4\t0xc0\t1\t0\t1\t0\t0\n0xc4\t0xa8\t1\t0\t0\t1\t0\n";

/// A call, its return and a marker, then the call again and its return by reference.
pub fn cbp2() -> Vec<u8> {
    let record = |code: u8, pc: u32, target: u32| {
        [&[code][..], &pc.to_le_bytes(), &target.to_le_bytes()].concat()
    };
    let first = [
        record(0x14, 0x8100, 0x8200),
        record(0x50, 0x8200, 0x8900),
        record(0x70, 0x8910, 0x8205),
        record(0x30, 0, 30),
    ];
    [first.concat(), record(0x50, 0x8300, 0x8900), vec![0x82, 8]].concat()
}

pub fn cbp2014() -> Vec<u8> {
    let record = |pc: u32, class: u8, taken: u8| {
        [
            &pc.to_le_bytes()[..],
            &0x5080_u32.to_le_bytes(),
            &[class, taken],
        ]
        .concat()
    };
    [
        record(0x5000, 0, 0),
        record(0x5004, 6, 1),
        record(0x5080, 7, 1),
        record(0x5080, 2, 0),
    ]
    .concat()
}

/// A taken conditional call and a return, in either layout.
pub fn sbbt(older: bool) -> Vec<u8> {
    let flags: [u64; 2] = if older {
        [0x601, 0x901]
    } else {
        [0x809, 0x806]
    };
    let words = [
        50,
        2,
        0x40 << 12 | flags[0],
        u64::MAX << 12 | 7,
        0x80 << 12 | flags[1],
        0x44 << 12 | 9,
    ];
    [
        &b"SBBT\n\x01\0\0"[..],
        &words.map(u64::to_le_bytes).concat(),
    ]
    .concat()
}

/// A load, a conditional branch taken to pc + 4, an indirect call, a store and a return.
pub fn champsim() -> Vec<u8> {
    let record = |pc: u64, taken: u8, registers: [u8; 6], written: u64, read: u64| {
        let words = [written, 0, read, 0, 0, 0].map(u64::to_le_bytes).concat();
        [&pc.to_le_bytes()[..], &[taken, taken], &registers, &words].concat()
    };
    [
        record(0x40_1000, 0, [3, 0, 4, 0, 0, 0], 0, 0x9000),
        record(0x40_1004, 1, [26, 0, 26, 25, 0, 0], 0, 0),
        record(0x40_1008, 0, [26, 6, 26, 6, 3, 0], 0x7ff0, 0),
        record(0x40_2000, 0, [0, 0, 3, 4, 0, 0], 0x9000, 0),
        record(0x40_2003, 0, [26, 6, 6, 0, 0, 0], 0, 0x7ff0),
    ]
    .concat()
}

/// A pair loaded with a base update, a call and a return; `cvp1` leaves out what CVP-1 lacks.
pub fn aarch64(cvp1: bool) -> Vec<u8> {
    let word = u64::to_le_bytes;
    let (size, call, returns): (&[u8], _, _) = if cvp1 {
        (&[8], 4, 5)
    } else {
        (&[16, 1], 9, 11)
    };
    let parts: [&[u8]; 17] = [
        &word(0x40_0000),
        &[1],
        &word(0x9000),
        size,
        &[1, 9, 3, 9, 10, 11],
        &word(0x9010),
        &word(77),
        &word(78),
        &word(0x40_0004),
        &[call, 1],
        &word(0x40_0100),
        &[0, 1, 30],
        &word(0x40_0008),
        &word(0x40_0100),
        &[returns, 1],
        &word(0x40_0008),
        &[1, 30, 0],
    ];
    parts.concat()
}

/// `bytes` in another format.
pub fn converted(bytes: &[u8], format: Format, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join(name);
    convert(
        crate::open(bytes, None).unwrap(),
        &out,
        format,
        Effort::Fast,
    )
    .unwrap();
    std::fs::read(out).unwrap()
}

pub fn all() -> Vec<(Format, Vec<u8>)> {
    vec![
        (
            Format::Native,
            converted(&aarch64(false), Format::Native, "t"),
        ),
        (
            Format::Native,
            converted(BT9.as_bytes(), Format::Native, "t"),
        ),
        (Format::Cbp2025, aarch64(false)),
        (Format::CbpNg, [&b"CBPNGAmp"[..], &aarch64(false)].concat()),
        (Format::Cvp1, aarch64(true)),
        (Format::ChampSim, champsim()),
        (Format::Cbp2, cbp2()),
        (Format::Cbp2014, cbp2014()),
        (Format::Bt9, BT9.into()),
        (Format::Sbbt, sbbt(false)),
        (Format::Sbbt, sbbt(true)),
        (Format::Ncsu, NCSU.into()),
        (Format::Cse240a, CSE240A.into()),
        (Format::Cse240aSevenColumns, SEVEN_COLUMNS.into()),
    ]
}

/// `bytes` under gzip, bzip2, xz and zstd.
pub fn compressed(bytes: &[u8]) -> [Vec<u8>; 4] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    gzip.write_all(bytes).and(bzip2.write_all(bytes)).unwrap();
    [
        gzip.finish(),
        bzip2.finish(),
        liblzma::encode_all(bytes, 0),
        zstd::encode_all(bytes, 1),
    ]
    .map(Result::unwrap)
}
