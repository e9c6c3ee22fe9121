// This is the shop's sidecar: run `instructor` anywhere in the module to open it.
package main

import (
	"context"
	"log"

	"example.com/shop/internal/console"
	"example.com/shop/internal/store"
)

func main() {
	db, err := store.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	if err := console.New(db).REPL(); err != nil {
		log.Fatal(err)
	}
}
