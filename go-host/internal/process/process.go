// Package process reports on the Go runtime, in ways that do not stop the world for long.
package process

import (
	"cmp"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"time"

	"instructor/internal/fault"
)

// A Group is the goroutines that have the same stack.
type Group struct {
	Count  int           `json:"count"`
	Frames []fault.Frame `json:"frames"`
}

// Goroutines groups every goroutine by its innermost calls, the largest group first. It uses the profile
// and not runtime.Stack, which would pause the service and show the words of each call's arguments.
func Goroutines() []Group {
	var records []runtime.StackRecord
	for count, fits := runtime.NumGoroutine(), false; !fits; {
		records = make([]runtime.StackRecord, count+count/4+16)
		count, fits = runtime.GoroutineProfile(records)
		records = records[:min(count, len(records))]
	}
	counts := map[runtime.StackRecord]int{}
	for _, record := range records {
		counts[record]++
	}
	groups := []Group{}
	for record, count := range counts {
		group := Group{Count: count}
		for stack, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = stack.Next()
			group.Frames = append(group.Frames, fault.Frame{Function: frame.Function, File: frame.File, Line: frame.Line})
		}
		groups = append(groups, group)
	}
	slices.SortFunc(groups, func(a, b Group) int {
		byName := func(x, y fault.Frame) int { return cmp.Compare(x.Function, y.Function) }
		return cmp.Or(b.Count-a.Count, slices.CompareFunc(a.Frames, b.Frames, byName))
	})
	return groups
}

// Stats describe the process now.
type Stats struct {
	PID        int     `json:"pid"`
	UptimeMs   int64   `json:"uptimeMs"`
	Goroutines int     `json:"goroutines"`
	Processors int     `json:"processors"`
	Heap       uint64  `json:"heap"`     // bytes of objects, in use or not yet swept
	LiveHeap   uint64  `json:"liveHeap"` // at the last collection
	HeapGoal   uint64  `json:"heapGoal"`
	Objects    uint64  `json:"objects"`
	FromSystem uint64  `json:"fromSystem"`
	Cycles     int64   `json:"cycles"`
	PausedMs   float64 `json:"pausedMs"`
	// Build has the version of Go, the target, the main package and what is known of its revision.
	Build map[string]string `json:"build"`
}

var started = time.Now()

// ReadStats leaves out the build's flags, which may hold secrets.
func ReadStats() Stats {
	var collector debug.GCStats
	debug.ReadGCStats(&collector)
	stats := Stats{
		PID: os.Getpid(), UptimeMs: time.Since(started).Milliseconds(),
		Goroutines: runtime.NumGoroutine(), Processors: runtime.GOMAXPROCS(0),
		Heap: metric("/memory/classes/heap/objects:bytes"), LiveHeap: LiveHeap(), HeapGoal: metric("/gc/heap/goal:bytes"),
		Objects: metric("/gc/heap/objects:objects"), FromSystem: metric("/memory/classes/total:bytes"),
		Cycles: collector.NumGC, PausedMs: collector.PauseTotal.Seconds() * 1000,
		Build: map[string]string{"go": runtime.Version(), "target": runtime.GOOS + "/" + runtime.GOARCH},
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		stats.Build["package"], stats.Build["version"] = info.Path, info.Main.Version
		for _, setting := range info.Settings {
			if slices.Contains([]string{"vcs.revision", "vcs.time", "vcs.modified"}, setting.Key) {
				stats.Build[setting.Key] = setting.Value
			}
		}
	}
	return stats
}

// LiveHeap is how many bytes the last collection found in use.
func LiveHeap() uint64 { return metric("/gc/heap/live:bytes") }

// StackBytes is the memory of all goroutines' stacks.
func StackBytes() uint64 { return metric("/memory/classes/heap/stacks:bytes") }

func metric(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	if metrics.Read(samples); samples[0].Value.Kind() != metrics.KindUint64 {
		return 0
	}
	return samples[0].Value.Uint64()
}
