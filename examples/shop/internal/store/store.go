// Package store keeps the shop's data in SQLite.
package store

import (
	"cmp"
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"os"
	"sync/atomic"

	_ "modernc.org/sqlite"
)

var (
	//go:embed schema.sql
	schema string
	//go:embed seed.sql
	seed string
)

// ErrNotFound is the error for an id that nothing has.
var ErrNotFound = errors.New("not found")

// A Store reads and writes users and orders.
type Store struct {
	db      *sql.DB
	sandbox atomic.Pointer[sql.Tx]
}

// A querier is the database, or a transaction in it.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Open opens the file that SHOP_DB names, or shop.db, and fills it with sample data if it is new.
func Open(ctx context.Context) (*Store, error) {
	file := cmp.Or(os.Getenv("SHOP_DB"), "shop.db")
	db, err := sql.Open("sqlite", file+"?_pragma=busy_timeout(5000)&_pragma=journal_mode(wal)&_txlock=immediate&_time_format=sqlite")
	if err != nil {
		return nil, err
	}
	s := &Store{db: db}
	err = s.transaction(ctx, func(tx querier) error {
		if _, err := tx.ExecContext(ctx, schema); err != nil {
			return err
		}
		if users, err := queryUsers(ctx, tx, "LIMIT 1"); err != nil || len(users) > 0 {
			return err
		}
		_, err := tx.ExecContext(ctx, seed)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return s, nil
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

// Sandbox sends all of this store's work through one transaction, until rollback undoes it.
func (s *Store) Sandbox(ctx context.Context) (rollback func() error, err error) {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	s.sandbox.Store(tx)
	return func() error { return s.sandbox.Swap(nil).Rollback() }, nil
}

func (s *Store) reader() querier {
	if tx := s.sandbox.Load(); tx != nil {
		return tx
	}
	return s.db
}

func (s *Store) transaction(ctx context.Context, work func(querier) error) error {
	if tx := s.sandbox.Load(); tx != nil {
		return work(tx)
	}
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// query reads every row, into the fields that columns picks from a new T.
func query[T any](ctx context.Context, db querier, columns func(*T) []any, statement string, args ...any) ([]*T, error) {
	rows, err := db.QueryContext(ctx, statement, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []*T
	for rows.Next() {
		row := new(T)
		if err := rows.Scan(columns(row)...); err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, rows.Err()
}
