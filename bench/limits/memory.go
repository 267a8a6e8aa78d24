package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

// measureMemory runs the command, with every output, under budgets that rise from 100M
// until the rows have been fitted in full twice.
func measureMemory(ctx context.Context, t trial, verbose bool) error {
	folder := filepath.Dir(t.path)
	args := []string{"fit", t.path, "-y", "y", "--json", "--out", t.path + ".json", "--report", t.path + ".html", "--path", t.path + ".csv"}
	for flag, value := range map[string]string{"-t": strings.Join(t.spec.Smooth, ","), "--categorical": strings.Join(t.spec.Categorical, ","), "--criterion": string(t.criterion)} {
		if value != "" {
			args = append(args, flag, value)
		}
	}
	if t.family != "" {
		args = append(args, "--auto", "--family", string(t.family))
	}
	var fitted []int
	var withoutErrors int
	var ratio, refusal float64
	for megabytes := 100; len(fitted) < 2; megabytes = megabytes * 13 / 10 {
		var messages strings.Builder
		run := exec.CommandContext(ctx, filepath.Join(folder, "plsfit"), append(args, "--max-memory", fmt.Sprint(megabytes, "M"))...)
		run.Stdout, run.Stderr = &messages, &messages
		start, outcome := time.Now(), "fitted"
		err := run.Run()
		seconds := time.Since(start).Seconds()
		switch over := strings.Contains(messages.String(), "over the memory budget"); {
		case err != nil && !over:
			return fmt.Errorf("%w: %s", err, &messages)
		case err != nil:
			outcome, refusal = "refused", max(refusal, seconds)
		case strings.Contains(messages.String(), "is streamed"):
			outcome = "streamed"
		case strings.Contains(messages.String(), "need a memory budget"):
			outcome, withoutErrors = "fitted without standard errors", cmp.Or(withoutErrors, megabytes)
		default:
			fitted = append(fitted, megabytes)
		}
		var cost measure.Cost
		cost.Add(run, seconds)
		share := cost.PeakBytes / float64(megabytes) / (1 << 20)
		ratio = max(ratio, share)
		if verbose {
			fmt.Printf("%dM: %s in %.1f s, at %.2f of the budget\n", megabytes, outcome, seconds, share)
		}
	}
	measure.PrintRow(os.Stdout, t.name, fmt.Sprint(cmp.Or(withoutErrors, fitted[0]), "M"), fmt.Sprint(fitted[0], "M"), fmt.Sprintf("%.2f", ratio), fmt.Sprintf("%.1f s", refusal))
	return nil
}
