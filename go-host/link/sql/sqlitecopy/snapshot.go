package sqlitecopy

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"instructor/link/sandbox"
)

const (
	// For this long, snapshot copies with no lock, and tries again if the database has changed meanwhile.
	tryUnlockedFor = time.Second
	giveUpAfter    = 15 * time.Second
	// timeResolution bounds how long two writes can leave a file with the same modification time.
	timeResolution = 20 * time.Millisecond

	chunkSize        = 16 << 20
	showProgressFrom = 100 << 20
)

// keptOpen is for a sandbox that began late. Closing any descriptor of a file drops the locks of the whole process,
// and the app may have connections that need their locks.
var keptOpen []*os.File

// snapshot copies a database with its journal or write-ahead log. The result is what a crash would have left at one
// instant, so SQLite recovers it to a committed state. https://sqlite.org/walformat.html has the facts that it relies on.
func snapshot(file, destination string) error {
	database, err := os.Open(file)
	if err != nil {
		return err
	}
	if sandbox.IsLate() {
		keptOpen = append(keptOpen, database)
	} else {
		defer database.Close()
	}
	for started := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		mayLock := time.Since(started) > tryUnlockedFor && !sandbox.IsLate()
		if isConsistent, err := trySnapshot(database, destination, mayLock); isConsistent || err != nil {
			return err
		}
		if time.Since(started) > giveUpAfter {
			return sandbox.Error("the database is locked, or is written without a pause")
		}
	}
}

func trySnapshot(database *os.File, destination string, mayLock bool) (isConsistent bool, _ error) {
	file, isFrozen := database.Name(), false
	if mayLock {
		unlock, ok := lockForReading(database)
		if !ok {
			return false, nil
		}
		defer unlock()
		isFrozen = true
	}
	before, modified := versionOf(database)
	if !isFrozen && (isBeingWritten(database) || time.Since(modified).Abs() < timeResolution) {
		return false, nil
	}
	if err := copyFile(database, destination); err != nil {
		return false, err
	}
	for _, suffix := range []string{"-journal", "-wal"} {
		_ = os.Remove(destination + suffix)
		beside, err := os.Open(file + suffix)
		if err == nil {
			err = copyFile(beside, destination+suffix)
			beside.Close()
		}
		if err != nil && !os.IsNotExist(err) {
			return false, err
		}
	}
	after, _ := versionOf(database)
	return after == before && (isFrozen || !isBeingWritten(database)), nil
}

// versionOf changes when the database's file does, and when its log starts again. A log that only grows is harmless.
func versionOf(database *os.File) (version string, modified time.Time) {
	var header [100]byte
	var logHeader [32]byte
	_, _ = database.ReadAt(header[:], 0)
	if log, err := os.Open(database.Name() + "-wal"); err == nil {
		_, _ = log.ReadAt(logHeader[:], 0)
		log.Close()
	}
	info, err := database.Stat()
	if err != nil {
		return "", time.Time{}
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), header, logHeader), info.ModTime()
}

func copyFile(source *os.File, destination string) error {
	info, err := source.Stat()
	if err != nil {
		return err
	}
	_ = os.Remove(destination)
	copied, err := os.OpenFile(destination, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer copied.Close()
	if _, err := source.Seek(0, io.SeekStart); err != nil {
		return err
	}
	var shown time.Time
	for done, size := int64(0), info.Size(); done < size; done += chunkSize {
		if size >= showProgressFrom && time.Since(shown) > time.Second {
			sandbox.Progress("copying %s for the sandbox: %d%% of %d MB", filepath.Base(source.Name()), 100*done/size, size/1e6)
			shown = time.Now()
		}
		if _, err := io.CopyN(copied, source, min(chunkSize, size-done)); err == io.EOF {
			break // the file has shrunk, which the caller's check finds
		} else if err != nil {
			return err
		}
	}
	if !isWritable(source.Name()) {
		return copied.Chmod(0o400)
	}
	return nil
}
