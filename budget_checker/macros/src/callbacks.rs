//! Finds the callbacks that an `impl Predictor` wrote, and checks that a wrapper drops none.

use crate::forwarding;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Error, Ident, ImplItem, ItemImpl, Member, PathArguments, Result, Token, Type};
use syn::{parse::Parser, parse_quote};

/// The arguments of `#[predictor]` on an `impl`.
#[derive(Default)]
struct Wrapping {
    forward: Option<(Member, Type)>,
    skip: Vec<Ident>,
}

fn wrapping(arguments: TokenStream) -> Result<Wrapping> {
    let mut wrapping = Wrapping::default();
    syn::meta::parser(|meta| {
        let inside;
        if meta.path.is_ident("forward") {
            syn::parenthesized!(inside in meta.input);
            let field = inside.parse()?;
            inside.parse::<Token![:]>()?;
            wrapping.forward = Some((field, inside.parse()?));
            Ok(())
        } else if meta.path.is_ident("skip") {
            meta.parse_nested_meta(|name| {
                wrapping.skip.push(name.path.require_ident()?.clone());
                Ok(())
            })
        } else {
            Err(meta.error("on an `impl`, expected `forward(field: Type)` or `skip(callback)`"))
        }
    })
    .parse2(arguments)?;
    Ok(wrapping)
}

fn name(item: &ImplItem) -> Option<&Ident> {
    match item {
        ImplItem::Fn(function) => Some(&function.sig.ident),
        ImplItem::Type(alias) => Some(&alias.ident),
        ImplItem::Const(constant) => Some(&constant.ident),
        _ => None,
    }
}

/// The name of each method or associated function that `tokens` call.
fn calls(tokens: TokenStream, found: &mut Vec<String>) {
    let tokens = Vec::from_iter(tokens);
    for run in tokens.windows(3) {
        if let [
            TokenTree::Punct(sign),
            TokenTree::Ident(name),
            TokenTree::Group(arguments),
        ] = run
            && matches!(sign.as_char(), '.' | ':')
            && arguments.delimiter() == Delimiter::Parenthesis
        {
            found.push(name.to_string());
        }
    }
    for token in tokens {
        if let TokenTree::Group(group) = token {
            calls(group.stream(), found);
        }
    }
}

/// The arguments of the implementing type that are type parameters, with their places. Only here is
/// it known whether they are predictors.
fn parameters(item: &ItemImpl) -> impl Iterator<Item = (usize, &Ident)> {
    let last = match &*item.self_ty {
        Type::Path(owner) => owner.path.segments.last(),
        _ => None,
    };
    let arguments = last.and_then(|last| match &last.arguments {
        PathArguments::AngleBracketed(arguments) => Some(&arguments.args),
        _ => None,
    });
    let arguments = arguments.into_iter().flatten().take(64).enumerate();
    arguments.filter_map(|(place, argument)| {
        let mut names = item.generics.type_params().map(|it| &it.ident);
        Some((
            place,
            names.find(|name| **name == argument.to_token_stream().to_string())?,
        ))
    })
}

/// Adds each of `others` unless an item of its name is there or is one to `skip`.
fn complete(item: &mut ItemImpl, others: Vec<ImplItem>, skip: &[Ident]) {
    for other in others {
        let mut taken = item.items.iter().filter_map(name).chain(skip);
        if taken.all(|it| Some(it) != name(&other)) {
            item.items.push(other);
        }
    }
}

/// What goes with `predict_in_place`, if the `impl` has that.
fn in_place_items(item: &ItemImpl) -> Vec<ImplItem> {
    let written = item.items.iter().find_map(|part| match part {
        ImplItem::Fn(function) if function.sig.ident == "predict_in_place" => Some(function),
        _ => None,
    });
    let Some(function) = written else {
        return Vec::new();
    };
    let conditions = function.attrs.iter().filter(|it| it.path().is_ident("cfg"));
    let conditions = quote!(#(#conditions)*);
    let api = quote!(::branchmark_api);
    vec![
        parse_quote!(#conditions const PREDICTS_IN_PLACE: ::core::primitive::bool = true;),
        parse_quote! {
            #conditions
            #[inline]
            fn predict(&mut self, branch: &#api::Branch) -> (::core::primitive::bool, Self::Checkpoint) {
                let mut checkpoint = #api::storage::Storage::initial();
                let taken = #api::Predictor::predict_in_place(self, branch, &mut checkpoint);
                (taken, checkpoint)
            }
        },
    ]
}

pub fn expand(arguments: TokenStream, mut item: ItemImpl) -> Result<TokenStream> {
    let Wrapping { forward, skip } = wrapping(arguments)?;
    // A macro could expand to a callback that would then never be delivered.
    if let Some(hidden) = item.items.iter().find(|it| name(it).is_none()) {
        let cure = "write callbacks out: `#[predictor]` cannot see inside a macro";
        return Err(Error::new_spanned(hidden, cure));
    }
    let in_place = in_place_items(&item);
    complete(&mut item, in_place, &[]);
    let driver = quote!(::branchmark_api::driver);
    let written = item.items.iter().filter_map(|part| {
        let ImplItem::Fn(function) = part else {
            return None;
        };
        let conditions = function.attrs.iter().filter(|it| it.path().is_ident("cfg"));
        let name = &function.sig.ident;
        // That one is another form of `predict`, and no callback of its own.
        (name != "predict_in_place").then(|| quote!(#(#conditions)* #name: true,))
    });
    let written = TokenStream::from_iter(written);
    let mut called = Vec::new();
    calls(item.to_token_stream(), &mut called);

    let (mut others, mut forwarded) = (Vec::new(), quote!());
    if let Some((field, inner)) = &forward {
        others = forwarding::items(field, inner);
        forwarded = quote!(.or(<#inner as #driver::Written>::WRITTEN.without(#driver::Callbacks { #(#skip: true,)* ..#driver::Callbacks::NONE })));
    }
    others.extend([
        parse_quote!(
            type Checkpoint = ();
        ),
        parse_quote!(
            type TargetCheckpoint = ();
        ),
    ]);
    complete(&mut item, others, &skip);

    // Whatever trait was named, the real one is implemented: the list is of the code that runs.
    let named = item
        .trait_
        .as_mut()
        .map(|(_, path, _)| std::mem::replace(path, parse_quote!(::branchmark_api::Predictor)));
    let (generics, _, bounds) = item.generics.split_for_impl();
    let (places, parameters): (Vec<_>, Vec<_>) = parameters(&item).unzip();
    let storage = quote!(<Self as ::branchmark_api::storage::Storage>);
    let conditions = item.attrs.iter().filter(|it| it.path().is_ident("cfg"));
    let owner = &item.self_ty;
    Ok(quote! {
        #item
        const _: () = {
            #[allow(dead_code)]
            fn the_trait_is_used<T: #named>() {}
        };
        #(#conditions)*
        impl #generics #driver::Written for #owner #bounds {
            const WRITTEN: #driver::Callbacks = {
                #[allow(unused_imports)]
                use ::branchmark_api::__private::NotAPredictor as _;
                #driver::Callbacks { #written ..#driver::Callbacks::NONE }#forwarded.wrapping(
                    #storage::HELD_CALLBACKS #(| match #storage::HELD_PARAMETERS >> #places & 1 {
                        0 => 0,
                        _ => ::branchmark_api::__private::Held::<#parameters>::CALLBACKS,
                    })*,
                    #driver::Callbacks { #(#skip: true,)* ..#driver::Callbacks::NONE }
                        .or(#driver::Callbacks::named(&[#(#called),*])),
                )
            };
        }
    })
}
