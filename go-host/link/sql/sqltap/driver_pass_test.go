package sqltap

import (
	"database/sql/driver"
	"testing"

	"instructor/link/sql/sqltext"
)

func TestWithNoGuardTheDriverGetsOnlyTheAppsSQL(t *testing.T) {
	statements := []string{
		"BEGIN", updateTwo, "COMMIT", deleteThree + " RETURNING id", "WITH gone AS (DELETE FROM orders) SELECT 1", insertOne + "; " + updateTwo,
	}
	for _, dialect := range []sqltext.Dialect{sqltext.Unknown, sqltext.PostgreSQL, sqltext.MySQL} {
		t.Run(string(dialect), func(t *testing.T) {
			f := newFixture(t, dialect)
			f.run(statements...)
			expectLines(t, "sent", f.sent, statements...)
		})
	}
}

func TestAWriteThatIsSentAsAQueryIsCountedOnlyIfTheCountIsCertain(t *testing.T) {
	const deleting, inserting = deleteThree + " RETURNING id", insertOne + " RETURNING id"
	for _, c := range []struct {
		sql         string
		rows, reads int
		want        string
	}{
		{deleting, 2, 3, "orders: 2 deleted, 2 committed"},
		{deleting, 2, 1, "uncounted: " + deleting},
		{inserting, 1, 1, "users: 1 inserted, 1 committed"},
		{insertOne + ", (2) RETURNING id", 2, 1, "uncounted: " + insertOne + ", (2) RETURNING id"},
		{deleteThree, 0, 1, "uncounted: " + deleteThree},
	} {
		t.Run(c.sql, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			f.replyTo(c.sql, reply{rows: [][]driver.Value{{"1"}, {"2"}}[:c.rows]})
			rows, err := f.conn.QueryContext(f.ctx, c.sql)
			if err != nil {
				t.Fatal(err)
			}
			for range c.reads {
				rows.Next()
			}
			expectError(t, rows.Close(), "")
			expectLines(t, "changes", changeLines(), c.want)
		})
	}
}
