package stop

// A stepping says how far one goroutine should go from where it was.
type stepping struct {
	// mode is step (into calls), next (over them) or finish (out of this one).
	mode       string
	everyEvent bool
	goroutine  *goroutine

	serial uint64
	depth  int
	site   int
	line   int
}

func steppingFrom(f *Frame, mode string, everyEvent bool) *stepping {
	return &stepping{mode, everyEvent, f.goroutine, f.serial, f.depth, f.site, f.sites[f.site].Line}
}

func (s *stepping) endsAt(f *Frame, e event) bool {
	if s == nil || s.goroutine != f.goroutine {
		return false
	}
	isSameCall, isFurtherOut := f.serial == s.serial, f.depth < s.depth
	switch {
	case s.mode == "finish":
		return isSameCall && e.kind == "return" || isFurtherOut && e.isSite // a panic skips the return
	case s.mode == "next" && !isSameCall && !isFurtherOut:
		return false
	case s.everyEvent:
		return true
	}
	// Coming round to the very same site is a new turn of a loop, though it is no new line.
	return e.isSite && (!isSameCall || f.sites[f.site].Line != s.line || f.site == s.site)
}
