package database

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"instructor/link/sqltap"
)

// connectWait bounds asking each open pool which database it has. One that does not answer is named later.
const connectWait = 3 * time.Second

// Uncovered names a library in the build whose writes the sandbox would miss. Generated code sets it.
var Uncovered string

func (databases) Sandbox(tell func(message string)) (rollback func() error, err error) {
	switch {
	case Uncovered != "":
		return nil, errors.New("the app has no Sandbox hook, and the built-in one does not cover " + Uncovered)
	case len(sql.Drivers()) == 0 && !sqltap.HasPgx && len(sqltap.Pools()) == 0:
		return nil, errors.New("the app has no Sandbox hook, and no database driver")
	}

	var mu sync.Mutex
	var covered []string
	hasOpened := false
	sandbox := &sqltap.Sandbox{Warn: tell, OnCover: func(id sqltap.Identity) {
		mu.Lock()
		defer mu.Unlock()
		if hasOpened && !slices.Contains(covered, id.String()) {
			tell("the sandbox covers " + id.String())
		}
		covered = append(covered, id.String())
	}}
	sandbox.Open()
	for _, pool := range sqltap.Pools() {
		ctx, cancel := context.WithTimeout(context.Background(), connectWait)
		_, _ = query(ctx, pool, "SELECT 1") // a database that is down fails the statement that needs it
		cancel()
	}

	mu.Lock()
	defer mu.Unlock()
	hasOpened = true
	slices.Sort(covered)
	what := "each SQL database that the app opens"
	if len(covered) > 0 {
		what = strings.Join(slices.Compact(slices.Clone(covered)), ", ") + ", and any SQL database that is opened later"
	}
	tell("the sandbox covers " + what + ". Nothing else is undone: not files, Redis or HTTP calls, nor what the app has done so far, such as migrations")
	return func() error {
		sandbox.RollBack()
		return nil
	}, nil
}
