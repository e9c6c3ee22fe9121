// Shop is a small service to try the console on.
package main

import (
	"context"
	"flag"
	"log"
	"net/http"

	"example.com/shop/internal/api"
	"example.com/shop/internal/store"
)

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "the address to serve HTTP on")
	flag.Parse()

	db, err := store.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe(*address, api.New(db)))
}
