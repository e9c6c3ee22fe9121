package sqlrollback

import (
	"context"
	"testing"

	"instructor/link/sql/sqltext"
)

func TestIdentify(t *testing.T) {
	sqlite := func(file string) *recorder {
		return &recorder{answers: map[string][][]string{"PRAGMA database_list": {{"0", "main", file}}}}
	}
	for _, c := range []struct {
		backend   *recorder
		want      string
		isPrivate bool
	}{
		{newRecorder(sqltext.PostgreSQL), "PostgreSQL shop", false},
		{newRecorder(sqltext.MySQL), "MySQL shop", false},
		{sqlite("/data/shop.db"), "SQLite shop.db", false},
		{sqlite(""), "SQLite memory", true},
		{&recorder{answers: map[string][][]string{"SELECT version()": {{"ClickHouse 24"}}}}, "database", true},
	} {
		id, err := Identify(func(sql string) ([][]string, error) { return c.backend.Query(context.Background(), sql) })
		if err != nil || id.String() != c.want || (id.Tables == "") != c.isPrivate {
			t.Errorf("got %#v, %v; want %s", id, err, c.want)
		}
	}
}
