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
	all := make(columns, len(rows.Columns()))
	for i := range all {
		c := &all[i]
		c.scanType = reflect.TypeFor[any]()
		if r, ok := rows.(driver.RowsColumnTypeScanType); ok {
			c.scanType = r.ColumnTypeScanType(i)
		}
		if r, ok := rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
			c.typeName = r.ColumnTypeDatabaseTypeName(i)
		}
		if r, ok := rows.(driver.RowsColumnTypeLength); ok {
			c.length, c.hasLength = r.ColumnTypeLength(i)
		}
		if r, ok := rows.(driver.RowsColumnTypeNullable); ok {
			c.nullable, c.hasNullable = r.ColumnTypeNullable(i)
		}
		if r, ok := rows.(driver.RowsColumnTypePrecisionScale); ok {
			c.precision, c.scale, c.hasPrecision = r.ColumnTypePrecisionScale(i)
		}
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

func buffer(rows driver.Rows) (*bufferedRows, error) {
	b := &bufferedRows{columns: columnsOf(rows), names: rows.Columns()}
	for {
		row := make([]driver.Value, len(b.names))
		if err := rows.Next(row); err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		for i, cell := range row {
			if reused, ok := cell.([]byte); ok {
				row[i] = bytes.Clone(reused)
			}
		}
		b.rows = append(b.rows, row)
	}
	more, ok := rows.(driver.RowsNextResultSet)
	if !ok || !more.HasNextResultSet() {
		return b, nil
	}
	err := more.NextResultSet()
	if err == nil {
		b.next, err = buffer(rows)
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

// countedRows echoes its query when the rows are closed, with the number of rows that were read.
type countedRows struct {
	driver.Rows
	columns
	span  *Span
	count int64
}

func (r *countedRows) Next(into []driver.Value) error {
	err := r.Rows.Next(into)
	if err == nil {
		r.count++
	} else if err != io.EOF {
		r.span.End(0, err)
	}
	return err
}

func (r *countedRows) Close() error {
	err := r.Rows.Close()
	r.span.End(r.count, err)
	return err
}

func (r *countedRows) HasNextResultSet() bool {
	more, ok := r.Rows.(driver.RowsNextResultSet)
	return ok && more.HasNextResultSet()
}

func (r *countedRows) NextResultSet() error {
	more, ok := r.Rows.(driver.RowsNextResultSet)
	if !ok {
		return io.EOF
	}
	err := more.NextResultSet()
	if err == nil {
		r.columns = columnsOf(r.Rows)
	}
	return err
}
