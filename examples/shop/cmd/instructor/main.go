// This is the shop's console: run `instructor` anywhere in the module to open it.
package main

import (
	"context"
	"log"

	"example.com/shop/internal/instructor"
	"example.com/shop/internal/models"
	"example.com/shop/internal/store"
)

func main() {
	db, err := store.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	i := instructor.New()
	i.Expose("store", db)
	i.RegisterFinder("User", db.UserByID)
	i.RegisterFinder("Order", db.OrderByID)
	i.RegisterConverter("Decimal", models.ParseMoney)
	if err := i.REPL(); err != nil {
		log.Fatal(err)
	}
}
