package display

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRewordRenamesSettingsButNotColumns(t *testing.T) {
	aliases := Aliases{"Options.Family": "--family", "Options.Folds": "--folds", "Data.T": "-t"}
	for message, want := range map[string]string{
		`use Options.Family="binomial", or Data.T.`:    `use --family binomial, or -t.`,
		`try Options.Folds=5.`:                         `try --folds 5.`,
		`Options.Family="a b"`:                         `--family "a b"`,
		`"Data.T" and "x\"Data.T" belong in Data.T`:    `"Data.T" and "x\"Data.T" belong in -t`,
		`Data.TNames, MyData.T, Options.Seed="Data.T"`: `Data.TNames, MyData.T, Options.Seed="Data.T"`,
	} {
		assert.Equal(t, want, aliases.Reword(message))
		assert.Equal(t, message, Aliases(nil).Reword(message))
	}
}
