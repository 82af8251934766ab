//! `#[predictor]` and `#[derive(Storage)]`. Use them through `branchmark_api::prelude`.

mod callbacks;
mod declaration;
mod storage;

use proc_macro::TokenStream;
use quote::quote;
use syn::{Error, Item, parse_macro_input};

/// Counts a struct's bits. Fields may be marked:
/// - `#[init(expression)]`: the value at power-on;
/// - `#[derived(function)]`: not charged, and rebuilt by `function(&self)` from the other fields;
/// - `#[statistic]`: not charged, and never read by a prediction.
#[proc_macro_derive(Storage, attributes(init, derived, statistic))]
pub fn derive_storage(item: TokenStream) -> TokenStream {
    storage::expand(&parse_macro_input!(item))
        .unwrap_or_else(Error::into_compile_error)
        .into()
}

/// Marks the parts of an entry:
/// - a struct, whose bits it counts as `#[derive(Storage)]` does;
/// - with `name = "..", budget = "8 KiB"`, a struct or a type alias of a generic one, which becomes
///   a preset and must fit the budget (`bits`, `B`, `KiB` or `MiB`);
/// - the `impl Predictor`, so that the harness delivers exactly the callbacks written there.
#[proc_macro_attribute]
pub fn predictor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let arguments = proc_macro2::TokenStream::from(arguments);
    let expanded = match parse_macro_input!(item as Item) {
        Item::Impl(item) if arguments.is_empty() => Ok(callbacks::expand(item)),
        Item::Struct(item) => {
            let preset = if arguments.is_empty() {
                quote!()
            } else {
                declaration::expand(arguments, &item.ident, &item.generics, &item.attrs)
                    .unwrap_or_else(Error::into_compile_error)
            };
            Ok(quote!(#[derive(::branchmark_api::prelude::Storage)] #item #preset))
        }
        Item::Type(item) => {
            declaration::expand(arguments, &item.ident, &item.generics, &item.attrs)
                .map(|preset| quote!(#item #preset))
        }
        item => Err(Error::new_spanned(
            item,
            "`#[predictor]` goes on a struct, a type alias or, with no arguments, an `impl Predictor`",
        )),
    };
    expanded.unwrap_or_else(Error::into_compile_error).into()
}
