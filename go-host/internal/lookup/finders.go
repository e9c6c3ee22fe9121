package lookup

import (
	"cmp"
	"context"
	"fmt"
	"go/token"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// A Finder is a way to load a record by its id.
type Finder struct {
	// Name is the function, as in repo.GetUser, or the whole call if the function takes more than an id.
	Name string
	// Func is a func(context.Context, ID) (T, error).
	Func reflect.Value
	// Declared is the type to show: the function's own type if it takes only an id, and otherwise the type of Func.
	Declared reflect.Type
	// IsPlain says that the function takes only an id, and was clearly the nearest such function. Anything else is a
	// bolder guess.
	IsPlain bool
	// ORM names the library, if no function of the app's is called.
	ORM string
	// Spare, if it is set, looks for the next best way with the same types, in case the app turns out not to have set this
	// finder up.
	Spare func() (Finder, bool)
	// ForText, if it is set, is the finder for an id that is not a number, such as JobByUUID beside JobLoad.
	ForText *Finder

	call *call // nil for an ORM
}

// A Wanted picks out the types that a search is for. It is never asked about a pointer.
type Wanted func(reflect.Type) bool

// Finder returns the best way to load a type. models are the types to ask an ORM about, if no function will do.
func (s *Search) Finder(wanted Wanted, models []reflect.Type) (Finder, bool) {
	first, c := s.bestFinder(wanted, func(*call) bool { return true })
	if c == nil {
		return s.ormFinder(models)
	} else if !c.takesOtherKey() {
		return first, true
	}
	isSame := func(t reflect.Type) bool { return t == c.result() }
	byNumber, other := s.bestFinder(isSame, func(c *call) bool { return !c.takesOtherKey() && c.Role != catalog.LooseFinder })
	if other == nil {
		var ok bool
		if byNumber, ok = s.ormFinder([]reflect.Type{c.result()}); !ok || !library.IsDeclaredModel(c.result()) || !isInteger(byNumber.Func.Type().In(1)) {
			return first, true
		}
	}
	byNumber.ForText = &first
	return byNumber, true
}

// bestFinder chooses among the app's functions. The call is nil if none will do.
func (s *Search) bestFinder(wanted Wanted, counts func(*call) bool) (Finder, *call) {
	if c := s.plainFinder(wanted, counts); c != nil {
		finder := finderOf(c, true)
		if c.receiver != nil && !s.ByTypesAlone {
			finder.Spare = func() (Finder, bool) { return s.spareFor(c, wanted) }
		}
		return finder, c
	} else if s.ByTypesAlone {
		return Finder{}, nil
	}
	calls := s.finderCalls(wanted)
	if i := slices.IndexFunc(calls, counts); i >= 0 {
		return finderOf(calls[i], false), calls[i]
	}
	return Finder{}, nil
}

func (s *Search) spareFor(first *call, wanted Wanted) (Finder, bool) {
	for _, c := range s.finderCalls(wanted) {
		if c.text != first.text && c.out() == first.out() && c.idType() == first.idType() {
			return finderOf(c, false), true
		}
	}
	return Finder{}, false
}

// Finders returns the best way to load each type that has a finder, by the type's name.
func (s *Search) Finders() map[string]Finder {
	models := map[string][]reflect.Type{}
	for _, fn := range s.functionsWithRoles() {
		if fn.Role.FindsByID() && fn.result().PkgPath() != "" {
			models[fn.result().Name()] = nil
		}
	}
	for _, t := range s.Catalog.OwnTypes() {
		if token.IsExported(t.Name()) && library.IsDeclaredModel(t) { // migrations declare many unexported models
			models[t.Name()] = append(models[t.Name()], t)
		}
	}
	finders := map[string]Finder{}
	for name, types := range models {
		if finder, ok := s.Finder(func(t reflect.Type) bool { return t.Name() == name }, types); ok {
			finders[name] = finder
		}
	}
	return finders
}

// plainFinder is the rule that scripts rely on, so it comes first. A function beats a method, a value in scope beats a
// field of such a value, and an id beats a filter struct. It returns nil for a tie.
func (s *Search) plainFinder(wanted Wanted, counts func(*call) bool) *call {
	var calls []*call
	for _, fn := range s.functionsOnValues() {
		if fn.Role != catalog.PlainFinder || !wanted(fn.result()) {
			continue
		}
		if r := fn.receiver; r == nil || r.value.IsValid() && r.standing == Plain && s.isUsable(r) {
			if c := s.bind(fn, nil); counts(c) {
				calls = append(calls, c)
			}
		}
	}
	rank := func(c *call) int { return 4*c.depth() + 2*count(c.receiver != nil) + count(c.IDField != "") }
	calls = slices.DeleteFunc(slices.Clone(calls), func(c *call) bool {
		return slices.ContainsFunc(calls, func(outer *call) bool { return c.receiver.isInside(outer.receiver) })
	})
	calls = withoutRepeats(calls)
	slices.SortStableFunc(calls, func(a, b *call) int { return cmp.Compare(rank(a), rank(b)) })
	if len(calls) == 0 || len(calls) > 1 && rank(calls[0]) == rank(calls[1]) {
		return nil
	}
	return calls[0]
}

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// withoutRepeats keeps one call of a function for a store that is passed by value, or for two stores that hold the same
// things.
func withoutRepeats(calls []*call) []*call {
	type key struct {
		function, receiverBits string
		receiver               reflect.Type
	}
	seen := map[key]bool{}
	return slices.DeleteFunc(calls, func(c *call) bool {
		k := key{function: c.text}
		if r := c.receiver; r != nil && r.value.IsValid() {
			k = key{c.Name, reflectx.Bits(r.value), r.typ}
		}
		wasSeen := seen[k]
		seen[k] = true
		return wasSeen
	})
}

// finderCalls lists the calls that find could make, the best first.
func (s *Search) finderCalls(wanted Wanted) []*call {
	calls := s.callsFor(wanted, s.functionsWithRoles())
	return slices.DeleteFunc(calls, func(c *call) bool { return !c.Role.FindsByID() || !c.isReady() || c.hasFreshReceiver() })
}

// hasFreshReceiver is true of NewStore().Get(id). That store would not be the app's, and may be empty.
func (c *call) hasFreshReceiver() bool {
	for r := c.receiver; r != nil; r = r.parent {
		if r.call != nil && r.call.Role == catalog.Constructor && len(r.call.inputs()) == 0 {
			return true
		}
	}
	return false
}

// callsFor binds the functions that return a type, and sorts them. Of two functions whose names read equally well, the
// function nearer the database is better: a layer above it may check rights, cache, or hide deleted rows.
func (s *Search) callsFor(wanted Wanted, functions []function) (calls []*call) {
	for _, fn := range functions {
		if wanted(fn.result()) && (fn.receiver == nil || s.isUsable(fn.receiver)) {
			calls = append(calls, s.bind(fn, s.sources()))
		}
	}
	calls = withoutRepeats(calls)
	ranks := map[*call][]int{}
	for _, c := range calls {
		wraps := func(other *call) bool {
			r := other.receiver
			return r != nil && r != c.receiver && r.value.IsValid() && c.reached().structs[identityOf(r.value)]
		}
		ranks[c] = []int{
			roleRank[c.Role], c.count(missing), count(c.standing() == Dropped), count(c.hasFreshReceiver()), c.count(blank),
			count(c.receiver.isConstructed()), count(!c.takesOwnID()), c.reached().distance, count(slices.ContainsFunc(calls, wraps)),
			count(c.IDField != ""), c.depth(), len(c.args),
		}
	}
	slices.SortStableFunc(calls, func(a, b *call) int { return slices.Compare(ranks[a], ranks[b]) })
	return calls
}

var roleRank = map[catalog.Role]int{
	catalog.PlainFinder: 0, catalog.IDFinder: 0, catalog.LooseFinder: 1, catalog.Accessor: 2, catalog.KeyFinder: 3,
	catalog.ListFinder: 4, catalog.Constructor: 4, "": 5,
}

func finderOf(c *call, isPlain bool) Finder {
	name := c.text
	if c.Output != "" && c.Output != catalog.WholeArgument {
		name = c.spell("id") + " for its " + c.Output
	} else if len(c.args) > 1+c.count(theContext) {
		name = c.spell("id")
	}
	load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
		r := &run{ctx: ctx, id: id}
		defer r.end()
		record, err := c.make(r)
		if err == nil && !isPlain {
			err = checkID(record, id, name)
		}
		return record, err
	}
	finder := Finder{Name: name, Func: finderFunc(c.idType(), c.out(), load), Declared: c.typ, IsPlain: isPlain, call: c}
	if name != c.text || c.IDField != "" {
		finder.Declared = finder.Func.Type()
	}
	return finder
}

// checkID catches a guess such as GetParentByID, and a function that returns an empty record for an unknown id.
func checkID(result, id reflect.Value, function string) error {
	record := follow(result)
	if !record.IsValid() {
		return nil
	} else if record.IsZero() && record.Type().Size() > 0 && !id.IsZero() {
		return ErrNotFound
	}
	for _, name := range []string{"ID", "Id"} {
		if field, ok := record.Type().FieldByName(name); ok && isInteger(field.Type) && isInteger(id.Type()) {
			if own, err := record.FieldByIndexErr(field.Index); err == nil && !own.IsZero() && digits(own) != digits(id) {
				return fmt.Errorf("%s returned the %s whose %s is %s, so it is not the finder; :finder sets one", function, record.Type().Name(), name, digits(own))
			}
		}
	}
	return nil
}

func finderFunc(id, result reflect.Type, load func(context.Context, reflect.Value) (reflect.Value, error)) reflect.Value {
	t := reflect.FuncOf([]reflect.Type{reflectx.Context, id}, []reflect.Type{result, reflectx.Error}, false)
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		record, err := load(args[0].Interface().(context.Context), args[1])
		return []reflect.Value{record, reflect.ValueOf(&err).Elem()}
	})
}

func (s *Search) ormFinder(models []reflect.Type) (Finder, bool) {
	models = slices.Clone(models)
	slices.SortStableFunc(models, func(a, b reflect.Type) int {
		return count(library.IsDeclaredModel(b)) - count(library.IsDeclaredModel(a))
	})
	for _, model := range models {
		if table, db := s.tableOf(model); db != nil && table.Key != nil {
			load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
				record, err := table.Load(ctx, id)
				if err != nil || !record.IsValid() {
					record = reflect.Zero(reflect.PointerTo(model))
				}
				return record, err
			}
			fn := finderFunc(table.Key, reflect.PointerTo(model), load)
			return Finder{Name: db.text, Func: fn, Declared: fn.Type(), ORM: table.ORM}, true
		}
	}
	return Finder{}, false
}

// tableOf asks the first ORM in scope that knows a model. The source is nil if none does.
func (s *Search) tableOf(model reflect.Type) (library.Table, *source) {
	for _, db := range s.values {
		if !db.value.IsValid() {
			continue
		} else if table, ok := library.TableOf(db.value, model); ok && s.isUsable(db) {
			return table, db
		}
	}
	return library.Table{}, nil
}
