package semipar_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
)

func TestProgressCountsTheFoldsInTurn(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	_, data := sample(1, 60, 10)
	var inside atomic.Int32
	var folds []semipar.Progress
	var points int
	model := fit(t, data, semipar.Options{Criterion: semipar.CV, Folds: 8, Progress: func(p semipar.Progress) {
		assert.EqualValues(t, 1, inside.Add(1))
		defer inside.Add(-1)
		runtime.Gosched()
		switch p.Stage {
		case semipar.StageFolds:
			folds = append(folds, p)
		case semipar.StagePath:
			points = p.Done
		}
	}})
	require.Len(t, model.Path, points)
	require.Len(t, folds, 9)
	for done, p := range folds {
		require.Equal(t, semipar.Progress{Stage: semipar.StageFolds, Done: done, Total: 8}, p)
	}
}

func TestCancellingEndsEveryStage(t *testing.T) {
	for stage, p := range map[semipar.Stage]int{
		semipar.StageLeastSquares: 10, semipar.StageScreening: 100, semipar.StagePath: 10, semipar.StageBandwidth: 10, semipar.StageFolds: 10,
	} {
		eachForm(t, func(t *testing.T, in form) {
			_, data := sample(1, 60, p)
			stoppable, cancel := context.WithCancel(ctx)
			defer cancel()
			_, err := semipar.Fit(stoppable, in(data), semipar.Options{Criterion: semipar.CV, Progress: func(p semipar.Progress) {
				assert.NoError(t, stoppable.Err(), "%v came after cancelling at %s", p, stage)
				if p.Stage == stage {
					cancel()
				}
			}})
			require.ErrorIs(t, err, context.Canceled)
		})
	}
}

// Smoothing in several columns is cut short, which must never reach the caller as a model.
func TestCancellingAtAnyMomentGivesNoModel(t *testing.T) {
	_, data := tangled(1, 300, 6, 2, false, false)
	want := fit(t, data, semipar.Options{})
	for checks := int32(0); ; checks += 1 + checks/4 {
		stoppable, cancel := context.WithCancel(ctx)
		counted := &countdown{Context: stoppable, cancel: cancel}
		counted.left.Store(checks)
		got, err := semipar.Fit(counted, data, semipar.Options{})
		cancel()
		if err == nil {
			require.Greater(t, checks, int32(10))
			require.Equal(t, want.Path, got.Path)
			require.Equal(t, want.Sigma, got.Sigma)
			return
		}
		require.ErrorIs(t, err, context.Canceled)
		require.Nil(t, got)
	}
}

// A countdown is cancelled just after it has been asked so many times.
type countdown struct {
	context.Context
	cancel func()
	left   atomic.Int32
}

func (c *countdown) Err() error {
	err := c.Context.Err()
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return err
}
