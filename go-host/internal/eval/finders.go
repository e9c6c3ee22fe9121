package eval

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// setFinderName is the function that :finder calls. No list of names has it.
const setFinderName = "instructor_finder"

// setFinder compiles a call of setFinderName.
func (c *compiler) setFinder(n *syntax.Node) operand {
	if len(n.List) != 2 {
		panic(compileError(n, "a finder needs a type and a function"))
	}
	name, fn := typeNameIn(n.List[0]), c.callable(c.concrete(c.value(n.List[1])))
	c.emitEffect(func(f *frame) {
		var v reflect.Value
		if fn.kind() == reflect.Func {
			v = reflectx.Snapshot(fn.value(f))
		} else {
			panic(compileError(n.List[1], "%s is not a function", n.List[1]).WithHint("give the function itself, as in users.Get"))
		}
		if _, err := catalog.RegistrationInput(name, v); err != nil {
			panic(compileError(n.List[1], "a finder is a func([context.Context,] ID) (T, error); %v", err).
				WithHint("a literal can pass the rest, as in func(id int) (*User, error) { return GetUser(db, id) }"))
		}
		c.session.finders.Store(name, catalog.Finder{Name: name, Func: v})
	})
	return noResults
}

func typeNameIn(n *syntax.Node) string {
	if n.Kind == "string" {
		return stringLiteral(n)
	}
	return n.String()
}

func unqualified(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// OwnFinders lists the finders that :finder has set.
func (s *Session) OwnFinders() map[string]catalog.Finder {
	finders := map[string]catalog.Finder{}
	s.finders.Range(func(name, finder any) bool {
		finders[name.(string)] = finder.(catalog.Finder)
		return true
	})
	return finders
}

// declaredFinder returns the finder that :finder has set, or else the finder that the app has registered.
func (c *compiler) declaredFinder(name string) (catalog.Finder, bool) {
	bare, own := unqualified(name), c.session.OwnFinders()
	for _, finders := range []map[string]catalog.Finder{own, c.session.catalog.Finders} {
		if finder, ok := finders[name]; ok {
			return finder, true
		} else if finder, ok := finders[bare]; ok {
			if found := reflectx.Indirect(finder.Func.Type().Out(0)); found == reflectx.Any || c.wantedBy(name)(found) {
				return finder, true
			}
		}
	}
	related := slices.DeleteFunc(keys(own), func(other string) bool { return unqualified(other) != name })
	if len(related) == 1 {
		return own[related[0]], true
	}
	return catalog.Finder{}, false
}

// finder returns the declared finder or, failing that, the best finder that a search finds. It compiles the id too,
// which may decide between two finders.
func (c *compiler) finder(n *syntax.Node, name string) (_ catalog.Finder, id operand) {
	if finder, ok := c.declaredFinder(name); ok {
		return finder, c.value(n.List[1])
	}
	guess, ok := c.guessFinder(name)
	if !ok {
		panic(c.noFinder(n.List[0], name))
	}
	if id = c.value(n.List[1]); guess.ForText != nil {
		var isNumber bool
		if id, isNumber = c.isNumber(id); !isNumber {
			guess = *guess.ForText
		}
	}
	c.checkGuessedFinder(n, guess.Name, guess.IsPlain)
	note := fault.New(fault.Note, nil, "find(%s, …) calls %s", name, guess.Name)
	if guess.ORM != "" {
		note = fault.New(fault.Note, nil, "find(%s, …) asks %s, through %s", name, guess.ORM, guess.Name)
	}
	if !guess.IsPlain {
		note.WithHint(":how %s lists the ways, and :finder sets one", name)
		guess.Func = c.session.withoutWrites(guess.Func)
	} else if guess.Spare != nil && c.mayCallGuess(guess.Name, false) {
		guess.Func = c.session.withSpare(name, guess)
	}
	c.emit(func(*frame) {
		if c.session.firstTime([2]string{unqualified(name), guess.Name}) {
			c.session.notify(note)
		}
	})
	return catalog.Finder{Name: name, Func: guess.Func}, id
}

// typeThatFindLoads chooses among the types of one name, so that the name means the same wherever it stands.
func (c *compiler) typeThatFindLoads(name string, types []reflect.Type) (reflect.Type, bool) {
	finder, ok := c.declaredFinder(name)
	if !ok {
		guess, ok := c.guessFinder(name)
		if !ok {
			return nil, false
		}
		finder.Func = guess.Func
	}
	t := reflectx.Indirect(finder.Func.Type().Out(0))
	if !slices.Contains(types, t) {
		return nil, false
	}
	if meant := c.session.qualified(t); !c.inspecting && c.session.firstTime([2]string{name, "means " + meant}) {
		c.session.notify(fault.New(fault.Note, nil, "%s means %s, which is what find loads", name, meant))
	}
	return t, true
}

// guesses holds what the searches of this statement have found. Only a loop's body can use those again.
func (c *compiler) guesses() *sync.Map {
	if c.runtimeFrame != nil && c.depth > 0 && c.runtimeFrame.run != c.session.idle {
		return &c.runtimeFrame.run.guesses
	}
	return new(sync.Map)
}

// guessFinder searches once for a loop whose body is compiled on each turn.
func (c *compiler) guessFinder(name string) (lookup.Finder, bool) {
	guesses := c.guesses()
	if known, ok := guesses.Load(name); ok {
		return known.(lookup.Finder), true
	}
	guess, ok := c.search().Finder(c.wantedBy(name), c.typesCalled(name))
	if ok {
		guesses.Store(name, guess)
	}
	return guess, ok
}

func (c *compiler) noFinder(at *syntax.Node, name string) *fault.Fault {
	search, bare := c.search(), unqualified(name)
	failure := compileError(at, "there is no finder for %s", name)
	if advice := search.Advice(c.wantedBy(name)); advice != "" {
		return failure.WithHint("%s", advice)
	}
	known := slices.Concat(keys(c.session.catalog.Finders), keys(c.session.OwnFinders()), keys(search.Finders()))
	if advice := search.Advice(func(t reflect.Type) bool { return strings.HasPrefix(t.Name(), bare) }); advice != "" && c.typesCalled(name) == nil {
		return failure.WithHint("%s", advice).Among(bare, known) // for a UserModel
	}
	if slices.Sort(known); c.typesCalled(name) != nil {
		if i := slices.IndexFunc(known, func(other string) bool { return strings.HasPrefix(other, bare) }); i >= 0 {
			return failure.WithHint("there is one for %s; :how %s looks for other ways to get one", known[i], name)
		}
		return failure.WithHint(":how %s looks for other ways to get one, and :finder sets a finder", name).Among(bare, known)
	}
	return failure.WithHint(":finders lists them, and :finder sets one").Among(bare, known)
}

// withSpare takes the next best way if a finder dereferences nil, as a method may if the app never set up its receiver.
func (s *Session) withSpare(typeName string, guess lookup.Finder) reflect.Value {
	findSpare := sync.OnceValues(guess.Spare)
	return reflect.MakeFunc(guess.Func.Type(), func(args []reflect.Value) (results []reflect.Value) {
		defer func() {
			if results != nil {
				return
			}
			spare, ok := findSpare()
			if !ok {
				return
			}
			reason := recover()
			if err, _ := reason.(runtime.Error); err == nil || !strings.Contains(err.Error(), "nil pointer") {
				panic(reason)
			}
			if s.firstTime([2]string{unqualified(typeName), spare.Name}) {
				s.notify(fault.New(fault.Note, nil, "%s panicked on a nil pointer, so find(%s, …) calls %s", guess.Name, typeName, spare.Name))
			}
			results = s.withoutWrites(spare.Func).Call(args)
		}()
		return guess.Func.Call(args)
	})
}

// GuessedFinders lists what find would call for each type that has no declared finder.
func (s *Session) GuessedFinders() map[string]lookup.Finder {
	c := s.newCompiler()
	finders := c.search().Finders()
	for name, finder := range finders {
		if _, isDeclared := c.declaredFinder(name); isDeclared || !c.mayCallGuess(finder.Name, finder.IsPlain) && !finder.IsPlain {
			delete(finders, name)
		}
	}
	return finders
}
