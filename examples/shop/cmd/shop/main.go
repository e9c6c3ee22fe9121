// Shop is a small service to try the console on. While it runs, `instructor attach shop.sock` looks inside.
package main

import (
	"context"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"

	"example.com/shop/internal/api"
	"example.com/shop/internal/console"
	"example.com/shop/internal/instructor"
	"example.com/shop/internal/store"
)

var (
	address  = flag.String("listen", "127.0.0.1:8080", "the address to serve HTTP on")
	socket   = flag.String("console", "shop.sock", "the socket for instructor attach; empty for none")
	writable = flag.Bool("writable", false, "let consoles change things")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := run(ctx); err != nil && ctx.Err() == nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	db, err := store.Open(ctx)
	if err != nil {
		return err
	}
	defer db.Close()
	server := api.New(db)

	if *socket != "" {
		consoleDB, err := store.Open(ctx)
		if err != nil {
			return err
		}
		defer consoleDB.Close()
		i := console.New(consoleDB)
		i.Expose("api", server)
		i.AllowCalls("api.Server.Views")
		consoles, err := i.Listen(*socket, instructor.ListenOptions{Writable: *writable, Audit: os.Stdout})
		if err != nil {
			return err
		}
		defer consoles.Close()
	}

	listener, err := net.Listen("tcp", *address)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	log.Printf("serving http://%s", listener.Addr())
	return http.Serve(listener, server)
}
