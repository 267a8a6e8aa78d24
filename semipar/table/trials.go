package table

import (
	"fmt"
	"math"
)

// codeTrials turns counts of successes into proportions, and multiplies the weights by the trials.
func (c *coding) codeTrials(trials []float64) error {
	weights := make([]float64, len(trials))
	for i, count := range trials {
		proportion, err := proportionOf(c.Y[i], count)
		if err != nil {
			return fmt.Errorf("%s: %w", c.RowName(i), err)
		}
		c.Y[i], weights[i] = proportion, count
		if c.Weights != nil {
			weights[i] *= c.Weights[i]
		}
	}
	c.Weights = weights
	return nil
}

// proportionOf returns successes over trials, or 0 if there are no trials.
func proportionOf(successes, trials float64) (float64, error) {
	if successes < 0 || successes > trials {
		return 0, fmt.Errorf("there cannot be %v successes in %v trials", successes, trials)
	}
	if 0 < successes && successes < 1 && trials == math.Round(trials) && trials > 1 {
		return 0, fmt.Errorf("the response is %v, but with trials it counts successes; for a proportion, give them as weights", successes)
	}
	if trials == 0 {
		return 0, nil
	}
	return successes / trials, nil
}
