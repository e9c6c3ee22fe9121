package sqltap

import (
	"context"
	"database/sql/driver"
	"reflect"
	"strconv"

	"instructor/link/sql/sqltext"
)

// With no guard, a call of database/sql goes to the driver as it is, and its outcome is only observed. A count that the
// driver does not report is left unknown, and :changes then names the statement.

const (
	pqPath        = "github.com/lib/pq"
	mysqlPath     = "github.com/go-sql-driver/mysql"
	pgxStdlibPath = "github.com/jackc/pgx/v5/stdlib"
)

func wrappedFrom(value any, path string) reflect.Value {
	return findWrapped(value, 0, func(other string) bool { return other == path })
}

// guessDialect goes by the driver's package, since asking would put a query of ours among the app's. Only the counts
// depend on this guess. A guard asks the database.
func guessDialect(real driver.Conn) sqltext.Dialect {
	switch {
	case wrappedFrom(real, pqPath).IsValid(), wrappedFrom(real, "github.com/jackc/pgx/v4/stdlib").IsValid():
		return sqltext.PostgreSQL
	case wrappedFrom(real, mysqlPath).IsValid():
		return sqltext.MySQL
	case findWrapped(real, 0, isSQLitePackage).IsValid():
		return sqltext.SQLite
	}
	return sqltext.Unknown
}

// observe starts to follow a call, and to show it. The patched pgx does both better, if the driver is built on pgx.
func (c *conn) observe(ctx context.Context, sql string, args []driver.NamedValue) (context.Context, Followed, *Span) {
	if c.wrapsPgx || c.coverage == coveredBelow {
		return ctx, Followed{}, nil
	}
	if known := c.connector.dialect.Load(); known != nil {
		c.tally.dialect = *known
	}
	c.calls++
	followed := c.tally.Follow(ctx, sql)
	ctx, span := startWith(ctx, sql, args)
	if followed.Matters() {
		ctx = asFollowed(ctx)
	}
	return ctx, followed, span
}

func (c *conn) passExec(ctx context.Context, sql string, args []driver.NamedValue, direct directExec) (driver.Result, error) {
	ctx, followed, span := c.observe(ctx, sql, args)
	totalBefore := c.totalChangesBefore(ctx, followed)
	result, err := direct(ctx)
	rows := int64(-1)
	switch returnsRows := followed.Change.ReturnsRows; {
	case err != nil, followed.Change.Action == "" && span == nil:
	case returnsRows && c.tally.dialect == sqltext.SQLite: // some drivers read the count before the statement has ended
		rows = c.askSQLite(ctx, "changes()")
	case returnsRows && c.tally.dialect == sqltext.MySQL: // the server sends no count after rows
	default:
		rows = affectedBy(result, err)
	}
	if followed.End(rows, err); totalBefore >= 0 && err == nil {
		followed.addIndirect(c.askSQLite(ctx, "total_changes()")-totalBefore, rows)
	}
	span.End(rows, err)
	return result, err
}

// totalChangesBefore is negative unless the query is a write of the console's to SQLite.
func (c *conn) totalChangesBefore(ctx context.Context, followed Followed) int64 {
	if followed.Change.Action == "" || c.tally.dialect != sqltext.SQLite {
		return -1
	}
	return c.askSQLite(ctx, "total_changes()")
}

func (c *conn) passQuery(ctx context.Context, sql string, args []driver.NamedValue, direct directQuery) (driver.Rows, error) {
	ctx, followed, span := c.observe(ctx, sql, args)
	if followed.Change.Action == "" {
		rows, err := direct(ctx)
		followed.End(-1, err)
		return shownWhenClosed(rows, err, span)
	}

	count := &queryCount{conn: c, followed: followed, call: c.calls, reported: -1, totalBefore: c.totalChangesBefore(ctx, followed)}
	rows, err := direct(ctx)
	if err != nil {
		followed.End(-1, err)
		span.End(-1, err)
		return rows, err
	}
	if !followed.Change.ReturnsRows && c.tally.dialect == sqltext.MySQL {
		count.reported = affectedInMySQL(c.real)
	}
	return observed(rows, func(read rowsRead) {
		changed := count.of(ctx, rows, read)
		if followed.End(changed, read.err); count.totalBefore >= 0 && count.call == c.calls {
			followed.addIndirect(c.askSQLite(ctx, "total_changes()")-count.totalBefore, changed)
		}
		span.End(changed, read.err)
	}), nil
}

func shownWhenClosed(rows driver.Rows, err error, span *Span) (driver.Rows, error) {
	if err != nil || span == nil {
		span.End(-1, err)
		return rows, err
	}
	return observed(rows, func(read rowsRead) { span.End(read.count, read.err) }), nil
}

// A queryCount finds out how many rows a write has changed, if the write was sent as a query. The app may close the
// rows before their end, as QueryRow does.
type queryCount struct {
	conn        *conn
	followed    Followed
	call        int
	reported    int64
	totalBefore int64
}

func (q *queryCount) of(ctx context.Context, closed driver.Rows, read rowsRead) int64 {
	switch c := q.conn; {
	case read.err != nil:
		return -1
	case q.followed.Change.ReturnsRows && (read.isComplete || read.count == 1 && q.followed.statements[0].InsertsOneRow()):
		return read.count
	case q.totalBefore >= 0 && q.call == c.calls:
		if c.askSQLite(ctx, "total_changes()") == q.totalBefore { // a driver may not run a query until a row is asked for
			return 0
		}
		return c.askSQLite(ctx, "changes()")
	}
	if rows := wrappedFrom(closed, pqPath); rows.IsValid() {
		if pq, ok := rows.Addr().Interface().(interface{ Result() driver.Result }); ok {
			return affectedBy(pq.Result(), nil)
		}
	}
	return q.reported
}

// askSQLite reads one of SQLite's counters, or returns -1. That takes no lock, and changes nothing that the app can ask for.
func (c *conn) askSQLite(ctx context.Context, counter string) int64 {
	rows, _ := driverBackend{c.real}.Query(context.WithoutCancel(ctx), "SELECT "+counter)
	if len(rows) != 1 || len(rows[0]) != 1 {
		return -1
	}
	count, err := strconv.ParseInt(rows[0][0], 10, 64)
	if err != nil {
		return -1
	}
	return count
}

// affectedInMySQL reads the count that go-sql-driver/mysql keeps of its last reply, or returns -1. A query for the
// count would replace the app's own ROW_COUNT().
func affectedInMySQL(real driver.Conn) int64 {
	v := wrappedFrom(real, mysqlPath)
	if v.IsValid() && v.FieldByName("result").Kind() == reflect.Struct { // since release 1.8
		v = v.FieldByName("result")
	}
	if v.IsValid() {
		v = v.FieldByName("affectedRows")
	}
	if v.Kind() == reflect.Slice && v.Len() == 1 {
		v = v.Index(0)
	}
	if v.CanInt() {
		return v.Int()
	} else if v.CanUint() {
		return int64(v.Uint())
	}
	return -1
}
