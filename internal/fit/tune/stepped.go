package tune

import selection "github.com/plsfit/plsfit/select"

// A steppedPath traces a path on a goroutine of its own, which runs only during next and end.
type steppedPath struct {
	proceed chan bool
	points  chan selection.Point
	ended   bool
	err     error
	raise   func() // repeats a panic of the goroutine
}

func newSteppedPath(trace func(stop func(selection.Point) bool) error) *steppedPath {
	p := &steppedPath{proceed: make(chan bool), points: make(chan selection.Point), raise: func() {}}
	go func() {
		defer close(p.points)
		defer func() {
			if value := recover(); value != nil {
				p.raise = func() { panic(value) }
			}
		}()
		if <-p.proceed {
			p.err = trace(func(point selection.Point) bool {
				p.points <- point
				return !<-p.proceed
			})
		}
	}()
	return p
}

// next returns the next point, if there is one.
func (p *steppedPath) next() (point selection.Point, ok bool, err error) { return p.resume(true) }

func (p *steppedPath) end() { _, _, _ = p.resume(false) }

func (p *steppedPath) resume(proceed bool) (point selection.Point, ok bool, err error) {
	if !p.ended {
		p.proceed <- proceed
		point, ok = <-p.points
		if ok {
			return point, true, nil
		}
		p.ended = true
		p.raise()
	}
	return point, false, p.err
}
