package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// ErrOlderTransaction fails a transaction that was already open when a console attached and opened the sandbox.
const ErrOlderTransaction = sandbox.Error("this transaction began before the sandbox, which could not undo it")

// A coverage is how the sandbox keeps a connection's writes from lasting.
type coverage int

const (
	undecided     coverage = iota // there is no sandbox, or there was none when the connection was last used
	sharesSession                 // PostgreSQL and MySQL
	hasCopy                       // SQLite
	coveredBelow                  // its driver is built on pgx, or on another *sql.DB
	notCovered
	closed // the connection could not be covered, or was discarded
)

// A serverPool is a pool whose connections all use the sandbox's session.
type serverPool struct {
	source *sqlrollback.Source
	sample driver.Conn // for converting arguments
}

// open gets a real connection, unless the pool already shares the sandbox's session.
func (c *conn) open(ctx context.Context) (err error) {
	switch pool := c.connector; {
	case sandbox.RefusesWrites() && isSQLite(pool.Connector):
		c.real, err = pool.connectReadOnly(ctx)
	case !sandbox.IsOn() || pool.isNotCovered.Load():
		c.real, err = pool.Connector.Connect(ctx)
	case pool.server.Load() != nil:
	case sandbox.CoversSQL() && (pool.openCopy.Load() != nil || isSQLite(pool.Connector)):
		c.real, err = pool.connectToCopy(ctx)
		c.coverage, c.mayHaveAttached = hasCopy, true
	default:
		c.dialled = sandbox.WhileConnecting(func() { c.real, err = pool.Connector.Connect(ctx) })
	}
	return err
}

// cover puts a connection in the sandbox, if there is a sandbox. It asks the database which kind of database it is.
func (c *conn) cover(ctx context.Context) error {
	switch {
	case c.coverage != undecided || !sandbox.CoversSQL():
		return nil
	case c.inRealTransaction:
		return ErrOlderTransaction
	case c.connector.server.Load() != nil:
		return c.shareSession(ctx)
	}
	switch id, isCoveredBelow, err := c.identify(ctx); {
	case err != nil:
		return err
	case isCoveredBelow:
		c.coverage = coveredBelow
		return nil
	case id.Dialect == sqltext.PostgreSQL, id.Dialect == sqltext.MySQL:
		c.connector.dialect.Store(&id.Dialect)
		return c.shareSession(ctx)
	case id.Dialect == sqltext.SQLite && (id.Tables != "" || isSQLite(c.real)): // otherwise the database may be on another machine
		return c.moveToCopy(ctx)
	}
	return c.leaveUncovered()
}

func (c *conn) identify(ctx context.Context) (id sqlrollback.Identity, isCoveredBelow bool, _ error) {
	ask := func(sql string) ([][]string, error) { return driverBackend{c.real}.Query(ctx, sql) }
	answer, failed := ask(sqlrollback.IsCoveredQuery)
	if failed == nil && len(answer) == 1 && answer[0][0] == sqlrollback.IsCoveredAnswer {
		return id, true, nil
	} else if errors.Is(failed, driver.ErrBadConn) || errors.As(failed, new(sandbox.Error)) {
		return id, false, failed
	}
	id, err := sqlrollback.Identify(ask)
	if err == nil && ctx.Err() == nil && id.Dialect != sqltext.Unknown {
		return id, false, failed
	}
	return id, false, errors.Join(err, ctx.Err())
}

func (c *conn) shareSession(ctx context.Context) error {
	pool, own := c.connector, c.real
	pool.joining.Lock()
	defer pool.joining.Unlock()
	c.real = nil
	if pool.server.Load() == nil {
		source := &sqlrollback.Source{Connect: pool.connectBackend}
		if err := source.Join(ctx, driverBackend{own}); err != nil {
			c.coverage = closed
			return err
		}
		pool.server.Store(&serverPool{source, own})
	} else if own != nil {
		_ = own.Close()
	}
	c.coverage, c.client = sharesSession, &sqlrollback.Client{Source: pool.server.Load().source}
	return nil
}

func (c *connector) connectBackend(ctx context.Context) (_ sqlrollback.Backend, err error) {
	ctx, done := AsApps(ctx)
	defer done()
	var real driver.Conn
	if sandbox.WhileConnecting(func() { real, err = c.Connector.Connect(ctx) }); err != nil {
		return nil, err
	}
	return driverBackend{real}, nil
}

func (c *conn) leaveUncovered() error {
	c.coverage = notCovered
	c.connector.isNotCovered.Store(true)
	for _, address := range c.dialled {
		if err := sandbox.CheckConnection(address); err != nil {
			return err
		}
	}
	if sandbox.NotUndone("any side effect of a query through", fmt.Sprintf("%T", c.real)) {
		sandbox.Note("the sandbox covers SQLite, PostgreSQL and MySQL, so through %T it allows only what looks like a read", c.real)
	}
	return nil
}

// admit comes before each query. It may refuse the query, or return other SQL to run in its place.
func (c *conn) admit(ctx context.Context, sql string, args []driver.NamedValue) (changed string, _ error) {
	if sandbox.IsAtomic() && c.coverage != closed {
		return "", c.routeAtomic(ctx, sql)
	} else if err := c.cover(ctx); err != nil {
		return "", err
	}
	switch c.coverage {
	case closed:
		return "", driver.ErrBadConn
	case hasCopy:
		return c.admitToCopy(ctx, sql, args)
	case notCovered:
		for _, statement := range sqltext.Split(sql, sqltext.Unknown) {
			if !statement.LooksLikeRead() && (!sandbox.IsStartingUp() || statement.Control() == sqltext.None) {
				return "", sandbox.Errorf("the sandbox covers SQLite, PostgreSQL and MySQL, so through %T it allows only reads", c.real)
			}
		}
	}
	return "", nil
}
