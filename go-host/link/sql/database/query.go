package database

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"instructor/internal/library"
	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltap"
	"instructor/link/sql/sqltext"
)

// A Result is what :sql gives for a statement that returns no rows. Users see its name, as database.Result.
type Result struct{ RowsAffected int64 }

// A named is a database, and the first of the pools that lead to it.
type named struct {
	*sqltap.Pool
	sqlrollback.Identity
	name string
}

var identities sync.Map // of *sqltap.Pool to sqlrollback.Identity

func identify(ctx context.Context, pool *sqltap.Pool) sqlrollback.Identity {
	if known, ok := identities.Load(pool); ok {
		return known.(sqlrollback.Identity)
	}
	id, _ := sqlrollback.Identify(func(sql string) (table [][]string, _ error) {
		rows, err := query(sqltap.Quiet(ctx), pool, sql)
		for _, row := range rows {
			var cells []string
			for _, column := range row.Columns() {
				cell, _ := row.Get(column)
				cells = append(cells, sqltap.CellText(cell))
			}
			table = append(table, cells)
		}
		return table, err
	})
	if id.Dialect != sqltext.Unknown {
		identities.Store(pool, id)
	}
	return id
}

func query(ctx context.Context, pool *sqltap.Pool, sql string, args ...any) (library.Rows, error) {
	cursor, err := pool.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	rows, _, err := library.ReadRows(ctx, cursor)
	return rows, err
}

func listDatabases(ctx context.Context) (all []named) {
	for _, pool := range sqltap.Pools() {
		db := named{Pool: pool, Identity: identify(ctx, pool)}
		if db.Tables != "" && slices.ContainsFunc(all, func(other named) bool { return other.Identity == db.Identity }) {
			continue
		}
		base := strings.Join(strings.Fields(db.Name), "_")
		db.name = base
		for n := 2; slices.ContainsFunc(all, func(other named) bool { return other.name == db.name }); n++ {
			db.name = fmt.Sprint(base, n)
		}
		all = append(all, db)
	}
	return all
}

func choose(ctx context.Context, name string) (*sqltap.Pool, error) {
	switch pools := sqltap.Pools(); {
	case len(pools) == 0:
		return nil, errors.New("the app has not opened a database; open one here, or use instructor boot")
	case len(pools) == 1 && name == "":
		return pools[0], nil
	}
	all := listDatabases(ctx)
	var choices []string
	for _, db := range all {
		if db.Dialect == sqltext.Unknown && sandbox.CoversSQL() && name == "" { // the database's sandbox may be gone
			if _, err := query(sqltap.Quiet(ctx), db.Pool, "SELECT 1"); err != nil {
				return nil, err
			}
		}
		stem, _, _ := strings.Cut(db.name, ".")
		if db.name == name || stem == name && name != "" || name == "" && len(all) == 1 {
			return db.Pool, nil
		}
		choices = append(choices, strings.TrimSuffix(fmt.Sprintf("@%s (%s)", db.name, db.Dialect), " ()"))
	}
	if name != "" {
		return nil, fmt.Errorf("there is no database @%s; the app has %s", name, strings.Join(choices, ", "))
	}
	return nil, fmt.Errorf("say which database, as in :sql @%s QUERY; the app has %s", all[0].name, strings.Join(choices, ", "))
}

func (databases) SQL(ctx context.Context, raw json.RawMessage, lastResult []any) (_ any, err error) {
	var params struct {
		Database string `json:"database"`
		Query    string `json:"query"`
		// Parts, if there are any, are the query around its arguments.
		Parts []string `json:"parts"`
	}
	if err := json.Unmarshal(raw, &params); err != nil {
		return nil, err
	}
	if sqltext.LeavesTransactionOpen(params.Query) {
		return nil, errors.New("the connection goes back to the app's pool, so it cannot be left in a transaction; use --sandbox or --atomic")
	}
	pool, err := choose(ctx, params.Database)
	if err != nil {
		return nil, err
	}
	var args []any
	if len(params.Parts) > 0 {
		args = lastResult
		var isWellPlaced bool
		if params.Query, isWellPlaced = sqltext.WithParameters(params.Parts, identify(ctx, pool).Dialect); !isWellPlaced {
			return nil, errors.New("each ${…} is a whole value, so it cannot be inside quotes or a comment, or beside another kind of parameter")
		}
	}
	if sqltext.BeginsTransaction(params.Query) {
		if pool.Borrow != nil {
			var giveBack func()
			if pool, giveBack, err = pool.Borrow(ctx); err != nil {
				return nil, err
			}
			defer giveBack()
		}
		defer func() {
			if err != nil { // the query has stopped short of its own COMMIT
				_, _ = pool.Exec(sqltap.Quiet(context.WithoutCancel(ctx)), "ROLLBACK")
			}
		}()
	}
	if sqltext.ReturnsRows(params.Query) {
		return query(ctx, pool, params.Query, args...)
	}
	affected, err := pool.Exec(ctx, params.Query, args...)
	if !sqltext.CountsRows(params.Query) {
		affected = 0
	}
	return Result{affected}, err
}
