package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

func TestPublicTablesFitAsTheyAre(t *testing.T) {
	for line, want := range map[string][2]int{
		"Auto.data -y mpg -t year":                                      {392, 6},
		"Hitters.csv -y salary -t years":                                {263, 18},
		"Wage.csv -y wage -t age --drop logwage":                        {3000, 18},
		"wage_coded.csv -y wage":                                        {3000, 7},
		"california_housing.csv -y median_house_value":                  {20433, 13},
		"california_housing.csv -y median_house_value --missing impute": {20640, 13},
		"riboflavin.csv -y y":                                           {71, 4088},
		"wage1.csv -y lwage --drop wage":                                {526, 22},
		"housing_scale":                                                 {506, 13},
		"Longley.dat -y V1 --skip 60":                                   {16, 6},
	} {
		name, flags, _ := strings.Cut(line, " ")
		r := plsfit("", "fit --json "+flags, publicdata.Path(t, name)).result(t)
		assert.Equal(t, want, [2]int{r.N, r.P}, line)
	}
}

func TestDialectFlags(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const flags = "fit - -y V1 -t V2 --bandwidth 99 --penalty none --json"
	want := plsfit("1,31,1.234\n3,32,2.345\n2,59,5.678\n7,60,3.456\n", flags).result(t)
	got := plsfit("a~b~c\n1~1/2/70~1,234\n3~2/2/70~2,345\n2~1/3/70~5,678\n7~2/3/70~3,456\n",
		flags+" --delimiter ~ --decimal comma --date-order dmy --skip 1 --header no --encoding UTF-8 --threads 3").result(t)
	assert.Equal(t, want, got)
	assert.Equal(t, 3, runtime.GOMAXPROCS(0))

	for _, flag := range []string{"--delimiter .", "--skip -1", "--threads 0", "--max-memory 512", "--max-memory -1G", "--max-memory 1KM", "-y b"} {
		assert.Equal(t, exitUsage, plsfit("", "fit - -y a "+flag).status, flag)
	}
	for text, want := range map[string]int64{"512M": 512 << 20, "1.5gib": 3 << 29, "4 GB": 4 << 30} {
		var got int64
		require.NoError(t, byteSize(&got)(text))
		assert.Equal(t, want, got)
	}
	over := plsfit("", fitExample+" --max-memory 1K --robust")
	assert.Equal(t, exitFailure, over.status)
	assert.Contains(t, over.stderr, "budget of 1K")
}

func TestControlCharactersNeverPrint(t *testing.T) {
	const odd = "\x1b[2J\u009b\x7f\u202e"
	const data = "y" + odd + ",=a" + odd + "\n1,1\n2,3\n4,4\n3,\n"
	file := filepath.Join(t.TempDir(), "path.csv")
	fit := "fit - --penalty lasso --lambda 0.01 -y y" + odd
	for _, line := range []string{fit + " --json", fit + " --missing error", fit + " -t z", "fit -y y " + odd, "fit --" + odd, odd, fit} {
		got := plsfit(data, line, "--path", file)
		assert.False(t, strings.ContainsAny(got.stdout+got.stderr, "\x1b\u009b\x7f\u202e"), "%q: %+q", line, got.stdout+got.stderr)
		assert.Contains(t, got.stdout+got.stderr, "[2J", "%q", line)
	}
	assert.Equal(t, "=a"+odd, plsfit(data, fit+" --json").result(t).Coefficients[0].Name)
	path, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(path), `,'=a\x1b[2J`)
}
