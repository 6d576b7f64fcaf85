//! What names mean: variables, arrays, records and constants, in the main program and in a procedure.

use jiffy_runtime::memory::Bound;

use super::*;
use crate::program::{ElementPlace, FixedArray, IMPLICIT_BOUND, Slot};

/// The most bytes that the plain variables of the program, or of one procedure, may take.
const LAYOUT_LIMIT: u32 = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    Plain(Type),
    FixedText(u32),
    /// An index into the checker's records, and the size.
    Record(usize, u32),
}

impl DataType {
    pub fn stored(self) -> Type {
        match self {
            DataType::Plain(plain) => plain,
            DataType::FixedText(size) | DataType::Record(_, size) => Type::Bytes(size),
        }
    }

    /// The type that its suffix would name.
    pub fn suffix_type(self) -> Option<Type> {
        match self {
            DataType::Plain(plain) => Some(plain),
            DataType::FixedText(_) => Some(Type::Text),
            DataType::Record(..) => None,
        }
    }

    pub fn is_text(self) -> bool {
        self.suffix_type() == Some(Type::Text)
    }
}

pub struct Record {
    pub name: String,
    /// Each with its offset.
    pub fields: Vec<(String, DataType, u32)>,
    pub size: u32,
}

/// Something that can be assigned to.
#[derive(Clone, Debug)]
pub struct Target {
    pub data_type: DataType,
    pub place: Place,
}

impl Target {
    /// A record's contents are its bytes.
    pub fn contents(self) -> program::Expression {
        program::Expression::load(self.data_type.stored(), self.place)
    }

    pub fn load(self, span: Span) -> Checked<Operand> {
        let Some(value_type) = self.data_type.suffix_type() else { return refuse(TYPE_MISMATCH, span) };
        Ok(Operand::new(value_type, self.contents()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Allocation {
    /// Named by `SHARED` or `STATIC`, and not dimensioned so far.
    Undecided,
    Fixed,
    Dynamic,
}

#[derive(Clone, Copy, Debug)]
pub struct ArrayInfo {
    pub name: ArrayName,
    pub element: DataType,
    /// Unknown until the array is dimensioned or used.
    pub rank: Option<usize>,
    pub allocation: Allocation,
    /// Whether it may have bounds beyond those of an `INTEGER`.
    pub has_long_bounds: bool,
    /// Where it is first named.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Binding {
    Scalar(Place),
    /// An index into the checker's arrays.
    Array(usize),
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub data_type: DataType,
    pub binding: Binding,
    /// Declared with `AS`, so that the name means it with no suffix and can have no other.
    pub has_as_clause: bool,
    /// Visible in every procedure.
    pub shared: bool,
    /// A `DIM` may still follow its `COMMON`, `STATIC` or `SHARED`.
    pub awaits_dim: bool,
}

#[derive(Default)]
pub struct Scope {
    /// The scalars and the arrays of each name without its suffix.
    symbols: [FxHashMap<String, Vec<Symbol>>; 2],
    pub constants: FxHashMap<String, Operand>,
}

impl Scope {
    pub fn named(&self, base: &str, is_array: bool) -> &[Symbol] {
        self.symbols[usize::from(is_array)].get(base).map_or(&[], Vec::as_slice)
    }

    pub fn named_mut(&mut self, base: &str, is_array: bool) -> &mut Vec<Symbol> {
        self.symbols[usize::from(is_array)].entry(base.into()).or_default()
    }

    fn find(&self, name: &Name, is_array: bool, shared_only: bool) -> Option<&Symbol> {
        let mut visible = self.named(&name.base, is_array).iter().filter(|symbol| symbol.shared || !shared_only);
        let declared = visible.clone().find(|symbol| symbol.has_as_clause && name.suffix.is_none());
        declared.or_else(|| visible.find(|symbol| symbol.data_type.suffix_type() == Some(name.implied)))
    }
}

impl Checker<'_> {
    /// Whether the code being lowered has variables of its own. A `DEF FN` uses the main program's.
    pub(super) fn has_own_variables(&self) -> bool {
        self.local.as_ref().is_some_and(|local| local.kind != ProcedureKind::DefFn)
    }

    /// Whether new variables last only for one call.
    pub(super) fn has_automatic_variables(&self) -> bool {
        self.has_own_variables() && self.local.as_ref().is_some_and(|local| !local.is_static)
    }

    /// The scope that gets new variables.
    pub(super) fn own_scope(&mut self) -> &mut Scope {
        match &mut self.local {
            Some(local) if local.kind != ProcedureKind::DefFn => &mut local.scope,
            _ => &mut self.main,
        }
    }

    pub(super) fn find(&self, name: &Name, is_array: bool) -> Option<&Symbol> {
        let local = self.local.as_ref().and_then(|local| local.scope.find(name, is_array, false));
        local.or_else(|| self.main.find(name, is_array, self.has_own_variables()))
    }

    pub(super) fn is_local_variable(&self, name: &Name) -> bool {
        self.local.as_ref().is_some_and(|local| {
            [false, true].iter().any(|&is_array| local.scope.find(name, is_array, false).is_some())
        })
    }

    pub(super) fn constant_named(&self, reference: &Reference) -> Checked<Option<Operand>> {
        let name = &reference.name;
        let local = self.local.as_ref().and_then(|local| local.scope.constants.get(&name.base));
        let constant = local.or_else(|| self.main.constants.get(&name.base).filter(|_| !self.is_local_variable(name)));
        let Some(constant) = constant.filter(|_| reference.arguments.is_none()) else { return Ok(None) };
        ensure(name.suffix.is_none_or(|suffix| suffix == constant.value_type()), DUPLICATE_DEFINITION, name.span)?;
        Ok(Some(constant.clone()))
    }

    /// Gives a new variable its home.
    pub(super) fn allocate(
        &mut self,
        name: &Name,
        data_type: DataType,
        is_array: bool,
        automatic: bool,
    ) -> Checked<Binding> {
        let suffix = data_type.suffix_type().map(type_suffix);
        let owner = self.local.as_ref().filter(|local| !automatic && (local.kind != ProcedureKind::DefFn));
        let owner = owner.map_or(String::new(), |local| format!("{}:", local.name));
        let spelled = format!("{owner}{}{}", name.base, String::from_iter(suffix));
        let kind = if is_array { Kind::Array(data_type.stored()) } else { Kind::Value(data_type.stored()) };
        let slot = self.builder.variable(&spelled, automatic, kind, Role::Named);
        ensure(self.builder.largest_layout() <= LAYOUT_LIMIT, "Out of memory", name.span)?;
        Ok(if is_array {
            self.new_array(ArrayName::Variable(slot), data_type, Allocation::Undecided, name.span)
        } else {
            Binding::Scalar(Place::Variable(slot))
        })
    }

    pub(super) fn new_array(
        &mut self,
        name: ArrayName,
        element: DataType,
        allocation: Allocation,
        span: Span,
    ) -> Binding {
        self.arrays.push(ArrayInfo { name, element, rank: None, allocation, has_long_bounds: false, span });
        Binding::Array(self.arrays.len() - 1)
    }

    /// Finds a variable, or declares it by this use.
    fn symbol(&mut self, name: &Name, is_array: bool) -> Checked<Symbol> {
        if let Some(symbol) = self.find(name, is_array) {
            return Ok(symbol.clone());
        }
        let is_taken = self.own_scope().named(&name.base, is_array).iter().any(|symbol| symbol.has_as_clause);
        ensure(!is_taken, DUPLICATE_DEFINITION, name.span)?;
        let automatic = self.has_automatic_variables();
        ensure(!(is_array && automatic), "Array not defined", name.span)?;
        let data_type = DataType::Plain(name.implied);
        let binding = self.allocate(name, data_type, is_array, automatic)?;
        let symbol = Symbol { data_type, binding, has_as_clause: false, shared: false, awaits_dim: false };
        Ok(self.own_scope().named_mut(&name.base, is_array).push_mut(symbol).clone())
    }

    fn array_index(&mut self, name: &Name) -> Checked<usize> {
        let Binding::Array(index) = self.symbol(name, true)?.binding else {
            unreachable!("an array is bound to an array")
        };
        Ok(index)
    }

    pub(super) fn whole_array(&mut self, name: &Name) -> Checked<ArrayInfo> {
        ensure(self.find(name, true).is_some(), "Array not defined", name.span)?;
        self.array_index(name).map(|index| self.arrays[index])
    }

    /// The type of `LBOUND` and `UBOUND`: `INTEGER` as in the original, unless the bounds may need more.
    pub(super) fn bound_type(&self, array: ArrayName) -> IntType {
        let may_be_passed = matches!(array, ArrayName::Indirect(_));
        let is_long = self.arrays.iter().any(|info| info.has_long_bounds && (may_be_passed || info.name == array));
        if is_long { IntType::I32 } else { IntType::I16 }
    }

    pub(super) fn set_rank(&mut self, index: usize, rank: usize, span: Span) -> Checked<()> {
        let array = &mut self.arrays[index];
        // An array parameter takes whatever it is given.
        let is_parameter = matches!(array.name, ArrayName::Indirect(_));
        ensure(
            rank > 0 && (is_parameter || *array.rank.get_or_insert(rank) == rank),
            "Wrong number of dimensions",
            span,
        )
    }

    pub(super) fn fix_array(&mut self, index: usize, bounds: Vec<Bound>) {
        let array = &mut self.arrays[index];
        array.allocation = Allocation::Fixed;
        if let ArrayName::Variable(Slot { index, .. }) = array.name {
            self.builder.fixed_arrays.push(FixedArray {
                index,
                element: array.element.stored().element(),
                bounds,
                span: array.span,
            });
        }
    }

    fn fix_implicitly(&mut self, index: usize) {
        let bound = Bound { lower: self.lower_bound, count: IMPLICIT_BOUND - self.lower_bound + 1 };
        self.fix_array(index, vec![bound; self.arrays[index].rank.unwrap_or(1)]);
    }

    /// An array that was shared but never dimensioned is an implicit one.
    pub(super) fn fix_undimensioned_arrays(&mut self) {
        for index in 0..self.arrays.len() {
            if self.arrays[index].allocation == Allocation::Undecided {
                self.fix_implicitly(index);
            }
        }
    }

    /// The variable, element or field that a reference names.
    pub(super) fn variable(&mut self, reference: &Reference) -> Checked<Target> {
        let name = &reference.name;
        if let Some(subscripts) = &reference.arguments {
            let is_new = self.find(name, true).is_none();
            let index = self.array_index(name)?;
            self.set_rank(index, subscripts.len(), reference.span)?;
            if is_new {
                self.fix_implicitly(index);
            }
            let ArrayInfo { name: array, element, .. } = self.arrays[index];
            let subscripts = self.converted_all(subscripts.iter().map(|subscript| (subscript, LONG)))?;
            let subscripts = subscripts.into_iter().map(program::Expression::into_int).collect();
            let stride = if element.stored() == Type::Text { 1 } else { element.stored().element().size() as u32 };
            let target = Target {
                data_type: element,
                place: Place::Element(Box::new(ElementPlace { array, subscripts, stride, offset: 0, declares: false })),
            };
            return reference.field.iter().try_fold(target, |record, field| self.fields(record, &field.base, field));
        }

        // A dot is part of the name, unless what is before it is a record.
        let record = name.base.split_once('.').and_then(|(base, path)| {
            let symbol = self.find(&Name { base: base.into(), suffix: None, ..name.clone() }, false)?;
            matches!(symbol.data_type, DataType::Record(..)).then(|| (symbol.clone(), path))
        });
        let (symbol, path) = match record {
            Some((symbol, path)) => (symbol, Some(path)),
            None => (self.symbol(name, false)?, None),
        };
        let Binding::Scalar(place) = symbol.binding else { unreachable!("a scalar is bound to a place") };
        let target = path
            .iter()
            .try_fold(Target { data_type: symbol.data_type, place }, |record, path| self.fields(record, path, name))?;
        reference.field.iter().try_fold(target, |record, field| self.fields(record, &field.base, field))
    }

    /// Follows a path of fields with dots between them, which is all or the end of `name`.
    fn fields(&self, mut target: Target, path: &str, name: &Name) -> Checked<Target> {
        for wanted in path.split('.') {
            let fields =
                if let DataType::Record(index, _) = target.data_type { &self.records[index].fields[..] } else { &[] };
            let Some(&(_, data_type, offset)) = fields.iter().find(|(field, ..)| field == wanted) else {
                return refuse("Element not defined", name.span);
            };
            target = Target { data_type, place: target.place.field(offset) };
        }
        ensure(
            name.suffix.is_none() || name.suffix == target.data_type.suffix_type(),
            "Element not defined",
            name.span,
        )?;
        Ok(target)
    }
}
