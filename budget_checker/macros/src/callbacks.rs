//! Finds the callbacks that an `impl Predictor` wrote.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Error, ImplItem, ItemImpl, parse_quote};

pub fn expand(mut item: ItemImpl) -> TokenStream {
    for name in ["Checkpoint", "TargetCheckpoint"] {
        if !item
            .items
            .iter()
            .any(|part| matches!(part, ImplItem::Type(alias) if alias.ident == name))
        {
            let name = format_ident!("{name}");
            item.items.push(parse_quote!(type #name = ();));
        }
    }
    let written = item.items.iter().map(|part| match part {
        ImplItem::Fn(function) => {
            let name = &function.sig.ident;
            quote!(#name: true,)
        }
        _ => quote!(),
    });
    // A macro could expand to a callback that would then never be delivered.
    let hidden = item
        .items
        .iter()
        .filter(|part| matches!(part, ImplItem::Macro(_)))
        .map(|part| {
            Error::new_spanned(
                part,
                "write callbacks out: `#[predictor]` cannot see inside a macro",
            )
            .into_compile_error()
        });
    let (generics, _, bounds) = item.generics.split_for_impl();
    let owner = &item.self_ty;
    quote! {
        #item
        #(#hidden)*
        impl #generics ::branchmark_api::driver::Written for #owner #bounds {
            #[inline]
            fn callbacks() -> ::branchmark_api::driver::Callbacks {
                ::branchmark_api::driver::Callbacks { #(#written)* ..::core::default::Default::default() }
            }
        }
    }
}
