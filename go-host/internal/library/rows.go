package library

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"instructor/internal/reflectx"
)

const (
	maxRows = 1_000_000
	uuidOID = 2950
)

// Rows is a query's result or a CSV file, read into memory. An empty Rows still knows its columns, from a Row that it
// keeps beyond its length.
type Rows []Row

// A Row is one row of Rows.
type Row struct {
	header *header
	values []any
	line   int // in its file
}

type header struct {
	columns []string
	file    string // empty for a query
}

// NewRows returns an empty Rows that has some columns. file is empty for a query.
func NewRows(columns []string, file string) Rows {
	return Rows{{header: &header{distinct(columns), file}, values: make([]any, len(columns))}}[:0]
}

// AppendRow adds a row to rows, which must have come from NewRows.
func AppendRow(rows Rows, values []any, line int) Rows {
	return append(rows, Row{rows[:1][0].header, values, line})
}

func (r Row) columns() []string {
	if r.header == nil {
		return nil
	}
	return r.header.columns
}

// Columns lists the names of the columns.
func (r Row) Columns() []string { return slices.Clone(r.columns()) }

// Get returns the value of a column. If no column has exactly that name, Get ignores case, padding, the kind of space
// between words, and invisible characters.
func (r Row) Get(column string) (any, error) {
	columns, wanted := r.columns(), visibleName(column)
	isAlike := func(name string) bool { return strings.EqualFold(visibleName(name), wanted) }
	if i := slices.Index(columns, column); i >= 0 {
		return r.values[i], nil
	} else if i = slices.IndexFunc(columns, isAlike); i >= 0 && !slices.ContainsFunc(columns[i+1:], isAlike) {
		return r.values[i], nil
	}
	return nil, fmt.Errorf("there is no column %s; the columns are %s", column, strings.Join(columns, ", "))
}

// visibleName is a column's name as someone who sees it would type it.
func visibleName(name string) string {
	visible := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, name)
	return strings.Join(strings.Fields(visible), " ")
}

// RowName is where a row is in its file, or else its first column if that is an id. It may be empty.
func RowName(r Row) string {
	switch columns := r.columns(); {
	case len(columns) == 0:
	case r.header.file != "":
		return fmt.Sprintf("%s:%d", r.header.file, r.line)
	case strings.HasSuffix(strings.ToLower(columns[0]), "id"):
		return fmt.Sprintf("%s %.60s", columns[0], fmt.Sprint(r.values[0]))
	}
	return ""
}

var sqlResultRow = &adapter{
	matches:  func(t reflect.Type) bool { return t == reflect.TypeFor[Row]() },
	view:     rowView,
	jsonView: rowView,
}

func rowView(_ Reader, v reflect.Value) View {
	row := v.Interface().(Row)
	record := make(Record, len(row.columns()))
	for i, column := range row.columns() {
		if record[i] = newField(column, boxed(row.values[i])); row.values[i] != nil {
			record[i] = newField(column, reflect.ValueOf(row.values[i]))
		}
	}
	return record
}

// ScanPgxRow is set where pgx has been patched. It reports false for anything but a pgx.Row.
var ScanPgxRow = func(row any, read func(rows any) error) (bool, error) { return false, nil }

// sqlCursor is *sql.Rows, and what sqlx and ent make of it.
type sqlCursor interface {
	Columns() ([]string, error)
	Next() bool
	Scan(...any) error
	Err() error
	Close() error
}

type pgxCursor interface {
	Next() bool
	Values() ([]any, error)
	RawValues() [][]byte
	Err() error
	Close()
}

// ReadRows reads and closes the result of a query, which holds a connection until then. That includes the
// single row of QueryRow. It reports false if result is anything else.
func ReadRows(ctx context.Context, result any) (rows Rows, isCursor bool, err error) {
	v := reflect.ValueOf(result)
	if v.Kind() != reflect.Pointer || v.IsNil() || reflectx.IsOwn(v.Type().Elem()) {
		return nil, false, nil
	}
	limit := maxRows + 1
	if adapterFor(v.Type().Elem()) == sqlRow {
		field, _ := v.Type().Elem().FieldByName("rows")
		inner := reflectx.Field(v.Elem(), field.Index[0])
		if !reflectx.CanBeNil(inner.Type()) || inner.IsNil() {
			return nil, false, nil
		}
		result, limit = inner.Interface(), 1
	}

	switch cursor := result.(type) {
	case sqlCursor:
		defer cursor.Close()
		rows, err = readSQL(ctx, cursor, limit)
		if err == nil {
			err = cursor.Close() // a driver may report a failed write only now
		}
	case pgxCursor:
		defer cursor.Close()
		rows, err = collect(ctx, pgxColumns(cursor), limit, cursor, func() ([]any, error) { return pgxValues(cursor) })
	default:
		isCursor, err = ScanPgxRow(result, func(onFirstRow any) error {
			values, err := pgxValues(onFirstRow.(pgxCursor))
			rows = AppendRow(NewRows(pgxColumns(onFirstRow.(pgxCursor)), ""), values, 0)
			return err
		})
		return rows, isCursor, err
	}
	return rows, true, err
}

func collect(ctx context.Context, columns []string, limit int, cursor interface {
	Next() bool
	Err() error
}, read func() ([]any, error)) (Rows, error) {
	rows := NewRows(columns, "")
	for len(rows) < limit && cursor.Next() {
		values, err := read()
		switch {
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case len(rows) == maxRows:
			return nil, fmt.Errorf("the query has more than %d rows; add a LIMIT", maxRows)
		}
		rows = AppendRow(rows, values, 0)
	}
	return rows, cursor.Err()
}

// distinct numbers the columns that a join gives one name.
func distinct(columns []string) (names []string) {
	taken := make(map[string]bool, len(columns))
	for _, column := range columns {
		name := column
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s_%d", column, n)
		}
		taken[name] = true
		names = append(names, name)
	}
	return names
}

func readSQL(ctx context.Context, cursor sqlCursor, limit int) (Rows, error) {
	columns, err := cursor.Columns()
	if err != nil {
		return nil, err
	}
	isBinary := binaryColumns(cursor, len(columns))
	return collect(ctx, columns, limit, cursor, func() ([]any, error) {
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		err := cursor.Scan(targets...)
		for i, value := range values {
			if text, ok := value.([]byte); ok && !isBinary[i] && utf8.Valid(text) { // MySQL sends text as bytes
				values[i] = string(text)
			}
		}
		return values, err
	})
}

func binaryColumns(cursor sqlCursor, count int) []bool {
	isBinary := make([]bool, count)
	if v := reflect.ValueOf(cursor); v.MethodByName("ColumnTypes").IsValid() {
		types := callMethod(v, "ColumnTypes")[0]
		for i := range min(types.Len(), count) {
			name := strings.ToUpper(callMethod(types.Index(i), "DatabaseTypeName")[0].String())
			isBinary[i] = strings.Contains(name, "BLOB") || strings.Contains(name, "BINARY") || name == "BYTEA"
		}
	}
	return isBinary
}

func pgxFields(cursor pgxCursor) reflect.Value {
	return callMethod(reflect.ValueOf(cursor), "FieldDescriptions")[0]
}

func pgxColumns(cursor pgxCursor) (columns []string) {
	for i, fields := 0, pgxFields(cursor); i < fields.Len(); i++ {
		columns = append(columns, fields.Index(i).FieldByName("Name").Convert(reflectx.String).String())
	}
	return columns
}

func pgxValues(cursor pgxCursor) ([]any, error) {
	values, err := cursor.Values()
	for i, value := range values {
		if id, ok := value.([16]byte); ok && pgxFields(cursor).Index(i).FieldByName("DataTypeOID").Uint() == uuidOID {
			values[i] = fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		}
	}
	return values, err
}
