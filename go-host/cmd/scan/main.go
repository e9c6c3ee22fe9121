// Scan reports facts about Go source that need go/types. It reads one JSON request and writes one
// JSON answer; src/sidecar/scanner.ts declares both.
//
// It is built by the user's own Go, so it can always read that Go's export data.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime/debug"
)

type request struct {
	// Sources are checked from source, which alone has the unexported names. Dependencies come first.
	Sources []source `json:"sources"`
	// Exports says where the export data of every other package is.
	Exports map[string]string `json:"exports"`
	// Imported are the packages among those whose exported names are wanted.
	Imported []string `json:"imported"`
	// Declaration asks about one name of the last source instead.
	Declaration *symbolName `json:"declaration"`
}

func main() {
	debug.SetGCPercent(400) // nearly all that a scan allocates stays in use until it ends
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run() error {
	var r request
	if err := json.NewDecoder(os.Stdin).Decode(&r); err != nil {
		return err
	}
	l := newLoader(r.Exports)
	if r.Declaration != nil {
		last := len(r.Sources) - 1
		for i, files := range l.parseAll(r.Sources[:last]) {
			l.check(r.Sources[i], files, nil)
		}
		found, err := declarationOf(l, r.Sources[last], *r.Declaration)
		if err != nil {
			return err
		}
		return json.NewEncoder(os.Stdout).Encode(found)
	}

	packages := []packageFacts{}
	for i, files := range l.parseAll(r.Sources) {
		pkg := l.check(r.Sources[i], files, nil)
		facts := factsOf(pkg, func(string) bool { return true })
		facts.Functions = functionsOf(pkg)
		if main := pkg.Scope().Lookup("main"); main != nil && pkg.Name() == "main" {
			at := l.files.PositionFor(main.Pos(), false)
			facts.Main = &place{at.Filename, at.Offset}
		}
		packages = append(packages, facts)
	}
	for _, path := range r.Imported {
		pkg, err := l.Import(path)
		if err != nil {
			return err
		}
		packages = append(packages, exportedFactsOf(pkg))
	}
	return json.NewEncoder(os.Stdout).Encode(packages)
}
