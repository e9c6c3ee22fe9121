import { statSync } from 'node:fs';
import { join } from 'node:path';
import { instructor, medians, moduleWith, row, run } from './measure.ts';

/** A server that puts a fixed load on itself over loopback, and prints how long that took. */
const main = `package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"
)

func main() {
	defer listen()()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL) }))
	start := time.Now()
	var clients sync.WaitGroup
	for range 2 {
		clients.Add(1)
		go func() {
			defer clients.Done()
			for range 10000 {
				response, err := http.Get(server.URL)
				if err != nil {
					panic(err)
				}
				io.Copy(io.Discard, response.Body)
				response.Body.Close()
			}
		}()
	}
	clients.Wait()
	fmt.Println(time.Since(start).Milliseconds())
}
`;

const withListen = `//go:build console

package main

import "example.com/service/internal/instructor"

func listen() func() error {
	server, err := instructor.New().Listen("console.sock", instructor.ListenOptions{})
	if err != nil {
		panic(err)
	}
	return server.Close
}
`;

export async function service() {
  const without = '//go:build !console\n\npackage main\n\nfunc listen() func() { return func() {} }\n';
  const cwd = moduleWith('service', { 'main.go': main, 'with.go': withListen, 'without.go': without });
  instructor(['init', '--yes'], { cwd });
  for (const tag of ['console', 'plain']) run('go', ['build', '-tags', tag, '-o', tag], { cwd });
  const load = (binary) => () => Number(run(`./${binary}`, [], { cwd }).stdout);
  const times = await medians(11, { listening: load('console'), plain: load('plain') });
  const size = (binary) => statSync(join(cwd, binary)).size / 1e6;
  return [
    row('20,000 HTTP requests with `Listen` and nobody attached / without', times.listening, times.plain, 1.05),
    row("That service's binary / without", size('console'), size('plain'), undefined, 'MB'),
  ];
}
