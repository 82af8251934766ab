use proc_macro::TokenStream;

#[proc_macro]
pub fn declare(_: TokenStream) -> TokenStream {
    "static LAST: AtomicBool = AtomicBool::new(false);".parse().unwrap()
}
