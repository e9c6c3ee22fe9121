// Package models holds the shop's users and their orders.
package models

import (
	"database/sql"
	"fmt"
	"net/mail"
	"time"

	"github.com/shopspring/decimal"
)

// A Role says what a user may do.
type Role int

// The roles, from least to most trusted.
const (
	Customer Role = iota
	Staff
	Admin
)

func (r Role) String() string {
	if names := []string{"customer", "staff", "admin"}; r >= 0 && int(r) < len(names) {
		return names[r]
	}
	return fmt.Sprintf("Role(%d)", int(r))
}

// A User has an account at the shop.
type User struct {
	ID           int64
	Name         string
	Email        string
	Phone        sql.NullString
	Role         Role
	PasswordHash string `json:"-" instructor:"secret"`
	JoinedAt     time.Time
	Orders       []*Order
}

// Validate reports the first thing that would stop the user from being saved.
func (u *User) Validate() error {
	if u.Name == "" {
		return fmt.Errorf("user %d has no name", u.ID)
	}
	if _, err := mail.ParseAddress(u.Email); err != nil {
		return fmt.Errorf("user %d: %q is not an email address", u.ID, u.Email)
	}
	return nil
}

// Spent adds up the orders that were paid for and not refunded.
func (u *User) Spent() decimal.Decimal {
	total := decimal.Zero
	for _, order := range u.Orders {
		if order.Status == Paid || order.Status == Shipped {
			total = total.Add(order.Total())
		}
	}
	return total
}
