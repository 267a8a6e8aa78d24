package alm

import "github.com/plsfit/plsfit/internal/base/fault"

// An error from this package, or from prox, admm or selection, is the context's
// or wraps one of these. They are the same values as in package semipar.
var (
	ErrData   = fault.ErrData   // the design, the response or the start
	ErrOption = fault.ErrOption // the penalty or a setting
)
