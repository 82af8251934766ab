fn main() { //~ build-script
    println!("cargo::rustc-cfg=mostly_taken");
}
