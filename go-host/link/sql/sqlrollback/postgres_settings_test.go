package sqlrollback

import (
	"slices"
	"strings"
	"testing"

	"instructor/link/sql/sqltext"
)

func TestEachConnectionKeepsItsOwnSettings(t *testing.T) {
	const set, setLocal = "SET search_path = acme", "SET LOCAL search_path = acme"
	for _, c := range []struct {
		name  string
		steps []string
		want  string // the search_path of the last step
	}{
		{"another connection does not get a setting", []string{set, "b: " + read}, "public"},
		{"a connection gets its setting back", []string{set, "b: " + read, read}, "acme"},
		{"a setting outlasts COMMIT", []string{"BEGIN", set, "COMMIT", read}, "acme"},
		{"a setting ends with ROLLBACK", []string{"BEGIN", set, "ROLLBACK", read}, "public"},
		{"a setting ends with ROLLBACK TO", []string{"BEGIN", "SAVEPOINT x", set, "ROLLBACK TO x", read}, "public"},
		{"SET LOCAL holds in its transaction", []string{"BEGIN", setLocal, "b: " + read, read}, "acme"},
		{"SET LOCAL ends with COMMIT", []string{"BEGIN", setLocal, "COMMIT", read}, "public"},
		{"RESET", []string{set, "RESET search_path", read}, "public"},
		{"DISCARD ALL", []string{set, "DISCARD ALL", read}, "public"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			f.a.Source.link.server.(*postgres).initial["search_path"] = "public"
			f.answer("SELECT v,", "acme", "true") // the value that a SET has left
			f.play(c.steps...)

			applied := slices.DeleteFunc(f.played(), func(sql string) bool { return !strings.Contains(sql, "search_path") })
			if want := "SELECT set_config(E'search_path', E'" + c.want + "', false)"; applied[len(applied)-1] != want {
				t.Errorf("sent %q, want it to end with %q", applied, want)
			}
		})
	}
}
