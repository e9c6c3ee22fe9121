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
	uri, isURI := strings.CutPrefix(name, "file:")
	if !isURI {
		if name == "" || name == ":memory:" {
			return name, "", nil
		}
		copied, err = Of(name)
		return copied, copied, err
	}

	uri, _, _ = strings.Cut(uri, "#")
	file, options, _ := strings.Cut(uri, "?")
	if rest, hasAuthority := strings.CutPrefix(file, "//"); hasAuthority {
		file = strings.TrimPrefix(rest, "localhost")
	}
	file, all := unescape(file), "&"+options+"&"
	isInOtherVFS := strings.Contains(all, "&vfs=") && !strings.Contains(all, "&vfs=unix") && !exists(file)
	if file == "" || file == ":memory:" || strings.Contains(all, "&mode=memory&") || strings.Contains(all, "&vfs=memdb&") || isInOtherVFS {
		return name, "", nil
	}
	copied, err = Of(file)
	return strings.TrimSuffix("file:"+escape(copied)+"?"+options, "?"), copied, err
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
