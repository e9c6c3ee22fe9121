package eval

import (
	"reflect"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A compiler turns nodes into steps. A copy of a compiler is a snapshot of what is in scope, because its
// lists are only ever extended at the front.
type compiler struct {
	session *Session
	steps   []step
	slots   *int // how many slots the frame needs so far

	root            *syntax.Node // the statement that was typed
	noted           *sync.Map    // of noteKey
	stop            *Scope
	app             *appScope // set if this is the app's code, and not the console's
	scope           *binding
	depth           int      // of blocks; at 0 a declaration makes a console variable
	pendingNames    []string // console variables that an earlier part of the statement will declare
	targets         *target
	function        *signature               // of the function literal being compiled, if any
	callee          *syntax.Node             // of the call whose compiling began last
	evaluated       map[*syntax.Node]operand // the parts of a postponed call
	postponing      *syntax.Node             // the call of a defer or go statement in the app's code
	wantsOnlyLayout bool                     // of a type that is being declared
	errorWanted     *syntax.Node             // the call whose results are being assigned to two variables
	latestAppend    *syntax.Node             // the call of append that was compiled last

	runtimeFrame *frame // set while a statement is compiled as it runs
	inspecting   bool   // the code is only being asked about, and must have no effects
	hasEffects   bool   // the steps so far call, receive or change something
}

// A binding is a local name.
type binding struct {
	name           string
	meaning        operand
	slot           int
	isRuntimeTyped bool // a variable whose type is known only from its slot
	depth          int
	outer          *binding
}

func (s *Session) newCompiler() *compiler {
	return &compiler{session: s, slots: new(int), stop: s.scope.Load(), noted: new(sync.Map)}
}

type noteKey struct {
	at     *syntax.Node
	format string
}

// noteOnce goes by the place and the wording, since a piece that is compiled as it runs is compiled on each turn of a loop.
func (c *compiler) noteOnce(at *syntax.Node, hint, format string, args ...any) {
	if _, isNoted := c.noted.LoadOrStore(noteKey{at, format}, true); !isNoted {
		c.session.notify(fault.New(fault.Note, at, format, args...).WithHint("%s", hint))
	}
}

// emit adds an action to the code being compiled.
func (c *compiler) emit(action func(*frame)) {
	c.steps = append(c.steps, func(f *frame) flow {
		action(f)
		return next
	})
}

// emitEffect adds an action that can be noticed outside the statement.
func (c *compiler) emitEffect(action func(*frame)) {
	c.hasEffects = true
	c.emit(action)
}

// flush runs the steps compiled so far, and forgets them.
func (c *compiler) flush(f *frame) flow {
	if missing := *c.slots - len(f.slots); missing > 0 {
		f.slots = append(f.slots, make([]reflect.Value, missing)...)
	}
	steps := c.steps
	c.steps = nil
	return sequence(steps)(f)
}

// separately compiles code that runs at another time than the steps around it, or not at all.
func (c *compiler) separately(compile func()) step {
	steps, runtimeFrame := c.steps, c.runtimeFrame
	c.steps, c.runtimeFrame = nil, nil
	compile()
	code := sequence(c.steps)
	c.steps, c.runtimeFrame = steps, runtimeFrame
	return code
}

// inScope compiles code whose declarations end with it.
func (c *compiler) inScope(compile func()) {
	scope := c.scope
	c.depth++
	compile()
	c.depth--
	c.scope = scope
}

func (c *compiler) newSlot() int {
	*c.slots++
	return *c.slots - 1
}

func slotValue(slot int, t reflect.Type) operand {
	return computed(t, func(f *frame) reflect.Value { return f.slots[slot] })
}

// hoist computes a value at this point of the statement, however late the value is used.
func (c *compiler) hoist(t reflect.Type, compute func(*frame) reflect.Value) operand {
	slot := c.newSlot()
	c.emit(func(f *frame) { f.slots[slot] = compute(f) })
	return slotValue(slot, t)
}

// spill fixes the value that a typed operand has at this point.
func (c *compiler) spill(x operand) operand {
	if x.mode == constantMode {
		return x
	}
	value := x.value
	return c.hoist(x.typ, func(f *frame) reflect.Value { return reflectx.Snapshot(value(f)) }).at(x.node)
}

// bind gives a name a meaning until the end of the block.
func (c *compiler) bind(name *syntax.Node, b binding) {
	if name.Text == "_" || name.Text == "" {
		return
	}
	if c.boundHere(name.Text) != nil {
		panic(compileError(name, "%s redeclared in this block", name.Text))
	}
	b.name, b.depth, b.outer = name.Text, c.depth, c.scope
	c.scope = &b
}

// bindVariable declares a local variable, whose slot must be filled before it is used.
func (c *compiler) bindVariable(name *syntax.Node, t reflect.Type) binding {
	slot := c.newSlot()
	b := binding{meaning: slotValue(slot, t).asLocal(), slot: slot}
	b.meaning.escapes, b.meaning.cell = new(bool), &cell{slot: slot}
	c.bind(name, b)
	return b
}

// escapeAll is called for code that may keep any variable in scope.
func (c *compiler) escapeAll() {
	for b := c.scope; b != nil; b = b.outer {
		b.meaning.escape()
	}
}

func (c *compiler) bound(name string) *binding { return c.scope.named(name) }

// named searches from b outwards. b may be nil.
func (b *binding) named(name string) *binding {
	for ; b != nil; b = b.outer {
		if b.name == name {
			return b
		}
	}
	return nil
}

func (c *compiler) boundHere(name string) *binding {
	for b := c.scope; b != nil && b.depth == c.depth; b = b.outer {
		if b.name == name {
			return b
		}
	}
	return nil
}
