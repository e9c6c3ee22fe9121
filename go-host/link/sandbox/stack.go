package sandbox

import (
	"os"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// maxStacks bounds the text of all goroutines' stacks.
const maxStacks = 8 << 20

// GoroutineID is the number that a printed stack has.
func GoroutineID() int64 {
	var buffer [40]byte
	words := strings.Fields(string(buffer[:runtime.Stack(buffer[:], false)]))
	id, _ := strconv.ParseInt(words[1], 10, 64)
	return id
}

// callers lists the functions on the calling goroutine's stack, innermost first.
func callers() (names []string) {
	var counters [48]uintptr
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		names = append(names, frame.Function)
	}
	return names
}

// hostPath is the import path of the host's root, with a final slash.
func hostPath() string { return strings.TrimSuffix(reflect.TypeFor[Error]().PkgPath(), "link/sandbox") }

// isStatement reports whether a function on a stack shows that a console's statement is running. Of the evaluator's
// functions only attempt counts, since the evaluator also runs the app's edited code.
func isStatement(function string) bool {
	name, isHosts := strings.CutPrefix(function, hostPath()+"internal/")
	return isHosts && (name == "eval.attempt" || !strings.HasPrefix(name, "eval."))
}

// A frame is two lines of a goroutine's printed stack.
type frame struct{ function, place string }

type goroutine struct {
	frames  []frame
	creator frame
	parent  string
}

// Caller names what is behind the call: the app's file and line, the console's statement, or else a library. A client
// such as net/http dials on a goroutine of its own, so Caller also looks at the parent goroutine, if the parent is
// still inside the same library. Reading the stacks stops the world, so call Caller only for something new.
func Caller() string {
	all := goroutines()
	g, library := all[strconv.FormatInt(GoroutineID(), 10)], "the app"
	for range 4 {
		for _, f := range append(g.frames, g.creator) {
			if isInApp(f) {
				return Relative(f.place)
			} else if isStatement(f.function) {
				return "a statement"
			}
		}
		if g.parent == "" {
			break
		}
		library, g = packageOf(g.creator.function), all[g.parent]
		if !slices.ContainsFunc(g.frames, func(f frame) bool { return strings.HasPrefix(library, packageOf(f.function)) }) {
			break
		}
	}
	return library
}

// HasEndedOrWaitsForCaller reports whether a goroutine is gone, or has started the caller and is now in WaitGroup.Wait.
func HasEndedOrWaitsForCaller(id int64) bool {
	all, key := goroutines(), strconv.FormatInt(id, 10)
	other, exists := all[key]
	isWait := func(f frame) bool { return f.function == "sync.(*WaitGroup).Wait" }
	return !exists || all[strconv.FormatInt(GoroutineID(), 10)].parent == key && slices.ContainsFunc(other.frames, isWait)
}

// StillRunning returns those of some goroutines that have not ended, each with the place that started it.
func StillRunning(ids []int64) map[int64]string {
	all, running := goroutines(), map[int64]string{}
	for _, id := range ids {
		if g, exists := all[strconv.FormatInt(id, 10)]; exists && isInApp(g.creator) {
			running[id] = Relative(g.creator.place)
		} else if exists {
			running[id] = "a statement or a library"
		}
	}
	return running
}

// goroutines reads the stacks, by the goroutines' ids. The caller's own stack comes first, so it is never cut off.
func goroutines() map[string]goroutine {
	buffer := make([]byte, maxStacks)
	all := map[string]goroutine{}
	for _, text := range strings.Split(string(buffer[:runtime.Stack(buffer, true)]), "\n\n") {
		lines := strings.Split(text, "\n")
		var g goroutine
		for i := 2; i < len(lines); i++ {
			place, isPlace := strings.CutPrefix(lines[i], "\t")
			if !isPlace {
				continue
			}
			place, _, _ = strings.Cut(place, " +0x")
			if creator, isCreator := strings.CutPrefix(lines[i-1], "created by "); isCreator {
				creator, g.parent, _ = strings.Cut(creator, " in goroutine ")
				g.creator = frame{creator, place}
			} else {
				g.frames = append(g.frames, frame{lines[i-1][:max(0, strings.LastIndex(lines[i-1], "("))], place})
			}
		}
		if words := strings.Fields(lines[0]); len(words) > 1 {
			all[words[1]] = g
		}
	}
	return all
}

func packageOf(function string) string {
	directory, rest := path.Split(function)
	name, _, _ := strings.Cut(rest, ".")
	return directory + name
}

// standardRoots has the first element of the path of each standard package, and of the host's. A module's path need not
// have a dot, so that tells nothing.
const standardRoots = " archive bufio bytes cmp compress container context crypto database debug embed encoding errors expvar " +
	"flag fmt go hash html image index instructor_host internal io iter log maps math mime net os path plugin reflect regexp runtime " +
	"simd slices sort strconv strings structs sync syscall testing text time unicode unique unsafe uuid vendor weak "

// isInApp is false for the standard library, the host, generated files and dependencies.
func isInApp(f frame) bool {
	_, ownFile, _, _ := runtime.Caller(0)
	goRoot, _, _ := strings.Cut(ownFile, hostPath()) // the host is overlaid on GOROOT
	isStandard := strings.HasPrefix(f.place, goRoot)
	if goRoot == "" { // -trimpath
		first, _, _ := strings.Cut(packageOf(f.function), "/")
		isStandard = strings.Contains(standardRoots, " "+first+" ")
	}
	isDependency := slices.ContainsFunc([]string{"@v", "/vendor/", "/links/_"}, func(part string) bool { return strings.Contains(f.place, part) })
	isGenerated := strings.HasPrefix(path.Base(f.place), "instructor_") || !strings.Contains(f.place, "/")
	return !isStandard && !isDependency && !isGenerated
}

// Relative shortens a path that is under the working directory.
func Relative(place string) string {
	directory, _ := os.Getwd()
	if short, err := filepath.Rel(directory, place); err == nil && filepath.IsLocal(short) {
		return short
	}
	return place
}
