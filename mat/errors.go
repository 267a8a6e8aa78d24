package mat

import "github.com/plsfit/plsfit/internal/base/fault"

// ErrData is wrapped by every error about a matrix's shape or values. The module's
// other packages that have an ErrData have this same one.
var ErrData = fault.ErrData
