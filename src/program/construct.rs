//! Makes expressions, working out at once what is constant and cannot fail.

use jiffy_runtime::number::Emulated;

use super::*;

impl ArrayName {
    /// The array's index in the array store, for a built-in.
    pub fn index(self) -> IntExpression {
        match self {
            ArrayName::Variable(slot) => IntExpression::Location(Store::Arrays, Place::Variable(slot)),
            ArrayName::Indirect(reference) => IntExpression::Load(IntType::I64, Place::Variable(reference)),
        }
    }
}

impl IntExpression {
    pub fn constant(&self) -> Option<i64> {
        if let IntExpression::Constant(value) = *self { Some(value) } else { None }
    }

    pub fn binary(self, operator: IntOperator, int_type: IntType, right: IntExpression) -> IntExpression {
        match self.constant().zip(right.constant()).map(|(left, right)| operator.apply(int_type, left, right)) {
            Some(Ok(value)) => IntExpression::Constant(value),
            _ => IntExpression::Binary(operator, int_type, Box::new([self, right])),
        }
    }

    /// For values so small that the sum needs no check.
    pub fn plus(self, amount: i64) -> IntExpression {
        self.binary(IntOperator::Add, IntType::I64, IntExpression::Constant(amount))
    }

    /// In 64 bits, where it wraps.
    pub fn with(self, operator: IntOperator, right: impl Into<IntExpression>) -> IntExpression {
        self.binary(operator, IntType::I64, right.into())
    }

    pub fn clamp(self, minimum: i64, maximum: i64) -> IntExpression {
        self.with(IntOperator::Maximum, minimum).with(IntOperator::Minimum, maximum)
    }

    pub fn is(self, relation: Relation, right: i64) -> IntExpression {
        self.compare(relation, right.into())
    }

    pub fn compare(self, relation: Relation, right: IntExpression) -> IntExpression {
        match self.constant().zip(right.constant()) {
            Some((left, right)) => IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right)))),
            None => IntExpression::CompareInts(relation, Box::new([self, right])),
        }
    }

    pub fn within(self, minimum: i64, maximum: i64, fault: Fault) -> IntExpression {
        if self.constant().is_some_and(|value| (minimum..=maximum).contains(&value)) {
            return self;
        }
        IntExpression::Within(Box::new(Within { value: self, minimum, maximum, fault }))
    }

    pub fn fit(self, int_type: IntType) -> IntExpression {
        self.within(int_type.minimum(), int_type.maximum(), Fault::Overflow)
    }

    pub fn into_float(self) -> FloatExpression {
        match self.constant() {
            Some(value) => FloatExpression::Constant(value as f64),
            None => FloatExpression::FromInt(Box::new(self)),
        }
    }
}

impl FloatExpression {
    pub fn constant(&self) -> Option<f64> {
        if let FloatExpression::Constant(value) = *self { Some(value) } else { None }
    }

    pub fn binary(self, operator: FloatOperator, right: FloatExpression) -> FloatExpression {
        match self.constant().zip(right.constant()).map(|(left, right)| operator.apply(left, right)) {
            Some(Ok(value)) => FloatExpression::Constant(value),
            _ => FloatExpression::Binary(operator, Box::new([self, right])),
        }
    }

    pub fn unary(self, function: FloatFunction) -> FloatExpression {
        match self.constant().map(|value| function.apply(value)) {
            Some(Ok(value)) => FloatExpression::Constant(value),
            _ => FloatExpression::Unary(function, Box::new(self)),
        }
    }

    pub fn compare(self, relation: Relation, right: FloatExpression) -> IntExpression {
        match self.constant().zip(right.constant()) {
            Some((left, right)) => IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right)))),
            None => IntExpression::CompareFloats(relation, Box::new([self, right])),
        }
    }

    pub fn fit(self, float_type: FloatType) -> FloatExpression {
        match (&self, self.constant().map(|value| float_type.fit(value))) {
            (_, Some(Ok(value))) => FloatExpression::Constant(value),
            (FloatExpression::Load(from, _) | FloatExpression::Fit(from, _), _) if from.size() <= float_type.size() => {
                self
            }
            _ => FloatExpression::Fit(float_type, Box::new(self)),
        }
    }

    pub fn emulated(self, operation: Emulated, right: FloatExpression) -> FloatExpression {
        match self.constant().zip(right.constant()).map(|(left, right)| operation.apply(left, right)) {
            Some(Ok(value)) => FloatExpression::Constant(value),
            _ => FloatExpression::Emulated(operation, Box::new([self, right])),
        }
    }

    pub fn truncate(self) -> IntExpression {
        self.constant()
            .map_or_else(|| IntExpression::Truncate(Box::new(self)), |value| IntExpression::Constant(value as i64))
    }

    pub fn round(self, int_type: IntType) -> IntExpression {
        match self.constant().map(|value| int_type.round(value)) {
            Some(Ok(value)) => IntExpression::Constant(value),
            _ => IntExpression::Round(int_type, Box::new(self)),
        }
    }
}

impl TextExpression {
    pub fn constant(bytes: &[u8]) -> TextExpression {
        TextExpression::Constant(bytes.into())
    }

    pub fn cut(self, cut: Cut, count: IntExpression) -> TextExpression {
        TextExpression::Cut(cut, Box::new((self, count)))
    }

    pub fn compare(self, relation: Relation, right: TextExpression) -> IntExpression {
        match (self, right) {
            (TextExpression::Constant(left), TextExpression::Constant(right)) => {
                IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right))))
            }
            (left, right) => IntExpression::CompareTexts(relation, Box::new([left, right])),
        }
    }
}

impl Expression {
    pub fn load(value_type: Type, place: Place) -> Expression {
        match value_type {
            Type::Int(int_type) => Expression::Int(IntExpression::Load(int_type, place)),
            Type::Float(float_type) => Expression::Float(FloatExpression::Load(float_type, place)),
            Type::Text => Expression::Text(TextExpression::Load(place)),
            Type::Bytes(length) => Expression::Text(TextExpression::Bytes(length, place)),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(
            self,
            Expression::Int(IntExpression::Constant(_))
                | Expression::Float(FloatExpression::Constant(_))
                | Expression::Text(TextExpression::Constant(_))
        )
    }

    /// The place that this expression does no more than read.
    pub fn as_load(&self) -> Option<(Store, &Place)> {
        match self {
            Expression::Int(IntExpression::Load(_, place))
            | Expression::Float(FloatExpression::Load(_, place))
            | Expression::Text(TextExpression::Bytes(_, place)) => Some((Store::Numbers, place)),
            Expression::Text(TextExpression::Load(place)) => Some((Store::Texts, place)),
            _ => None,
        }
    }
}

macro_rules! expression_conversions {
    ($($variant:ident($inner:ty) by $method:ident),*) => {$(
        impl From<$inner> for Expression {
            fn from(inner: $inner) -> Expression {
                Expression::$variant(inner)
            }
        }

        impl Expression {
            /// For a caller that has checked the type.
            pub fn $method(self) -> $inner {
                match self {
                    Expression::$variant(inner) => inner,
                    other => unreachable!("{other:?} passed the type check as {}", stringify!($variant)),
                }
            }
        }
    )*};
}

expression_conversions!(Int(IntExpression) by into_int, Float(FloatExpression) by into_float, Text(TextExpression) by into_text);

impl From<i64> for Expression {
    fn from(value: i64) -> Expression {
        Expression::Int(IntExpression::Constant(value))
    }
}

impl From<i64> for IntExpression {
    fn from(value: i64) -> IntExpression {
        IntExpression::Constant(value)
    }
}
