//go:build !unix

package sqlitecopy

import "os"

// The console does not run on these systems. This only lets the package compile there.

func isBeingWritten(*os.File) bool                     { return true }
func lockForReading(*os.File) (unlock func(), ok bool) { return nil, false }
func isWritable(string) bool                           { return true }
