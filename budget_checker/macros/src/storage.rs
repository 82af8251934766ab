//! Sums, packs and describes the fields of a struct.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Data, DeriveInput, Error, Expr, Result, parse_quote, spanned::Spanned};

pub fn expand(item: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &item.data else {
        return Err(Error::new(
            item.ident.span(),
            "only structs can be counted: hold a choice in `Bits`",
        ));
    };
    let storage = quote!(::branchmark_api::storage);
    let [
        mut bits,
        mut initial,
        mut layout,
        mut pack,
        mut unpack,
        mut rebuild,
    ] = [(); 6].map(|()| quote!());
    for (field, member) in data.fields.iter().zip(data.fields.members()) {
        let ty = &field.ty;
        let sized = quote_spanned!(ty.span()=> <#ty as ::branchmark_api::storage::Storage>);
        let mark = |name| {
            field
                .attrs
                .iter()
                .find(|attribute| attribute.path().is_ident(name))
        };
        let first = match mark("init") {
            Some(init) => init.parse_args::<Expr>()?.into_token_stream(),
            None => quote!(#sized::initial()),
        };
        let role = if let Some(derived) = mark("derived") {
            let function: Expr = derived.parse_args()?;
            rebuild.extend(quote!(state.#member = #function(&*state);));
            "Derived"
        } else if mark("statistic").is_some() {
            "Statistic"
        } else {
            "Counted"
        };
        if role == "Counted" {
            bits.extend(quote!(+ #sized::BITS));
            pack.extend(quote!(#sized::pack(&self.#member, out);));
            unpack.extend(quote!(#sized::unpack(&mut self.#member, input);));
        } else {
            unpack.extend(quote!(self.#member = #first;));
        }
        let (name, role) = (
            member.to_token_stream().to_string(),
            quote::format_ident!("{role}"),
        );
        initial.extend(quote!(#member: #first,));
        layout.extend(quote!(#storage::Field { name: #name, role: #storage::Role::#role, layout: #sized::layout() },));
    }
    let mut generics = item.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(#storage::Storage));
    }
    let (generics, arguments, bounds) = generics.split_for_impl();
    let (owner, count) = (&item.ident, data.fields.len());
    // Only the audit packs and describes. Left inline, those would cost more build time than predicting.
    Ok(quote! {
        #[automatically_derived]
        #[allow(unused_variables)]
        impl #generics #storage::Storage for #owner #arguments #bounds {
            const BITS: u64 = 0 #bits;
            fn initial() -> Self {
                let mut fresh = Self { #initial };
                let state = &mut fresh;
                #rebuild
                fresh
            }
            #[cold]
            #[inline(never)]
            fn layout() -> #storage::Layout { #storage::Layout::of::<Self, #count>([#layout]) }
            #[cold]
            #[inline(never)]
            fn pack(&self, out: &mut #storage::BitWriter) { #pack }
            #[cold]
            #[inline(never)]
            fn unpack(&mut self, input: &mut #storage::BitReader) {
                #unpack
                let state = self;
                #rebuild
            }
        }
    })
}
