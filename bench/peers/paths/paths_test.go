package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/semipar"
)

func TestWorstResidual(t *testing.T) {
	// X = 2I, so the solution is soft(2y, λ)/4.
	dense := workload.Workload{N: 2, P: 2, Values: []float64{2, 0, 0, 2}, Y: []float64{-4, 1}, Lambda: []float64{8, 4}}
	sparse := dense
	sparse.Values, sparse.Starts, sparse.Rows = []float64{2, 2}, []int{0, 1, 2}, []int32{0, 1}
	first := func(b float64) solution { return solution{[]int{0}, []float64{b}} }
	for name, c := range map[string]struct {
		path []solution
		want float64
	}{
		"exact":          {[]solution{{}, first(-1)}, 0},
		"missing column": {[]solution{{}, {}}, 4 / math.Sqrt(17)},
		"wrong at first": {[]solution{first(-2), first(-1)}, 2.0 / 3},
		"short":          {[]solution{{}}, math.Inf(1)},
	} {
		for _, w := range []*workload.Workload{&dense, &sparse} {
			if got := worstResidual(w, c.path); got != c.want {
				t.Errorf("%s: Res = %g, want %g", name, got, c.want)
			}
		}
	}
	if got := worstResidual(&dense, []solution{first(math.NaN()), first(-1)}); got <= target {
		t.Errorf("a NaN passes with Res %g", got)
	}
}

func TestEqualise(t *testing.T) {
	// Res first meets the target at 1e-12, and from slow on a call is stopped.
	for _, c := range []struct {
		from, slow int
		loosen     bool
		want       int
	}{
		{9, 99, false, 12}, {9, 99, true, 12}, {12, 99, true, 12}, {15, 99, true, 12},
		{15, 99, false, 15}, {15, 14, true, 12}, {9, 11, true, 11}, {15, 11, true, 11},
	} {
		got, err := equalise(func(s setting) (trial, error) {
			return trial{setting: s, res: 0.9 * math.Pow(10, -float64(s.digits)/2), stopped: s.digits >= c.slow}, nil
		}, setting{"naive", c.from}, c.loosen)
		if err != nil || got.digits != c.want || got.stopped != (c.want >= c.slow) {
			t.Errorf("%+v: got %+v, %v", c, got, err)
		}
	}
}

func TestRecordRoundTrip(t *testing.T) {
	name := filepath.Join(t.TempDir(), "settings.txt")
	want := record{{"glmnet", "A", "equal"}: {{"naive", 19}, {"covariance", 18}}, {"sklearn", "B", "default"}: {{"naive", 4}}}
	if err := want.write(name); err != nil {
		t.Fatal(err)
	}
	if got, err := readRecord(name); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestGeometricMean(t *testing.T) {
	if got := geometricMean([]speedup{{1, 2, false}, {9, 8, true}}).String(); got != "> 3.00 / > 4.00" {
		t.Error(got)
	}
}

func TestBadFlags(t *testing.T) {
	for want, c := range map[string]config{
		`unknown workload "G"`:   {workloads: []string{"G"}, limit: 1},
		`"A" is given twice`:     {workloads: []string{"A", "A"}, limit: 1},
		`unknown solver "celer"`: {solvers: []string{"celer"}, limit: 1},
		"-limit must":            {},
		"give -settings":         {settings: "absent", limit: 1},
	} {
		if err := c.run(os.Stdout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestGlmnetSolvesTheSameProblemUnderAFamily(t *testing.T) {
	if exec.Command(glmnet.interpreter, "-e", "library(glmnet)").Run() != nil {
		t.Skip("glmnet is not installed")
	}
	for _, family := range []semipar.Family{semipar.Gaussian, semipar.Binomial, semipar.Poisson} {
		w := workload.Recipe{Family: family, N: 200, Factors: []int{6, 4}, Signals: 3, Spread: 0.5, Depth: 1e-2}.Generate()
		s, err := glmnet.serve(w)
		if err != nil {
			t.Fatal(err)
		}
		defer s.close()
		if got, err := s.try(setting{"naive", 20}, 60); err != nil || got.stopped || got.inaccurate() {
			t.Errorf("%s: got %+v, %v", family, got, err)
		}
		if got, err := s.try(setting{"naive", 3}, 60); err != nil || !got.inaccurate() {
			t.Errorf("%s, loosely: got %+v, %v", family, got, err)
		}
	}
}

// A peer reaches the target only if the data, λ's scale and the coefficients all cross intact.
func TestPeersSolveTheSameProblem(t *testing.T) {
	probes := map[string][]string{glmnet.interpreter: {"-e", "library(glmnet)"}, sklearn.interpreter: {"-c", "import sklearn"}}
	for _, p := range allPeers {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			if exec.Command(p.interpreter, probes[p.interpreter]...).Run() != nil {
				t.Skip(p.name, "is not installed")
			}
			for _, perColumn := range []int{0, 10} {
				t.Run(fmt.Sprint(perColumn), func(t *testing.T) {
					w := workload.Recipe{N: 40, P: 12, Rho: 0.5, PerColumn: perColumn, Signals: 3, Depth: 1e-3}.Generate()
					s, err := p.serve(w)
					if err != nil {
						t.Fatal(err)
					}
					defer s.close()
					for _, mode := range p.modes(w) {
						if got, err := s.try(setting{mode, p.startDigits + 4}, 60); err != nil || got.stopped || got.inaccurate() {
							t.Errorf("got %+v, %v", got, err)
						}
					}
				})
			}
		})
	}
}
