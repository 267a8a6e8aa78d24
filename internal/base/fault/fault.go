// Package fault holds the two kinds of error that the public packages share, so
// that one test with errors.Is serves for all of them.
package fault

import "errors"

// The kinds. Public packages export them under the same names.
var (
	ErrData   = errors.New("bad data")
	ErrOption = errors.New("bad option")
)

// Data returns an error that reads as err does, and is also ErrData.
func Data(err error) error { return marked{err, ErrData} }

// Option returns an error that reads as err does, and is also ErrOption.
func Option(err error) error { return marked{err, ErrOption} }

type marked struct {
	error
	kind error
}

func (m marked) Unwrap() []error { return []error{m.error, m.kind} }
