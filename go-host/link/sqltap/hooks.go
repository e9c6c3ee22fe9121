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

// raw returns the connection for sql.Conn.Raw to lend out. Afterwards, done gets the borrower's error.
//
//go:linkname raw
func raw(wrapper any) (lent any, done func(error) error, _ error) {
	unchanged := func(err error) error { return err }
	c, ok := wrapper.(*conn)
	if !ok {
		return wrapper, unchanged, nil
	}
	if err := c.cover(context.Background()); err != nil {
		return nil, nil, err
	}
	switch c.coverage {
	case closed:
		return nil, nil, driver.ErrBadConn
	case sharesSession, notCovered:
		if err := sqlrollback.AllowDirectUse("Conn.Raw"); err != nil {
			return nil, nil, err
		}
		own, err := c.connector.connectBackend(context.Background())
		if err != nil {
			return nil, nil, err
		}
		return own.Driver(), func(err error) error { own.Close(); return err }, nil
	case hasCopy:
		return c.real, c.watchForAttach(), nil
	}
	return c.real, unchanged, nil
}
