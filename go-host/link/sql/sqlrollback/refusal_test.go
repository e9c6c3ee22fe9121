package sqlrollback

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// runDuringStartUp runs the calling test again in a child process, since only the environment can begin a start-up.
func runDuringStartUp(t *testing.T) {
	directory := t.TempDir()
	if err := os.WriteFile(filepath.Join(directory, "settings"), []byte("sql\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "INSTRUCTOR_SANDBOX="+directory, "INSTRUCTOR_SANDBOX_START_UP=1", "GORACE=atexit_sleep_ms=0")
	if output, err := child.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestStartUp(t *testing.T) {
	if os.Getenv("INSTRUCTOR_SANDBOX") == "" {
		runDuringStartUp(t)
		return
	}
	const index = "CREATE INDEX CONCURRENTLY i ON users (id)"

	for _, step := range []string{
		"TRUNCATE users => refuses TRUNCATE",
		"DROP TABLE users => refuses DROP",
		"ALTER TABLE users DROP name => refuses ALTER",
		"RENAME TABLE users TO people => refuses RENAME",
		"ALTER TABLE users MODIFY name varchar(3)",
		"CREATE OR REPLACE TABLE users (id int)",
		"CREATE INDEX i ON users (id)",
	} {
		t.Run("this never reaches MySQL: "+step, func(t *testing.T) {
			f := newFixture(t, sqltext.MySQL)
			f.play(step)
			if expectLines(t, "sent", f.played()); !f.hasNote(startOnceForReal) {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
	t.Run("a new table of MySQL's is temporary", func(t *testing.T) {
		f := newFixture(t, sqltext.MySQL)
		f.failures["SELECT 1 FROM made"] = errServer
		f.play("CREATE TABLE made (id int)")
		if !slices.Contains(f.played(), "CREATE TEMPORARY TABLE made (id int)") {
			t.Errorf("sent %q", f.played())
		}
	})
	t.Run("CONCURRENTLY is left out", func(t *testing.T) {
		f := newFixture(t, sqltext.PostgreSQL)
		f.failures[index] = errors.New("CREATE INDEX CONCURRENTLY cannot run inside a transaction block")
		f.play(index)
		if last := f.played()[len(f.played())-1]; strings.Join(strings.Fields(last), " ") != "CREATE INDEX i ON users (id)" {
			t.Errorf("sent %q", f.played())
		}
	})
	t.Run("nothing is skipped once the console has opened", func(t *testing.T) {
		sandbox.EndStartUp()
		newFixture(t, sqltext.MySQL).play("CREATE INDEX i ON users (id) => the sandbox refuses CREATE")
	})
}
