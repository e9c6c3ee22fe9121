package live

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Redis is read from the connection, so any client will do. Its protocol is RESP, in which each command gets one reply,
// in order.

var redisCommand = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\*\d+\r\n\$\d+\r\n[A-Za-z]`) })

func startsRedisCommand(data string) bool {
	return redisCommand().MatchString(data[:min(len(data), 32)])
}

type redisConnection struct {
	tree              *tree
	commands, replies respScanner
	waiting           []sentCommand
}

// A sentCommand has no node if it is not the tree's.
type sentCommand struct {
	node *node
	sent time.Time
	// A command that sets a connection up has a caller and a name instead, and gets a node only if that is refused.
	caller *treeCall
	name   string
}

func (c *redisConnection) sending(data string, caller *treeCall, isShared bool) {
	c.commands.scan(data, func(command respValue) {
		if len(command.words) == 0 {
			return
		}
		name, sent := strings.ToUpper(command.words[0]), sentCommand{sent: time.Now()}
		isHousekeeping := slices.Contains([]string{"HELLO", "AUTH", "CLIENT", "SELECT", "READONLY"}, name) || name == "PING" && isShared
		if isHousekeeping {
			sent.caller, sent.name = caller, name
		} else if caller != nil {
			sent.node = caller.child(identity{redis: strings.TrimSpace(name + " " + keyOf(name, command.words[1:])), isShared: isShared})
		}
		if strings.HasSuffix(name, "SUBSCRIBE") { // what follows are messages, and not replies
			c.end(sent, nil)
		} else {
			c.waiting = append(c.waiting, sent)
		}
	})
}

func (c *redisConnection) received(data string, err error) {
	c.replies.scan(data, func(reply respValue) {
		if reply.kind == '>' || len(c.waiting) == 0 { // a push answers nothing
			return
		}
		var failed error
		if reply.failure > 0 { // in the reply to EXEC, it is that of one of the transaction's commands
			failed = errors.New(reply.words[reply.failure-1])
		}
		c.end(c.waiting[0], failed)
		c.waiting = c.waiting[1:]
	})
	for ; err != nil && len(c.waiting) > 0; c.waiting = c.waiting[1:] {
		c.end(c.waiting[0], err)
	}
}

func (c *redisConnection) end(command sentCommand, err error) {
	if command.node != nil {
		c.tree.end(command.node, time.Since(command.sent), -1, failure{err: err})
	} else if command.caller != nil && err != nil && isRefusedLogin(command.name, err) {
		command.caller.addEnded(identity{redis: command.name}, time.Since(command.sent), err)
	}
}

// isRefusedLogin is false where a client only tries a command that the server may lack. Such an error repeats the password.
func isRefusedLogin(name string, err error) bool {
	return name == "AUTH" || name == "SELECT" || strings.HasPrefix(err.Error(), "WRONGPASS")
}

// keyOf returns a command's first key, or its subcommand. It never returns a value or a script.
func keyOf(name string, args []string) string {
	at := 0
	switch strings.TrimSuffix(name, "_RO") {
	case "PING", "ECHO", "MIGRATE":
		return ""
	case "EVAL", "EVALSHA", "FCALL":
		if at = 2; len(args) > 1 && args[1] == "0" {
			return ""
		}
	case "XREAD", "XREADGROUP":
		at = 1 + slices.IndexFunc(args, func(arg string) bool { return strings.EqualFold(arg, "STREAMS") })
	case "BITOP", "LMPOP", "ZMPOP", "ZUNION", "ZINTER", "ZDIFF", "SINTERCARD", "ZINTERCARD":
		at = 1
	case "BLMPOP", "BZMPOP":
		at = 2
	}
	if at >= len(args) {
		return ""
	}
	return args[at]
}

const maxWords, maxWordBytes = 12, 200

// A respValue is a whole command or reply, with the starts of its first strings.
type respValue struct {
	kind  byte
	words []string
	// failure is the position among the words, from 1, of the first error in the value.
	failure int
}

// A respScanner finds the values in a stream that comes in pieces.
type respScanner struct {
	value respValue
	line  string // the start of a line whose end has not come
	// missing counts the parts of the value that have not begun. bulk counts the bytes that are left of a string, with
	// its line break.
	missing, bulk int
	keepsBulk     bool
}

func (s *respScanner) scan(data string, found func(respValue)) {
	for data != "" {
		if s.bulk > 0 {
			data = s.scanBulk(data)
		} else {
			line, rest, isWhole := strings.Cut(data, "\n")
			s.line, data = s.line+line[:min(len(line), maxWordBytes-len(s.line))], rest
			if !isWhole {
				return
			}
			s.takeLine(strings.TrimSuffix(s.line, "\r"))
		}
		if s.missing == 0 && s.bulk == 0 && s.value.kind != 0 {
			found(s.value)
			s.value = respValue{}
		}
	}
}

func (s *respScanner) scanBulk(data string) (rest string) {
	if s.keepsBulk {
		word := &s.value.words[len(s.value.words)-1]
		*word += data[:max(0, min(len(data), s.bulk-2, maxWordBytes-len(*word)))]
	}
	taken := min(len(data), s.bulk)
	s.bulk -= taken
	return data[taken:]
}

func (s *respScanner) takeLine(line string) {
	if s.line = ""; line == "" {
		return
	} else if s.value.kind == 0 {
		s.value.kind, s.missing = line[0], 1
	}
	s.missing--
	count, _ := strconv.ParseInt(line[1:], 10, 30)
	isFirstError := (line[0] == '-' || line[0] == '!') && s.value.failure == 0
	if isFirstError {
		s.value.failure = len(s.value.words) + 1
	}
	hasRoom := len(s.value.words) < maxWords || isFirstError
	switch kind := line[0]; {
	case count < 0 && !isFirstError: // null
	case kind == '$' || kind == '!' || kind == '=':
		if s.bulk, s.keepsBulk = max(0, int(count))+2, hasRoom; hasRoom {
			s.value.words = append(s.value.words, "")
		}
	case kind == '*' || kind == '~' || kind == '>':
		s.missing += int(count)
	case kind == '%':
		s.missing += 2 * int(count)
	case kind == '|': // attributes come before the value that they are about
		s.missing += 2*int(count) + 1
	case hasRoom:
		s.value.words = append(s.value.words, line[1:])
	}
}
