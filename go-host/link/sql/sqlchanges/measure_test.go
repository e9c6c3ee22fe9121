package sqlchanges

import (
	"maps"
	"testing"

	"instructor/link/sql/sqltext"
)

func TestWhatPostgreSQLHasChangedBesidesTheStatementsOwnRows(t *testing.T) {
	indirect := func(table string, action sqltext.Action) sqltext.Change {
		return sqltext.Change{Table: table, Action: action, IsIndirect: true}
	}
	deleted, merged := sqltext.Change{Table: "users", Action: sqltext.Deleted}, sqltext.Change{Table: "users", Action: sqltext.Merged}
	for _, c := range []struct {
		name   string
		direct sqltext.Change
		after  [][]string
		want   Writes
	}{
		{"a cascade", deleted, [][]string{{"users", "0", "0", "2"}, {"events", "0", "0", "12"}}, Writes{indirect("events", sqltext.Deleted): 7}},
		{"a cascade within the table", deleted, [][]string{{"users", "0", "0", "3"}, {"events", "0", "0", "5"}}, Writes{indirect("users", sqltext.Deleted): 1}},
		{"partitions", deleted, [][]string{{"users_1", "0", "0", "1"}, {"users_2", "0", "0", "1"}, {"events", "1", "0", "5"}}, Writes{indirect("events", sqltext.Inserted): 1}},
		{"an upsert", merged, [][]string{{"users", "1", "1", "0"}, {"events", "0", "0", "5"}}, Writes{}},
	} {
		t.Run(c.name, func(t *testing.T) {
			statistics := [][]string{{"events", "0", "0", "5"}}
			meter := Meter{hasTried: true, hasStatistics: true}
			got, _ := meter.Measure(func(string) ([][]string, error) { return statistics, nil }, Write{Dialect: sqltext.PostgreSQL, Run: func() (Writes, error) {
				statistics = c.after
				return Counted(c.direct, 2), nil
			}})
			if c.want[c.direct] = 2; !maps.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
