package sqltap

import (
	"bytes"
	"cmp"
	"database/sql/driver"
	"io"
	"reflect"
)

// columns answers the optional questions about a result's columns, from what the driver's rows said.
type columns []column

type column struct {
	scanType                             reflect.Type
	typeName                             string
	length, precision, scale             int64
	nullable                             bool
	hasLength, hasPrecision, hasNullable bool
}

func columnsOf(rows driver.Rows) columns {
	all, withDefaults := make(columns, len(rows.Columns())), observedRows{Rows: rows}
	for i := range all {
		c := &all[i]
		c.scanType, c.typeName = withDefaults.ColumnTypeScanType(i), withDefaults.ColumnTypeDatabaseTypeName(i)
		c.length, c.hasLength = withDefaults.ColumnTypeLength(i)
		c.nullable, c.hasNullable = withDefaults.ColumnTypeNullable(i)
		c.precision, c.scale, c.hasPrecision = withDefaults.ColumnTypePrecisionScale(i)
	}
	return all
}

func (c columns) ColumnTypeScanType(i int) reflect.Type   { return c[i].scanType }
func (c columns) ColumnTypeDatabaseTypeName(i int) string { return c[i].typeName }
func (c columns) ColumnTypeLength(i int) (int64, bool)    { return c[i].length, c[i].hasLength }
func (c columns) ColumnTypeNullable(i int) (nullable, ok bool) {
	return c[i].nullable, c[i].hasNullable
}
func (c columns) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	return c[i].precision, c[i].scale, c[i].hasPrecision
}

// bufferedRows is a whole result in memory, so that the app can run a query while the result is open.
type bufferedRows struct {
	columns
	names []string
	rows  [][]driver.Value
	next  *bufferedRows // the next result set
	err   error         // that came after the rows
}

func buffer(rows driver.Rows, limit *ResultLimit) (*bufferedRows, error) {
	b := &bufferedRows{columns: columnsOf(rows), names: rows.Columns()}
	for {
		row := make([]driver.Value, len(b.names))
		if err := rows.Next(row); err == io.EOF {
			break
		} else if err != nil {
			b.err = err
			return b, err
		}
		size := 0
		for i, cell := range row {
			switch cell := cell.(type) {
			case []byte: // the driver reuses its memory
				row[i], size = bytes.Clone(cell), size+len(cell)
			case string:
				size += len(cell)
			}
		}
		if err := limit.AddRow(len(row), size); err != nil {
			return nil, err
		}
		b.rows = append(b.rows, row)
	}
	more, ok := rows.(driver.RowsNextResultSet)
	if !ok || !more.HasNextResultSet() {
		return b, nil
	}
	err := more.NextResultSet()
	if err == nil {
		b.next, err = buffer(rows, limit)
	} else if err == io.EOF {
		err = nil
	} else {
		b.next = &bufferedRows{err: err}
	}
	return b, err
}

func (b *bufferedRows) last() *bufferedRows {
	for b.next != nil {
		b = b.next
	}
	return b
}

// followedBy adds the result sets of a later statement. A statement that has no columns has no result set.
func (b *bufferedRows) followedBy(later *bufferedRows) *bufferedRows {
	switch {
	case later == nil || len(later.names) == 0 && later.next == nil && later.err == nil:
	case len(b.names) == 0 && b.next == nil:
		return later
	default:
		b.last().next = later
	}
	return b
}

// count returns 0 for a nil result, which is what a failed query leaves.
func (b *bufferedRows) count() int64 {
	if b == nil {
		return 0
	}
	return int64(len(b.rows))
}

func (b *bufferedRows) Columns() []string      { return b.names }
func (b *bufferedRows) HasNextResultSet() bool { return b.next != nil }

// Close returns the error that the app has not reached, as a driver does when it reads the rest of a result.
func (b *bufferedRows) Close() error {
	return b.last().takeError()
}

func (b *bufferedRows) takeError() (err error) {
	err, b.err = b.err, nil
	return err
}

func (b *bufferedRows) Next(into []driver.Value) error {
	if len(b.rows) == 0 {
		return cmp.Or(b.takeError(), io.EOF)
	}
	copy(into, b.rows[0])
	b.rows[0], b.rows = nil, b.rows[1:]
	return nil
}

func (b *bufferedRows) NextResultSet() error {
	if b.next == nil {
		return io.EOF
	}
	if *b = *b.next; len(b.names) == 0 {
		return b.takeError()
	}
	return nil
}
