package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/semipar"
)

// NoticeDrift names a column whose new values are unlike those of training.
const NoticeDrift semipar.NoticeKind = "drift"

// A driftWatch keeps the moments of the model's columns of X, and then of T, over the rows that are scored.
// Those of a number leave out the cells that were filled in, and a level that is unknown is none of the others.
type driftWatch struct {
	*coder
	moments []runningMoments
	guessed map[*column]float64 // the weight of those cells
	// The sums of the rows' weights and of their squares, which give the number of rows that they are worth.
	weight, squares float64
}

// add takes some rows, of which those that are not scored have a weight of zero.
func (d *driftWatch) add(rows *newRows, weights []float64) {
	if d.moments == nil {
		d.moments, d.guessed = make([]runningMoments, d.p+len(rows.T)), map[*column]float64{}
	}
	total := vec.Sum(weights)
	d.weight, d.squares = d.weight+total, d.squares+blas.Dot(weights, weights)
	var picked []float64
	for _, p := range d.placements {
		if p.marksFilled {
			continue
		}
		known, counted := weights, total
		if guessed := rows.guessed[p.column]; guessed != nil {
			known = slices.Clone(weights)
			for _, i := range guessed {
				known[i] = 0
			}
			if p.Kind != semipar.KindLevels {
				counted = vec.Sum(known)
			}
		}
		for _, j := range p.to {
			if j < 0 || counted == 0 {
				continue
			}
			stored, values := design.Entries(rows.X, j)
			own := known
			if len(values) < len(known) {
				picked = picked[:0]
				for _, i := range stored {
					picked = append(picked, known[i])
				}
				own = picked
			}
			d.moments[j].addValues(values, own, counted)
		}
	}
	for c, guessed := range rows.guessed {
		for _, i := range guessed {
			d.guessed[c] += weights[i]
		}
	}
	for k, t := range rows.T {
		if d.model.Periods != nil {
			t = slices.Clone(t)
			for i, v := range t {
				t[i] = kernel.Wrap(v, d.model.Periods[k])
			}
		}
		d.moments[d.p+k].addValues(t, weights, total)
	}
}

// notices tells of each column that has drifted, the furthest first. Of a factor it names the level that has moved most.
func (d *driftWatch) notices() (notices []semipar.Notice) {
	type drift struct {
		size float64
		semipar.Notice
	}
	var all []drift
	x, t := d.model.TrainingMoments()
	trained := slices.Concat(x, t)
	judge := func(of *column, before semipar.Moments, now runningMoments, level string) {
		size, text := d.compare(before, now, of.SourceColumn, level)
		found := drift{size, notice(NoticeDrift, fmt.Sprintf("%s has drifted: %s", of, text), of.Name)}
		switch k := slices.IndexFunc(all, func(other drift) bool { return other.Columns[0] == of.Name }); {
		case text == "":
		case k < 0:
			all = append(all, found)
		case size > all[k].size:
			all[k] = found
		}
	}
	for _, p := range d.placements {
		for k, j := range p.to {
			switch {
			case j < 0 || p.marksFilled:
			case p.Kind == semipar.KindLevels:
				judge(p.column, trained[j], d.moments[j], fmt.Sprintf("%.40q", p.Levels[k]))
			default:
				before := trained[j]
				before.SD /= math.Sqrt(cmp.Or(p.Complete, 1))
				judge(p.column, before, d.moments[j], "")
			}
		}
	}
	next := len(x)
	for _, of := range d.columns {
		share := d.guessed[of] / d.weight
		now := runningMoments{d.weight, share, d.weight * share * (1 - share)}
		switch {
		case of.Role == semipar.RoleT:
			judge(of, trained[next], d.moments[next], "")
			next++
		case of.isPredictor() && of.Kind == semipar.KindLevels:
			judge(of, semipar.Moments{}, now, "missing or unknown")
		case of.Complete > 0:
			judge(of, semipar.Moments{Mean: 1 - of.Complete, SD: math.Sqrt(of.Complete * (1 - of.Complete))}, now, "missing")
		}
	}
	slices.SortStableFunc(all, func(a, b drift) int { return cmp.Compare(b.size, a.size) })
	const mostNamed = 10
	var rest []string
	for k, found := range all {
		if k < mostNamed {
			notices = append(notices, found.Notice)
		} else {
			rest = append(rest, found.Columns...)
		}
	}
	if rest != nil {
		notices = append(notices, notice(NoticeDrift, "further columns have drifted: "+display.List(rest), rest...))
	}
	return notices
}

// compare says how a number, or the indicator of a level, has changed. It says nothing unless that is both large
// and far beyond chance. The size is in standard deviations.
func (d *driftWatch) compare(before semipar.Moments, now runningMoments, c semipar.SourceColumn, level string) (size float64, text string) {
	const (
		leastShift   = 0.25 // standard deviations; from a tenth, a trial's groups are usually called unbalanced
		leastZ       = 5    // so that among thousands of columns none passes by chance
		leastRatio   = 2    // of the standard deviations
		leastRows    = 100  // to judge that ratio by
		leastShareSD = 0.2  // so that a rare level must gain 5% of the rows
		rounding     = 1e-12
	)
	if now.weight == 0 {
		return 0, ""
	}
	if level != "" {
		before.SD = max(before.SD, leastShareSD)
	}
	rows := now.weight * d.weight / d.squares
	sd := math.Sqrt(now.squares / now.weight)
	if max(math.Abs(now.mean-before.Mean), math.Abs(sd-before.SD)) <= rounding*math.Abs(before.Mean) { // as for a constant
		return 0, ""
	}
	stdError := math.Hypot(before.SD/math.Sqrt(float64(d.model.Rows)), max(sd, before.SD)/math.Sqrt(rows))
	shift := math.Abs(now.mean - before.Mean)
	hasMoved := shift > max(leastShift*before.SD, leastZ*stdError)
	switch ratio := sd / before.SD; {
	case hasMoved && level != "":
		return shift / before.SD, fmt.Sprintf("it is %s in %.3g%% of the rows, and was in %.3g%% of those of training",
			level, 100*now.mean, 100*before.Mean)
	case hasMoved && c.Kind == semipar.KindDate:
		return shift / before.SD, fmt.Sprintf("its mean is %s, and was %s in training", formatT(c, now.mean), formatT(c, before.Mean))
	case hasMoved:
		return shift / before.SD, fmt.Sprintf("its mean is %.6g, and was %.6g in training, with a standard deviation of %.3g",
			now.mean, before.Mean, before.SD)
	case level == "" && min(rows, float64(d.model.Rows)) >= leastRows && (ratio > leastRatio || ratio < 1.0/leastRatio):
		return math.Abs(ratio - 1), fmt.Sprintf("its standard deviation is %.3g, and was %.3g in training", sd, before.SD)
	}
	return 0, ""
}
