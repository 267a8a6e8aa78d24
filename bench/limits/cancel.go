package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/pprof"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/table"
)

// measureCancellation reads, fits and reports a file, and then does so again with a
// cancellation at each of so many moments. Verbose shows what is running when one is late.
func measureCancellation(ctx context.Context, t trial, moments int, verbose bool) error {
	const late = 0.25
	goroutines := runtime.NumGoroutine()
	var whole, worst float64
	left := 0
	for k := range moments + 1 {
		runtime.GC()
		ctx, cancel := context.WithCancel(ctx)
		done, start, cancelled := make(chan error), measure.Processor(), 0.0
		go func() { done <- t.fit(ctx) }()
		for shown, running := !verbose, true; running; {
			select {
			case err := <-done:
				if running = false; err != nil && (cancelled == 0 || !errors.Is(err, context.Canceled)) {
					cancel()
					return err
				}
			case <-time.After(time.Millisecond):
				if now := measure.Processor(); k > 0 && cancelled == 0 && now-start > whole*(float64(k)-0.5)/float64(moments) {
					cancel()
					cancelled = now
				} else if !shown && cancelled > 0 && now-cancelled > late/2 {
					shown = pprof.Lookup("goroutine").WriteTo(os.Stdout, 1) == nil
				}
			}
		}
		cancel()
		if now := measure.Processor(); k == 0 {
			whole = now - start
		} else if cancelled > 0 {
			worst = max(worst, now-cancelled)
			if verbose {
				fmt.Printf("at %.2f s: %.3f s\n", cancelled-start, now-cancelled)
			}
		}
		time.Sleep(20 * time.Millisecond) // for goroutines that have only to return
		left = max(left, runtime.NumGoroutine()-goroutines)
	}
	measure.PrintRow(os.Stdout, t.name, fmt.Sprintf("%.1f s", whole), fmt.Sprintf("%.2f s", worst), fmt.Sprint(left))
	return nil
}

func (t trial) fit(ctx context.Context) error {
	file, err := os.Open(t.path)
	if err != nil {
		return err
	}
	defer file.Close()
	result, err := table.Fit(ctx, file, t.spec, semipar.Options{Criterion: t.criterion, Family: t.family, Auto: t.family != ""})
	if err != nil {
		return err
	}
	return report.HTML(ctx, io.Discard, result, report.Options{})
}
