package stop

import (
	"encoding/json"
	"strconv"
	"sync/atomic"
	"unsafe"

	"instructor/internal/eval"
)

// A File is an instrumented source file. It is initialised statically, so it works even for a function
// that is called while package variables are being initialised.
type File struct {
	// Outline is the JSON from runtimeOutline in src/instrument/rewrite.ts. It is parsed on first use.
	Outline string
	parsed  unsafe.Pointer // an *outline
}

type outline struct {
	File      string            `json:"file"`
	Package   string            `json:"package"`
	Imports   map[string]string `json:"imports"`
	Functions []function        `json:"functions"`
	// Version is empty for compiled code. The evaluator runs any other version of the file.
	Version string `json:"version"`
	// CannotStop says that the functions only record their variables.
	CannotStop bool `json:"cannotStop"`
}

type function struct {
	Name  string `json:"name"`
	Slots []slot `json:"slots"`
	Sites []site `json:"sites"`

	file  *outline
	index int

	hasBreakpoint bool   // guarded by debugger.mu
	isWatched     uint32 // this function's events may matter. At reads the flag atomically; an atomic.Bool would not be inlined
}

// A slot is a local name. Following Outer from a site's Scope gives every name in scope there.
type slot struct {
	Name  string `json:"name"`
	Kind  string `json:"kind"`
	Exact string `json:"exact"`
	Outer int    `json:"outer"`
}

type site struct {
	Kind   string `json:"kind"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	Scope  int    `json:"scope"`
	Mark   bool   `json:"mark"`

	hasBreakpoint atomic.Bool
}

// loaded returns nil until load has been called.
func (file *File) loaded() *outline { return (*outline)(atomic.LoadPointer(&file.parsed)) }

func (file *File) load() *outline {
	if o := file.loaded(); o != nil {
		return o
	}
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	if file.loaded() == nil {
		o := &outline{}
		if err := json.Unmarshal([]byte(file.Outline), o); err != nil {
			panic("instructor: a generated outline is broken: " + err.Error())
		}
		for i := range o.Functions {
			o.Functions[i].file, o.Functions[i].index = o, i
		}
		debugger.files = append(debugger.files, o)
		debugger.applyBreakpoints(o)
		atomic.StorePointer(&file.parsed, unsafe.Pointer(o))
	}
	return file.loaded()
}

func (d *debuggerState) applyBreakpoints(o *outline) {
	byPlace := map[place][]*breakpoint{}
	for _, b := range d.breakpoints {
		byPlace[b.place] = append(byPlace[b.place], b)
	}
	for i := range o.Functions {
		fn := &o.Functions[i]
		fn.hasBreakpoint = false
		for j := range fn.Sites {
			s := &fn.Sites[j]
			here := byPlace[place{o.File, o.Version, i, j}]
			if isChild && s.Mark {
				at := o.File + ":" + strconv.Itoa(s.Line)
				here = []*breakpoint{{reached: func(int64) { reportPassed(at) }}}
			}
			if delete(d.atSite, s); here != nil {
				d.atSite[s], fn.hasBreakpoint = here, true
			}
			s.hasBreakpoint.Store(here != nil)
		}
	}
	o.updateWatched()
}

func (o *outline) updateWatched() {
	for i := range o.Functions {
		var isWatched uint32
		if debugger.watchesAll || o.Functions[i].hasBreakpoint {
			isWatched = 1
		}
		atomic.StoreUint32(&o.Functions[i].isWatched, isWatched)
	}
}

// A place identifies a site in the protocol.
type place struct {
	File     string `json:"file"`
	Version  string `json:"version,omitempty"`
	Function int    `json:"function"`
	Site     int    `json:"site"`
}

func scopeOf(f *Frame) *eval.Scope {
	return &eval.Scope{Locals: f.locals(), Package: f.function.file.Package, Imports: f.function.file.Imports}
}
