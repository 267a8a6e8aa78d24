package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

const (
	// maxDigits ends the tightening of a peer that never reaches the target.
	maxDigits = 30
	// hopeless is how many times slower than the other a mode must be to be dropped.
	hopeless = 2
)

// A setting is a peer's mode, and its tolerance 10^−digits.
type setting struct {
	mode   string
	digits int
}

func (s setting) String() string {
	if s.digits == 0 {
		return s.mode
	}
	return fmt.Sprintf("%s, 1e-%d", s.mode, s.digits)
}

// A trial is what came of a setting.
type trial struct {
	setting
	seconds, res float64
	stopped      bool // at the time limit, which seconds then holds
}

func (t trial) inaccurate() bool { return !t.stopped && !(t.res <= target) }

// try makes one call.
func (s *server) try(set setting, limit float64) (trial, error) {
	seconds, err := s.call(set, limit)
	if errors.Is(err, errTooSlow) {
		log.Printf("  %s (%v): stopped after %.3g s", s.name, set, limit)
		return trial{setting: set, seconds: limit, stopped: true}, nil
	}
	if err != nil {
		return trial{}, err
	}
	path, err := s.path()
	if err != nil {
		return trial{}, err
	}
	t := trial{setting: set, seconds: seconds, res: worstResidual(s.w, path)}
	log.Printf("  %s (%v): %.3g s, Res %.2g", s.name, set, t.seconds, t.res)
	return t, nil
}

// equalise tightens the tolerance by decades until Res meets the target or time
// runs out. With loosen, it also makes sure that the next looser one misses it.
func equalise(try func(setting) (trial, error), from setting, loosen bool) (trial, error) {
	t, err := try(from)
	for err == nil && t.inaccurate() && t.digits < maxDigits {
		t, err = try(setting{t.mode, t.digits + 1})
	}
	if err != nil || !loosen || t.digits > from.digits {
		return t, err
	}
	for t.digits > 0 {
		looser, err := try(setting{t.mode, t.digits - 1})
		if err != nil || looser.inaccurate() {
			return t, err
		}
		t = looser
	}
	return t, nil
}

// race times the peer from each of the starting settings, at its own tolerance
// or at equal accuracy. It returns the trials that are not hopeless, best first.
func (s *server) race(starts []setting, equal, search bool, limit float64) ([]trial, error) {
	var trials []trial
	for i, start := range starts {
		try := func(set setting) (trial, error) { return s.try(set, limit) }
		var t trial
		var err error
		switch {
		case !equal:
			t, err = try(start)
		case search && i > 0:
			// The modes take the same steps, so the first has found the tolerance.
			start.digits = trials[0].digits - 1
			if t, err = try(start); err == nil && !t.stopped {
				if t.inaccurate() {
					start.digits++
				}
				t, err = equalise(try, start, !t.inaccurate())
			}
		default:
			t, err = equalise(try, start, search)
		}
		if err != nil {
			return nil, err
		}
		if equal && t.inaccurate() || math.IsInf(t.res, 1) {
			if i == 0 {
				return nil, fmt.Errorf("%s (%v) gets no closer than Res %g", s.name, t.setting, t.res)
			}
			continue
		}
		if !t.stopped {
			// A repeat that a busy machine pushes over the limit counts as the limit.
			t.seconds, err = measure.BestOf(func() (float64, error) {
				seconds, err := s.call(t.setting, limit)
				if errors.Is(err, errTooSlow) {
					return limit + overhead, nil
				}
				return seconds, err
			}, t.seconds)
			if err != nil {
				return nil, err
			}
			limit = min(limit, hopeless*t.seconds)
		}
		trials = append(trials, t)
	}
	if slices.ContainsFunc(trials, func(t trial) bool { return !t.stopped }) {
		trials = slices.DeleteFunc(trials, func(t trial) bool { return t.stopped })
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.seconds, b.seconds) })
	best := trials[0].seconds
	return slices.DeleteFunc(trials, func(t trial) bool { return t.seconds > hopeless*best }), nil
}
