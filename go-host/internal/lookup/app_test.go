package lookup_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"reflect"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
)

// This file is a small app, and what src/host/roles.ts would say of it. Each record says which function made it.

func init() { reflectx.WorkspaceModules = []string{"instructor"} } // some releases of Go record no module in a test

type (
	User struct {
		ID int
		By string
	}
	FindUser struct{ ID *int }
)

var errNoRows = errors.New("no rows")

func GetUser(id int) User { return User{id, "GetUser"} }

// A Store has the plainest kind of finder.
type Store struct {
	name string
	db   *sql.DB
}

func NewStore(db *sql.DB) *Store { return &Store{"new", db} }

func (s *Store) Get(_ context.Context, id int) (*User, error) { return &User{id, s.name}, nil }
func (s *Store) GetByEmail(string) (*User, error)             { return nil, errNoRows }
func (s *Store) Delete(int) (*User, error)                    { panic("find has called Delete") }

// A Service is a layer above a Store.
type Service struct{ store *Store }

func (s *Service) Get(_ context.Context, id int) (*User, error) { return &User{id, "service"}, nil }

// A Cache leads to no database.
type Cache struct{ users map[int]User }

func NewCache() *Cache { return &Cache{} }

func (c *Cache) Get(id int) (User, bool) {
	user, ok := c.users[id]
	return user, ok
}

type Filtered struct{}

func (Filtered) Find(filter *FindUser) User { return User{*filter.ID, "filter"} }

type Owned struct{}

func (Owned) Get(ownerID int8, id int, withDeleted bool) User {
	return User{id, strings.Repeat("*", int(ownerID))}
}

// A Loose returns the same record for any id.
type Loose struct{ record User }

func (l *Loose) GetParentByID(int) User { return l.record }

// A Datastore gives its Store through an accessor.
type Datastore struct{ stores []*Store }

func (d *Datastore) Users(context.Context) *Store { return d.stores[0] }

type InTx struct{ tx *sql.Tx }

func (*InTx) Get(id int) User { return User{id, "transaction"} }

type Shipper struct{}

func (Shipper) Ship(int) User { panic("find has called Ship") }

type Getter interface {
	Get(context.Context, int) (*User, error)
}

type App struct {
	users  Getter
	mailer *Mailer
}

type Mailer struct{ host string }

// Queries needs a connection for each call.
type Queries struct{}

func (Queries) UserByID(_ *sql.DB, id int) User { return User{id, "queries"} }

// An Engine makes a Session, which must be closed.
type (
	Engine  struct{ open int }
	Session struct{ engine *Engine }
)

func (e *Engine) NewSession() *Session { e.open++; return &Session{e} }
func (s *Session) Close()              { s.engine.open-- }
func (s *Session) Get(id int) User     { return User{id, "session"} }

var roles = []catalog.Function{
	{Name: "GetUser", Role: catalog.PlainFinder, Parameters: "id"},
	{Name: "NewStore", Role: catalog.Constructor, Parameters: "db"},
	{Name: "NewCache", Role: catalog.Constructor},
	{Receiver: "Store", Name: "Get", Role: catalog.PlainFinder, Parameters: "ctx userID", ID: 1},
	{Receiver: "Store", Name: "GetByEmail", Role: catalog.KeyFinder, Parameters: "email"},
	{Receiver: "Service", Name: "Get", Role: catalog.PlainFinder, Parameters: "ctx id", ID: 1},
	{Receiver: "Getter", Name: "Get", Role: catalog.PlainFinder, Parameters: "ctx id", ID: 1},
	{Receiver: "Cache", Name: "Get", Role: catalog.PlainFinder, Parameters: "id"},
	{Receiver: "Filtered", Name: "Find", Role: catalog.PlainFinder, Parameters: "filter", IDField: "ID"},
	{Receiver: "Owned", Name: "Get", Role: catalog.IDFinder, Parameters: "ownerID id withDeleted?", ID: 1},
	{Receiver: "Loose", Name: "GetParentByID", Role: catalog.LooseFinder, Parameters: "id"},
	{Receiver: "Datastore", Name: "Users", Role: catalog.Accessor, Parameters: "ctx"},
	{Receiver: "InTx", Name: "Get", Role: catalog.PlainFinder, Parameters: "id"},
	{Receiver: "Queries", Name: "UserByID", Role: catalog.IDFinder, Parameters: "db id", ID: 1},
	{Receiver: "Engine", Name: "NewSession", Role: catalog.Constructor},
	{Receiver: "Session", Name: "Get", Role: catalog.PlainFinder, Parameters: "id"},
}

// scopeOf takes lookup.Values for what is in scope, and catalog.Symbols for what the app's package declares.
func scopeOf(parts ...any) lookup.Scope {
	path := reflect.TypeFor[User]().PkgPath()
	scope := lookup.Scope{Catalog: catalog.New(), Context: "ctx"}
	var symbols []catalog.Symbol
	for _, part := range parts {
		if value, ok := part.(lookup.Value); ok {
			scope.Values = append(scope.Values, value)
		} else {
			symbols = append(symbols, part.(catalog.Symbol))
		}
	}
	scope.Catalog.AddPackage(path, "shop", catalog.Module, symbols)
	for _, fn := range roles {
		fn.Package = path
		scope.Catalog.AddFunctions([]catalog.Function{fn})
	}
	return scope
}

func variable(name string, value any) lookup.Value {
	return lookup.Value{Name: name, Value: reflect.ValueOf(value)}
}

func dropped(name string, value any) lookup.Value {
	return lookup.Value{Name: name, Value: reflect.ValueOf(value), Standing: lookup.Dropped}
}

func declared(kind, name string, value any) catalog.Symbol {
	return catalog.Symbol{Kind: kind, Name: name, Value: value}
}

func is[T any](t reflect.Type) bool { return t == reflect.TypeFor[T]() }

func newStore(name string) *Store { return &Store{name, new(sql.DB)} }

// An emptyDriver does nothing, and is only for getting a real *sql.Tx.
type emptyDriver struct {
	driver.Connector
	driver.Conn
	driver.Tx
}

func (d emptyDriver) Connect(context.Context) (driver.Conn, error) { return d, nil }
func (d emptyDriver) Begin() (driver.Tx, error)                    { return d, nil }
func (emptyDriver) Commit() error                                  { return nil }

func transaction(hasEnded bool) *InTx {
	tx, _ := sql.OpenDB(emptyDriver{}).Begin()
	if hasEnded {
		_ = tx.Commit()
	}
	return &InTx{tx}
}
