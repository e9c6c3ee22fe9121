package lookup_test

import (
	"database/sql"
	"reflect"
	"testing"

	"instructor/internal/lookup"
)

func TestIsStore(t *testing.T) {
	type Ring struct{ next *Ring }
	ring := &Ring{}
	ring.next = ring
	for _, c := range []struct {
		name  string
		value any
		want  bool
	}{
		{"a database", new(sql.DB), true},
		{"a struct that leads to a database", &App{users: newStore("inner")}, true},
		{"a value with a finder", &Cache{}, true},
		{"a value whose accessor leads to a finder", &Datastore{}, true},
		{"an open transaction", transaction(false), true},
		{"a transaction that has ended", transaction(true), false},
		{"a record", &User{}, false},
		{"a value that points to itself", ring, false},
		{"nil", (*Store)(nil), false},
	} {
		if got := lookup.IsStore(scopeOf(), reflect.ValueOf(c.value)); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}
