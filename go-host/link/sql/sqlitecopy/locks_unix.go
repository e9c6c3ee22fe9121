//go:build unix

package sqlitecopy

import (
	"os"
	"syscall"
)

// SQLite's processes agree through locks on these bytes.
const (
	pendingByte = 0x40000000 // of the database. A writer takes it on its way to the shared bytes
	sharedFirst = pendingByte + 2
	sharedSize  = 510
	// readMarks is the first of two bytes of the -shm file. A reader's lock on the first stops checkpoints, and a lock on
	// the second stops a restart of the log.
	readMarks = 123
)

func setLock(file *os.File, kind int16, start, length int64) bool {
	return syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: kind, Start: start, Len: length}) == nil
}

// isBeingWritten asks whether another process has the exclusive lock, and takes no lock itself.
func isBeingWritten(database *os.File) bool {
	lock := syscall.Flock_t{Type: syscall.F_RDLCK, Start: sharedFirst, Len: sharedSize}
	return syscall.FcntlFlock(database.Fd(), syscall.F_GETLK, &lock) == nil && lock.Type != syscall.F_UNLCK
}

// lockForReading takes the locks of a reader. Writers go on if the database has a write-ahead log, and otherwise wait.
func lockForReading(database *os.File) (unlock func(), ok bool) {
	if !setLock(database, syscall.F_RDLCK, sharedFirst, sharedSize) {
		return nil, false
	}
	index, err := os.Open(database.Name() + "-shm")
	unlock = func() {
		setLock(database, syscall.F_UNLCK, sharedFirst, sharedSize)
		index.Close()
	}
	if err == nil && !setLock(index, syscall.F_RDLCK, readMarks, 2) {
		unlock()
		return nil, false
	}
	return unlock, true
}

func isWritable(file string) bool {
	const forWriting = 2
	return syscall.Access(file, forWriting) == nil
}
