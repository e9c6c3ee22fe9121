package sqlitecopy

import (
	"fmt"
	"strconv"
	"strings"
)

// RedirectDSN returns a DSN that opens the copy, and the copy's path. A DSN that names no file is returned as it is,
// with an empty path. The caller must still ask SQLite which file it has opened.
func RedirectDSN(dsn string) (redirected, copied string, _ error) {
	name, options, hasOptions := strings.Cut(dsn, "?")
	if strings.HasPrefix(dsn, "file:") || !hasOptions {
		return Redirect(dsn)
	}
	redirected, copied, err := Redirect(name) // the drivers take these options for themselves
	return redirected + "?" + options, copied, err
}

// Redirect is RedirectDSN for a name as SQLite itself takes it, in ATTACH: a path, or a file: URI.
func Redirect(name string) (redirected, copied string, err error) {
	file, options, isURI := parse(name)
	if file == "" {
		return name, "", nil
	}
	if copied, err = Of(file); !isURI {
		return copied, copied, err
	}
	return strings.TrimSuffix("file:"+escape(copied)+"?"+options, "?"), copied, err
}

// ReadOnlyDSN returns a DSN that opens the same file for reading only, and that leaves its journal mode alone.
func ReadOnlyDSN(dsn string) (readOnly string, setsJournalMode bool) {
	file, options, isURI := parse(dsn)
	if !isURI {
		name, driverOptions, _ := strings.Cut(dsn, "?")
		file, _, _ = parse(name)
		options = driverOptions
	}
	if file == "" || !exists(file) {
		return dsn, false
	}
	readOnly = "file:" + escape(file) + "?mode=ro"
	for _, option := range strings.Split(options, "&") {
		if text := strings.ToLower(option); strings.HasPrefix(text, "_journal") && !strings.Contains(text, "size") || strings.Contains(text, "journal_mode") {
			setsJournalMode = true
		} else if option != "" && !strings.HasPrefix(option, "mode=") {
			readOnly += "&" + option
		}
	}
	return readOnly, setsJournalMode
}

// parse reads a name as SQLite does. file is empty for a database that is not in a file.
func parse(name string) (file, options string, isURI bool) {
	uri, isURI := strings.CutPrefix(name, "file:")
	if !isURI {
		if name == ":memory:" {
			return "", "", false
		}
		return name, "", false
	}
	uri, _, _ = strings.Cut(uri, "#")
	file, options, _ = strings.Cut(uri, "?")
	if rest, hasAuthority := strings.CutPrefix(file, "//"); hasAuthority {
		file = strings.TrimPrefix(rest, "localhost")
	}
	file, all := unescape(file), "&"+options+"&"
	isInOtherVFS := strings.Contains(all, "&vfs=") && !strings.Contains(all, "&vfs=unix") && !exists(file)
	if file == ":memory:" || strings.Contains(all, "&mode=memory&") || strings.Contains(all, "&vfs=memdb&") || isInOtherVFS {
		return "", "", true
	}
	return file, options, true
}

func unescape(text string) string {
	var plain []byte
	for i := 0; i < len(text); i++ {
		if c, err := strconv.ParseUint(text[min(i+1, len(text)):min(i+3, len(text))], 16, 8); text[i] == '%' && i+2 < len(text) && err == nil {
			plain, i = append(plain, byte(c)), i+2
		} else {
			plain = append(plain, text[i])
		}
	}
	return string(plain)
}

func escape(file string) string {
	for _, c := range "%?#" {
		file = strings.ReplaceAll(file, string(c), fmt.Sprintf("%%%02X", c))
	}
	return file
}
