package stop

import (
	"os"
	"path/filepath"
	"sync"
)

// passedEnvVar names a file, for the child processes of a program that has a console. A child has no console, so a
// child that reaches a mark writes the mark's place to that file, and the console tells the user.
const passedEnvVar = "INSTRUCTOR_PASSED_MARK"

var isChild bool

var reportPassedOnce sync.Once

func reportPassed(place string) {
	reportPassedOnce.Do(func() { _ = os.WriteFile(os.Getenv(passedEnvVar), []byte(place), 0o600) })
}

func passedFileBeside(socket string) string { return filepath.Join(filepath.Dir(socket), "passed") }
