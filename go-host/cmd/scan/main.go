// Scan reports facts about Go source that need go/types. It reads one JSON request and writes one
// JSON response; src/host/scanner.ts declares both.
//
// It reports which names a package declares (symbols.go, functions.go, instances.go), where a file can be stopped
// (outline.go, statements.go), what its functions call (flow.go), where their hooks go (hooks.go, hooked_types.go,
// bodies.go), what an edit has changed (edits.go, edit_facts.go, lifetime.go, local_types.go, initialisers.go), and what
// the source of one name is (declaration.go).
// The app's packages are checked from source, and all others are read from export data.
//
// It is built by the user's own Go, so that it can always read that Go's export data. The scanner must therefore
// compile with every release from Go 1.22. Syntax and type errors stop no scan, so expect
// partial trees and invalid types. Offsets and columns are in bytes, and //line directives are ignored.
package main

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
)

type request struct {
	// Sources are checked from source, since export data lacks unexported names. Dependencies come first.
	Sources []source `json:"sources"`
	// Known lists the packages in Sources that only the others need. They are left out of the answer.
	Known []string `json:"known"`
	// Overlay maps a source file to the file to read instead, like go build -overlay.
	Overlay map[string]string `json:"overlay"`
	// Exports maps the import path of every other package to its export data file.
	Exports map[string]string `json:"exports"`
	// Imported lists the packages in Exports whose exported names should be reported.
	Imported []string `json:"imported"`
	// Outlines lists the files in Sources to outline for the debugger.
	Outlines []string `json:"outlines"`
	// Hooks lists the files in Sources whose functions are to get hooks.
	Hooks []string `json:"hooks"`
	// Edit, if set, asks only what has changed in some of Sources. Sources can then be in any order.
	Edit *editRequest `json:"edit"`
	// ErrorsIn names one of the files in Sources, whose type errors should be reported. Instances of generics are then
	// reported only for that file.
	ErrorsIn string `json:"errorsIn"`
	// Flows adds to each outline what its functions call.
	Flows bool `json:"flows"`
	// Problems asks for the syntax and type errors of the packages that have outlined files.
	Problems bool `json:"problems"`
	// Declaration, if set, asks only for the declaration of one name in the last of Sources.
	Declaration *symbolName `json:"declaration"`
}

func main() {
	// Nearly all that a scan allocates stays in use until it ends. The ballast is never touched, so it takes no memory,
	// and it puts off the first collection past the end of most scans.
	debug.SetGCPercent(400)
	ballast := make([]byte, 64<<20)
	defer runtime.KeepAlive(ballast)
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
	l := newLoader(r.Exports, r.Overlay)
	l.errorsIn = r.ErrorsIn
	if r.Edit != nil {
		return json.NewEncoder(os.Stdout).Encode(checkEdits(l, r.Sources, *r.Edit))
	}
	if r.Declaration != nil {
		last := len(r.Sources) - 1
		for i, files := range l.parseAll(r.Sources[:last]) {
			l.check(r.Sources[i], files, nil, false)
		}
		found, err := declarationOf(l, r.Sources[last], *r.Declaration)
		if err != nil {
			return err
		}
		return json.NewEncoder(os.Stdout).Encode(found)
	}

	packages, err := packagesOf(l, r)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(packages)
}

func packagesOf(l *loader, r request) ([]packageFacts, error) {
	packages := []packageFacts{}
	wanted := map[string]bool{}
	for _, file := range r.Outlines {
		wanted[file], l.mode = true, parser.ParseComments
	}
	l.hooked = map[string]bool{}
	for _, file := range r.Hooks {
		l.hooked[file] = true
	}
	for i, files := range l.parseAll(r.Sources) {
		if slices.Contains(r.Known, r.Sources[i].Path) {
			l.check(r.Sources[i], files, nil, false)
			continue
		}
		outlined := slices.DeleteFunc(slices.Clone(files), func(file *ast.File) bool { return !wanted[l.files.File(file.FileStart).Name()] })
		info := newInfo()
		if len(outlined) > 0 {
			info.Defs, info.Implicits = map[*ast.Ident]types.Object{}, map[ast.Node]types.Object{}
			if r.Flows {
				info.Types = map[ast.Expr]types.TypeAndValue{}
			}
		}
		pkg := l.check(r.Sources[i], files, info, len(outlined) > 0)
		facts := factsOf(pkg, func(string) bool { return true })
		if r.Problems && len(outlined) > 0 {
			facts.Problems = l.problemsOf(r.Sources[i])
		}
		facts.Symbols = append(facts.Symbols, instancesOf(l, r.Sources[i], pkg, files, info)...)
		facts.Errors, l.errors = l.errors, nil
		facts.Functions, facts.Skeletons, facts.ImportNames = functionsOf(pkg), l.skeletonsOf(r.Sources[i]), importNamesOf(files)
		for _, file := range outlined {
			o := outlineOf(l, pkg, info, file)
			if r.Flows {
				o.Flows, o.IsGenerated = flowsOf(l, info, file), ast.IsGenerated(file)
			}
			facts.Outlines = append(facts.Outlines, o)
		}
		for _, file := range files {
			positions := l.files.File(file.FileStart)
			if text, isHooked := l.texts.Load(positions.Name()); isHooked {
				facts.Hooks = append(facts.Hooks, hooksOf(l, r.Sources[i].Path, pkg, sourceFile{file, positions, text.([]byte)}))
			}
		}
		if main := pkg.Scope().Lookup("main"); main != nil && pkg.Name() == "main" {
			at := l.files.PositionFor(main.Pos(), false)
			facts.Main = &fileOffset{at.Filename, at.Offset}
		}
		packages = append(packages, facts)
	}
	for _, path := range r.Imported {
		pkg, err := l.Import(path)
		if err != nil {
			return nil, err
		}
		packages = append(packages, exportedFactsOf(pkg))
	}
	return packages, nil
}
