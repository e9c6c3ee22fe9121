package database

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sqlrollback"
	"instructor/link/sqltap"
)

// connectWait bounds asking each open pool which database it has. One that does not answer is named later.
const connectWait = 3 * time.Second

// Uncovered names a library in the build whose writes the sandbox would miss. Generated code sets it.
var Uncovered string

func (databases) CheckCoverage() error {
	switch {
	case Uncovered != "":
		return errors.New("the console does not cover " + Uncovered)
	case len(sql.Drivers()) == 0 && !sqltap.HasPgx && len(sqltap.Pools()) == 0:
		return errors.New("no database driver")
	}
	return nil
}

func (databases) Cover() (rollBack func()) {
	if Uncovered != "" { // the app has a hook
		sandbox.NotUndone("what the Sandbox hook has missed of", Uncovered)
		sandbox.Note("only the app's own Sandbox hook covers %s", Uncovered)
	}
	for _, pool := range sqltap.Pools() {
		ctx, cancel := context.WithTimeout(context.Background(), connectWait)
		_, _ = query(ctx, pool, "SELECT 1") // a database that is down fails the statement that needs it
		cancel()
	}
	return sqlrollback.End
}
