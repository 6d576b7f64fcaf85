//! Which writes can change what a load reads.
//!
//! Calls that follow each other use the same bytes for their frames, and may keep quite different things there. So
//! variables and fields are told apart by their bytes alone, never by their region or their type.

use std::ops::Range;

use crate::program::builtin::Body;
use crate::program::{FunctionId, Slot, Type};
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Write {
    /// With the type, if all that is written has one.
    To(Region, Option<Scalar>),
    /// With the offset of the callee's frame. The call may write all frame bytes from there on.
    Call(FunctionId, u32),
    /// A built-in's result, which goes to a local string.
    LocalText,
    /// Whatever a built-in has been given the location of.
    Exposed,
    /// The runtime alone.
    Runtime,
}

impl Write {
    pub fn of(op: Op) -> Option<Write> {
        match op {
            Op::Store(access) => Some(Write::To(access.region, Some(access.scalar))),
            Op::Helper(_, region) => region.map(|region| Write::To(region, None)),
            Op::Call(function, frame) => Some(Write::Call(function, frame)),
            Op::Builtin(builtin, _) => match builtin.body {
                Body::System(_) => Some(Write::Exposed),
                Body::Effect(_) if builtin.result == Some(Type::Text) => Some(Write::LocalText),
                _ => (!builtin.is_pure() && builtin.quick.is_none()).then_some(Write::Runtime),
            },
            _ => None,
        }
    }

    pub fn changes(self, read: Access, analysis: &Analysis) -> bool {
        let is_lent = |slot: Slot| !slot.local && analysis.lent.contains(&(None, slot.index));
        match (self, read.region) {
            (_, Region::Untracked) => true,
            (write, Region::Plate) => !matches!(write, Write::To(..)),
            (Write::Runtime, _) => false,
            (Write::Exposed, region) => region != Region::ArrayHeaders,
            (Write::LocalText, region) => {
                matches!(region, Region::TextHeader(slot) if slot.is_none_or(|slot| slot.local))
            }
            (Write::Call(_, frame), region)
                if Bytes::of(region).is_some_and(|read| read.local && read.range.end > frame) =>
            {
                true
            }
            (Write::Call(function, _), region) => {
                let effects = &analysis.effects[function];
                effects.exposed && region != Region::ArrayHeaders
                    || match region {
                        Region::Variable(slot) if slot.local => effects.references,
                        Region::Variable(slot) => {
                            effects.globals.contains(&slot.index) || effects.references && is_lent(slot)
                        }
                        Region::Fields { .. } => effects.fields || effects.references,
                        Region::Indirect => {
                            effects.fields
                                || effects.references
                                || effects.globals.iter().any(|&index| is_lent(Slot { local: false, index }))
                        }
                        Region::Elements { .. } => effects.elements || effects.array_headers,
                        Region::ArrayHeaders => effects.array_headers,
                        Region::TextHeader(_) => effects.texts || effects.array_headers,
                        Region::Plate | Region::Untracked => true,
                    }
            }
            (Write::To(written, _), region)
                if let (Some(written), Some(read)) = (Bytes::of(written), Bytes::of(region)) =>
            {
                written.overlaps(&read)
            }
            (Write::To(written, scalar), region) => {
                // What a reference stands for outlives the unit, and an element is only ever reached as its own type.
                let same_type = scalar.is_none_or(|scalar| scalar == read.scalar);
                match (written, region) {
                    (Region::Variable(slot), Region::Indirect) | (Region::Indirect, Region::Variable(slot)) => {
                        same_type && is_lent(slot)
                    }
                    (Region::Fields { start, .. }, Region::Indirect)
                    | (Region::Indirect, Region::Fields { start, .. }) => same_type && !start.local,
                    (Region::Indirect, Region::Indirect) => same_type,
                    (
                        Region::Elements { array, field },
                        Region::Elements { array: other_array, field: other_field },
                    ) => same_type && may_equal(array, other_array) && may_equal(field, other_field),
                    (
                        Region::ArrayHeaders,
                        Region::ArrayHeaders | Region::Elements { .. } | Region::TextHeader(None),
                    ) => true,
                    (Region::TextHeader(first), Region::TextHeader(second)) => may_equal(first, second),
                    _ => false,
                }
            }
        }
    }
}

/// Bytes of the number store whose offset is known, among the globals or from the unit's frame.
struct Bytes {
    local: bool,
    range: Range<u32>,
}

impl Bytes {
    fn of(region: Region) -> Option<Bytes> {
        let (start, size) = match region {
            // Every variable has a cell of 8 bytes, whatever its type.
            Region::Variable(slot) => (slot, 8),
            Region::Fields { start, size } => (start, size),
            _ => return None,
        };
        Some(Bytes { local: start.local, range: start.index..start.index + size })
    }

    fn overlaps(&self, other: &Bytes) -> bool {
        self.local == other.local && self.range.start < other.range.end && other.range.start < self.range.end
    }
}

fn may_equal<T: PartialEq>(first: Option<T>, second: Option<T>) -> bool {
    first.zip(second).is_none_or(|(first, second)| first == second)
}

/// The distinct writes in some blocks.
pub fn writes_in(unit: &Unit, blocks: &[Block]) -> rustc_hash::FxHashSet<Write> {
    blocks
        .iter()
        .flat_map(|&block| &unit.blocks[block].body)
        .filter_map(|&value| Write::of(unit.values[value].op))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::Loaded;

    fn changes(write: Write, region: Region) -> bool {
        let program = Loaded::for_test("END").program;
        write.changes(Access { scalar: Scalar::I16, offset: 0, region, is_safe: true }, &Analysis::new(&program))
    }

    #[test]
    fn a_write_to_frame_bytes_changes_them_whatever_their_region_or_type() {
        let local = |index| Slot { local: true, index };
        let field = |index| Region::Fields { start: local(index), size: 2 };
        let variable = Region::Variable(local(32));
        assert!(changes(Write::To(variable, Some(Scalar::F64)), field(38)));
        assert!(changes(Write::To(field(33), None), variable));
        assert!(!changes(Write::To(variable, Some(Scalar::F64)), field(40)));
        assert!(!changes(Write::To(field(32), None), Region::Variable(Slot { local: false, index: 32 })));
        assert!(changes(Write::Call(FunctionId::MAIN, 32), variable));
        assert!(!changes(Write::Call(FunctionId::MAIN, 40), variable));
    }
}
