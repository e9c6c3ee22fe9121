package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltap"
)

// connectWait bounds asking each open pool which database it has. A database that does not answer is named later.
const connectWait = 3 * time.Second

var (
	// uncovered names a library in the build whose writes the sandbox would miss.
	uncovered string
	// hasDriver says that some package registers a driver. A debugged program is checked before that package is initialised.
	hasDriver bool
)

// SetBuild is called by a file that is generated into this package, and so before a debugger connects. A guard must not
// rest on the linker having taken the patched database/sql, so the patch is tested here.
func SetBuild(library string, linksDriver bool) {
	uncovered, hasDriver = library, linksDriver
	if (sandbox.CoversSQL() || sandbox.IsAtomic() || sandbox.RefusesWrites()) && library == "" && !sqltap.IsPatched() {
		fmt.Fprintln(os.Stderr, "instructor: this Go linked database/sql without its patch, so its writes cannot be guarded")
		os.Exit(1)
	}
}

func (databases) CheckCoverage() error {
	switch {
	case uncovered != "":
		return errors.New("the console does not cover " + uncovered)
	case !sqltap.IsPatched():
		return errors.New("database/sql was linked without its patch")
	case !hasDriver && len(sql.Drivers()) == 0 && !sqltap.HasPgx && len(sqltap.Pools()) == 0:
		return errors.New("no database driver")
	}
	return nil
}

func (databases) Cover() (rollBack func()) {
	if uncovered != "" { // allowed only if the app has a Sandbox function
		sandbox.NotUndone("what the Sandbox function has missed of", uncovered)
		sandbox.Note("only the app's own Sandbox function covers %s", uncovered)
	}
	for _, pool := range sqltap.Pools() {
		ctx, cancel := context.WithTimeout(context.Background(), connectWait)
		_, _ = query(ctx, pool, "SELECT 1") // a database that is down fails the statement that needs it
		cancel()
	}
	sqlrollback.NoteEarlyWrites()
	return sqlrollback.End
}

func (databases) Commit(ctx context.Context, isFinal bool) error {
	if sqltap.TakeRefusal() && isFinal {
		return errors.New("one of its queries was refused")
	}
	return sqlrollback.Commit(ctx, isFinal)
}

func (databases) RollBack(ctx context.Context) error {
	sqltap.TakeRefusal()
	return sqlrollback.RollBack(ctx)
}
