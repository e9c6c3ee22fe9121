//go:build !go1.27

package sqltap

import "database/sql/driver"

func withColumnScanner(rows *observedRows) driver.Rows { return rows }
