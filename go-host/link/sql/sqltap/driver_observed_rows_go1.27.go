//go:build go1.27

package sqltap

import "database/sql/driver"

// scannedRows is for a driver that scans its columns by itself. database/sql then never calls Next.
type scannedRows struct {
	*observedRows
	scanner driver.RowsColumnScanner
}

func withColumnScanner(rows *observedRows) driver.Rows {
	if scanner, ok := rows.Rows.(driver.RowsColumnScanner); ok {
		return scannedRows{rows, scanner}
	}
	return rows
}

func (r scannedRows) NextRow() error { return r.note(r.scanner.NextRow()) }

func (r scannedRows) ScanColumn(scan driver.ScanContext, index int, into any) error {
	return r.scanner.ScanColumn(scan, index, into)
}
