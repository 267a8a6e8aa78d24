package family

import "math"

// A Link relates the mean response to the linear predictor η.
type Link struct {
	// Eta takes a mean to η, and Mean is its inverse.
	Eta, Mean func(float64) float64
	// Name says what η is of the response. It is empty for the identity.
	Name string
}

// The links.
var (
	Identity = &Link{Eta: identity, Mean: identity}
	Log      = &Link{Eta: math.Log, Mean: math.Exp, Name: "log mean"}
	Logit    = &Link{Eta: logit, Mean: logistic, Name: "log odds"}
)

func identity(v float64) float64 { return v }

func logit(mean float64) float64 { return math.Log(mean / (1 - mean)) }

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }
