package eval

import (
	"errors"
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/library"
	"instructor/internal/syntax"
)

const readCSVName = "readCSV"

// A CSVPage is some rows of a file that the console is reading. src/protocol/on-demand.ts documents it.
type CSVPage struct {
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
	Lines   []int      `json:"lines"`
	Notes   []string   `json:"notes"`
	Next    int        `json:"next"`
}

// readCSV compiles a call of readCSV, whose error can be taken or left like any function's.
func (c *compiler) readCSV(at *syntax.Node) operand {
	session := c.session
	switch {
	case c.inspecting:
	case !c.mayLoad():
		panic(fault.New(fault.Refused, at, "readCSV could read any file, so a read-only session or a service refuses it"))
	case session.supply == nil:
		panic(compileError(at, "readCSV works only in a console that has started the app").WithHint("package csv is here"))
	}
	fn := fixed(reflect.ValueOf(func(path string, options ...string) (library.Rows, error) {
		return session.readCSV(LoadRequest{Kind: "csv", Path: path, Options: options})
	})).at(at.X)
	args := c.arguments(at, func([]operand) bool { return false })
	return c.invoke(at, fn, c.bindArguments(at, fn.typ, args))
}

// readCSV has the console decode the file, since the standard library knows no code page.
func (s *Session) readCSV(need LoadRequest) (rows library.Rows, _ error) {
	for {
		supplied, err := s.supply(s.current().ctx, need)
		if err != nil {
			return nil, err
		} else if supplied.Error != "" {
			return nil, errors.New(supplied.Error)
		}
		page := supplied.CSV
		if rows == nil {
			rows = library.NewRows(page.Columns, need.Path)
		}
		for i, cells := range page.Rows {
			values := make([]any, len(cells))
			for j, cell := range cells {
				values[j] = cell
			}
			rows = library.AppendRow(rows, values, page.Lines[i])
		}
		for _, note := range page.Notes {
			s.notify(fault.New(fault.Note, nil, "%s", note))
		}
		if need.Next = page.Next; page.Next == 0 {
			return rows, nil
		}
	}
}
