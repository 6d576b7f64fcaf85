//! `DIM` and its kin, `CONST`, `TYPE` and `ERASE`.

use jiffy_runtime::memory::Bound;

use super::scope::{Allocation, Binding, Symbol};
use super::*;

const ILLEGAL_IN_PROCEDURE: &str = "Illegal in procedure or DEF FN";
const ALREADY_DIMENSIONED: &str = "Array already dimensioned";
const RECORD_LIMIT: u32 = 65535;

impl Checker<'_> {
    pub(super) fn require_main_program(&self, span: Span) -> Checked<()> {
        ensure(self.local.is_none(), ILLEGAL_IN_PROCEDURE, span)
    }

    pub(super) fn require_preamble(&self, span: Span) -> Checked<()> {
        self.require_main_program(span)?;
        ensure(!self.has_executable_statement, "COMMON and DECLARE must precede executable statements", span)
    }

    pub(super) fn option_base(&mut self, base: i64, span: Span) -> Checked<()> {
        self.require_main_program(span)?;
        ensure(self.arrays.iter().all(|array| array.rank.is_none()), ALREADY_DIMENSIONED, span)?;
        self.lower_bound = base;
        Ok(())
    }

    pub(super) fn data_type(&mut self, declared: &Declared) -> Checked<DataType> {
        match &declared.type_name {
            None => Ok(DataType::Plain(declared.name.implied)),
            Some(TypeName::Builtin(builtin)) => Ok(DataType::Plain(*builtin)),
            Some(TypeName::FixedText(length)) => match self.int(length, IntType::I32)?.constant() {
                Some(length @ 1..=32767) => Ok(DataType::FixedText(length as u32)),
                Some(_) => refuse("Illegal number", length.span),
                None => refuse("Invalid constant", length.span),
            },
            Some(TypeName::Record(name)) => match self.records.iter().position(|record| record.name == name.base) {
                Some(index) => Ok(DataType::Record(index, self.records[index].size)),
                None => refuse("Type not defined", name.span),
            },
        }
    }

    pub(super) fn record_type(&mut self, name: &Name, fields: &[Declared]) -> Checked<()> {
        self.require_main_program(name.span)?;
        ensure(self.records.iter().all(|record| record.name != name.base), DUPLICATE_DEFINITION, name.span)?;
        ensure(!fields.is_empty(), "Element not defined", name.span)?;
        let mut record = Record { name: name.base.clone(), fields: Vec::new(), size: 0 };
        for field in fields {
            ensure(
                record.fields.iter().all(|(other, ..)| *other != field.name.base),
                DUPLICATE_DEFINITION,
                field.name.span,
            )?;
            ensure(!field.name.base.contains('.'), "Identifier cannot include period", field.name.span)?;
            let data_type = self.data_type(field)?;
            record.fields.push((field.name.base.clone(), data_type, record.size));
            record.size += data_type.stored().element().size() as u32;
            ensure(record.size <= RECORD_LIMIT, "TYPE more than 65535 bytes", field.name.span)?;
        }
        self.records.push(record);
        Ok(())
    }

    pub(super) fn constant(&mut self, name: &Name, expression: &Expression) -> Checked<()> {
        let operand = self.operand(expression)?;
        ensure(operand.is_constant(), "Invalid constant", expression.span)?;
        let value_type = name.suffix.unwrap_or(operand.value_type());
        let operand = Operand::new(value_type, self.convert(operand, value_type, expression.span)?);
        ensure(operand.is_constant(), "Overflow", expression.span)?;
        let scope = self.local.as_mut().map_or(&mut self.main, |local| &mut local.scope);
        let is_free =
            scope.named(&name.base, false).is_empty() && scope.constants.insert(name.base.clone(), operand).is_none();
        ensure(is_free, DUPLICATE_DEFINITION, name.span)
    }

    pub(super) fn erase(&mut self, name: &Name) -> Checked<()> {
        let array = self.whole_array(name)?.name;
        self.builder.emit(Instruction::Erase(array));
        Ok(())
    }

    pub(super) fn variables(
        &mut self,
        declaration: Declaration,
        shared: bool,
        variables: &[Declared],
        span: Span,
    ) -> Checked<()> {
        match declaration {
            Declaration::Common(_) => self.require_preamble(span)?,
            Declaration::Shared => ensure(self.has_own_variables(), "Illegal outside of SUB/FUNCTION", span)?,
            Declaration::Static => ensure(self.local.is_some(), "Illegal outside of SUB, FUNCTION, or DEF FN", span)?,
            _ if shared => self.require_main_program(span)?,
            _ => {}
        }
        self.builder.begin_statement(span, self.body.line_number);
        for declared in variables {
            ensure(!declared.name.is_def_fn(), "Cannot start with 'FN'", declared.name.span)?;
            let data_type = self.data_type(declared)?;
            match declaration {
                Declaration::Dim { dynamic } => self.dim(declared, data_type, shared, dynamic, false)?,
                Declaration::Redim => self.dim(declared, data_type, shared, true, true)?,
                Declaration::Common(block) => self.common(declared, data_type, shared, block)?,
                Declaration::Shared => {
                    let symbol = self.main_symbol(declared, data_type)?.clone();
                    // Naming a variable that is shared already does no harm.
                    if existing(self.own_scope(), declared, data_type).is_none() {
                        self.add_local(declared, Symbol { awaits_dim: true, ..symbol })?;
                    }
                }
                Declaration::Static => {
                    let symbol = self.new_symbol(declared, data_type, false)?;
                    self.add_local(declared, Symbol { awaits_dim: true, ..symbol })?;
                }
            }
        }
        Ok(())
    }

    fn new_symbol(&mut self, declared: &Declared, data_type: DataType, automatic: bool) -> Checked<Symbol> {
        let binding = self.allocate(&declared.name, data_type, declared.bounds.is_some(), automatic)?;
        Ok(Symbol { data_type, binding, has_as_clause: declared.type_name.is_some(), shared: false, awaits_dim: false })
    }

    pub(super) fn add_local(&mut self, declared: &Declared, symbol: Symbol) -> Checked<()> {
        add(&mut self.local.as_mut().expect("a procedure is being lowered").scope, declared, symbol)
    }

    /// The main program's variable, which is made if need be.
    fn main_symbol(&mut self, declared: &Declared, data_type: DataType) -> Checked<&mut Symbol> {
        if existing(&mut self.main, declared, data_type).is_none() {
            let local = self.local.take();
            let symbol = self.new_symbol(declared, data_type, false);
            self.local = local;
            add(&mut self.main, declared, Symbol { awaits_dim: true, ..symbol? })?;
        }
        Ok(existing(&mut self.main, declared, data_type).expect("it has been added"))
    }

    fn common(&mut self, declared: &Declared, data_type: DataType, shared: bool, block: CommonBlock) -> Checked<()> {
        let symbol = self.main_symbol(declared, data_type)?;
        symbol.shared |= shared;
        let stored = symbol.data_type.stored();
        let (slot, kind) = match symbol.binding.clone() {
            Binding::Scalar(Place::Variable(slot)) => (slot, Kind::Value(stored)),
            Binding::Array(index) if let ArrayName::Variable(slot) = self.arrays[index].name => {
                if self.arrays[index].allocation == Allocation::Undecided {
                    self.arrays[index].allocation = Allocation::Dynamic;
                }
                (slot, Kind::Array(stored))
            }
            _ => unreachable!("the main program has no parameters"),
        };
        if block == CommonBlock::Blank {
            self.common.push(program::Variable { name: declared.name.spelled(), slot, kind, role: Role::Named });
        }
        Ok(())
    }

    fn dim(
        &mut self,
        declared: &Declared,
        data_type: DataType,
        shared: bool,
        dynamic: bool,
        replace: bool,
    ) -> Checked<()> {
        let name = &declared.name;
        let is_array = declared.bounds.is_some();
        let has_own = self.has_own_variables();
        let local = self.local.as_mut().and_then(|local| existing(&mut local.scope, declared, data_type));
        let known =
            local.or_else(|| existing(&mut self.main, declared, data_type).filter(|symbol| symbol.shared || !has_own));
        let (binding, is_new) = match known {
            Some(symbol) => {
                ensure(is_array || std::mem::take(&mut symbol.awaits_dim), DUPLICATE_DEFINITION, name.span)?;
                symbol.shared |= shared;
                (symbol.binding.clone(), false)
            }
            None => {
                let symbol = Symbol { shared, ..self.new_symbol(declared, data_type, self.has_automatic_variables())? };
                add(self.own_scope(), declared, symbol.clone())?;
                (symbol.binding, true)
            }
        };
        let (Binding::Array(index), Some(bounds)) = (binding, &declared.bounds) else {
            return ensure(!replace, "Expected: (", name.span);
        };
        ensure(self.arrays[index].allocation != Allocation::Fixed, ALREADY_DIMENSIONED, name.span)?;
        self.set_rank(index, bounds.len(), name.span)?;

        let mut held = Vec::new();
        let mut has_plain_bounds = true;
        for limit in bounds.iter().flat_map(|(lower, upper)| [lower.as_ref(), Some(upper)]) {
            has_plain_bounds &= limit.is_none_or(is_plain_bound);
            let operand = limit
                .map_or(Ok(Operand::integer(IntExpression::Constant(self.lower_bound))), |limit| self.operand(limit))?;
            let is_integer = operand.value_type() == INTEGER;
            let value = operand.into_int(IntType::I32, name.span)?;
            self.arrays[index].has_long_bounds |=
                value.constant().map_or(!is_integer, |limit| i16::try_from(limit).is_err());
            held.push(self.builder.hold(value));
        }
        let limits: Vec<_> = held.into_iter().map(|limit| self.builder.release(limit).into_int()).collect();

        let may_be_static = is_new && !dynamic && !self.has_automatic_variables();
        let constants: Option<Vec<_>> = limits.iter().map(IntExpression::constant).collect();
        match constants.filter(|_| may_be_static).map(|limits| Bound::from_pairs(&limits)) {
            Some(Err(_)) if has_plain_bounds => return refuse("Subscript out of range", name.span),
            Some(Ok(bounds)) if has_plain_bounds || self.is_allocated_once(name) => self.fix_array(index, bounds),
            _ => {
                self.has_executable_statement = true;
                self.arrays[index].allocation = Allocation::Dynamic;
                let ArrayInfo { name: array, element, .. } = self.arrays[index];
                let bounds = limits.as_chunks().0.to_vec();
                self.builder.emit(Instruction::Dimension {
                    array,
                    element: element.stored().element(),
                    bounds,
                    replace,
                });
            }
        }
        Ok(())
    }

    /// Whether the `DIM` being checked runs exactly once, before any use of its dynamic array, which nothing frees.
    /// No program can tell such an array from a static one, so it gets the faster storage of a static one.
    fn is_allocated_once(&self, array: &Name) -> bool {
        self.is_in_prologue
            && self.local.is_none()
            && self.body.blocks.is_empty()
            && !self.module.reallocated.contains(&array.base)
            && !self.module.clears_variables
            && !self.reallocates_parameters
    }
}

/// Only a number, a negative number or one name, which must be a `CONST`, can be the bound of a static array.
fn is_plain_bound(bound: &Expression) -> bool {
    match &bound.kind {
        ExpressionKind::Number(_) | ExpressionKind::Reference(_) => true,
        ExpressionKind::Negate(operand) => matches!(operand.kind, ExpressionKind::Number(_)),
        _ => false,
    }
}

/// Whether a procedure may `REDIM` or `ERASE` an array that it is passed.
pub(super) fn reallocates_parameters(module: &Module) -> bool {
    let mut parameters = module.procedures.iter().flat_map(|procedure| &procedure.heading.parameters);
    parameters.any(|parameter| parameter.bounds.is_some() && module.reallocated.contains(&parameter.name.base))
}

/// The variable that a declaration names again.
fn existing<'s>(scope: &'s mut Scope, declared: &Declared, data_type: DataType) -> Option<&'s mut Symbol> {
    let is_bare = declared.type_name.is_none() && declared.name.suffix.is_none();
    let symbols = scope.named_mut(&declared.name.base, declared.bounds.is_some());
    let index = symbols.iter().position(|symbol| is_bare && symbol.has_as_clause);
    let index = index.or_else(|| symbols.iter().position(|symbol| symbol.data_type == data_type))?;
    Some(&mut symbols[index])
}

fn add(scope: &mut Scope, declared: &Declared, symbol: Symbol) -> Checked<()> {
    let (name, is_array) = (&declared.name, declared.bounds.is_some());
    let clashes = |other: &Symbol| other.has_as_clause || other.data_type == symbol.data_type;
    let is_constant = !is_array && scope.constants.contains_key(&name.base);
    ensure(!is_constant && !scope.named(&name.base, is_array).iter().any(clashes), DUPLICATE_DEFINITION, name.span)?;
    scope.named_mut(&name.base, is_array).push(symbol);
    Ok(())
}
