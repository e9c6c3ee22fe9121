package sandbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// src/sandbox/sandbox.ts sets these.
const (
	// directoryEnvVar stays set, so that a copy of the app which the app starts is sandboxed too.
	directoryEnvVar = "INSTRUCTOR_SANDBOX"
	startUpEnvVar   = "INSTRUCTOR_SANDBOX_START_UP"
)

const defaultWaitLimit = 15 * time.Minute

type settings struct {
	directory     string // for the journal and for copies of databases
	coversSQL     bool
	isAtomic      bool
	refusesWrites bool
	isOffline     bool
	allowed       []string
	waitLimit     time.Duration
	// notify takes the place of the journal, in a sandbox that was opened late.
	notify func(message string)
}

var (
	loadOnce   sync.Once
	loaded     atomic.Pointer[settings]
	isStarting atomic.Bool
)

// An Error is a refusal or a failure of the sandbox. Unlike the result of errors.New, it can be a constant.
type Error string

func (e Error) Error() string { return forMode(string(e)) }

// forMode words a message for --atomic, which runs on the same code as the sandbox.
func forMode(text string) string {
	if !IsAtomic() {
		return text
	}
	return strings.NewReplacer("the sandbox", "the atomic transaction", "The sandbox", "The atomic transaction").Replace(text)
}

// Errorf formats an Error.
func Errorf(format string, args ...any) error { return Error(fmt.Sprintf(format, args...)) }

func init() { observeFiles() } // which reads the settings, before main can change the environment

// current is nil if the console has asked for none of --sandbox, --atomic, --read-only-sql and --offline.
func current() *settings {
	loadOnce.Do(func() {
		if directory := os.Getenv(directoryEnvVar); directory != "" {
			loaded.Store(readSettings(directory))
			isStarting.Store(os.Getenv(startUpEnvVar) != "")
			os.Unsetenv(startUpEnvVar)
		}
	})
	return loaded.Load()
}

func readSettings(directory string) *settings {
	text, err := os.ReadFile(filepath.Join(directory, "settings"))
	if err != nil {
		println("instructor: this program was started in a sandbox that has ended:", err.Error())
		os.Exit(1)
	}
	s := &settings{directory: directory, waitLimit: defaultWaitLimit}
	for _, line := range strings.Split(string(text), "\n") {
		switch name, value, _ := strings.Cut(line, " "); name {
		case "sql":
			s.coversSQL = true
		case "atomic":
			s.isAtomic = true
		case "read-only-sql":
			s.refusesWrites = true
		case "offline":
			s.isOffline = true
		case "allow":
			s.allowed = append(s.allowed, value)
		case "wait-ms":
			milliseconds, _ := strconv.ParseInt(value, 10, 64)
			s.waitLimit = time.Duration(milliseconds) * time.Millisecond
		}
	}
	return s
}

// CoversSQL reports whether queries must go through the sandbox.
func CoversSQL() bool {
	s := current()
	return s != nil && s.coversSQL
}

// IsAtomic reports whether the console's queries, and no others, must go through one transaction that may be committed.
func IsAtomic() bool {
	s := current()
	return s != nil && s.isAtomic
}

// hasLastLine reports whether the console will name what no rollback undoes.
func hasLastLine() bool { return CoversSQL() || IsAtomic() }

// RefusesWrites reports whether the databases must refuse every write.
func RefusesWrites() bool {
	s := current()
	return s != nil && s.refusesWrites
}

// Directory is private, and is removed when the sandbox ends.
func Directory() string { return current().directory }

// OpenLate opens a sandbox in a process that the console did not start, such as a deployed sidecar.
func OpenLate(notify func(message string)) (removeDirectory func(), _ error) {
	directory, err := os.MkdirTemp("", "instructor-sandbox-")
	if err != nil {
		return nil, err
	}
	current()
	loaded.Store(&settings{directory: directory, coversSQL: true, waitLimit: defaultWaitLimit, notify: notify})
	observeFiles()
	return func() { _ = os.RemoveAll(directory) }, nil
}

// IsLate reports whether the app may have connections that are older than the sandbox.
func IsLate() bool { return current().notify != nil }

// IsStartingUp reports whether the console has yet to open on a sidecar or a booted app.
func IsStartingUp() bool { return current() != nil && isStarting.Load() }

// EndStartUp is called as the console opens.
func EndStartUp() { isStarting.Store(false) }

var sandboxFuncGoroutine atomic.Int64

// RunSandboxFunc calls the app's Sandbox function.
func RunSandboxFunc(fn func()) {
	sandboxFuncGoroutine.Store(GoroutineID())
	defer sandboxFuncGoroutine.Store(0)
	fn()
}

// IsInSandboxFunc reports whether the caller is the app's Sandbox function. A transaction that this function begins is
// only pretended, so that the app's other connections see what is written in it.
func IsInSandboxFunc() bool {
	id := sandboxFuncGoroutine.Load()
	return id != 0 && id == GoroutineID()
}
