package lookup

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"instructor/internal/catalog"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// maxListed is the page size to ask a listing function for, if its records must then be compared here.
const maxListed = 100_000

// A fieldCall is a call of one of the app's functions that is given some of a record's fields.
type fieldCall struct {
	*call
	record reflect.Type
	fields []reflect.StructField
	// slots has the place of each field that the function takes, by the field's index in fields.
	slots map[int]slot
	// limits are the places for a page size.
	limits []slot
}

// A slot is an argument, or a field of an argument that is a filter struct.
type slot struct {
	argument int
	field    string
	typ      reflect.Type
}

// withFields finds places for a record's fields among a call's arguments. It fails if anything would have to be made up.
func (s *Search) withFields(original *call, record reflect.Type, fields []reflect.StructField) (*fieldCall, bool) {
	c := &fieldCall{call: &call{original.function, slices.Clone(original.args)}, record: record, fields: fields, slots: map[int]slot{}}
	keys := strings.Fields(c.Keys)
	for i := range c.args {
		arg, at := &c.args[i], slot{argument: i, typ: c.args[i].typ}
		isData := isData(arg.typ)
		switch {
		case arg.kind == theContext || arg.kind == given:
		case isData && c.place(at, arg.name), isData && i == c.ID && c.placeKey(at, keys):
			*arg = argument{kind: given, typ: arg.typ, text: c.textFor(at)}
		case isData && c.placeLimit(at, arg.name):
			*arg = argument{kind: given, typ: arg.typ, text: "limit"}
		case isData && isInteger(arg.typ) && isAmong(arg.name, "offset", "skip"):
			*arg = argument{kind: blank, typ: arg.typ, text: "0"}
		case !isData && reflectx.Indirect(arg.typ) != record && s.isRecord(reflectx.Indirect(arg.typ)):
			// ListOrders(user) gives only one user's orders. That user is no filter, and its ID is not an order's.
			if c.Role == catalog.ListFinder || arg.kind != fromScope {
				return nil, false
			}
		case isData && arg.kind == fromScope && c.Role == catalog.ListFinder && c.namesAField(arg.name):
			return nil, false // a variable that happens to be called status must not narrow the list
		case !isData && isFilter(arg.typ) && (arg.kind != fromScope || c.hasAField(arg.typ)):
			if !c.placeInFilter(i) {
				return nil, false
			}
		case arg.kind == theID || arg.kind == missing:
			return nil, false
		}
	}
	// GetByEmail must get an email, whatever its parameter is called and whichever variables there are.
	for _, key := range keys {
		isGiven := false
		for i := range c.slots {
			isGiven = isGiven || c.names(fields[i], key) || c.names(fields[i], key+"id")
		}
		if !isGiven {
			return nil, false
		}
	}
	for i, field := range fields {
		if _, isPlaced := c.slots[i]; !isPlaced && !library.IsOneValue(field.Type) {
			return nil, false // it may be an association that the function does not load
		}
	}
	return c, len(c.slots) > 0 || c.Role == catalog.ListFinder
}

// isRecord reports whether the app loads values of a type.
func (s *Search) isRecord(t reflect.Type) bool {
	return library.IsDeclaredModel(t) || slices.ContainsFunc(s.functionsWithRoles(), func(fn function) bool {
		return fn.Role.FindsByID() && fn.result() == t || fn.Role == catalog.ListFinder && fn.element() == t
	})
}

func (c *fieldCall) namesAField(name string) bool {
	return slices.ContainsFunc(reflect.VisibleFields(c.record), func(field reflect.StructField) bool { return c.names(field, name) })
}

func isAmong(name string, names ...string) bool { return slices.Contains(names, strings.ToLower(name)) }

// names reports whether a name such as email or userEmail means a field.
func (c *fieldCall) names(field reflect.StructField, name string) bool {
	name = strings.ReplaceAll(name, "_", "")
	return strings.EqualFold(name, field.Name) || strings.EqualFold(name, c.record.Name()+field.Name)
}

func (c *fieldCall) hasAField(filter reflect.Type) bool {
	return slices.ContainsFunc(c.fields, func(field reflect.StructField) bool {
		_, ok := reflectx.Indirect(filter).FieldByName(field.Name)
		return ok && reflectx.Indirect(filter) != c.record
	})
}

// place gives a slot the field that its name means, if there is one of a type that fits.
func (c *fieldCall) place(at slot, name string) bool {
	for i, field := range c.fields {
		from, to := reflectx.Indirect(field.Type), reflectx.Indirect(at.typ)
		fits := from.Kind() == to.Kind() && from.ConvertibleTo(to) || isInteger(from) && isInteger(to)
		if _, isPlaced := c.slots[i]; !isPlaced && fits && c.names(field, name) {
			c.slots[i] = at
			return true
		}
	}
	return false
}

// placeKey goes by the function's name, for a parameter whose own name says nothing.
func (c *fieldCall) placeKey(at slot, keys []string) bool {
	if own, ok := ownID(c.record); ok && len(keys) == 0 && c.Role.FindsByID() {
		return c.place(at, own.Name)
	}
	return len(keys) == 1 && c.place(at, keys[0])
}

func (c *fieldCall) placeLimit(at slot, name string) bool {
	isLimit := c.Role == catalog.ListFinder && isInteger(reflectx.Indirect(at.typ)) && isAmong(name, "limit", "pagesize", "perpage")
	if isLimit {
		c.limits = append(c.limits, at)
	}
	return isLimit
}

// placeInFilter leaves the other fields of a filter empty. sqlc's Params are no filter: each field is in the query.
func (c *fieldCall) placeInFilter(i int) bool {
	t := c.args[i].typ
	filter := reflectx.Indirect(t)
	var texts []string
	for n := range filter.NumField() {
		field := filter.Field(n)
		switch at := (slot{i, field.Name, field.Type}); {
		case c.place(at, field.Name):
			texts = append(texts, field.Name+": "+c.textFor(at))
		case filter != c.record && c.placeLimit(at, field.Name):
			texts = append(texts, field.Name+": limit")
		case strings.HasSuffix(filter.Name(), "Params") && !reflectx.CanBeNil(field.Type) && field.Type.Kind() != reflect.Struct && field.Name != "Offset":
			return false
		}
	}
	c.args[i] = argument{kind: given, typ: t, text: spellFilter(t, strings.Join(texts, ", "))}
	return true
}

func (c *fieldCall) textFor(at slot) string {
	for i, other := range c.slots {
		if other == at {
			return c.fields[i].Name
		}
	}
	return ""
}

// rank prefers the call that takes the most fields. A filter may match many records, which only a listing would show.
func (c *fieldCall) rank() []int {
	isFiltered := false
	for _, at := range c.slots {
		isFiltered = isFiltered || at.field != ""
	}
	kind := 1
	if c.Role != catalog.ListFinder {
		kind = 2 * count(isFiltered || len(c.slots) < len(c.fields))
	}
	return []int{-len(c.slots), kind, count(c.Keys == "")}
}

func (c *fieldCall) matcher() Matcher {
	isSingle := c.Role != catalog.ListFinder
	accepts := func(values []reflect.Value) bool {
		for i, at := range c.slots {
			if at.loses(values[i]) && (isSingle || at.field == "") {
				return false
			}
		}
		return true
	}
	return Matcher{Name: c.spell(""), IsSingle: isSingle, IsPartial: len(c.slots) < len(c.fields), Accepts: accepts, Match: c.match}
}

// loses reports whether the function would take a value for no condition at all.
func (at slot) loses(v reflect.Value) bool {
	return !reflect.Indirect(v).IsValid() || at.field != "" && at.typ.Kind() != reflect.Pointer && reflect.Indirect(v).IsZero()
}

func (c *fieldCall) match(ctx context.Context, values []reflect.Value, limit int) (records []reflect.Value, _ error) {
	isPassed, pageSize := make([]bool, len(values)), limit
	for i, v := range values {
		at, ok := c.slots[i]
		if isPassed[i] = ok && !at.loses(v); !isPassed[i] || reflect.Indirect(v).IsZero() {
			pageSize = max(limit, maxListed)
		}
	}
	filled, err := c.filled(values, pageSize)
	if err != nil {
		return nil, err
	}
	r := &run{ctx: ctx}
	defer r.end()
	result, err := filled.make(r)
	if err == ErrNotFound {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if c.Role != catalog.ListFinder {
		return c.checkSingle(follow(result), values, isPassed)
	}
	for i := 0; i < result.Len() && len(records) < limit; i++ {
		if record := follow(result.Index(i)); record.IsValid() && c.differing(record, values, isPassed) < 0 {
			records = append(records, record.Addr())
		}
	}
	if len(c.limits) > 0 && len(records) < limit && result.Len() >= pageSize {
		return nil, fmt.Errorf("%s gave a full page of %d, not all of which match, so there may be other matches", c.text, result.Len())
	}
	return records, nil
}

// checkSingle catches a guess such as GetOwnerByName, which takes the name of something else.
func (c *fieldCall) checkSingle(record reflect.Value, values []reflect.Value, isPassed []bool) ([]reflect.Value, error) {
	if !record.IsValid() || record.IsZero() {
		return nil, nil
	}
	switch i := c.differing(record, values, isPassed); {
	case i < 0:
		return []reflect.Value{record.Addr()}, nil
	case isPassed[i]:
		return nil, fmt.Errorf("%s returned a %s with another %s; if that is the one you mean, call it yourself", c.text, c.record.Name(), c.fields[i].Name)
	default:
		return nil, fmt.Errorf("%s returned a %s with another %s, and cannot look for a second", c.text, c.record.Name(), c.fields[i].Name)
	}
}

// differing returns the index of a field that a record has another value in, or -1. A function that was given a text may
// ignore its case, as the database may.
func (c *fieldCall) differing(record reflect.Value, values []reflect.Value, isPassed []bool) int {
	for i, field := range c.fields {
		own := record
		for _, n := range field.Index {
			own = reflectx.Field(own, n)
		}
		if !isEqual(reflect.Indirect(own), reflect.Indirect(values[i]), isPassed[i]) {
			return i
		}
	}
	return -1
}

func isEqual(a, b reflect.Value, ignoresCase bool) bool {
	switch {
	case !a.IsValid() || !b.IsValid():
		return a.IsValid() == b.IsValid()
	case a.Kind() == reflect.String && ignoresCase:
		return strings.EqualFold(a.String(), b.String())
	case a.Type() == reflect.TypeFor[time.Time]():
		return a.Interface().(time.Time).Equal(b.Interface().(time.Time))
	}
	return reflect.DeepEqual(a.Interface(), b.Interface())
}

// filled returns the call with a value in each slot.
func (c *fieldCall) filled(values []reflect.Value, pageSize int) (*call, error) {
	filled := &call{c.function, slices.Clone(c.args)}
	for i, arg := range filled.args {
		if arg.kind == given {
			filled.args[i].value = reflect.New(arg.typ).Elem()
			if arg.typ.Kind() == reflect.Pointer {
				filled.args[i].value.Set(reflect.New(arg.typ.Elem()))
			}
		}
	}
	put := func(at slot, v reflect.Value) (fits bool) {
		target, converted := filled.args[at.argument].value, reflectx.Copy(v.Convert(reflectx.Indirect(at.typ)))
		if at.field != "" {
			target = reflect.Indirect(target).FieldByName(at.field)
		}
		if at.typ.Kind() == reflect.Pointer {
			target.Set(converted.Addr())
		} else {
			target.Set(converted)
		}
		return !isInteger(v.Type()) || digits(converted) == digits(v)
	}
	for i, at := range c.slots {
		if v := reflect.Indirect(values[i]); v.IsValid() && !put(at, v) {
			return nil, fmt.Errorf("%s is out of range for %s", c.fields[i].Name, at.typ)
		}
	}
	for _, at := range c.limits {
		if !put(at, reflect.ValueOf(pageSize)) {
			return nil, fmt.Errorf("%s cannot be asked for %d records", c.text, pageSize)
		}
	}
	return filled, nil
}
