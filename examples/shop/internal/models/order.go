package models

import (
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// A Status says how far an order has got.
type Status string

// The statuses, in the order that an order goes through them.
const (
	Pending  Status = "pending"
	Paid     Status = "paid"
	Shipped  Status = "shipped"
	Refunded Status = "refunded"
)

// An Order is one purchase.
type Order struct {
	ID       uuid.UUID
	UserID   int64
	Status   Status
	PlacedAt time.Time
	Discount decimal.Decimal
	Items    []Item
}

// An Item is one line of an order.
type Item struct {
	SKU      string
	Quantity int
	Price    decimal.Decimal
}

// Total is what the customer pays.
func (o *Order) Total() decimal.Decimal {
	total := o.Discount.Neg()
	for _, item := range o.Items {
		total = total.Add(item.Price.Mul(decimal.NewFromInt(int64(item.Quantity))))
	}
	return total
}

// ApplyDiscount takes an amount off an order that has not been paid yet.
func (o *Order) ApplyDiscount(amount decimal.Decimal) error {
	switch {
	case o.Status != Pending:
		return fmt.Errorf("the order is already %s", o.Status)
	case amount.IsNegative() || amount.GreaterThan(o.Total()):
		return fmt.Errorf("a discount must be between 0 and %s", o.Total().StringFixed(2))
	}
	o.Discount = o.Discount.Add(amount)
	return nil
}

// Refund marks a paid order as refunded.
func (o *Order) Refund() error {
	if o.Status != Paid && o.Status != Shipped {
		return fmt.Errorf("an order that is %s cannot be refunded", o.Status)
	}
	o.Status = Refunded
	return nil
}

// ParseMoney reads an amount as people write it: "19.90" or "$1,200".
func ParseMoney(text string) (decimal.Decimal, error) {
	return decimal.NewFromString(strings.NewReplacer("$", "", ",", "").Replace(text))
}
