package store

import (
	"context"
	"fmt"

	"example.com/shop/internal/models"
)

// UserByID loads a user and their orders.
func (s *Store) UserByID(ctx context.Context, id int64) (*models.User, error) {
	users, err := queryUsers(ctx, s.reader(), "WHERE id = ?", id)
	if err != nil {
		return nil, err
	}
	if len(users) == 0 {
		return nil, fmt.Errorf("user %d: %w", id, ErrNotFound)
	}
	return users[0], nil
}

// Users loads every user.
func (s *Store) Users(ctx context.Context) ([]*models.User, error) {
	return queryUsers(ctx, s.reader(), "ORDER BY id")
}

// Save writes a user and their orders. A user with no id is given one.
func (s *Store) Save(ctx context.Context, u *models.User) error {
	if err := u.Validate(); err != nil {
		return err
	}
	return s.transaction(ctx, func(tx querier) error {
		result, err := tx.ExecContext(ctx, `
			INSERT INTO users VALUES (nullif(?1, 0), ?2, ?3, ?4, ?5, ?6, ?7)
			ON CONFLICT (id) DO UPDATE SET name = ?2, email = ?3, phone = ?4, role = ?5, password_hash = ?6, joined_at = ?7`,
			u.ID, u.Name, u.Email, u.Phone, u.Role, u.PasswordHash, u.JoinedAt)
		if err == nil && u.ID == 0 {
			u.ID, err = result.LastInsertId()
		}
		for _, order := range u.Orders {
			if err == nil {
				order.UserID = u.ID
				err = saveOrder(ctx, tx, order)
			}
		}
		return err
	})
}

func queryUsers(ctx context.Context, db querier, clause string, args ...any) ([]*models.User, error) {
	users, err := query(ctx, db, func(u *models.User) []any {
		return []any{&u.ID, &u.Name, &u.Email, &u.Phone, &u.Role, &u.PasswordHash, &u.JoinedAt}
	}, "SELECT * FROM users "+clause, args...)
	for _, u := range users {
		if u.Orders, err = queryOrders(ctx, db, "user_id", u.ID); err != nil {
			return nil, err
		}
	}
	return users, err
}
