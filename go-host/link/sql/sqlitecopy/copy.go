// Package sqlitecopy is the sandbox on SQLite: the app gets a private copy of each database file. So the app behaves as
// in a real run, and nothing that it does can reach the real file, however the process ends.
//
//	copy.go       Where each copy is
//	snapshot.go   Taking a consistent copy while another process writes
//	name.go       Pointing a DSN or an ATTACH at the copy
//
// Package sandbox says why this package can have no variable to initialise.
package sqlitecopy

import (
	"fmt"
	"hash/fnv"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"instructor/link/sandbox"
)

var copying sync.Mutex

// IsCopy reports whether a file is in the sandbox's directory.
func IsCopy(file string) bool {
	return strings.HasPrefix(resolve(file), resolve(sandbox.Directory())+string(filepath.Separator))
}

// resolve gives each file one name, even before it exists.
func resolve(file string) string {
	if !filepath.IsAbs(file) { // not filepath.Abs, which would clean away a link before a ..
		directory, _ := os.Getwd()
		file = directory + string(filepath.Separator) + file
	}
	if resolved, err := filepath.EvalSymlinks(file); err == nil {
		return resolved
	}
	directory, name := filepath.Split(file)
	if resolved, err := filepath.EvalSymlinks(directory); err == nil {
		return filepath.Join(resolved, name)
	}
	return filepath.Clean(file)
}

// Of returns the path of a database's copy, which it makes at the first call. If the database does not exist yet,
// neither does the copy, and SQLite creates the copy instead.
func Of(file string) (string, error) {
	if file = resolve(file); IsCopy(file) {
		return file, nil
	}
	hash := fnv.New64a()
	hash.Write([]byte(file))
	directory := filepath.Join(sandbox.Directory(), fmt.Sprintf("sqlite-%x", hash.Sum64()))
	copied := filepath.Join(directory, filepath.Base(file))

	copying.Lock()
	defer copying.Unlock()
	if exists(directory) || !exists(filepath.Dir(file)) { // in the second case, opening fails as it really would
		return copied, nil
	}
	// The copy is published by renaming, since the processes of `instructor test` share their copies.
	unfinished, err := os.MkdirTemp(sandbox.Directory(), "unfinished-")
	if err == nil {
		defer os.RemoveAll(unfinished)
		err = os.WriteFile(filepath.Join(unfinished, ".source"), []byte(file), 0o600) // renaming replaces an empty directory
	}
	if err == nil && exists(file) {
		err = snapshot(file, filepath.Join(unfinished, filepath.Base(file)))
	}
	if err == nil {
		err = os.Rename(unfinished, directory)
	}
	if err != nil && !exists(directory) {
		return "", sandbox.Errorf("the sandbox cannot copy %s to %s: %v", file, filepath.Dir(sandbox.Directory()), err)
	}
	return copied, nil
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}
