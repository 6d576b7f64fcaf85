//! Machine code, through Cranelift. This is the only module that knows it, and the only one here that may be unsafe.
//!
//! Native code is sound because the unit that it comes from is: the checker has given every access the type of what it
//! reaches, and the SSA builder has guarded every subscript and the depth of every call.
#![allow(unsafe_code)]

mod helpers;
mod lower;

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::Arc;

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};
use entity::EntityRef;
use jiffy_runtime::graphics::Plate;
use jiffy_runtime::interrupts::Interrupts;
use jiffy_runtime::memory::{Extent, Location, MAXIMUM_RETURNS};
use jiffy_runtime::{Error, Machine};
use rustc_hash::FxHashMap;
use target_lexicon::{Endianness, PointerWidth, Triple};

use crate::program::{FRAME_BYTES_PER_SLOT, Program};
use crate::ssa::{Entry, Known, MAXIMUM_INLINING_DEPTH, NATIVE_GOSUBS, Unit};

/// How much of the number store the frames of native calls may take, before they are handed to the interpreter.
const NATIVE_STACK_BYTES: u32 = 1 << 20;
/// The same where frames hold strings or arrays, which must be made ready beforehand.
const NATIVE_STACK_BYTES_WITH_STORES: u32 = 1 << 17;
/// The machine stack that is left to built-ins.
const BUILTIN_STACK_BYTES: usize = 1 << 18;

/// The most native calls that can be active at once.
const NATIVE_CALLS: usize = (NATIVE_STACK_BYTES / FRAME_BYTES_PER_SLOT) as usize + 2;
// The inlined `GOSUB`s of all those calls together must not reach the program's limit.
const _: () = assert!(NATIVE_GOSUBS + NATIVE_CALLS * MAXIMUM_INLINING_DEPTH <= MAXIMUM_RETURNS);

/// What native code and the helpers share. Its address is compiled in.
#[repr(C)]
struct Shared {
    text_store: usize,
    array_store: usize,
    returns: usize,
    countdown: i64,
    /// Where the next unit that leaves puts the number of its exit.
    trail: *mut u32,
    /// The result of the last built-in.
    outputs: [u64; 2],
    /// Renewed on entry, and after each built-in that may have changed it.
    plate: Plate,
    machine: *mut Machine,
    error: Option<Error>,
    /// Copies of the arguments of a built-in.
    scratch: Vec<u8>,
    /// The buffer that the next string to be made from itself gets.
    spare_text: Vec<u8>,
}

/// A compiled unit, as the engine enters it: with the frame's address and its bases in the other two stores.
type EntryPoint = unsafe extern "C" fn(usize, usize, usize) -> u8;

/// A compiled unit of the [`Jit`] that made it.
#[derive(Clone, Copy)]
pub struct Code(usize);

struct Compiled {
    entry_point: EntryPoint,
    _module: OwnedModule,
}

/// The memory of one unit's code. Cranelift can free only a whole module, and leaks one that is simply dropped.
struct OwnedModule(ManuallyDrop<JITModule>);

impl OwnedModule {
    fn new(isa: OwnedTargetIsa) -> OwnedModule {
        let builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
        OwnedModule(ManuallyDrop::new(JITModule::new(builder)))
    }
}

impl Drop for OwnedModule {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. Its code is not running, since `Jit::run` borrows the owner of the
        // module, and its entry point and its code cell have been replaced or are dropped with it.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

/// The text of the last two stages.
pub struct Listing {
    pub clif: String,
    pub assembly: String,
}

/// The addresses that code is compiled with.
struct Addresses {
    shared: *mut Shared,
    number_store: usize,
    interrupts: Arc<Interrupts>,
    fixed_arrays: FxHashMap<u32, usize>,
    /// The native code of each function, or 0.
    code_cells: Box<[Cell<usize>]>,
    /// Addresses that many others are near to, or 0. Loading one hides from Cranelift that it is a constant, which
    /// it would make anew at every use.
    anchors: Box<[Cell<usize>; 16]>,
}

/// The code of one program, for one machine.
pub struct Jit<'a> {
    program: &'a Program,
    isa: OwnedTargetIsa,
    builder_context: FunctionBuilderContext,
    addresses: Addresses,
    /// The newest code of each entry, by its [`Code`].
    compiled: Vec<Compiled>,
    codes: FxHashMap<Entry, Code>,
    trail: Vec<u32>,
    /// The most that one unit takes of the three stores, and of the machine stack.
    extent: Extent,
    machine_frame_bytes: usize,
    /// The most strings and arrays in any one frame that a call makes.
    called_stores: (u32, u32),
}

impl<'a> Jit<'a> {
    /// Gives nothing on a host that Cranelift, or the layout of our memory, does not suit.
    /// If it `is_hasty`, Cranelift takes less time and makes slower code.
    pub fn new(program: &'a Program, machine: &Machine, is_hasty: bool) -> Option<Jit<'a>> {
        let host = Triple::host();
        if host.pointer_width() != Ok(PointerWidth::U64) || host.endianness() != Ok(Endianness::Little) {
            return None;
        }
        let mut flags = settings::builder();
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", if is_hasty { "none" } else { "speed" }),
            ("regalloc_algorithm", if is_hasty { "single_pass" } else { "backtracking" }),
            ("enable_verifier", verifies),
            ("unwind_info", "false"),
            ("is_pic", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;

        let elements = |index: u32| machine.memory.arrays[index as usize].address();
        let (text_store, array_store, returns, countdown, outputs, error, scratch) = Default::default();
        let (trail, no_machine) = (ptr::null_mut(), ptr::null_mut());
        let shared = Shared {
            text_store,
            array_store,
            returns,
            countdown,
            trail,
            outputs,
            machine: no_machine,
            error,
            scratch,
            spare_text: Vec::new(),
            plate: Plate::default(),
        };
        let called = || program.functions.values().skip(1).map(|function| function.frame.size);
        Some(Jit {
            program,
            isa,
            builder_context: FunctionBuilderContext::new(),
            addresses: Addresses {
                shared: Box::into_raw(Box::new(shared)),
                number_store: machine.memory.numbers.address(),
                interrupts: machine.runtime.interrupts.clone(),
                fixed_arrays: program.fixed_arrays.iter().map(|array| (array.index, elements(array.index))).collect(),
                anchors: Default::default(),
                code_cells: program.functions.keys().map(|_| Default::default()).collect(),
            },
            compiled: Vec::new(),
            codes: FxHashMap::default(),
            trail: Vec::with_capacity(NATIVE_CALLS),
            extent: Extent::default(),
            machine_frame_bytes: 0,
            called_stores: (
                called().map(|size| size.texts).max().unwrap_or(0),
                called().map(|size| size.arrays).max().unwrap_or(0),
            ),
        })
    }

    /// The unit's exits are numbered from `first_exit`. The code replaces any that the unit's entry had, for all callers.
    pub fn compile(&mut self, unit: &Unit, first_exit: u32, listing: Option<&mut Listing>) -> Result<Code, String> {
        let mut module = OwnedModule::new(self.isa.clone());
        let mut lowering = lower::Target {
            program: self.program,
            module: &mut module.0,
            addresses: &self.addresses,
            builder_context: &mut self.builder_context,
        };
        let (id, function) = lowering.unit(unit, first_exit)?;
        let wrapper =
            if let Entry::Function(callee) = unit.entry { Some(lowering.wrapper(unit, callee, id)?) } else { None };
        let entry_id = wrapper.as_ref().map_or(id, |(wrapper_id, _)| *wrapper_id);

        self.define(&mut module.0, id, function, listing)?;
        wrapper.map(|(id, function)| self.define(&mut module.0, id, function, None)).transpose()?;
        module.0.finalize_definitions().map_err(|error| error.to_string())?;
        self.extent = self.extent.max(unit.extent);
        if let Entry::Function(function) = unit.entry {
            self.addresses.code_cells[function.index()].set(module.0.get_finalized_function(id).expose_provenance());
        }
        let code = module.0.get_finalized_function(entry_id);
        // SAFETY: wrappers, and the units that take over a frame, are compiled with this signature.
        let entry_point = unsafe { std::mem::transmute::<*const u8, EntryPoint>(code) };
        let compiled = Compiled { entry_point, _module: module };
        let code = *self.codes.entry(unit.entry).or_insert(Code(self.compiled.len()));
        // No native code is running, and other units reach this one only through its code cell. So the old code can go.
        match self.compiled.get_mut(code.0) {
            Some(replaced) => *replaced = compiled,
            None => self.compiled.push(compiled),
        }
        Ok(code)
    }

    fn define(
        &mut self,
        module: &mut JITModule,
        id: FuncId,
        function: Function,
        mut listing: Option<&mut Listing>,
    ) -> Result<(), String> {
        let mut context = cranelift_codegen::Context::for_function(function);
        context.set_disasm(listing.is_some());
        listing.iter_mut().for_each(|listing| listing.clif = context.func.display().to_string());
        module.define_function(id, &mut context).map_err(|error| format!("{error:?}"))?;
        let compiled = context.compiled_code().ok_or("Cranelift gave no code")?;
        listing.iter_mut().for_each(|listing| listing.assembly = compiled.vcode.clone().unwrap_or_default());
        // Beyond the layout are the return address, the frame pointer and any arguments on the stack.
        let stack_arguments = 8 * context.func.signature.params.len() + 64;
        let frame_bytes = compiled.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        self.machine_frame_bytes = self.machine_frame_bytes.max(frame_bytes + stack_arguments);
        Ok(())
    }

    /// Runs code on the frame at `base`, which has `room` bytes of the number store from its start.
    ///
    /// Gives nothing if there is too little room to begin, or an interrupt is pending. Otherwise it gives the exits taken, innermost call first,
    /// and the error of one that says it raised it. No exit means that the function has returned.
    pub fn run(
        &mut self,
        code: Code,
        machine: &mut Machine,
        base: Extent,
        room: u32,
        countdown: i64,
    ) -> Option<(&[u32], Option<Error>)> {
        assert_eq!(machine.memory.numbers.address(), self.addresses.number_store, "the code is for another machine");
        if machine.memory.returns.len() > NATIVE_GOSUBS {
            return None;
        }
        // The deepest call that passes the limit still has its own frames, and those of one callee, above it.
        let spare_room = room.checked_sub(2 * self.extent.bytes)?;
        let machine_frames =
            stacker::remaining_stack().unwrap_or(2 * BUILTIN_STACK_BYTES).checked_sub(BUILTIN_STACK_BYTES)?
                / self.machine_frame_bytes;
        let most = if self.called_stores == (0, 0) { NATIVE_STACK_BYTES } else { NATIVE_STACK_BYTES_WITH_STORES };
        let slots = (most.min(spare_room) / FRAME_BYTES_PER_SLOT)
            .min(machine_frames.checked_sub(3)?.try_into().unwrap_or(u32::MAX));
        let wanted = |per_frame: u32| if per_frame > 0 { slots } else { 0 };
        let deeper = Extent { bytes: 0, texts: wanted(self.called_stores.0), arrays: wanted(self.called_stores.1) };
        machine.memory.reserve(base + deeper + self.extent + self.extent);

        let frame = machine.memory.address_of_number(Location::variable(base.bytes)) as usize;
        self.addresses.interrupts.admit_frames(frame + (slots * FRAME_BYTES_PER_SLOT) as usize).then_some(())?;
        let (text_store, array_store) = (machine.memory.arrays[0].texts.address(), machine.memory.arrays.address());
        let (shared, machine, trail) = (self.addresses.shared, ptr::from_mut(machine), self.trail.as_mut_ptr());
        // SAFETY: `shared` is ours, and `machine` is not used otherwise until the code returns. The code was compiled
        // for this machine's fixed addresses. Its calls stop at the frame limit, and up to there the three stores, the
        // machine stack and the trail all have room, since a frame takes at least FRAME_BYTES_PER_SLOT for each slot.
        unsafe {
            ((*shared).text_store, (*shared).array_store) = (text_store, array_store);
            (*shared).plate = (*machine).runtime.console.screen.plate();
            (*shared).returns = (&raw mut (*machine).memory.returns).expose_provenance();
            ((*shared).countdown, (*shared).trail, (*shared).machine) = (countdown, trail, machine);
            (self.compiled[code.0].entry_point)(frame, base.texts as usize, base.arrays as usize);
            Some((
                std::slice::from_raw_parts(trail, (*shared).trail.offset_from_unsigned(trail)),
                (*shared).error.take(),
            ))
        }
    }
}

impl Drop for Jit<'_> {
    fn drop(&mut self) {
        // SAFETY: `shared` came from a box, and the code that knows its address goes with `self`.
        drop(unsafe { Box::from_raw(self.addresses.shared) });
    }
}

/// Where a [`Known`] is.
enum Source {
    Constant(usize),
    /// A constant that loops use, and that is best reached from a register.
    Data(usize),
    /// At this offset in [`Shared`].
    Shared(usize),
}

impl Addresses {
    /// The cell of an anchor, and the distance from that to `address`.
    fn anchor(&self, address: usize) -> Option<(usize, i32)> {
        self.anchors.iter().find_map(|cell| {
            cell.set(if cell.get() == 0 { address } else { cell.get() });
            let distance = i32::try_from(address.wrapping_sub(cell.get()) as isize)
                .ok()
                .filter(|distance| distance.unsigned_abs() < 1 << 30)?;
            Some((cell.as_ptr().expose_provenance(), distance))
        })
    }

    fn of(&self, known: Known) -> Source {
        use std::mem::offset_of;
        match known {
            Known::NumberStore => Source::Data(self.number_store),
            Known::Elements(address) => Source::Data(address),
            Known::FixedArray(index) => Source::Data(self.fixed_arrays[&index]),
            Known::Literal(address) => Source::Constant(address),
            Known::Attention => Source::Data(self.interrupts.attention_address()),
            Known::Pending => Source::Data(self.interrupts.pending_address()),
            Known::CodeCell(function) => {
                Source::Constant(self.code_cells[function.index()].as_ptr().expose_provenance())
            }
            Known::Countdown => Source::Constant(self.shared.expose_provenance() + offset_of!(Shared, countdown)),
            Known::Plate => Source::Data(self.shared.expose_provenance() + offset_of!(Shared, plate)),
            Known::TextStore => Source::Shared(offset_of!(Shared, text_store)),
            Known::ArrayStore => Source::Shared(offset_of!(Shared, array_store)),
            Known::Returns => Source::Shared(offset_of!(Shared, returns)),
            Known::FrameLimit => Source::Constant(self.interrupts.frame_limit_address()),
        }
    }
}

#[cfg(test)]
mod tests {
    use jiffy_runtime::Runtime;

    use super::*;
    use crate::program::FunctionId;
    use crate::session::Loaded;
    use crate::ssa::analysis::Analysis;
    use crate::ssa::build::{Options, build};

    fn with_unit_of_a_function(check: impl FnOnce(Jit, &Unit)) {
        let program = Loaded::for_test("SUB Count (n%)\nn% = n% + 1\nEND SUB").program;
        let machine =
            Machine { memory: jiffy_runtime::memory::Memory::new(program.globals.size), runtime: Runtime::detached() };
        let options = Options { reached: None, evidence: None, maximum_steps: 100, forces_fallbacks: false };
        let unit = build(&Analysis::new(&program), &options, Entry::Function(FunctionId::new(1)));
        check(Jit::new(&program, &machine, false).unwrap(), &unit);
    }

    #[test]
    fn code_that_is_compiled_again_replaces_the_old() {
        with_unit_of_a_function(|mut jit, unit| {
            let codes = [(); 3].map(|()| jit.compile(unit, 0, None).unwrap().0);
            assert_eq!((codes, jit.compiled.len()), ([0; 3], 1));
        });
    }

    #[test]
    fn a_wrapper_can_reach_its_unit_at_any_distance() {
        with_unit_of_a_function(|mut jit, unit| {
            let mut module = OwnedModule::new(jit.isa.clone());
            let Jit { program, addresses, builder_context, .. } = &mut jit;
            let mut target = lower::Target { program, module: &mut module.0, addresses, builder_context };
            let (id, _) = target.unit(unit, 0).unwrap();
            let (_, wrapper) = target.wrapper(unit, FunctionId::new(1), id).unwrap();
            assert_eq!(wrapper.dfg.ext_funcs.values().map(|callee| callee.colocated).collect::<Vec<_>>(), [false]);
        });
    }
}
