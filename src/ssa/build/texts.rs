//! Strings, as views of bytes that exist already.

use jiffy_runtime::memory::Text;

use super::places::Address;
use super::*;

/// The address and length of some bytes.
pub type View = [Value; 2];

/// The most bytes in a slice that is guessed to be all there. A longer count often stands for "the rest".
const SHORT_SLICE: i64 = 4;

impl Builder<'_> {
    pub(super) fn view(&mut self, header: Address) -> View {
        [(Scalar::I64, Text::POINTER), (Scalar::Count, Text::LENGTH)]
            .map(|(scalar, field)| self.load(header.base, header.access(scalar, field)))
    }

    pub(super) fn text(&mut self, expression: &TextExpression) -> View {
        coverage::note(expression);
        match expression {
            TextExpression::Constant(bytes) => {
                [self.unit.known(Known::Literal(bytes.as_ptr().expose_provenance())), self.unit.int(bytes.len() as i64)]
            }
            TextExpression::Load(place) => {
                let header = self.text_header(place);
                self.view(header)
            }
            TextExpression::Bytes(length, place) => {
                [self.bytes_address(place, *length).0, self.unit.int((*length).into())]
            }
            TextExpression::Cut(Cut::First, operands)
                if let Some(view) = self.short_slice(&operands.0, &operands.1) =>
            {
                view
            }
            TextExpression::Cut(cut, operands) => {
                let ([bytes, length], count) = (self.text(&operands.0), self.int(&operands.1));
                let count = self.binary(length, IntOp::Minimum, count);
                let rest = self.binary(length, IntOp::Subtract, count);
                match cut {
                    Cut::First => [bytes, count],
                    Cut::Last => [self.binary(bytes, IntOp::Add, rest), count],
                    Cut::Skip => [self.binary(bytes, IntOp::Add, count), rest],
                }
            }
            TextExpression::Character(code) => {
                let (table, code) =
                    (self.unit.known(Known::Literal(CHARACTERS.as_ptr().expose_provenance())), self.int(code));
                [self.binary(table, IntOp::Add, code), self.unit.int(1)]
            }
            TextExpression::Pure(call) => {
                let call = self.pure(call);
                [0, 1].map(|index| self.node(Op::Output(index), Class::Int, &[call]))
            }
        }
    }

    /// A slice whose length is a constant, if it can be guessed to be.
    fn short_slice(&mut self, text: &TextExpression, count: &IntExpression) -> Option<View> {
        let guess = Some(Guess::Slice(self.position)).filter(|&guess| self.may_guess(guess))?;
        let (view, is_whole) = match (text, count) {
            (TextExpression::Cut(Cut::Skip, operands), &IntExpression::Constant(size @ 1..=SHORT_SLICE)) => {
                let ([bytes, length], skipped) = (self.text(&operands.0), self.int(&operands.1));
                let last_start = self.with_constant(length, IntOp::Subtract, size);
                let fits = self.node(Op::Compare(Relation::LessOrEqual), Class::Bool, &[skipped, last_start]);
                ([self.binary(bytes, IntOp::Add, skipped), self.unit.int(size)], fits)
            }
            (TextExpression::Character(_), _) => {
                let (view, count) = (self.text(text), self.int(count));
                (view, self.compare_with(count, Relation::Greater, 0))
            }
            _ => return None,
        };
        self.guard(is_whole, Reason::Guess(guess));
        Some(view)
    }

    pub(super) fn compare_texts(&mut self, relation: Relation, pair: &[TextExpression; 2]) -> Value {
        let [left, right] = [self.text(&pair[0]), self.text(&pair[1])];
        let shorts = [left, right].map(|[_, length]| self.is_at_most_one(length));
        let (result, relation) = match relation {
            _ if shorts == [true; 2]
                || shorts != [false; 2] && matches!(relation, Relation::Equal | Relation::NotEqual) =>
            {
                let keys = [(left, &pair[0]), (right, &pair[1])].map(|(view, text)| match text {
                    TextExpression::Constant(bytes) => {
                        self.unit.int(256 * bytes.len() as i64 + bytes.first().map_or(0, |&byte| i64::from(byte)))
                    }
                    _ => self.short_key(view),
                });
                return self.truth(Op::Compare(relation), keys);
            }
            Relation::Equal | Relation::NotEqual => (
                self.node(Op::Helper(Helper::EqualTexts, None), Class::Int, &[left, right].concat()),
                relation.negated(),
            ),
            _ => (self.node(Op::Helper(Helper::CompareTexts, None), Class::Int, &[left, right].concat()), relation),
        };
        let zero = self.unit.int(0);
        self.truth(Op::Compare(relation), [result, zero])
    }

    fn is_at_most_one(&self, length: Value) -> bool {
        let node = &self.unit.values[length];
        let is_small = |value: &Value| self.unit.constant(*value).is_some_and(|constant| constant <= 1);
        is_small(&length) || node.op == Op::Int(IntOp::Minimum) && node.operands.iter().any(is_small)
    }

    /// The length and the first byte in one number. It orders views of at most one byte, and tells them from all others.
    fn short_key(&mut self, [bytes, length]: View) -> Value {
        let has_byte = self.compare_with(length, Relation::Greater, 0);
        let zero = self.unit.known(Known::Literal(CHARACTERS.as_ptr().expose_provenance()));
        let address = self.node(Op::Select, Class::Int, &[has_byte, bytes, zero]);
        let byte = self.load(address, Access::untracked(Scalar::U8, 0));
        let scaled = self.with_constant(length, IntOp::Multiply, 256);
        self.binary(scaled, IntOp::Add, byte)
    }
}
