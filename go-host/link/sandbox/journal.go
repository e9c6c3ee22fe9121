package sandbox

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// The journal is a file that the console follows (src/sandbox/journal.ts). Unlike the protocol, it works before the
// host is serving and after the process is killed. Each line is a kind and its fields, with tabs between them.

var journal struct {
	sync.Mutex
	file *os.File
	seen map[string]bool

	covered     []string
	isAnnounced bool
}

// write leaves out a line that it has written before.
func write(fields ...string) (isNew bool) {
	if fields[0] == "note" {
		fields[1] = forMode(fields[1])
	}
	for i, field := range fields {
		fields[i] = strings.Join(strings.Fields(field), " ")
	}
	line := strings.Join(fields, "\t") + "\n"

	journal.Lock()
	defer journal.Unlock()
	if journal.seen[line] {
		return false
	}
	if journal.seen == nil {
		journal.seen = map[string]bool{}
		journal.file, _ = os.OpenFile(filepath.Join(Directory(), "journal"), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	}
	journal.seen[line] = true
	if notify := current().notify; notify != nil {
		if fields[0] == "note" {
			notify(fields[1])
		}
	} else if _, err := journal.file.WriteString(line); err != nil {
		print("instructor: ", line)
	}
	return true
}

// Note tells the user something, once.
func Note(format string, args ...any) { write("note", fmt.Sprintf(format, args...)) }

// Alert tells the user something each time that it happens.
func Alert(format string, args ...any) {
	journal.Lock()
	count := len(journal.seen)
	journal.Unlock()
	write("note", fmt.Sprintf(format, args...), fmt.Sprint(count))
}

// NoteOncePerStatement is for what may happen many times over, and matters to each statement's result.
func NoteOncePerStatement(format string, args ...any) {
	write("note", fmt.Sprintf(format, args...), fmt.Sprint("statement ", StatementNumber()))
}

// Progress shows how far some slow work is.
func Progress(format string, args ...any) { write("progress", fmt.Sprintf(format, args...)) }

// Covered records that writes to a database are undone.
func Covered(database string) {
	if !write("covered", database) {
		return
	}
	journal.Lock()
	journal.covered = append(journal.covered, database)
	isAnnounced := journal.isAnnounced
	journal.Unlock()
	if isAnnounced {
		Note("the sandbox covers %s", database)
	}
}

// Announce names the databases that are covered, as the console opens. Databases that are covered later get a note each.
func Announce() {
	journal.Lock()
	journal.isAnnounced = true
	what := "each SQL database that the app opens"
	if len(journal.covered) > 0 {
		what = strings.Join(journal.covered, ", ") + ", and any SQL database that is opened later"
	}
	journal.Unlock()
	if IsLate() {
		what += ". What the app has done so far is not undone"
	}
	Note("the sandbox covers %s. Nothing else is undone: not files, Redis or HTTP calls", what)
}

// NotUndone adds to the last line, where the items of one heading are listed together: "connections to", "mail:25".
// Where possible, call NotUndone before the action that it reports, since the process may not outlive that action.
func NotUndone(heading, item string) (isNew bool) {
	return hasLastLine() && write("not-undone", heading, item)
}

const sandboxFuncHeading = "what only the app's Sandbox function"

// SandboxFuncBegan counts the work of the app's Sandbox function as not undone, until SandboxFuncRolledBack is called.
func SandboxFuncBegan()      { NotUndone(sandboxFuncHeading, "would roll back") }
func SandboxFuncRolledBack() { write("function-undone", sandboxFuncHeading) }

// RefusedWrite reports the first write at each place that --read-only-sql has stopped. place is empty, or begins with " at".
func RefusedWrite(place, statement string) {
	if write("refused", cmp.Or(place, statement)) {
		Note("the database refused the app's write%s: %s", place, statement)
	}
}
