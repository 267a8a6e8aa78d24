package semipar

// A Stage is a part of a fit. All but the last two come round again at each
// bandwidth that is tried.
type Stage string

// The stages, with what they count.
const (
	StageLeastSquares Stage = "least squares"    // one step, with no count
	StageScreening    Stage = "screening"        // values of λ, for the adaptive weights of wide data
	StagePath         Stage = "path"             // values of λ
	StageControls     Stage = "controls"         // responses for which they have been selected
	StageCurves       Stage = "curves"           // turns of the search for them
	StageBandwidth    Stage = "bandwidth"        // searches
	StageCrossFit     Stage = "cross-fitting"    // folds of an average effect
	StageFolds        Stage = "cross-validation" // folds that have been set up; they then advance with the path
)

// Progress tells how far a stage has got. Total is zero if it is not known.
type Progress struct {
	Stage       Stage
	Done, Total int
}
