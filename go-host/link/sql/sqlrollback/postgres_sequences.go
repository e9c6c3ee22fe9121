package sqlrollback

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"instructor/link/sandbox"
)

// Sequences that the sandbox has locked for DDL are left out, since reading such a sequence would wait for the sandbox.
const sequencesQuery = `SELECT seqrelid::text, seqrelid::regclass::text, pg_relation_filenode(seqrelid)::text,
	(seqincrement < 0)::text, pg_sequence_last_value(seqrelid)::text, has_sequence_privilege(seqrelid, 'SELECT')::text, seqcycle::text
	FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid
	WHERE relpersistence <> 't' AND NOT pg_is_in_recovery() AND has_sequence_privilege(seqrelid, 'SELECT,USAGE')
	AND seqrelid NOT IN (SELECT relation FROM pg_lock_status() WHERE relation IS NOT NULL AND mode NOT IN ('AccessShareLock', 'RowExclusiveLock'))`

// refreshShare bounds the time spent on reading positions: after a refresh, the next waits this many times as long as
// the refresh took.
const refreshShare = 50

// sequences watches for a sequence that a query has set back. No rollback undoes that, and the next real insert would get an
// id that is taken. So the sequence is put forward again at once, which holds even if the process is killed later.
type sequences struct {
	side        *sideConnection
	known       map[string]*sequence // by oid, as the side connection sees them. It is nil if they could not be read
	unknown     map[string]bool      // by oid and file: those that were used and are not known
	refreshedAt time.Time
	refreshTook time.Duration
}

type sequence struct {
	name       string
	file       string
	countsDown bool
	// cycles says that a lower value may be a later one, so the sequence cannot be put forward.
	cycles bool
	position
}

type position struct {
	value    int64
	isCalled bool // value has been handed out
	isKnown  bool
}

func parsePosition(value string, isCalled bool) position {
	number, err := strconv.ParseInt(value, 10, 64)
	return position{number, isCalled, err == nil}
}

func (s *sequence) isAheadOf(other position) bool {
	if s.value == other.value {
		return s.isCalled && !other.isCalled
	}
	return s.value > other.value != s.countsDown
}

// refresh reads the positions ahead of a query, since other sessions advance the sequences too.
func (s *sequences) refresh(always bool) {
	if !always && time.Since(s.refreshedAt) < refreshShare*s.refreshTook {
		return
	}
	started := time.Now()
	defer func() { s.refreshedAt, s.refreshTook = time.Now(), min(time.Since(started), 20*time.Millisecond) }()
	rows, err := s.side.query(sequencesQuery)
	if err != nil {
		if s.known == nil {
			sandbox.Note("the sandbox cannot watch for sequences that are set back: %v", err)
		}
		return
	}
	known := map[string]*sequence{}
	var unused []string // these have no last value, and must be read as tables
	for _, row := range rows {
		seq := &sequence{row[1], row[2], row[3] == "true", row[6] == "true", parsePosition(row[4], true)}
		if old := s.known[row[0]]; !seq.isKnown && old != nil && old.isKnown && !old.isCalled && old.file == seq.file && !always {
			seq.position = old.position
		} else if !seq.isKnown && row[5] == "true" {
			unused = append(unused, fmt.Sprintf("SELECT '%s', last_value::text, is_called::text FROM %s", row[0], seq.name))
		}
		known[row[0]] = seq
	}
	for ; len(unused) > 0; unused = unused[min(len(unused), 200):] {
		rows, _ := s.side.query(strings.Join(unused[:min(len(unused), 200)], " UNION ALL "))
		for _, row := range rows {
			known[row[0]].position = parsePosition(row[1], row[2] == "true")
		}
	}
	s.known = known
}

// check is given a sequence that the sandbox has used, as it is after a query.
func (s *sequences) check(oid, file, lastValue string) (wasSetBack bool) {
	before := s.known[oid]
	if s.known == nil {
		sandbox.NotUndone("any change to", "sequences")
	}
	if before == nil {
		s.checkUnknown(oid, file)
		return false
	} else if before.file != file { // the sequence was restarted in the transaction, which a rollback undoes
		return false
	}
	now := parsePosition(lastValue, true)
	if !now.isKnown {
		rows, _ := s.side.query("SELECT last_value::text, is_called::text FROM " + before.name)
		now = parsePosition(cell(rows, 0), cell(rows, 1) == "true")
	}
	switch {
	case now == before.position:
	case before.cycles:
		before.position = now
		sandbox.NotUndone("the new position of", before.name)
	case before.isKnown && (!now.isKnown || before.isAheadOf(now)):
		s.putForward(oid, before)
		return true
	default:
		before.position = now
		sandbox.NotUndone("ids used up in", before.name)
	}
	return false
}

// checkUnknown names a sequence that the user may not read, or that is newer than the last refresh. A trigger with
// another's rights may have used it. The side connection does not see a sequence that was made in the sandbox.
func (s *sequences) checkUnknown(oid, file string) {
	if s.unknown[oid+" "+file] {
		return
	} else if s.unknown == nil {
		s.unknown = map[string]bool{}
	}
	s.unknown[oid+" "+file] = true
	if rows, _ := s.side.query("SELECT oid::regclass::text, pg_relation_filenode(oid)::text FROM pg_class WHERE oid = " + oid); len(rows) > 0 && rows[0][1] == file {
		sandbox.NotUndone("any change to", rows[0][0])
	}
}

func (s *sequences) putForward(oid string, before *sequence) {
	// The condition leaves the sequence alone if other sessions have advanced it past its old position meanwhile.
	behind := map[bool]string{false: "<", true: ">"}[before.countsDown]
	_, err := s.side.query(fmt.Sprintf("SELECT setval(%s, %d, %t) WHERE coalesce(pg_sequence_last_value(%[1]s) %[4]s %[2]d, true)", oid, before.value, before.isCalled, behind))
	if err != nil {
		sandbox.NotUndone("the setting back of", before.name)
		sandbox.Note("sequence %s was set back from %d, and the sandbox could not put that right: %v", before.name, before.value, err)
		return
	}
	sandbox.Note("sequence %s was set back, which no rollback undoes, so the sandbox has put it forward to %d again", before.name, before.value)
}
