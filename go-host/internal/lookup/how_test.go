package lookup_test

import (
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"instructor/internal/lookup"
)

func how(scope lookup.Scope, wanted lookup.Wanted) (lines []string) {
	for _, way := range lookup.New(scope).Ways(wanted, nil) {
		code := strings.ReplaceAll(way.Code, "lookup_test.", "shop.")
		lines = append(lines, strings.TrimSuffix(code+" // "+way.Comment, " // "))
	}
	return lines
}

func TestWays(t *testing.T) {
	store, db, newStoreFunc := variable("store", newStore("store")), variable("db", new(sql.DB)), declared("func", "NewStore", NewStore)
	const byID, byEmail = "store.Get(ctx, 1) // userID", `store.GetByEmail("") // email`
	const other = "store.Delete(0) // its name does not read as a lookup"
	for _, c := range []struct {
		name   string
		scope  []any
		wanted lookup.Wanted
		want   []string
	}{
		{"finders by id, then values, then other lookups, and last any other function",
			[]any{store, variable("ada", &User{})}, is[User], []string{byID, "ada", byEmail, other}},
		{"find's own choice comes first",
			[]any{variable("service", &Service{newStore("inner")})}, is[User],
			[]string{"service.Get(ctx, 1) // id", "service." + byID, "service." + byEmail, "service." + other}},
		{"a field", []any{variable("app", &App{mailer: &Mailer{"smtp"}})}, is[Mailer], []string{"app.mailer"}},
		{"a constructor", []any{db, newStoreFunc}, is[Store], []string{"shop.NewStore(db)"}},
		{"no constructor without its database", []any{newStoreFunc}, is[Store], nil},
		{"no new store beside the app's own", []any{store, db, newStoreFunc}, is[User], []string{byID, byEmail, other}},
		{"a filter struct", []any{variable("filtered", Filtered{})}, is[User], []string{"filtered.Find(&shop.FindUser{ID: 1}) // filter"}},
		{"what to fill in is named", []any{variable("owned", Owned{})}, is[User], []string{"owned.Get(0, 1, false) // ownerID, id, withDeleted"}},
		{"only a function of another name",
			[]any{variable("shipper", Shipper{})}, is[User], []string{"shipper.Ship(0) // its name does not read as a lookup"}},
		{"no value that the app has dropped", []any{dropped("old", &Mailer{})}, is[Mailer], nil},
	} {
		if got := how(scopeOf(c.scope...), c.wanted); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", c.name, got, c.want)
		}
	}
}

func TestAPromotedMethodIsSpeltOnTheOuterStruct(t *testing.T) {
	type Models struct{ *Store }
	if got := how(scopeOf(variable("models", Models{newStore("inner")})), is[User]); got[0] != "models.Get(ctx, 1) // userID" {
		t.Errorf("got %q", got)
	}
}

func TestAFunctionOfTheHomePackageNeedsAQualifierOnlyIfItIsHidden(t *testing.T) {
	for name, want := range map[string]string{"other": "GetUser(1) // id", "GetUser": "shop.GetUser(1) // id"} {
		scope := scopeOf(declared("func", "GetUser", GetUser), variable(name, 0))
		scope.Home = scope.Catalog.Packages()[0]
		if got := how(scope, is[User]); !slices.Equal(got, []string{want}) {
			t.Errorf("with a variable called %s, got %q", name, got)
		}
	}
}

func TestInAServiceWaysGoByTypesAlone(t *testing.T) {
	scope := scopeOf(variable("app", &App{})) // its fields are nil, and must not be read
	scope.ByTypesAlone = true
	if got := how(scope, is[User]); !slices.Equal(got, []string{"app.users.Get(ctx, 1) // id"}) {
		t.Errorf("got %q", got)
	}
}

func TestAtMostEightValuesAreListed(t *testing.T) {
	var values []any
	for i := range 10 {
		values = append(values, variable(fmt.Sprint("user", i), &User{}))
	}
	if got := how(scopeOf(values...), is[User]); len(got) != 8 || got[0] != "user0" {
		t.Errorf("got %q", got)
	}
}

func TestAdviceSaysWhatIsMissing(t *testing.T) {
	for _, c := range []struct {
		scope []any
		want  string
	}{
		{[]any{variable("owned", Owned{})}, "owned.Get would do, given a variable ownerID of type int8"},
		{[]any{variable("q", Queries{})}, "q.UserByID would do, given a variable of type *sql.DB"},
		{[]any{declared("func", "NewCache", NewCache)}, "shop.NewCache().Get would do, on a new value; keep one in a variable, as in x := shop.NewCache()"},
		{[]any{declared("type", "Store", (*Store)(nil)), declared("func", "NewStore", NewStore)}, "shop.Store.Get would do, given a variable of that type, which shop.NewStore makes"},
		{[]any{declared("type", "Filtered", (*Filtered)(nil))}, "shop.Filtered.Find would do, given a variable of that type, as in x := &shop.Filtered{}"},
		{[]any{variable("shipper", Shipper{})}, ""},
	} {
		if got := lookup.New(scopeOf(c.scope...)).Advice(is[User]); got != c.want {
			t.Errorf("\n got %q\nwant %q", got, c.want)
		}
	}
}

func TestExampleOf(t *testing.T) {
	type (
		ObjectID [12]byte
		UUID     [16]byte
		ULID     [16]byte
	)
	for id, want := range map[any]string{
		int64(0):   `1`,
		"":         `"1"`,
		ObjectID{}: `"000000000000000000000001"`,
		UUID{}:     `"00000000-0000-0000-0000-000000000001"`,
		ULID{}:     `"00000000000000000000000001"`,
	} {
		if got := lookup.ExampleOf(reflect.TypeOf(id)); got != want {
			t.Errorf("for a %T, got %s, want %s", id, got, want)
		}
	}
}
