package eval

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

const (
	findAllName = "findAll"
	// findAllLimit is how many records findAll gives, unless it is told otherwise.
	findAllLimit = 1000
)

// A fieldSearch is the literal in find(User{Email: email}), with the ways to load what matches it.
type fieldSearch struct {
	session  *Session
	builtin  string
	record   reflect.Type
	fields   []reflect.StructField
	matchers []lookup.Matcher
	// literal and ctx have been evaluated by the time of the search.
	literal, ctx operand
}

// recordLiteral returns the literal in User{…} or &User{…}, or nil.
func recordLiteral(n *syntax.Node) *syntax.Node {
	if n.Kind == "unary" && n.Text == "&" {
		n = n.X
	}
	if n.Kind != "composite" || n.Type == nil {
		return nil
	}
	return n
}

// findByFields compiles find(Type{Field: value}).
func (c *compiler) findByFields(n *syntax.Node) operand {
	keepsError, search := c.errorWanted == n, c.fieldSearch(n, "find")
	return c.searchResult(n, reflect.PointerTo(search.record), keepsError, search.one)
}

// findAll compiles findAll(Type{Field: value}), which may also have a limit.
func (c *compiler) findAll(n *syntax.Node) operand {
	if len(n.List) == 0 || len(n.List) > 2 || recordLiteral(n.List[0]) == nil || n.Variadic {
		panic(compileError(n, "findAll takes a literal with the fields to match, and may take a limit").
			WithHint(`for example findAll(Order{Status: "stuck"}), or findAll(Order{}, 50)`))
	}
	keepsError, search := c.errorWanted == n, c.fieldSearch(n, findAllName)
	limit := fixed(reflect.ValueOf(findAllLimit))
	if len(n.List) == 2 {
		limit = c.spill(c.coerce(c.value(n.List[1]), limit.typ, "for the limit"))
	}
	return c.searchResult(n, reflect.SliceOf(reflect.PointerTo(search.record)), keepsError, func(f *frame) (reflect.Value, error) {
		return search.all(f, int(limit.value(f).Int()))
	})
}

// searchResult gives a search an error that can be taken or left, like any function's.
func (c *compiler) searchResult(n *syntax.Node, t reflect.Type, keepsError bool, search func(*frame) (reflect.Value, error)) operand {
	call := reflect.FuncOf(nil, []reflect.Type{t, reflectx.Error}, false)
	results := c.values(c.invoke(n, computed(call, func(f *frame) reflect.Value {
		return reflect.MakeFunc(call, func([]reflect.Value) []reflect.Value {
			found, err := search(f)
			if err != nil {
				found = reflect.Zero(t)
			}
			return []reflect.Value{found, reflect.ValueOf(&err).Elem()}
		})
	}), nil))
	if keepsError {
		return operand{mode: resultsMode, node: n, results: results}
	}
	c.emit(func(f *frame) { checkReturned(n, results[1].value(f)) })
	return results[0]
}

func (c *compiler) fieldSearch(n *syntax.Node, builtin string) *fieldSearch {
	node := recordLiteral(n.List[0])
	s := &fieldSearch{session: c.session, builtin: builtin, literal: c.spill(c.value(node))}
	if s.record = s.literal.typ; s.record.Kind() != reflect.Struct {
		panic(compileError(node, "%s matches the fields of a struct, and %s is not one", builtin, reflectx.Name(s.record)))
	} else if len(node.List) == 0 && builtin != findAllName {
		panic(compileError(node, "find needs a field to match").WithHint("findAll(%s) lists the records", node))
	}
	for _, e := range node.List {
		if e.X == nil {
			panic(compileError(e, "%s needs the name of each field", builtin))
		}
		path := fieldPath(s.record, e.X)
		field := s.record.FieldByIndex(path)
		field.Index = path
		s.fields = append(s.fields, field)
	}
	if c.isInService() {
		panic(compileError(n, "in a running service, %s does not guess how to match fields", builtin).
			WithHint(":how %s lists the functions to call", node.Type))
	}
	if s.matchers = c.matchers(s); len(s.matchers) == 0 {
		panic(compileError(node, "no function or ORM in scope can load %s", s.subject()).WithHint(":how %s lists the ways that there are", node.Type))
	}
	c.checkGuessedFinder(n, s.matchers[0].Name, false)
	s.ctx = c.spill(c.omittedContext(n))
	return s
}

// matchers searches once for a loop whose body is compiled on each turn.
func (c *compiler) matchers(s *fieldSearch) []lookup.Matcher {
	key := [3]any{s.builtin, s.record, s.subject()}
	known, ok := c.guesses().Load(key)
	if !ok {
		known = c.search().Matchers(s.record, s.fields, s.builtin == findAllName)
		c.guesses().Store(key, known)
	}
	return known.([]lookup.Matcher)
}

// subject is as in User{Email: …}.
func (s *fieldSearch) subject() string {
	texts := make([]string, len(s.fields))
	for i, field := range s.fields {
		texts[i] = field.Name + ": …"
	}
	return s.record.Name() + "{" + strings.Join(texts, ", ") + "}"
}

func (s *fieldSearch) values(f *frame) (values []reflect.Value) {
	literal := reflectx.Addressable(s.literal.value(f))
	for _, field := range s.fields {
		v := literal
		for _, i := range field.Index {
			v = reflectx.Field(v, i)
		}
		values = append(values, v)
	}
	return values
}

// condition is as in Email "ada@example.com" and Age 36.
func (s *fieldSearch) condition(values []reflect.Value) string {
	texts := make([]string, len(values))
	for i, v := range values {
		text := "nil"
		if v = reflect.Indirect(v); v.Kind() == reflect.String {
			text = fmt.Sprintf("%q", v.String())
		} else if v.IsValid() {
			text = fmt.Sprint(v)
		}
		texts[i] = s.fields[i].Name + " " + text
	}
	return strings.Join(texts, " and ")
}

var noRows = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)no rows in result|record not found`) })

func (s *fieldSearch) one(f *frame) (reflect.Value, error) {
	values := s.values(f)
	usable, err := s.accepting(values)
	if err != nil {
		return reflect.Value{}, err
	}
	// A function that returns one record would hide a second, so something that lists them is asked too.
	counter := slices.IndexFunc(usable, func(m lookup.Matcher) bool { return !m.IsSingle && !m.IsPartial })
	s.announce(usable[0], counter >= 0)
	records, err := s.load(f, usable[0], values, 2)
	if len(records) == 1 && usable[0].IsSingle && counter >= 0 {
		s.session.watched(s.context(f), false, func(ctx context.Context) {
			if all, failed := usable[counter].Match(ctx, values, 2); len(all) > 1 {
				records = all
			} else if failed != nil && s.session.firstTime([2]string{s.subject(), failed.Error()}) {
				s.session.notify(fault.New(fault.Note, nil, "find cannot tell whether others match, since %s failed: %v", usable[counter].Name, failed))
			}
		})
	}
	switch name := s.record.Name(); {
	case err != nil && noRows().MatchString(err.Error()):
		err = fmt.Errorf("no %s has %s: %w", name, s.condition(values), err)
	case err != nil:
	case len(records) == 0:
		err = fmt.Errorf("no %s has %s", name, s.condition(values))
	case len(records) > 1:
		err = fmt.Errorf("more than one %s has %s; findAll lists them", name, s.condition(values))
	default:
		return records[0], nil
	}
	return reflect.Value{}, err
}

func (s *fieldSearch) all(f *frame, limit int) (reflect.Value, error) {
	if limit < 1 || limit >= math.MaxInt32 {
		return reflect.Value{}, fmt.Errorf("the limit of findAll must be from 1 to %d, and is %d", math.MaxInt32-1, limit)
	}
	values := s.values(f)
	usable, err := s.accepting(values)
	if err != nil {
		return reflect.Value{}, err
	}
	s.announce(usable[0], true)
	records, err := s.load(f, usable[0], values, limit+1)
	if len(records) > limit {
		records = records[:limit]
		s.session.notify(fault.New(fault.Note, nil, "findAll stopped at %s, and more match", plural(limit, "record")).
			WithHint("a second argument sets the limit, as in findAll(%s, %d)", s.subject(), 10*limit))
	}
	return reflect.Append(reflect.MakeSlice(reflect.SliceOf(reflect.PointerTo(s.record)), 0, len(records)), records...), err
}

func (s *fieldSearch) accepting(values []reflect.Value) ([]lookup.Matcher, error) {
	usable := slices.DeleteFunc(slices.Clone(s.matchers), func(m lookup.Matcher) bool { return !m.Accepts(values) })
	if len(usable) == 0 {
		return nil, fmt.Errorf("%s cannot ask for %s, since it could not tell an empty value from none", s.matchers[0].Name, s.condition(values))
	}
	return usable, nil
}

func (s *fieldSearch) context(f *frame) context.Context {
	return s.ctx.value(f).Interface().(context.Context)
}

func (s *fieldSearch) load(f *frame, m lookup.Matcher, values []reflect.Value, limit int) (records []reflect.Value, err error) {
	skippedDatabase := s.session.watched(s.context(f), false, func(ctx context.Context) { records, err = m.Match(ctx, values, limit) })
	if err != nil && refusedWrite().MatchString(err.Error()) {
		err = fmt.Errorf("%w; a function that %s has chosen may not write, but you can call it yourself", err, s.builtin)
	} else if skippedDatabase && len(records) > 0 {
		s.session.noteMemory(s.builtin, s.record.Name())
	}
	return records, err
}

// announce shows the guess, once.
func (s *fieldSearch) announce(m lookup.Matcher, seesAll bool) {
	subject, action := s.builtin+"("+s.subject()+")", "calls "+m.Name
	if m.ORM != "" {
		action = "asks " + m.ORM + ", through " + m.Name
	} else if m.IsPartial {
		action += ", and keeps what matches"
	}
	if s.session.firstTime([2]string{subject, action}) {
		note := fault.New(fault.Note, nil, "%s %s", subject, action)
		if m.IsSingle && !seesAll {
			note.WithHint("that gives one record, so find cannot tell whether others match")
		}
		s.session.notify(note)
	}
}
