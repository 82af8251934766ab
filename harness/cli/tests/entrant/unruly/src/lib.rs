//! Entries that go wrong in their first prediction, each in its own way, and one that does not.

use branchmark_api::prelude::*;
use std::hint::black_box;
use std::io::ErrorKind::PermissionDenied;

#[allow(unconditional_recursion)]
fn deep(depth: u64) -> u64 {
    black_box(deep(black_box(depth + 1)))
}

macro_rules! entries {
    ($($kind:ident $name:literal $body:expr;)*) => {
        $(
            #[predictor(name = $name, budget = "1 bit")]
            pub struct $kind;

            #[predictor]
            impl Predictor for $kind {
                fn predict(&mut self, branch: &Branch) -> (bool, ()) {
                    if branch.seq < 3 {
                        $body;
                    }
                    (true, ())
                }
            }
        )*
        presets!($($kind),*);
    };
}

entries! {
    Panics "panics" panic!("on purpose");
    Exits "exits" std::process::exit(0);
    Faults "faults" unsafe { (8 as *mut u8).write_volatile(0) };
    Recurses "recurses" deep(0);
    Grows "grows" loop { black_box(vec![1u8; 1 << 24].leak()); };
    Spins "spins" loop { black_box(()) };
    Confined "confined" {
        println!("a word from the entry");
        assert_eq!(std::fs::File::open("program").unwrap_err().kind(), PermissionDenied);
        assert_eq!(std::fs::remove_file("program").unwrap_err().kind(), PermissionDenied);
        assert_eq!(std::os::unix::net::UnixDatagram::unbound().unwrap_err().kind(), PermissionDenied);
        assert!(std::process::Command::new("/bin/true").status().is_err());
    };
}
