package lookup_test

import (
	"context"
	"database/sql"
	"reflect"
	"strings"
	"testing"

	"instructor/internal/lookup"
)

// load is find(User, id).
func load(finder lookup.Finder, id int) (User, error) {
	results := finder.Func.Call([]reflect.Value{reflect.ValueOf(context.Background()), reflect.ValueOf(id)})
	if err, _ := results[1].Interface().(error); err != nil {
		return User{}, err
	}
	return reflect.Indirect(results[0]).Interface().(User), nil
}

func finderIn(t *testing.T, parts ...any) lookup.Finder {
	t.Helper()
	finder, ok := lookup.New(scopeOf(parts...)).Finder(is[User], nil)
	if !ok {
		t.Fatal("there is no finder")
	}
	return finder
}

func TestWhichFinderIsChosen(t *testing.T) {
	store, app := variable("store", newStore("store")), variable("app", &App{users: newStore("field")})
	global, db := newStore("global"), variable("db", new(sql.DB))
	for _, c := range []struct {
		name             string
		scope            []any
		wantName, wantBy string
		wantPlain        bool
	}{
		{"a function beats a method", []any{store, declared("func", "GetUser", GetUser)}, "shop.GetUser", "GetUser", true},
		{"a value in scope beats a field", []any{app, store}, "store.Get", "store", true},
		{"a field behind an interface", []any{app}, "app.users.Get", "field", true},
		{"a variable of the module", []any{declared("var", "Users", &global)}, "shop.Users.Get", "global", true},
		{"a service beats the store inside it", []any{variable("service", &Service{newStore("inner")})}, "service.Get", "service", true},
		{"two names for one store are no tie", []any{store, variable("alias", store.Value.Interface())}, "store.Get", "store", true},
		{"an id beats a filter struct", []any{variable("filtered", Filtered{}), store}, "store.Get", "store", true},
		{"a filter struct", []any{variable("filtered", Filtered{})}, "filtered.Find", "filter", true},
		{"an open transaction", []any{variable("inTx", transaction(false))}, "inTx.Get", "transaction", true},
		{"a transaction that has ended is passed over", []any{variable("inTx", transaction(true)), app}, "app.users.Get", "field", true},

		{"a tie goes to the finder nearest the database",
			[]any{variable("cache", &Cache{}), variable("service", &Service{newStore("inner")}), store}, "store.Get", "store", false},
		{"an accessor", []any{variable("ds", &Datastore{[]*Store{newStore("accessor")}})}, "ds.Users(ctx).Get", "accessor", false},
		{"a constructor", []any{db, declared("func", "NewStore", NewStore)}, "shop.NewStore(db).Get", "new", false},
		{"a database argument is chosen by its type", []any{variable("q", Queries{}), variable("pool", new(sql.DB))}, "q.UserByID(pool, id)", "queries", false},
		{"of two databases, the one named like the parameter",
			[]any{variable("q", Queries{}), variable("replica", new(sql.DB)), db}, "q.UserByID(db, id)", "queries", false},
		{"other data is chosen by its name, and a switch stays empty",
			[]any{variable("owned", Owned{}), variable("age", 5), variable("ownerID", 2)}, "owned.Get(int8(ownerID), id, false)", "**", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			finder := finderIn(t, c.scope...)
			if finder.Name != c.wantName || finder.IsPlain != c.wantPlain {
				t.Errorf("got %s, plain: %v; want %s, plain: %v", finder.Name, finder.IsPlain, c.wantName, c.wantPlain)
			}
			if user, err := load(finder, 7); err != nil || user != (User{7, c.wantBy}) {
				t.Errorf("loaded %v, %v; want user 7 by %s", user, err, c.wantBy)
			}
		})
	}
}

func TestWhatIsNoFinder(t *testing.T) {
	for name, scope := range map[string][]any{
		"a function whose name could mean anything": {variable("shipper", Shipper{})},
		"a nil store":                                {variable("store", (*Store)(nil)), variable("app", &App{})},
		"a transaction that has ended":               {variable("inTx", transaction(true))},
		"a value that was dropped with its parts":    {dropped("service", &Service{newStore("inner")})},
		"a new store that would not be the app's":    {declared("func", "NewCache", NewCache)},
		"a function that needs a variable not there": {variable("owned", Owned{}), variable("age", 5)},
	} {
		if finder, ok := lookup.New(scopeOf(scope...)).Finder(is[User], nil); ok {
			t.Errorf("%s: found %s", name, finder.Name)
		}
	}
}

func TestTheSearchGoesThroughFiveLevelsOfFields(t *testing.T) {
	type Box struct{ in any }
	var value any = newStore("deep")
	for levels := 1; levels <= 6; levels++ {
		value = &Box{value}
		finder, ok := lookup.New(scopeOf(variable("box", value))).Finder(is[User], nil)
		if ok != (levels <= 5) || ok && finder.Name != "box"+strings.Repeat(".in", levels)+".Get" {
			t.Errorf("at %d levels, found %q", levels, finder.Name)
		}
	}
}

func TestInAServiceOnlyAPlainFinderCounts(t *testing.T) {
	for _, c := range []struct {
		scope []any
		want  string
	}{
		{[]any{declared("func", "GetUser", GetUser)}, "shop.GetUser"},
		{[]any{variable("q", Queries{}), variable("db", new(sql.DB))}, ""},
	} {
		scope := scopeOf(c.scope...)
		scope.ByTypesAlone = true
		if finder, _ := lookup.New(scope).Finder(is[User], nil); finder.Name != c.want {
			t.Errorf("found %q, want %q", finder.Name, c.want)
		}
	}
}

func TestHowAFinderFails(t *testing.T) {
	for _, c := range []struct {
		name  string
		scope []any
		want  string
	}{
		{"false is not found", []any{variable("cache", &Cache{})}, lookup.ErrNotFound.Error()},
		{"a guess's empty record is not found", []any{variable("loose", &Loose{})}, lookup.ErrNotFound.Error()},
		{"a guess returns another record", []any{variable("loose", &Loose{User{ID: 3}})}, "returned the User whose ID is 3, so it is not the finder"},
		{"an accessor returns nil", []any{variable("ds", &Datastore{[]*Store{nil}})}, "ds.Users(ctx) is nil"},
		{"a variable does not fit its parameter", []any{variable("owned", Owned{}), variable("ownerID", 300)}, "ownerID is out of range for int8"},
	} {
		if _, err := load(finderIn(t, c.scope...), 7); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: the error is %v, want %q", c.name, err, c.want)
		}
	}
}

func TestASessionIsMadeOnlyForTheLookupAndIsThenClosed(t *testing.T) {
	engine := &Engine{}
	finder := finderIn(t, variable("engine", engine))
	if engine.open != 0 {
		t.Error("searching has called NewSession")
	}
	if user, _ := load(finder, 7); user.By != "session" || engine.open != 0 {
		t.Errorf("loaded %v, and left %d sessions open", user, engine.open)
	}
}

func TestTheSpareOfAPlainFinderIsTheNextWithTheSameTypes(t *testing.T) {
	finder := finderIn(t, variable("service", &Service{newStore("inner")}))
	if spare, _ := finder.Spare(); spare.Name != "service.store.Get" || spare.IsPlain {
		t.Errorf("the spare is %q, plain: %v", spare.Name, spare.IsPlain)
	}
}

func TestFindersAreListedByTheNameOfTheirType(t *testing.T) {
	finders := lookup.New(scopeOf(variable("store", newStore("store")), variable("mailer", &Mailer{}))).Finders()
	if len(finders) != 1 || finders["User"].Name != "store.Get" {
		t.Errorf("got %v", finders)
	}
}
