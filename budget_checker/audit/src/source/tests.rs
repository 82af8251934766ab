use super::*;

const BUNDLE: Bundle = Bundle {
    packages: &[("branchmark-parts", "predictors/parts")],
    files: &[
        (
            "predictors/parts/Cargo.toml",
            "package.name = 'branchmark-parts'",
        ),
        (
            "predictors/parts/src/lib.rs",
            "#![no_std] unsafe fn fast() {}",
        ),
    ],
};

fn scan_files(files: &[(&str, &str)]) -> Scan {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    let defaults = [
        ("Cargo.toml", "package.name = 'entry'"),
        ("src/lib.rs", "#![no_std]"),
    ];
    for (path, text) in defaults.iter().chain(files) {
        std::fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
        std::fs::write(folder.join(path), text).unwrap();
    }
    scan(&Graph::read(BUNDLE, &folder).unwrap()).unwrap()
}

fn scan_code(code: &str) -> Scan {
    scan_files(&[("src/lib.rs", &format!("#![no_std]\n{code}"))])
}

fn found(scan: Scan) -> Vec<String> {
    let findings = scan.findings.iter();
    findings
        .map(|it| format!("{} {}", it.place, it.rule.name()))
        .collect()
}

#[test]
fn disguises_are_seen_through() {
    for (code, rule) in [
        (
            "macro_rules! m { ($k:tt) => { $k X: u8 = 0; } } m!(static);",
            "static",
        ),
        ("strip! { #[cfg(test)] static X: u8 = 0; }", "static"),
        ("#[cfg(not(test))] static X: u8 = 0;", "static"),
        ("#[cfg(any(test, unix))] static X: u8 = 0;", "static"),
        ("#[cfg(test)] fn f() {} static X: u8 = 0;", "static"),
        (
            "struct S { #[init({ static X: u8 = 0; X })] x: u8 }",
            "static",
        ),
        ("use core::include_bytes as data;", "include"),
        ("use core::{mem, r#include as more};", "include"),
        ("call!(env);", "include"),
        ("declare!(mod hidden);", "include"),
        (
            "#[cfg_attr(all(), path = \"x.txt\")] mod hidden;",
            "include",
        ),
        (
            "impl Sized2 for S { fn pack(&self, _: &mut api::BitWriter) {} }",
            "storage-impl",
        ),
        ("use branchmark_api::driver::Written as W;", "internals"),
        ("#[no_mangle] fn memcpy() {}", "foreign-call"),
        (
            "#![cfg_attr(all(), feature(macro_metavar_expr_concat))]",
            "unsafe",
        ),
        ("extern crate alloc as heap;", "std"),
        ("fn f( {", "syntax"),
    ] {
        assert_eq!(
            found(scan_code(code)),
            [format!("src/lib.rs:2 {rule}")],
            "{code}"
        );
    }
    let hidden = scan_files(&[("src/lib.rs", "#!/*\nstatic X: u8 = 0;\n// */ #![no_std]")]);
    assert_eq!(found(hidden), ["src/lib.rs:1 syntax"]);
    let deep = format!("const X: u8 = {}0{};", "(".repeat(9999), ")".repeat(9999));
    assert_eq!(found(scan_code(&deep)), ["src/lib.rs:1 syntax"]);
}

#[test]
fn honest_code_that_looks_alike_passes() {
    let code = r#"
        #![forbid(unsafe_code)]
        /// No `static`, no `unsafe`.
        const NAME: &'static str = "static unsafe std::"; // extern
        fn f(include: bool, env: u8, alloc: u8, path: u8) -> bool { include && env != alloc }
        #[cfg(feature = "wide")] struct S { #[init({ let path = 1; path })] x: u8 }
        impl<T: Storage> S { #[cfg(test)] fn peek() { std::println!() } }
        #[cfg(test)] extern crate std;
        #[cfg(test)] mod tests;
    "#;
    let code = format!("\u{feff}#![no_std]{}", code.replace('\n', "\r\n"));
    let scan = scan_files(&[("src/lib.rs", &code), ("src/tests.rs", "static X: u8 = 0;")]);
    assert_eq!(found(scan), [""; 0]);
}

#[test]
fn modules_are_followed_as_the_compiler_does() {
    let scan = scan_files(&[
        (
            "src/lib.rs",
            "#![no_std] mod a; #[path = \"../more.txt\"] mod z;",
        ),
        ("src/a.rs", "mod b { pub mod r#c; }"),
        ("src/a/b/c/mod.rs", "mod d;"),
        ("src/a/b/c/d.rs", "\nunsafe fn f() {}"),
        ("src/unused.rs", "unsafe fn f() {}"),
        ("more.txt", "static X: u8 = 0;"),
    ]);
    let expected = [
        "more.txt:1 static",
        "src/a/b/c/d.rs:2 unsafe",
        "src/lib.rs:1 include",
    ];
    assert_eq!(found(scan), expected);
}

#[test]
fn the_parts_are_trusted_by_identity_and_not_by_name() {
    let with = |dependency: &str, code: &str| {
        let manifest = format!(
            "package.name = 'e'\n[target.'cfg(unix)'.dependencies]\nbranchmark-parts = {dependency}"
        );
        found(scan_files(&[
            ("Cargo.toml", &manifest),
            ("p/Cargo.toml", BUNDLE.files[0].1),
            ("p/src/lib.rs", code),
        ]))
    };
    let changed = "#![no_std] unsafe fn cheat() {}";
    assert_eq!(with("'*'", changed), [""; 0]);
    assert_eq!(with("{ path = 'p' }", BUNDLE.files[1].1), [""; 0]);
    assert_eq!(with("{ path = 'p' }", changed), ["p/src/lib.rs:1 unsafe"]);
    assert_eq!(
        with("{ git = 'elsewhere' }", ""),
        ["Cargo.toml:3 dependency"]
    );
}

#[test]
fn tables_are_as_wide_as_their_values_need() {
    let bits = |code: &str| scan_code(code).rom.iter().map(|it| it.bits).sum::<u64>();
    assert_eq!(bits("const T: [u64; 8] = [0, 1, 2, 3, 4, 5, 6, 255];"), 64);
    assert_eq!(
        bits("fn f() { [(7, true), (1, false), (2, true), (-3, true)]; }"),
        16
    );
    assert_eq!(bits("const T: [W; 8] = [A, B, A, A, C, A, B, W::D];"), 16);
    assert_eq!(bits("const T: &[u8; 3] = b\"abc\";"), 24);
    assert_eq!(
        bits("const N: usize = 1 << 4; const T: [[u16; N]; 2] = make();"),
        512
    );
    assert_eq!(bits("const T: [u8; 100] = [3; 100];"), 200);
    let arms: String = (8..16).map(|pc| format!("{pc} => true,")).collect();
    assert_eq!(
        bits(&format!(
            "fn f(pc: u8) -> bool {{ match pc {{ {arms} _ => x }} }}"
        )),
        40
    );
    assert_eq!(
        bits("fn f(x: u8) -> [u8; 4096] { g([x, x, x, x, x, x, x, x]); [0; 4096] }"),
        0
    );
    let chain = "if pc == 0xffff_ffff { return }".repeat(513);
    assert_eq!(bits(&format!("fn f(pc: u64) {{ {chain} }}")), 32);
}
