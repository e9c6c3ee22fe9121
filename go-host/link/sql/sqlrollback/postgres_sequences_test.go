package sqlrollback

import (
	"slices"
	"strings"
	"testing"

	"instructor/link/sql/sqltext"
)

func TestOnlyASequenceThatWasSetBackIsPutForward(t *testing.T) {
	for _, c := range []struct {
		name, countsDown string
		file, value      string // after the query. Before it, they were 500 and 10
		wantPutForward   bool
	}{
		{"unchanged", "false", "500", "10", false},
		{"advanced", "false", "500", "11", false},
		{"set back", "false", "500", "3", true},
		{"restarted in a new file, which a rollback undoes", "false", "501", "1", false},
		{"counting down, advanced", "true", "500", "3", false},
		{"counting down, set back", "true", "500", "11", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, side := newFixture(t, sqltext.PostgreSQL), newRecorder(sqltext.PostgreSQL)
			f.a.Source.link.side.backend = side
			side.answer(sequencesQuery, "77", "users_id_seq", "500", c.countsDown, "10", "true", "false")
			f.answer(effectsQuery, "sequence", "77", c.file, c.value)
			f.play("SELECT setval('users_id_seq', " + c.value + ")")

			putsForward := func(sql string) bool { return strings.HasPrefix(sql, "SELECT setval(77, 10, true)") }
			if slices.ContainsFunc(side.queried, putsForward) != c.wantPutForward {
				t.Errorf("the second connection got %q", side.queried)
			}
		})
	}
}
