//! The three presets.

use crate::{Directions, HistoryContexts, Meridian, Reversals, TageSc};
use branchmark_api::prelude::*;
use branchmark_parts::corrector::SecondLocal;
use branchmark_parts::tage::{Base, Series, Ways};
use branchmark_parts::values::{
    Chooser, HardHistories, HashedCorrector, HighHalves, Hints, Histories, LOW_HALVES, Lengths,
    Partition, Pool, PooledTage, PreExecution, Quota, ROWS_PER_KIB, StoreBuffer, StoreProducers,
    WHOLE_VALUES, with_vectors,
};
use branchmark_runlts::{CallStack, ForwardPath, IterationCount};

/// Lengths up to 1000, close together where they are short.
#[derive(Storage)]
pub struct Short;

impl Series for Short {
    const WAYS: Ways = Ways::single(
        &[
            0, 4, 6, 10, 14, 19, 25, 33, 43, 56, 74, 98, 128, 168, 218, 284, 366, 472, 608, 780,
            1000,
        ],
        0,
    );
}

/// Lengths up to 3000.
#[derive(Storage)]
pub struct Medium;

impl Series for Medium {
    const WAYS: Ways = Ways::single(
        &[
            0, 5, 11, 19, 29, 41, 55, 71, 90, 112, 138, 170, 210, 260, 330, 430, 580, 820, 1200,
            1900, 3000,
        ],
        0,
    );
}

/// Lengths up to 4000.
#[derive(Storage)]
pub struct Long;

impl Series for Long {
    const WAYS: Ways = Ways::single(
        &[
            0, 5, 11, 18, 26, 36, 48, 62, 80, 102, 128, 160, 198, 244, 300, 370, 460, 580, 760,
            1050, 1550, 2450, 4000,
        ],
        0,
    );
}

/// TAGE and the corrector of `meridian-8k`.
pub type TageSc8k = TageSc<
    PooledTage<Histories<Short, 1000>, Quota<40>>,
    HashedCorrector<
        HistoryContexts<
            HardHistories<8, 11>,
            Lengths<ForwardPath, 2>,
            Lengths<IterationCount<true>, 1>,
        >,
        906,
        16,
    >,
>;

/// The contexts of the larger sizes, with the local histories `L` and so many `REVERSALS`.
pub type AllContexts<L, const REVERSALS: usize> = HistoryContexts<
    L,
    Lengths<ForwardPath, 2>,
    Lengths<IterationCount<true>, 1>,
    Lengths<IterationCount<false>, 1>,
    Lengths<SecondLocal<16, 16>, 3>,
    Lengths<CallStack, 4>,
    Lengths<Reversals<REVERSALS>, 3>,
    Lengths<Directions<false>, 2>,
    Lengths<Directions<true>, 1>,
>;

/// The pre-execution of `meridian-8k`.
pub type PreExecution8k = PreExecution<
    { with_vectors(1) },
    LOW_HALVES,
    StoreBuffer<4>,
    StoreProducers<0>,
    HighHalves<0>,
    Hints<0>,
>;

/// Meridian in 8 KiB. Its pool has 30 banks of 6 rows.
#[predictor(name = "meridian-8k", budget = "8 KiB")]
pub type Meridian8k = Meridian<
    Pool<{ 30 * 6 }>,
    Partition<4, 3>,
    Base<1024>,
    TageSc8k,
    PreExecution8k,
    Chooser<32>,
    1,
>;

/// TAGE and the corrector of `meridian-64k`.
pub type TageSc64k = TageSc<
    PooledTage<Histories<Medium, 3000>, Quota<64>>,
    HashedCorrector<AllContexts<HardHistories<32, 18>, 512>, 18300, 64>,
>;

/// The pre-execution of `meridian-64k`.
pub type PreExecution64k = PreExecution<
    { with_vectors(29) },
    WHOLE_VALUES,
    StoreBuffer<64>,
    StoreProducers<64>,
    HighHalves<29>,
    Hints<1024>,
>;

/// Meridian in 64 KiB.
#[predictor(name = "meridian-64k", budget = "64 KiB")]
pub type Meridian64k = Meridian<
    Pool<{ 43 * ROWS_PER_KIB }>,
    Partition<24>,
    Base<4096>,
    TageSc64k,
    PreExecution64k,
    Chooser<512>,
>;

/// TAGE and the corrector of `meridian-192k`.
pub type TageSc192k = TageSc<
    PooledTage<Histories<Long, 4000>, Quota<64>>,
    HashedCorrector<AllContexts<HardHistories<64, 18>, 2048>, 51900, 64>,
>;

/// The pre-execution of `meridian-192k`.
pub type PreExecution192k = PreExecution<
    { with_vectors(29) },
    WHOLE_VALUES,
    StoreBuffer<128>,
    StoreProducers<128>,
    HighHalves<29>,
    Hints<1024>,
>;

/// Meridian in 192 KiB.
#[predictor(name = "meridian-192k", budget = "192 KiB")]
pub type Meridian192k = Meridian<
    Pool<{ 141 * ROWS_PER_KIB }>,
    Partition<24>,
    Base<8192>,
    TageSc192k,
    PreExecution192k,
    Chooser<1536>,
>;
