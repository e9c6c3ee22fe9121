package sqltap

import (
	"bytes"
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
}

func buffer(rows driver.Rows, limit *ResultLimit) (*bufferedRows, error) {
	b := &bufferedRows{columns: columnsOf(rows), names: rows.Columns()}
	for {
		row := make([]driver.Value, len(b.names))
		if err := rows.Next(row); err == io.EOF {
			break
		} else if err != nil {
			return nil, err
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
	}
	return b, err
}

// count returns 0 for a nil result, which is what a failed query leaves.
func (b *bufferedRows) count() int64 {
	if b == nil {
		return 0
	}
	return int64(len(b.rows))
}

func (b *bufferedRows) Columns() []string      { return b.names }
func (b *bufferedRows) Close() error           { return nil }
func (b *bufferedRows) HasNextResultSet() bool { return b.next != nil }

func (b *bufferedRows) Next(into []driver.Value) error {
	if len(b.rows) == 0 {
		return io.EOF
	}
	copy(into, b.rows[0])
	b.rows[0], b.rows = nil, b.rows[1:]
	return nil
}

func (b *bufferedRows) NextResultSet() error {
	if b.next == nil {
		return io.EOF
	}
	*b = *b.next
	return nil
}
