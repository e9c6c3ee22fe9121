package guard

import (
	"regexp"
	"sync"
)

// An argumentEffect says what a function of the standard library does with its arguments.
type argumentEffect uint8

const (
	unlisted   argumentEffect = iota // it may do anything
	reads                            // it changes nothing, and gets copies
	compares                         // it changes nothing and reads no map, and needs the originals
	gets                             // a getter that does its own locking, and needs the original
	rearranges                       // it changes the elements of its first argument, and looks no deeper
	fills                            // it changes all that its last argument leads to
	builds                           // a method that changes all that its receiver leads to
	forbidden                        // it could end a service, or get round its secrets and locks
)

type rule struct {
	names  *regexp.Regexp
	effect argumentEffect
}

func named(pattern string, u argumentEffect) rule {
	return rule{regexp.MustCompile("^(" + pattern + ")$"), u}
}

// rules lists functions as Name and methods as Type.Name. The first rule that matches counts.
// It is a function so that a service with no console attached does not compile the patterns.
var rules = sync.OnceValue(func() map[string][]rule {
	const anyFunction = `\w+`
	return map[string][]rule{
		"bytes":          {named(`Buffer\.(String|Len|Cap)`, reads), named(`Reader\.(Len|Size)`, gets), named(`Buffer\.(Write\w*|Reset|Bytes)`, builds), named(anyFunction, reads)},
		"context":        {named(`Background|TODO`, reads), named(`Cause|\w+\.(Err|Deadline|Done|Value)`, gets)},
		"container/list": {named(`List\.(Len|Front|Back)|Element\.(Next|Prev)`, gets)},
		"database/sql":   {named(`DB\.Stats|Drivers`, gets), named(`Null\w*\.Value`, reads)},
		"expvar":         {named(`Get|(Int|Float|String)\.(Value|String)|Map\.Get`, gets)},
		"io/fs":          {named(`FileMode\.\w+`, reads)},
		"log/slog":       {named(`LevelVar\.(Level|String)`, gets), named(`Level\.(Level|String)`, reads)},
		"net": {
			named(`(TCP|Unix)Listener\.Addr|conn\.(Local|Remote)Addr`, gets), named(`IP\.(Append|Unmarshal)\w+`, unlisted),
			named(`(IP|IPNet|IPMask|HardwareAddr)\.\w+|\w+Addr\.(Network|String|AddrPort)|Parse(IP|CIDR|MAC)|IPv4|(Split|Join)HostPort`, reads),
		},
		"path":            {named(anyFunction, reads)},
		"runtime":         {named(`Num(CPU|Goroutine|CgoCall)|Version`, gets)},
		"runtime/debug":   {named(`ReadBuildInfo`, gets)},
		"encoding/base64": {named(`Encoding\.(EncodeToString|DecodeString|\w+Len)`, reads)},
		"encoding/hex":    {named(`EncodeToString|DecodeString|Dump|\w+Len`, reads)},
		"encoding/json":   {named(`Marshal|MarshalIndent|Valid|Number\.\w+`, reads), named(`Unmarshal`, fills)},
		"errors":          {named(`New|Is|Join|Unwrap`, compares)},
		"fmt":             {named(`(Sp|P)rint(f|ln)?|Errorf`, reads)},
		"math":            {named(anyFunction, reads)},
		"math/big":        {named(`New\w+|\w+\.(String|Text|Cmp|Sign|BitLen|Is\w+|U?[iI]nt64|Float(64|String))`, reads), named(`\w+\.(Set\w*|Add|Sub|Mul|Quo|Div|Mod|Neg|Abs)`, builds)},
		"math/bits":       {named(anyFunction, reads)},
		"net/http":        {named(`Header\.(Get|Values|Clone)|StatusText|CanonicalHeaderKey`, reads), named(`Request\.Context`, gets)},
		"net/netip":       {named(`\w+\.(Append|Unmarshal)\w+`, unlisted), named(`[\w.]+`, compares)},
		"net/url":         {named(`Values\.(Set|Add|Del)`, builds), named(`\w+\.Unmarshal\w+`, unlisted), named(`[\w.]+`, reads)},
		"os":              {named(`Getpid|Getppid|Getwd|Hostname`, reads), named(`File\.Name|fileStat\.(Name|Size|Mode|ModTime|IsDir)`, gets), named(`Exit|Process\.(Kill|Signal)`, forbidden)},
		"log":             {named(`(Logger\.)?Fatal\w*`, forbidden), named(`(Logger\.)?(Flags|Prefix)`, gets)},
		"path/filepath":   {named(`Base|Clean|Dir|Ext|IsAbs|Join|Match|Rel|Split`, reads)},
		"reflect":         {named(`DeepEqual`, reads), named(`TypeOf|rtype\.\w+|Type\.\w+`, unlisted), named(anyFunction, forbidden)},
		"regexp":          {named(`(Must)?Compile|MatchString|QuoteMeta|Regexp\.((Find|Match|Replace)\w*|Split|String|NumSubexp|SubexpNames)`, reads)},
		"sort":            {named(`Ints|Strings|Float64s|Slice|SliceStable`, rearranges), named(`Search\w*|\w+Sorted`, reads)},
		"strconv":         {named(`Append\w+`, unlisted), named(anyFunction, reads)},
		"strings":         {named(`Builder\.(String|Len)`, reads), named(`Replacer\.Replace|Reader\.(Len|Size)`, compares), named(`Builder\.(Write\w*|Reset)`, builds), named(anyFunction, reads)},
		"sync":            {named(`\w+\.(Try)?R?(Lock|Unlock)`, forbidden), named(`Map\.(Load|Range)`, compares)},
		"sync/atomic":     {named(`\w+\.Load`, compares)},
		"time":            {named(`After\w*|Tick|New\w+|Ti(ck|m)er\.\w+|Time\.(Append|Unmarshal|Gob)\w+`, unlisted), named(`[\w.]+`, compares)},
		"unicode":         {named(anyFunction, compares)},
		"unicode/utf8":    {named(`(Append|Encode)Rune`, unlisted), named(anyFunction, reads)},
	}
})

// buildsValues are the packages whose pointers the console may own, as it owns what it makes itself.
var buildsValues = map[string]bool{"bytes": true, "math/big": true, "net/url": true, "strings": true}

func effectOf(path, name string) argumentEffect {
	for _, r := range rules()[path] {
		if r.names.MatchString(name) {
			return r.effect
		}
	}
	return unlisted
}
