package sqltap

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
)

// In PostgreSQL, SET LOCAL lasts until the real transaction ends. Apps choose a tenant that way, so the commit
// of the app's own transaction must put the setting back.

var localSetting = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\bset\s+local\s+"?([\w.]+)|\bset_config\s*\(\s*'([\w.]+)'[^;]*?,\s*true\s*\)`)
})

func (c *Client) noteLocalSettings(sql string) {
	if c.Dialect != PostgreSQL || c.tx == nil {
		return
	}
	for _, match := range localSetting().FindAllStringSubmatch(sql, -1) {
		name := strings.ToLower(match[1] + match[2])
		_ = c.attempt(false, func() error { // if the name is wrong, the statement itself says so
			old, err := c.Backend.Probe(fmt.Sprintf("SELECT quote_nullable(current_setting('%s', true))", name))
			if err == nil {
				c.tx.restore = append(c.tx.restore, fmt.Sprintf("SELECT set_config('%s', %s, true)", name, old[0]))
			}
			return err
		})
	}
}
