//! The twelve tagged tables, each of its own size and tag width.

use branchmark_api::prelude::*;

pub const TABLES: usize = 12;

/// What a tagged entry knows.
#[derive(Storage, Clone, Copy)]
pub struct Entry {
    pub counter: SignedCounter<3>,
    pub useful: Counter<2>,
}

/// Declares the tables from one list of `number name: index bits, tag bits`.
macro_rules! tables {
    ($($table:literal $name:ident: $index:literal, $tag:literal;)*) => {
        pub const INDEX_BITS: [u32; TABLES] = [$($index),*];
        pub const TAG_BITS: [u32; TABLES] = [$($tag),*];

        /// The tables, shortest history first.
        #[derive(Storage)]
        pub struct Tables {
            $($name: Table<(Tag<$tag>, Entry), { 1 << $index }>,)*
        }

        impl Tables {
            /// One bit for each table whose tag matches.
            #[inline(always)]
            pub fn matches(&self, at: &Places) -> u32 {
                0 $(| u32::from(self.$name[at.row($table)].0.get() == at.tags[$table]) << $table)*
            }

            #[inline(always)]
            pub fn entry(&mut self, at: &Places, table: usize) -> &mut Entry {
                match table {
                    $($table => &mut self.$name[at.row($table)].1,)*
                    _ => unreachable!("there are {TABLES} tables"),
                }
            }

            /// Gives the entry to this branch.
            pub fn claim(&mut self, at: &Places, table: usize, entry: Entry) {
                $(if table == $table {
                    self.$name[at.row($table)] = (Tag::low(at.tags[$table].into()), entry);
                })*
            }

            /// Halves every useful counter.
            pub fn age(&mut self) {
                $(for (_, entry) in self.$name.iter_mut() {
                    entry.useful = Counter::new(entry.useful.get() / 2);
                })*
            }
        }
    };
}

tables! {
    0 t1: 10, 7;
    1 t2: 10, 7;
    2 t3: 11, 8;
    3 t4: 11, 8;
    4 t5: 11, 9;
    5 t6: 11, 10;
    6 t7: 10, 11;
    7 t8: 10, 12;
    8 t9: 10, 12;
    9 t10: 10, 13;
    10 t11: 9, 14;
    11 t12: 9, 15;
}

/// Where a branch lies in every table.
#[derive(Storage, Clone, Copy)]
pub struct Places {
    pub(crate) rows: [u16; TABLES],
    pub(crate) tags: [u16; TABLES],
}

impl Places {
    #[inline(always)]
    fn row(&self, table: usize) -> usize {
        usize::from(self.rows[table]) % (1 << INDEX_BITS[table])
    }
}
