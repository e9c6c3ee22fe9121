package library

import (
	"errors"
	"time"
)

// timeLayouts are tried in order. The last three are how the console prints a time.
var timeLayouts = []string{
	time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04",
	"2006-01-02 15:04:05 UTC", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 -0700 MST",
}

// ParseTime reads a date, or a date and a time, as people type them. With no zone it is in UTC.
func ParseTime(text string) (time.Time, error) {
	for _, layout := range timeLayouts {
		if parsed, err := time.Parse(layout, text); err == nil {
			return parsed, nil
		}
	}
	return time.Time{}, errors.New(`want a date such as "2024-05-31", "2024-05-31 18:30" (both in UTC) or RFC 3339`)
}

// FormatTime spells a time so that ParseTime can read it back.
func FormatTime(t time.Time) string {
	zone := "-0700 MST"
	if name, offset := t.Zone(); offset == 0 {
		zone = "UTC"
	} else if name == "" {
		zone = "-0700"
	}
	return t.Format("2006-01-02 15:04:05.999999999 " + zone)
}
