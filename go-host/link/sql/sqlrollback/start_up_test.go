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
	const migration, index = "ALTER TABLE users DROP name", "CREATE INDEX CONCURRENTLY i ON users (id)"

	t.Run("a migration runs for real, between two transactions", func(t *testing.T) {
		f := newFixture(t, sqltext.MySQL)
		f.play(migration)
		at := slices.Index(f.executed, migration)
		if at < 1 || !strings.HasPrefix(f.executed[at-1], "XA ROLLBACK") || !strings.HasPrefix(f.executed[len(f.executed)-1], "XA START") {
			t.Errorf("sent %q", f.executed)
		}
	})
	t.Run("a migration is refused while writes are pending", func(t *testing.T) {
		f := newFixture(t, sqltext.MySQL)
		f.play(write, migration+" => start-up has writes pending")
		expectLines(t, "sent", f.played(), write)
	})
	t.Run("CONCURRENTLY is left out while writes are pending", func(t *testing.T) {
		f := newFixture(t, sqltext.PostgreSQL)
		f.failures[index] = errors.New("CREATE INDEX CONCURRENTLY cannot run inside a transaction block")
		f.play(write, index)
		if last := f.played()[len(f.played())-1]; strings.Join(strings.Fields(last), " ") != "CREATE INDEX i ON users (id)" {
			t.Errorf("sent %q", f.played())
		}
	})
	t.Run("off main's goroutine, only a change of schema runs for real", func(t *testing.T) {
		newFixture(t, sqltext.MySQL).play("TRUNCATE users => the sandbox refuses TRUNCATE")
		if err := AllowDirectUse("Conn.Raw"); !isError(err, "the sandbox refuses Conn.Raw") {
			t.Errorf("the error is %v", err)
		}
	})
	t.Run("nothing runs for real once the console has opened", func(t *testing.T) {
		sandbox.EndStartUp()
		newFixture(t, sqltext.MySQL).play(migration + " => the sandbox refuses ALTER")
	})
}
