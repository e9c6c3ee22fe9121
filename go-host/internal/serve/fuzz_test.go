package serve

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// Both targets serve an empty catalog, so that nothing they run can reach the machine.

// FuzzMessages feeds the host bytes, which seldom get past its decoder.
func FuzzMessages(f *testing.F) {
	for _, statement := range seedStatements(f) {
		f.Add(evaluation(statement, false))
	}
	for _, rest := range []string{
		`"inspect","params":{"expression":{"kind":"name","text":"int"}}`, `"show","params":{"from":1,"limits":{"items":1}}`,
		`"variables"`, `"names"`, `"catalog"`, `"interrupt"`, `"evaluate","params":{}`,
	} {
		f.Add(append(evaluation(seedStatements(f)[0], false), `{"jsonrpc":"2.0","id":2,"method":`+rest+"}\n"...))
	}
	f.Fuzz(func(t *testing.T, input []byte) { converse(t, input) })
}

// FuzzStatements grafts parts of one tree onto another, and so gets well-formed nonsense to the evaluator.
func FuzzStatements(f *testing.F) {
	seeds := seedStatements(f)
	for i := range seeds {
		f.Add(uint16(i), uint16(i+1), []byte{})
		f.Add(uint16(i), uint16(i+1), []byte{byte(i), byte(7 * i)})
	}
	f.Fuzz(func(t *testing.T, stock, donor uint16, grafts []byte) {
		statement := decode(t, seeds[int(stock)%len(seeds)])
		parts := nodesOf(decode(t, seeds[int(stock)%len(seeds)]), decode(t, seeds[int(donor)%len(seeds)]))
		for grafts = grafts[:min(len(grafts), 16)]; len(grafts) >= 2; grafts = grafts[2:] {
			places := nodesOf(statement)
			place := places[int(grafts[0])%len(places)]
			before := *place
			if *place = *decode(t, encode(t, parts[int(grafts[1])%len(parts)])); syntax.ValidateStatement(statement) != nil {
				*place = before
			}
		}
		input := evaluation(encode(t, statement), donor%2 == 0)
		if statement.Kind == "block" && stock%2 == 0 { // as top-level statements, whose results are described
			input = nil
			for _, part := range statement.Body {
				input = append(input, evaluation(encode(t, part), donor%2 == 0)...)
			}
		}
		converse(t, input)
	})
}

// seedStatements are trees from the parser, one a line. test/unit/language/fuzz-seeds.test.ts writes them.
func seedStatements(f *testing.F) []string {
	text, err := os.ReadFile("testdata/statements.jsonl")
	if err != nil {
		f.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func decode(t *testing.T, text string) (n *syntax.Node) {
	if err := json.Unmarshal([]byte(text), &n); err != nil {
		t.Fatal(err)
	}
	return n
}

func encode(t *testing.T, n *syntax.Node) string {
	text, err := json.Marshal(n)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func nodesOf(trees ...*syntax.Node) (all []*syntax.Node) {
	for _, tree := range trees {
		tree.Contains(func(n *syntax.Node) bool {
			all = append(all, n)
			return false
		})
	}
	return all
}

func evaluation(statement string, asJSON bool) []byte {
	view := `{"limits":{"depth":8,"items":100,"nodes":1000,"text":1000}}`
	if asJSON {
		view = `{"json":true}`
	}
	return []byte(`{"jsonrpc":"2.0","id":1,"method":"evaluate","params":{"statement":` + statement + `,"view":` + view + "}}\n")
}

// converse serves the input, and fails if the host hangs or reports a bug of its own.
func converse(t *testing.T, input []byte) {
	const last = `{"jsonrpc":"2.0","id":"last","method":"variables"}`
	requests, toHost := io.Pipe()
	fromHost, answers := io.Pipe()
	go func() { answers.CloseWithError(Serve(requests, answers, Options{Catalog: catalog.New()})) }()
	go toHost.Write(append(bytes.Clone(input), "\n"+last+"\n"...))
	// Hanging up interrupts an endless loop, as it would for a user.
	defer time.AfterFunc(100*time.Millisecond, func() { toHost.Close() }).Stop()
	defer time.AfterFunc(time.Minute, func() { fromHost.CloseWithError(os.ErrDeadlineExceeded) }).Stop()

	for lines := bufio.NewReader(fromHost); ; {
		line, err := lines.ReadBytes('\n')
		if err == io.EOF {
			return
		} else if err != nil {
			t.Fatalf("%v\n%s", err, input)
		}
		var answer struct {
			ID     json.RawMessage
			Params fault.Fault
			Result struct{ Fault fault.Fault }
		}
		if !json.Valid(line) {
			t.Fatalf("this is not JSON: %s", line)
		}
		_ = json.Unmarshal(line, &answer) // the results of other methods have other shapes
		if answer.Params.Kind == fault.Internal || answer.Result.Fault.Kind == fault.Internal {
			t.Errorf("%s%s", line, input)
		}
		if string(answer.ID) == `"last"` {
			toHost.Close()
		}
	}
}
