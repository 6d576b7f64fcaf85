//! A run-time stack of open loops, for the dialects in which no `NEXT` belongs to a `FOR` in the text.
//!
//! It is an ordinary array of records with an ordinary variable for its top, so the engines need not know of it. A
//! loop's closer tests whether the top entry is the one that the text suggests, and searches only if it is not. In an
//! inner loop the passes see the entry being stored, and remove the test.

use jiffy_runtime::Fault;
use jiffy_runtime::memory::Bound;

use crate::program::build::Builder;
use crate::program::*;

pub const CAPACITY: i64 = 1 << 20;
const ENTRY_BYTES: u32 = 32;
const INDEX: Type = Type::Int(IntType::I32);

/// The site of the bottom entry, and of each entry that searches must not pass, such as a `GOSUB`'s.
pub const BARRIER: i64 = 0;

/// The fields of an entry.
#[derive(Clone, Copy)]
pub enum Field {
    /// The statement that pushed it.
    Site = 0,
    /// What it can be found by. Positive for a counted loop.
    Key = 4,
    /// A bit for each entry from here down to the barrier, which spares most searches.
    Marks = 8,
    Limit = 16,
    Step = 24,
}

/// What a search stops at. All but the last give the index of the entry, or -1 if they meet the barrier first.
#[derive(Clone, Copy)]
pub enum Search {
    Site,
    Key,
    AnyCounted,
    /// Like `Site`, but a counted loop hides what is below it.
    SiteAboveCounted,
    Barrier,
}

const SEARCHES: [Search; 5] =
    [Search::Site, Search::Key, Search::AnyCounted, Search::SiteAboveCounted, Search::Barrier];

builtins! {
    /// Searches the entries from the top down.
    FIND = "find open loop" pure (entries: &[u8], top: i32, search: i32, wanted: i32) -> i32 {
        let (search, entries) = (SEARCHES[search as usize], &entries.as_chunks::<{ ENTRY_BYTES as usize }>().0[..=top as usize]);
        let verdict = entries.iter().enumerate().rev().find_map(|(index, entry)| {
            let [site, key] = [Field::Site, Field::Key].map(|field| i32::from_le_bytes(entry.as_chunks().0[field as usize / 4]));
            match search {
                _ if i64::from(site) == BARRIER => Some(matches!(search, Search::Barrier).then_some(index)),
                Search::Site | Search::SiteAboveCounted if site == wanted => Some(Some(index)),
                Search::Key if key == wanted => Some(Some(index)),
                Search::AnyCounted if key > 0 => Some(Some(index)),
                Search::SiteAboveCounted if key > 0 => Some(None),
                _ => None,
            }
        });
        verdict.flatten().map_or(-1, |index| index as i32)
    }
}

#[derive(Clone, Copy)]
pub struct ControlStack {
    entries: Slot,
    top: Slot,
}

fn mark(wanted: i64) -> IntExpression {
    IntExpression::Constant(1 << (wanted % 63))
}

impl ControlStack {
    /// [`Instruction::Clear`] empties it.
    pub fn new(builder: &mut Builder, name: &str) -> ControlStack {
        let bounds = vec![Bound { lower: 0, count: CAPACITY }];
        let entries = builder.fixed_array(&format!("~{name}"), Type::Bytes(ENTRY_BYTES), bounds);
        ControlStack {
            entries,
            top: builder.variable(&format!("~top of {name}"), false, Kind::Value(INDEX), Role::Named),
        }
    }

    pub fn top(self) -> IntExpression {
        IntExpression::Load(IntType::I32, Place::Variable(self.top))
    }

    fn place_at(self, index: IntExpression, offset: u32) -> Place {
        let array = ArrayName::Variable(self.entries);
        Place::Element(Box::new(ElementPlace {
            array,
            subscripts: vec![index],
            stride: ENTRY_BYTES,
            offset,
            declares: false,
        }))
    }

    /// A field of the top entry.
    pub fn place(self, field: Field) -> Place {
        self.place_at(self.top(), field as u32)
    }

    pub fn site(self) -> IntExpression {
        IntExpression::Load(IntType::I32, self.place(Field::Site))
    }

    pub fn is_at(self, site: i64) -> IntExpression {
        self.site().compare(Relation::Equal, IntExpression::Constant(site))
    }

    fn marks(self) -> IntExpression {
        IntExpression::Load(IntType::I64, self.place(Field::Marks))
    }

    /// `marked` is the site or key by which [`Self::drop_earlier`] will look for the entry.
    pub fn push(self, builder: &mut Builder, site: i64, key: i64, marked: i64) {
        let marks = match site {
            BARRIER => 0.into(),
            _ => builder.settle(self.marks().binary(IntOperator::Or, IntType::I64, mark(marked))),
        };
        builder.set(INDEX, self.top, self.top().plus(1).within(1, CAPACITY - 1, Fault::OutOfStack));
        builder.emit(Instruction::set(INDEX, self.place(Field::Site), site.into()));
        builder.emit(Instruction::set(Type::Int(IntType::I64), self.place(Field::Marks), marks));
        if site != BARRIER {
            builder.emit(Instruction::set(INDEX, self.place(Field::Key), key.into()));
        }
    }

    pub fn empty(self, builder: &mut Builder) {
        builder.set(INDEX, self.top, 0);
    }

    /// `fault` is raised if only the bottom entry is left.
    pub fn pop(self, builder: &mut Builder, fault: Fault) {
        builder.set(INDEX, self.top, self.top().plus(-1).within(0, CAPACITY, fault));
    }

    pub fn find(self, builder: &mut Builder, search: Search, wanted: i64) -> IntExpression {
        let entries =
            TextExpression::Bytes(CAPACITY as u32 * ENTRY_BYTES, self.place_at(IntExpression::Constant(0), 0));
        builder.evaluate(&FIND, [entries.into(), self.top().into(), (search as i64).into(), wanted.into()]).into_int()
    }

    /// Drops the entries above the one that the search finds, or raises `fault`.
    pub fn unwind(self, builder: &mut Builder, search: Search, wanted: i64, fault: Fault) {
        let index = self.find(builder, search, wanted).within(0, CAPACITY, fault);
        builder.set(INDEX, self.top, index);
    }

    /// The same, with no search if the top entry is that of `likely`.
    pub fn unwind_unless_at(self, builder: &mut Builder, likely: i64, search: Search, wanted: i64, fault: Fault) {
        let (elsewhere, done) = (builder.rare_label("a loop was left by a jump"), builder.label());
        builder.branch(self.is_at(likely), done, elsewhere);
        builder.place(elsewhere);
        self.unwind(builder, search, wanted, fault);
        builder.place(done);
    }

    /// Drops the entry that the search finds, if it does, with those above it.
    pub fn drop_earlier(self, builder: &mut Builder, search: Search, wanted: i64) {
        let (possible, done) = (builder.rare_label("a loop was begun again"), builder.label());
        builder.branch(self.marks().binary(IntOperator::And, IntType::I64, mark(wanted)), possible, done);
        builder.place(possible);
        let index = self.find(builder, search, wanted);
        let index = builder.settle(index).into_int();
        builder.jump_if(index.clone().compare(Relation::Less, IntExpression::Constant(1)), true, done);
        builder.set(INDEX, self.top, index.plus(-1).fit(IntType::I32));
        builder.place(done);
    }
}
