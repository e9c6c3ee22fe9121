//lint:file-ignore SA1019 old drivers have only the deprecated methods
//lint:file-ignore U1000 the patched database/sql calls these

package sqltap

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"time"
	_ "unsafe" // for go:linkname

	"instructor/link/sandbox"
)

// These are the callbacks of the patch of database/sql. Each is the body of a function that the patch declares.

//go:linkname wrapConnector database/sql.instructor_wrapConnector
func wrapConnector(real driver.Connector) driver.Connector { return &connector{Connector: real} }

//go:linkname registerDB database/sql.instructor_registerDB
func registerDB(db *sql.DB, wrapped driver.Connector) {
	if p, isProbe := wrapped.(*connector).Connector.(*probe); isProbe {
		p.isSeen = true
		return
	}
	pool := poolOf(db)
	pool.Usage = func() (inUse, size int) {
		stats := db.Stats()
		return stats.InUse, stats.MaxOpenConnections
	}
	pool.Borrow = func(ctx context.Context) (*Pool, func(), error) {
		conn, err := db.Conn(ctx)
		return poolOf(conn), func() { _ = conn.Close() }, err
	}
	wrapped.(*connector).unregister = Register(pool)
}

func poolOf(db interface {
	QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	ExecContext(context.Context, string, ...any) (sql.Result, error)
}) *Pool {
	return &Pool{
		Query: func(ctx context.Context, sql string, args ...any) (any, error) {
			return db.QueryContext(ctx, sql, args...)
		},
		Exec: func(ctx context.Context, sql string, args ...any) (int64, error) {
			result, err := db.ExecContext(ctx, sql, args...)
			return max(0, affectedBy(result, err)), err
		},
	}
}

// A probe is a connector that only notes whether the callbacks have seen it.
type probe struct {
	driver.Connector
	isSeen bool
}

// IsPatched reports whether the database/sql that was linked is the patched one.
func IsPatched() bool {
	p := &probe{}
	_ = sql.OpenDB(p).Close()
	return p.isSeen
}

// realConn returns the driver's own connection, for database/sql to ping and reset. The result is nil in a shared session.
//
//go:linkname realConn database/sql.instructor_realConn
func realConn(wrapper any) any {
	if c, ok := wrapper.(*conn); ok {
		return c.real
	}
	return wrapper
}

// execer returns the connection whose Exec database/sql should use, if that has an Exec. For a driver with none, it must
// prepare a statement at once: trying ours first would convert the arguments twice, and without the statement's rules.
//
//go:linkname execer database/sql.instructor_execer
func execer(wrapper any) any { return unlessLacking[driver.ExecerContext, driver.Execer](wrapper) }

// queryer is execer for Query.
//
//go:linkname queryer database/sql.instructor_queryer
func queryer(wrapper any) any { return unlessLacking[driver.QueryerContext, driver.Queryer](wrapper) }

func unlessLacking[Modern, Old any](wrapper any) any {
	c, ok := wrapper.(*conn)
	if !ok || c.real == nil {
		return wrapper
	}
	_, isModern := c.real.(Modern)
	if _, isOld := c.real.(Old); isModern || isOld {
		return wrapper
	}
	return nil
}

// converter returns the driver's connection or statement that knows how to convert arguments.
//
//go:linkname converter database/sql.instructor_converter
func converter(wrapper any) any {
	switch w := wrapper.(type) {
	case *stmt:
		return w.real
	case *conn:
		if w.real == nil && w.client != nil {
			return w.connector.server.Load().sample
		}
		return w.real
	}
	return wrapper
}

// lend returns the connection that sql.Conn.Raw gives to the app.
//
//go:linkname lend database/sql.instructor_lend
func lend(wrapper any) (any, error) {
	c, ok := wrapper.(*conn)
	if !ok {
		return wrapper, nil
	}
	if err := cmp.Or(c.cover(context.Background()), RefuseUncounted(context.Background(), "Conn.Raw"), c.restrictRaw()); err != nil {
		return nil, err
	}
	if IsForAtomic(context.Background(), c.atomic) {
		return nil, RefuseForAtomic(context.Background(), "Conn.Raw")
	}
	switch c.coverage {
	case closed:
		return nil, driver.ErrBadConn
	case sharesSession, notCovered:
		if sandbox.CoversSQL() {
			return c.standIn()
		}
	case hasCopy: // the app may attach a real file
		c.mayHaveAttached, c.uncheckedSince = true, time.Now()
	}
	return c.real, nil
}

// standIn gives the app our wrapper in place of a driver's connection, so that its queries stay in the sandbox. That
// suits the drivers whose type of connection is private, since the app can use only the interfaces that the wrapper has too.
func (c *conn) standIn() (any, error) {
	if pool := c.connector.server.Load(); pool != nil {
		if own, _ := structOf(pool.sample); own.Type().PkgPath() == pqPath || own.Type().PkgPath() == mysqlPath {
			return c, nil
		}
	}
	return nil, sandbox.Error("the sandbox refuses Conn.Raw with this driver, since it could not undo what that does")
}

// takeBack is called when sql.Conn.Raw ends, with the app's error. After a panic, database/sql closes the connection instead.
//
//go:linkname takeBack database/sql.instructor_takeBack
func takeBack(wrapper any, err error) error {
	c, ok := wrapper.(*conn)
	if !ok {
		return err
	}
	if err == nil && c.coverage == hasCopy {
		return c.replaceAttached(context.Background())
	}
	return err
}
