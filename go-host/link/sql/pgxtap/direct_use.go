package pgxtap

import (
	"context"
	"runtime"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltap"
	"instructor/link/sql/sqltext"
)

const pgxPath = "github.com/jackc/pgx/v5"

// CheckUse comes before every use of a PgConn, and gets its SQL if it has any. The guards work one layer up, in pgx.Conn,
// so this looks for an app that has gone past them.
func CheckUse(sql string) error {
	if !sandbox.CoversSQL() && !sandbox.RefusesWrites() && !sqlchanges.HasLimit() && !sandbox.IsAtomic() {
		return nil
	}
	const what = "direct use of a PgConn"
	isApp, isConnecting := whoCalls(callers())
	switch isSetUp := isConnecting && onlySetsUp(sql); {
	case !isApp:
		return nil
	case sandbox.IsAtomic() && (isConnecting || !sqltap.IsConsoles(context.Background())):
		return nil
	case sandbox.IsAtomic():
		return sqltap.RefuseForAtomic(context.Background(), what)
	case isSetUp && sandbox.RefusesWrites():
		sandbox.Note("--read-only-sql does not cover what the app runs on a PgConn as it connects, from %s", sandbox.Caller())
		return nil
	case isSetUp:
		sandbox.NotUndone("what the app runs on a PgConn as it connects, from", sandbox.Caller())
		return nil
	case sandbox.RefusesWrites():
		return sandbox.Error("--read-only-sql refuses " + what + ", since what that runs could write")
	case sandbox.CoversSQL():
		return sandbox.Error("the sandbox refuses " + what + ", since it could not undo what that does")
	case isConnecting:
		return nil
	}
	return sqltap.RefuseUncounted(context.Background(), what)
}

// onlySetsUp is true of what may run for real on a new connection. The sandbox's own connection needs it too.
func onlySetsUp(sql string) bool {
	statements := sqltext.Split(sql, sqltext.PostgreSQL)
	return len(statements) > 0 && !slices.ContainsFunc(statements, func(s sqltext.Statement) bool {
		return !s.SetsUpConnection() && !s.LooksLikeRead() && !s.StartsWith("LOAD", "PREPARE")
	})
}

// callers lists the functions that have led to CheckUse, innermost first.
func callers() (names []string) {
	var counters [32]uintptr
	for stack, more := runtime.CallersFrames(counters[:runtime.Callers(3, counters[:])]), true; more; {
		var frame runtime.Frame
		frame, more = stack.Next()
		names = append(names, frame.Function)
	}
	return names
}

// whoCalls says whether the app has called pgconn, and whether pgconn has called the app first. It does that while
// connecting, for AfterConnect and ValidateConnect.
func whoCalls(functions []string) (isApp, isConnecting bool) {
	for _, function := range functions {
		switch name, isPgconn := strings.CutPrefix(function, pgxPath+"/pgconn."); {
		case !isPgconn && !isApp && strings.HasPrefix(function, pgxPath):
			return false, false
		case !isPgconn:
			isApp = true
		case strings.HasPrefix(strings.ToLower(name), "connect"):
			return isApp, true
		case !isApp && (strings.HasSuffix(name, ".Ping") || strings.HasSuffix(name, ".CheckConn") || strings.HasSuffix(name, ".WaitForNotification")):
			return false, false
		}
	}
	return isApp, false
}
