package safeload

import (
	"math/rand/v2"
	"reflect"
	"runtime"
	"time"
)

// How long some words must stay the same to be trusted.
const (
	// shortQuiet is for words that fill their heap object, or are read under a lock.
	shortQuiet = 100 * time.Microsecond
	// firstInterfaceQuiet is for an interface that points into a larger object, and has not been seen to change.
	firstInterfaceQuiet = time.Millisecond
	// longQuiet is for all other words. It outlasts most waits of a writer for a processor.
	longQuiet = 50 * time.Millisecond
	// busyQuiet is for a variable that was busy, since its writer is often between its stores.
	busyQuiet = 500 * time.Millisecond
)

const (
	watchTimeout = 2 * time.Second
	// A variable is busy if it changes this many times in a row, each before shortQuiet is up.
	busyChanges = 8
	// Samples are this far apart and up to as much again, so that they are not in step with the writer.
	sampleGap = 500 * time.Nanosecond
)

// watch looks at a variable until some words of it can be trusted.
func watch(v variable, lock Lock, quiet time.Duration) (words, error) {
	if lock.IsHeld() {
		// If the variable changes even so, the lock does not cover it.
		w := v.read()
		isPlausible := v.fills(w) || !isBusy(v) && (v.typ.Kind() != reflect.Interface || !v.leavesRoom(w))
		if isPlausible && v.fits(w) && v.stays(w, shortQuiet) {
			return w, nil
		}
	}
	lock.Release()
	if b := busyRecord(v); b != nil {
		return b.read(v)
	}
	return sample(v, quiet, false)
}

func sample(v variable, quiet time.Duration, wasBusy bool) (words, error) {
	start := time.Now()
	current, since := v.read(), start
	taken, quickChanges := samples{current}, 0
	for time.Since(start) < watchTimeout {
		pause(time.Since(since))
		now := time.Now()
		age := now.Sub(since)
		if w := v.read(); w != current {
			if quickChanges++; age >= shortQuiet {
				quickChanges = 0
			}
			if quickChanges == busyChanges && !wasBusy {
				return markBusy(v).read(v)
			}
			current, since = w, time.Now()
			if taken.add(v, w) {
				return w, nil
			}
		} else if v.fits(current) && (age >= quiet || !wasBusy && age >= shortQuiet && v.fills(current)) {
			if wasBusy {
				clearBusy(v)
			}
			return current, nil
		}
	}
	return words{}, ErrChanging
}

// pause lets a writer that was descheduled run on. It spins only while a change may be near.
func pause(unchangedFor time.Duration) {
	if unchangedFor > 2*shortQuiet {
		time.Sleep(shortQuiet)
		return
	}
	runtime.Gosched()
	for start, gap := time.Now(), sampleGap+rand.N(sampleGap); time.Since(start) < gap; {
	}
}
