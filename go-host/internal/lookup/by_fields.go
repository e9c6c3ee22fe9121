package lookup

import (
	"context"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/library"
)

// A Matcher is a way to load the records that have some values in some fields. The values are in the order of the fields
// that Matchers was given.
type Matcher struct {
	// Name is the call, or the ORM's connection.
	Name string
	// ORM names the library, if no function of the app's is called.
	ORM string
	// IsSingle says that it gives at most one record, however many match.
	IsSingle bool
	// IsPartial says that the function does not take every field, so Match compares the others itself.
	IsPartial bool
	// Accepts is false for values that the function could not tell from no value.
	Accepts func(values []reflect.Value) bool
	// Match returns pointers to at most limit records.
	Match func(ctx context.Context, values []reflect.Value, limit int) ([]reflect.Value, error)
}

// Matchers lists the ways to load records by some fields, the best first. If only one record is wanted, the app's own
// functions come before its ORM. For many the ORM is first, since it has no page size of its own. But most ORMs accept any
// struct, so that holds only for a type that is known to be a model.
func (s *Search) Matchers(record reflect.Type, fields []reflect.StructField, wantsMany bool) []Matcher {
	if s.ByTypesAlone {
		return nil
	}
	var calls []*fieldCall
	gives := func(t reflect.Type) bool {
		return t == record || t.Kind() == reflect.Slice && (t.Elem() == record || t.Elem() == reflect.PointerTo(record))
	}
	for _, c := range s.callsFor(gives, s.functionsWithRoles()) {
		isSingle := c.Role == catalog.KeyFinder || c.Role.FindsByID() && c.Role != catalog.LooseFinder
		if (c.Role == catalog.ListFinder || isSingle && !wantsMany) && !c.hasFreshReceiver() {
			if bound, ok := s.withFields(c, record, fields); ok {
				calls = append(calls, bound)
			}
		}
	}
	slices.SortStableFunc(calls, func(a, b *fieldCall) int { return slices.Compare(a.rank(), b.rank()) })

	var matchers []Matcher
	orm, hasORM := s.ormMatcher(record, fields)
	ormAt, isORMFirst := 0, wantsMany && (library.IsDeclaredModel(record) || orm.ORM == "ent")
	for _, c := range calls {
		m := c.matcher()
		matchers, ormAt = append(matchers, m), ormAt+count(!m.IsPartial && !isORMFirst)
	}
	if hasORM {
		matchers = slices.Insert(matchers, ormAt, orm)
	}
	return matchers
}

func (s *Search) ormMatcher(record reflect.Type, fields []reflect.StructField) (Matcher, bool) {
	table, db := s.tableOf(record)
	if db == nil {
		return Matcher{}, false
	}
	columns := make([]string, len(fields))
	for i, field := range fields {
		if columns[i] = table.Column(field); columns[i] == "" || !library.IsOneValue(field.Type) {
			return Matcher{}, false
		}
	}
	match := func(ctx context.Context, values []reflect.Value, limit int) (records []reflect.Value, _ error) {
		conditions := make([]library.Condition, len(values))
		for i, v := range values {
			conditions[i] = library.ConditionOn(columns[i], v)
		}
		list, err := table.Select(ctx, conditions, limit)
		for i := 0; err == nil && i < list.Len(); i++ {
			records = append(records, list.Index(i))
		}
		return records, err
	}
	return Matcher{Name: db.text, ORM: table.ORM, Accepts: func([]reflect.Value) bool { return true }, Match: match}, true
}
