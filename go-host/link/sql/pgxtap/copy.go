package pgxtap

import (
	"encoding/binary"
	"fmt"
)

// A CopySource is a pgx.CopyFromSource.
type CopySource interface {
	Next() bool
	Values() ([]any, error)
	Err() error
}

// EncodeCopy gives the data of a binary COPY. The sandbox needs all the rows before it takes its connection, since the
// source may run queries of its own. Each row is encoded at once, since the source may reuse its memory for the next.
func EncodeCopy(source CopySource, columns int, appendValue func(data []byte, column int, value any) ([]byte, error)) ([]byte, error) {
	const flagsAndExtension = 8
	data := append([]byte("PGCOPY\n\377\r\n\000"), make([]byte, flagsAndExtension)...)
	for source.Next() {
		values, err := source.Values()
		if err != nil {
			return nil, err
		} else if len(values) != columns {
			return nil, fmt.Errorf("expected %d values, got %d values", columns, len(values))
		}
		data = binary.BigEndian.AppendUint16(data, uint16(columns))
		for column, value := range values {
			if data, err = appendValue(data, column, value); err != nil {
				return nil, err
			}
		}
	}
	return data, source.Err()
}
