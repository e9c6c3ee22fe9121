package sqltap

import (
	"context"
	"database/sql"
	"database/sql/driver"
	_ "unsafe" // for go:linkname

	"instructor/link/sqlrollback"
)

// Each of these is the body of a function that the patch declares in database/sql.

//go:linkname wrapConnector
func wrapConnector(real driver.Connector) driver.Connector { return &connector{Connector: real} }

//go:linkname registerDB
func registerDB(db *sql.DB, wrapped driver.Connector) {
	Register(&Pool{
		Query: func(ctx context.Context, sql string) (any, error) { return db.QueryContext(ctx, sql) },
		Exec: func(ctx context.Context, sql string) (int64, error) {
			result, err := db.ExecContext(ctx, sql)
			return max(0, affectedBy(result, err)), err
		},
		Usage: func() (inUse, size int) {
			stats := db.Stats()
			return stats.InUse, stats.MaxOpenConnections
		},
		IsClosed: wrapped.(*connector).isClosed.Load,
	})
}

// realConn returns the driver's own connection, for database/sql to ping and reset. It may be nil.
//
//go:linkname realConn
func realConn(wrapper any) any {
	if c, ok := wrapper.(*conn); ok {
		return c.real
	}
	return wrapper
}

// converter returns the driver's connection or statement that knows how to convert arguments.
//
//go:linkname converter
func converter(wrapper any) any {
	switch w := wrapper.(type) {
	case *stmt:
		return w.real
	case *conn:
		if w.client != nil {
			return w.connector.server.Load().sample
		}
		return w.real
	}
	return wrapper
}

// raw is sql.Conn.Raw.
//
//go:linkname raw
func raw(wrapper any, use func(any) error) error {
	c, ok := wrapper.(*conn)
	if !ok {
		return use(wrapper)
	}
	if err := c.cover(context.Background()); err != nil {
		return err
	}
	switch c.coverage {
	case closed:
		return driver.ErrBadConn
	case sharesSession, notCovered:
		if err := sqlrollback.AllowDirectUse("Conn.Raw"); err != nil {
			return err
		}
		own, err := c.connector.connectBackend(context.Background())
		if err != nil {
			return err
		}
		defer own.Close()
		return use(own.Driver())
	case hasCopy:
		return c.checkingAttached(func() error { return use(c.real) })
	}
	return use(c.real)
}
