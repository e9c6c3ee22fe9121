package sandbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"instructor/link/sandbox/filetap"
)

// Before the app first touches a file, the journal gets the file's state. At the end, the console names the files whose
// state differs. So a file that was made and removed again is not named, nor is one that the app failed to write.

// maxFiles bounds the files that are followed.
const maxFiles = 10_000

var files struct {
	sync.Mutex
	seen      map[string]bool
	temporary map[string]bool // the names in TMPDIR that CreateTemp and MkdirTemp have chosen
}

func observeFiles() {
	if hasLastLine() {
		filetap.Observe(fileWillChange)
	} else {
		filetap.Observe(nil)
	}
}

func fileWillChange(e filetap.Event) {
	path, err := filepath.Abs(e.Path)
	if err != nil || isWithin(path, Directory()) || isWithin(path, "/proc") || isWithin(path, "/sys") || !isFirstChange(path, e.IsTemporary) {
		return
	}
	state := "none"
	switch info, err := os.Stat(path); {
	case err == nil && !info.IsDir() && !info.Mode().IsRegular(): // such as /dev/null
		return
	case IsLate():
		Note("the sandbox does not undo changes to the file %s", Relative(path))
		return
	case e.IsEarly:
		state = "unknown"
	case err == nil:
		state = fmt.Sprint(info.Size(), ":", info.ModTime().UnixNano())
	}
	write("file", fmt.Sprintf("%x", path), state)
}

func isWithin(path, directory string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(directory, "/")+"/")
}

func isFirstChange(path string, isTemporary bool) bool {
	temporaryDirectory, _ := filepath.Abs(os.TempDir())
	rest, isInTemporaryDirectory := strings.CutPrefix(path, temporaryDirectory+"/")
	name, _, _ := strings.Cut(rest, "/")

	files.Lock()
	defer files.Unlock()
	if files.seen == nil {
		files.seen, files.temporary = map[string]bool{}, map[string]bool{}
	}
	switch {
	case isTemporary:
		if isInTemporaryDirectory && name == rest {
			if len(files.temporary) >= maxFiles {
				clear(files.temporary)
			}
			files.temporary[name] = true
		}
		return false
	case files.seen[path], isInTemporaryDirectory && files.temporary[name]:
		return false
	case len(files.seen) >= maxFiles:
		NotUndone("any changes to files after", fmt.Sprint("the first ", maxFiles))
		return false
	}
	files.seen[path] = true
	return true
}
