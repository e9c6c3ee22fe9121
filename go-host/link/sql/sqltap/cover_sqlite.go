package sqltap

import (
	"cmp"
	"context"
	"database/sql/driver"
	"os"
	"path/filepath"
	"strings"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlitecopy"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// doNothing stands in for a statement that the sandbox passes over.
const doNothing = "SELECT 1 WHERE 0"

// An openCopy opens another connection to a pool's copy.
type openCopy func(context.Context) (driver.Conn, error)

// connectToCopy changes the pool's DSN if it can find the DSN, so that the real file is never opened. Either way, it
// then asks SQLite which file the connection leads to.
func (c *connector) connectToCopy(ctx context.Context) (driver.Conn, error) {
	if open := c.openCopy.Load(); open != nil {
		return (*open)(ctx)
	}
	if real, isDone, err := c.connectByDSN(ctx); isDone {
		return real, err
	}
	opened := time.Now()
	real, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return c.replaceWithCopy(ctx, real, opened)
}

func (c *connector) connectByDSN(ctx context.Context) (_ driver.Conn, isDone bool, err error) {
	var copied string
	redirected, isCertain := withDSN(c.Connector, func(dsn string) string {
		dsn, copied, err = sqlitecopy.RedirectDSN(dsn)
		return dsn
	})
	if err != nil || copied == "" {
		return nil, err != nil, err
	}
	real, err := redirected.Connect(ctx)
	if err != nil {
		return nil, isCertain, err
	}
	files, err := databaseFiles(ctx, real)
	if err != nil || !isSameFile(files["main"], copied) {
		_ = real.Close()
		return nil, err != nil, err
	}
	c.useCopy(copied, redirected.Connect)
	return real, true, nil
}

func (c *connector) useCopy(copied string, open openCopy) {
	c.openCopy.Store(&open)
	sandbox.Covered("SQLite " + filepath.Base(copied))
}

// moveToCopy is for a connection that was not known to be SQLite's when it was opened.
func (c *conn) moveToCopy(ctx context.Context) (err error) {
	c.coverage, c.mayHaveAttached = hasCopy, true
	if files, _ := databaseFiles(ctx, c.real); isRealFile(files["main"]) && isSQLite(c.connector.Connector) {
		_ = c.real.Close()
		c.real, err = c.connector.connectToCopy(ctx)
	} else {
		c.real, err = c.connector.replaceWithCopy(ctx, c.real, time.Now())
	}
	if err != nil {
		c.coverage, c.real = closed, nil
	}
	return err
}

// replaceWithCopy is for a pool that has no DSN. It closes a connection to a real file, and has the pool's driver open the
// copy with the same pragmas and attached databases.
func (c *connector) replaceWithCopy(ctx context.Context, real driver.Conn, opened time.Time) (driver.Conn, error) {
	files, err := databaseFiles(ctx, real)
	file := files["main"]
	if err == nil && file != "" && !exists(file) && !isSQLite(real) {
		err = sandbox.Errorf("the sandbox cannot copy %s, which is not on this machine", file)
	}
	if err == nil && !isRealFile(file) {
		sandbox.Covered("SQLite " + filepath.Base(cmp.Or(file, "memory")))
		return real, nil
	}
	var setUp []string
	for _, pragma := range strings.Fields(sqlrollback.SQLitePragmas) {
		if rows, _ := (driverBackend{real}).Query(ctx, "PRAGMA "+pragma); len(rows) == 1 {
			setUp = append(setUp, "PRAGMA "+pragma+" = "+rows[0][0])
		}
	}
	if _ = real.Close(); err != nil {
		return nil, err
	}
	for name, file := range files {
		if !isRealFile(file) {
			continue
		}
		noteIfChanged(file, opened, "what its connector wrote on opening")
		copied, err := sqlitecopy.Of(file)
		if err != nil {
			return nil, err
		} else if files[name] = copied; name != "main" {
			setUp = append(setUp, attachStatement(copied, name))
		}
	}
	open := func(ctx context.Context) (driver.Conn, error) { return c.openByDriver(ctx, files["main"], setUp) }
	if real, err = open(ctx); err == nil {
		sandbox.Note("a pool has no DSN that the sandbox could change, so it opened %s itself once; the copy gets its pragmas, and none of the driver's options", filepath.Base(file))
		c.useCopy(files["main"], open)
	}
	return real, err
}

func (c *connector) openByDriver(ctx context.Context, copied string, setUp []string) (driver.Conn, error) {
	refusal := sandbox.Errorf("the sandbox cannot open a copy of %s through %T", filepath.Base(copied), c.Connector)
	if c.Driver() == nil {
		return nil, refusal
	}
	real, err := c.Driver().Open(copied)
	if err != nil {
		return nil, err
	}
	if files, _ := databaseFiles(ctx, real); !isSameFile(files["main"], copied) {
		_ = real.Close()
		return nil, refusal
	}
	for _, sql := range setUp {
		_ = driverBackend{real}.Exec(ctx, sql) // the driver may have attached the same name
	}
	return real, nil
}

// databaseFiles gives the path of each database of a connection, by the database's name. A database in memory has an
// empty path.
func databaseFiles(ctx context.Context, real driver.Conn) (map[string]string, error) {
	rows, err := driverBackend{real}.Query(ctx, "PRAGMA database_list")
	files := map[string]string{}
	for _, row := range rows {
		files[row[1]] = row[2]
	}
	return files, err
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

// isRealFile reports whether a database's file is outside the sandbox. SQLite creates a file on opening it, so a real
// file exists.
func isRealFile(file string) bool { return file != "" && exists(file) && !sqlitecopy.IsCopy(file) }

func isSameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

func noteIfChanged(file string, since time.Time, heading string) {
	for _, name := range []string{file, file + "-wal"} {
		if info, err := os.Stat(name); err == nil && info.Size() > 0 && info.ModTime().After(since.Add(-20*time.Millisecond)) {
			sandbox.NotUndone(heading, filepath.Base(file))
		}
	}
}

func attachStatement(file, name string) string {
	return "ATTACH " + sqltext.Quote(file, sqltext.SQLite) + " AS " + sqltext.Quote(name, sqltext.SQLite)
}

// replaceAttached swaps any real file that is attached for its copy.
func (c *conn) replaceAttached(ctx context.Context) error {
	files, err := databaseFiles(ctx, c.real)
	for name, file := range files {
		if err != nil || !isRealFile(file) {
			continue
		}
		noteIfChanged(file, c.uncheckedSince, "what may have been written, as it was attached, to")
		if err = (driverBackend{c.real}).Exec(ctx, "DETACH "+sqltext.Quote(name, sqltext.SQLite)); err == nil {
			file, err = sqlitecopy.Of(file)
		}
		if err == nil {
			sandbox.Covered("SQLite " + filepath.Base(file))
			err = driverBackend{c.real}.Exec(ctx, attachStatement(file, name))
		}
	}
	c.mayHaveAttached = err != nil
	return err
}

func (c *conn) admitToCopy(ctx context.Context, sql string, args []driver.NamedValue) (changed string, _ error) {
	if c.mayHaveAttached {
		if err := c.replaceAttached(ctx); err != nil {
			return "", err
		}
	}
	if c.isInPretendedTransaction || sandbox.IsInSandboxFunc() {
		statements := sqltext.Split(sql, sqltext.SQLite)
		if len(statements) == 1 && sqltext.Begin <= statements[0].Control() && statements[0].Control() <= sqltext.Rollback {
			c.isInPretendedTransaction = statements[0].Control() == sqltext.Begin
			return doNothing, nil
		}
	}
	if !mayAttach(sql) {
		return "", nil
	}
	c.mayHaveAttached, c.uncheckedSince = true, time.Now()
	return c.redirectAttachments(ctx, sql, args)
}

func mayAttach(sql string) bool {
	for i := 0; i+len("attach") <= len(sql); i++ {
		if sql[i]|0x20 == 'a' && strings.EqualFold(sql[i:i+len("attach")], "attach") {
			return len(sqltext.Attachments(sql)) > 0
		}
	}
	return false
}

// redirectAttachments has SQLite work out each file's name, and puts the copy's name in front of the expression. The
// expression stays, so that the parameters keep their places.
func (c *conn) redirectAttachments(ctx context.Context, sql string, args []driver.NamedValue) (string, error) {
	attachments := sqltext.Attachments(sql)
	for i := len(attachments) - 1; i >= 0; i-- {
		a := attachments[i]
		if a.Parameters > 0 && a.FirstParameter > 0 {
			return "", sandbox.Error("the sandbox needs this ATTACH in a query of its own")
		}
		own := args[:min(a.Parameters, len(args))]
		if a.Parameters > 0 && len(args) > 0 && args[0].Name != "" {
			own = args
		}
		rows, err := readAll(Quiet(ctx), c.real, "SELECT "+a.Expression, own)
		if err != nil {
			return "", err
		}
		name, copied, err := sqlitecopy.Redirect(CellText(rows.rows[0][0]))
		if err != nil {
			return "", err
		} else if copied != "" {
			sandbox.Covered("SQLite " + filepath.Base(copied))
		}
		sql = sql[:a.Start] + " coalesce(" + sqltext.Quote(name, sqltext.SQLite) + ", " + a.Expression + ") " + sql[a.End:]
	}
	return sql, nil
}
