//! The cases of the string helpers that are worth doing in line.

use cranelift_codegen::ir::condcodes::IntCC;
use jiffy_runtime::memory::Text;

use super::*;
use crate::jit::helpers;

/// The most bytes of a known count that are copied or compared in line, and the most parts that are joined.
const INLINE_BYTES: i64 = 64;
const INLINE_PARTS: usize = 4;

/// Registers that hold some bytes between them, each with its offset. They may overlap.
type Pieces = Vec<(i32, ir::Value)>;

impl Lowering<'_> {
    pub(super) fn short_count(&self, count: Value) -> Option<i32> {
        self.unit.constant(count).filter(|count| (0..=INLINE_BYTES).contains(count)).map(|count| count as i32)
    }

    pub(super) fn load_pieces(&mut self, source: ir::Value, count: i32) -> Pieces {
        let Some(piece) = [I64, I32, types::I16, I8].into_iter().find(|piece| piece.bytes() as i32 <= count) else {
            return Vec::new();
        };
        let offsets = (0..count).step_by(piece.bytes() as usize).map(|offset| offset.min(count - piece.bytes() as i32));
        offsets.map(|offset| (offset, self.builder.ins().load(piece, flags(), source, offset))).collect()
    }

    pub(super) fn store_pieces(&mut self, target: ir::Value, pieces: Pieces) {
        for (offset, value) in pieces {
            self.builder.ins().store(flags(), value, target, offset);
        }
    }

    /// `views` has an address and a length for each part. A string with room for one part, or for a few short ones,
    /// needs only the copy.
    pub(super) fn join(&mut self, text: ir::Value, keeps_contents: bool, views: &[Value]) {
        let operands: Vec<_> = views.iter().map(|&node| self.value(node)).collect();
        let counts: Option<Vec<_>> = views.chunks(2).map(|view| self.short_count(view[1])).collect();
        let counts = counts.filter(|counts| counts.len() <= INLINE_PARTS);
        let added = match (&counts, &operands[..]) {
            (Some(counts), _) => self.constant(I64, counts.iter().sum::<i32>().into()),
            (None, &[_, length]) => length,
            _ => return self.call_join(text, keeps_contents, &operands),
        };
        let [bytes, length, capacity] = [Text::POINTER, Text::LENGTH, Text::CAPACITY]
            .map(|field| self.builder.ins().load(I64, flags(), text, field as i32));
        let kept = if keeps_contents { length } else { self.constant(I64, 0) };
        let (total, [fits, full, done]) =
            (self.builder.ins().iadd(kept, added), [(); 3].map(|()| self.builder.create_block()));
        let has_room = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, total, capacity);
        self.builder.ins().brif(has_room, fits, &[], full, &[]);

        self.builder.switch_to_block(fits);
        self.builder.ins().store(flags(), total, text, Text::LENGTH as i32);
        let end = self.builder.ins().iadd(bytes, kept);
        if let Some(counts) = counts {
            // All is read before any is written, for a part may view the string.
            let (mut pieces, mut start) = (Vec::new(), 0);
            for (view, count) in operands.chunks(2).zip(counts) {
                pieces.extend(
                    self.load_pieces(view[0], count).into_iter().map(|(offset, value)| (start + offset, value)),
                );
                start += count;
            }
            self.store_pieces(end, pieces);
        } else {
            self.call_address(helpers::move_bytes as *const (), &[end, operands[0], added], None);
        }
        self.builder.ins().jump(done, &[]);

        self.builder.switch_to_block(full);
        self.builder.set_cold_block(full);
        self.call_join(text, keeps_contents, &operands);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    fn call_join(&mut self, text: ir::Value, keeps_contents: bool, views: &[ir::Value]) {
        let kept = self.constant(I64, keeps_contents.into());
        let arguments = [self.shared(), text, kept, self.words(views), self.constant(I64, views.len() as i64 / 2)];
        self.call_address(helpers::join_texts as *const (), &arguments, None);
    }

    /// Gives 1 or 0.
    pub(super) fn equal_texts(&mut self, views: &[Value]) -> ir::Value {
        let [left, left_length, right, right_length] = [0, 1, 2, 3].map(|index| self.value(views[index]));
        let counts = [views[1], views[3]].map(|length| self.short_count(length));
        let same_bytes = |this: &mut Self| match counts[0].or(counts[1]) {
            Some(count) => this.are_same_bytes([left, right], count),
            None => this
                .call_address(helpers::equal_bytes as *const (), &[left, right, left_length], Some(I8))
                .expect("it has a result"),
        };
        if counts[0].is_some() && counts[0] == counts[1] {
            let is_equal = same_bytes(self);
            return self.builder.ins().uextend(I64, is_equal);
        }
        let [compare, done] = [(); 2].map(|()| self.builder.create_block());
        let (same_length, no) =
            (self.builder.ins().icmp(IntCC::Equal, left_length, right_length), self.constant(I8, 0));
        self.builder.ins().brif(same_length, compare, &[], done, &[no.into()]);

        self.builder.switch_to_block(compare);
        let is_equal = same_bytes(self);
        self.builder.ins().jump(done, &[is_equal.into()]);

        let is_equal = self.builder.append_block_param(done, I8);
        self.builder.switch_to_block(done);
        self.builder.ins().uextend(I64, is_equal)
    }

    fn are_same_bytes(&mut self, addresses: [ir::Value; 2], count: i32) -> ir::Value {
        let ([left, right], yes) = (addresses.map(|address| self.load_pieces(address, count)), self.constant(I8, 1));
        left.into_iter().zip(right).fold(yes, |all, ((_, one), (_, other))| {
            let is_same = self.builder.ins().icmp(IntCC::Equal, one, other);
            self.builder.ins().band(all, is_same)
        })
    }
}
