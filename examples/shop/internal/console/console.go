// Package console says what the shop offers to instructor, in its sidecar and in the running service.
package console

import (
	"example.com/shop/internal/instructor"
	"example.com/shop/internal/models"
	"example.com/shop/internal/store"
)

// New offers a store. A sandbox takes that store over, so a service should not share its own.
func New(db *store.Store) *instructor.Instructor {
	i := instructor.New()
	i.Expose("store", db)
	i.RegisterFinder("User", db.UserByID)
	i.RegisterFinder("Order", db.OrderByID)
	i.RegisterConverter("Decimal", models.ParseMoney)
	i.AllowCalls("store.Store.Users", "models.User.Spent", "models.Order.Total", "decimal.Decimal.StringFixed")
	i.Sandbox(db.Sandbox)
	return i
}
