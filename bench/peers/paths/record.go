package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// A contest is one peer on one workload, at "default" or "equal" accuracy.
type contest struct{ peer, workload, accuracy string }

// A record holds the settings that a search found worth timing, best first.
type record map[contest][]setting

const (
	recordHeader = "# peer workload accuracy mode tolerance: where a run starts. go run ./paths -search rewrites it.\n"
	recordLine   = "%s %s %s %s 1e-%d\n"
)

func readRecord(name string) (record, error) {
	text, err := os.ReadFile(name)
	if err != nil {
		return nil, fmt.Errorf("%w (run from bench/peers, or give -settings)", err)
	}
	r := record{}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var c contest
		var s setting
		if _, err := fmt.Sscanf(line, recordLine, &c.peer, &c.workload, &c.accuracy, &s.mode, &s.digits); err != nil {
			return nil, fmt.Errorf("%s: line %q: %w", name, line, err)
		}
		r[c] = append(r[c], s)
	}
	return r, nil
}

func (r record) write(name string) error {
	var blocks []string
	for c, settings := range r {
		var block string
		for _, s := range settings {
			block += fmt.Sprintf(recordLine, c.peer, c.workload, c.accuracy, s.mode, s.digits)
		}
		blocks = append(blocks, block)
	}
	slices.Sort(blocks)
	return os.WriteFile(name, []byte(recordHeader+strings.Join(blocks, "")), 0o644)
}
