package store

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"example.com/shop/internal/models"
)

// OrderByID loads an order and its items.
func (s *Store) OrderByID(ctx context.Context, id uuid.UUID) (*models.Order, error) {
	orders, err := queryOrders(ctx, s.reader(), "id", id)
	if err != nil {
		return nil, err
	}
	if len(orders) == 0 {
		return nil, fmt.Errorf("order %s: %w", id, ErrNotFound)
	}
	return orders[0], nil
}

// SaveOrder writes an order and its items. An order with no id is given one.
func (s *Store) SaveOrder(ctx context.Context, o *models.Order) error {
	return s.transaction(ctx, func(tx querier) error { return saveOrder(ctx, tx, o) })
}

func saveOrder(ctx context.Context, tx querier, o *models.Order) error {
	if o.ID == uuid.Nil {
		o.ID = uuid.New()
	}
	_, err := tx.ExecContext(ctx, "REPLACE INTO orders VALUES (?, ?, ?, ?, ?)", o.ID, o.UserID, o.Status, o.PlacedAt, o.Discount)
	if err == nil {
		_, err = tx.ExecContext(ctx, "DELETE FROM items WHERE order_id = ?", o.ID)
	}
	for _, item := range o.Items {
		if err == nil {
			_, err = tx.ExecContext(ctx, "INSERT INTO items VALUES (?, ?, ?, ?)", o.ID, item.SKU, item.Quantity, item.Price)
		}
	}
	return err
}

func queryOrders(ctx context.Context, db querier, column string, value any) ([]*models.Order, error) {
	orders, err := query(ctx, db, func(o *models.Order) []any {
		return []any{&o.ID, &o.UserID, &o.Status, &o.PlacedAt, &o.Discount}
	}, "SELECT * FROM orders WHERE "+column+" = ? ORDER BY placed_at", value)
	for _, o := range orders {
		items, err := query(ctx, db, func(item *models.Item) []any {
			return []any{&item.SKU, &item.Quantity, &item.Price}
		}, "SELECT sku, quantity, price FROM items WHERE order_id = ? ORDER BY rowid", o.ID)
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			o.Items = append(o.Items, *item)
		}
	}
	return orders, err
}
