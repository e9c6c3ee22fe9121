package sqltap

import (
	"database/sql/driver"
	"io"
	"reflect"
)

// rowsRead is what the app has got from a result.
type rowsRead struct {
	count      int64
	isComplete bool
	err        error
}

// observedRows passes each call to the driver's rows, and reports when they are closed. For an optional method that the
// driver lacks, it answers as database/sql would.
type observedRows struct {
	driver.Rows
	read    rowsRead
	onClose func(rowsRead)
}

func observed(rows driver.Rows, onClose func(rowsRead)) driver.Rows {
	return withColumnScanner(&observedRows{Rows: rows, onClose: onClose})
}

func (r *observedRows) Next(into []driver.Value) error { return r.note(r.Rows.Next(into)) }

func (r *observedRows) note(err error) error {
	switch err {
	case nil:
		r.read.count++
	case io.EOF:
		r.read.isComplete = true
	default:
		r.read.err = err
	}
	return err
}

func (r *observedRows) Close() error {
	err := r.Rows.Close()
	if r.read.err == nil {
		r.read.err = err
	}
	r.onClose(r.read)
	return err
}

func (r *observedRows) HasNextResultSet() bool {
	more, ok := r.Rows.(driver.RowsNextResultSet)
	return ok && more.HasNextResultSet()
}

func (r *observedRows) NextResultSet() error {
	if more, ok := r.Rows.(driver.RowsNextResultSet); ok {
		return more.NextResultSet()
	}
	return io.EOF
}

func (r *observedRows) ColumnTypeScanType(i int) reflect.Type {
	if rows, ok := r.Rows.(driver.RowsColumnTypeScanType); ok {
		return rows.ColumnTypeScanType(i)
	}
	return reflect.TypeFor[any]()
}

func (r *observedRows) ColumnTypeDatabaseTypeName(i int) string {
	if rows, ok := r.Rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return rows.ColumnTypeDatabaseTypeName(i)
	}
	return ""
}

func (r *observedRows) ColumnTypeLength(i int) (length int64, ok bool) {
	if rows, ok := r.Rows.(driver.RowsColumnTypeLength); ok {
		return rows.ColumnTypeLength(i)
	}
	return 0, false
}

func (r *observedRows) ColumnTypeNullable(i int) (nullable, ok bool) {
	if rows, ok := r.Rows.(driver.RowsColumnTypeNullable); ok {
		return rows.ColumnTypeNullable(i)
	}
	return false, false
}

func (r *observedRows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	if rows, ok := r.Rows.(driver.RowsColumnTypePrecisionScale); ok {
		return rows.ColumnTypePrecisionScale(i)
	}
	return 0, 0, false
}
