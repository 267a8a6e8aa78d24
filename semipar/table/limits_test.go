package table

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

type repeater struct{ unit, rest string }

func (r *repeater) Read(dst []byte) (int, error) {
	if r.rest == "" {
		r.rest = r.unit
	}
	n := copy(dst, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// endless yields start, and then unit for ever.
func endless(start, unit string) io.Reader { return &repeater{strings.Repeat(unit, 4096), start} }

func TestLimits(t *testing.T) {
	skipIfShort(t)
	var levels strings.Builder
	for i := range maxLevels + 1 {
		fmt.Fprintf(&levels, "1,%d\n", i)
	}
	spec := Spec{Response: "y", Categorical: []string{"a"}}
	for _, c := range []struct {
		r    io.Reader
		want string
	}{
		{endless("", "a"), "line 1 is longer than the limit"},
		{endless("y,a\n1,2\n3,\"", strings.Repeat("a", 99)+"\n"), "line 3 is longer than the limit of 32 MiB, or opens a quote"},
		{endless("y,a\n1,2\n", "#"+strings.Repeat("-", 999)+"\n"), "blank lines and comments"},
		{endless("y"+strings.Repeat(",", 1e6)+"\n", "1\n"), "more columns than the limit"},
		{strings.NewReader("y,a\n" + levels.String()), "levels pass the limit"},
		{strings.NewReader(gzipped(t, strings.Repeat("a", 10<<20))), "expands over 500 times"},
	} {
		_, err := Read(context.Background(), c.r, spec)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestMemoryBudget(t *testing.T) {
	skipIfShort(t)
	const budget = 1 << 20
	row := "1," + strings.Repeat("0", 28) + "2\n"
	path := filepath.Join(t.TempDir(), "large.csv")
	require.NoError(t, os.WriteFile(path, []byte("y,a\n"+strings.Repeat(row, 1e5)), 0o600))
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	var over *memoryError
	for _, r := range []io.Reader{endless("y,a\n", row), endless("", "1 1:0.25 2:0.125\n"), strings.NewReader("1 9999999:1\n"), file} {
		_, err := Read(context.Background(), r, Spec{Response: "y", MaxMemory: budget})
		require.ErrorAs(t, err, &over)
		assert.EqualValues(t, budget, over.budget.limit)
	}
	assert.InEpsilon(t, 2*8*2*1e5, over.need, 0.1, "a file's size shows the whole need at once")
	assert.Greater(t, memory.Machine(), int64(budget))
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("reads megabytes of text")
	}
}

func TestRefusalComesBeforeTheRows(t *testing.T) {
	var header, levels strings.Builder
	for j := range 8000 {
		fmt.Fprint(&header, ",x", j)
		fmt.Fprintf(&levels, "%d,L%d\n", j, j/2)
	}
	wide := "y" + header.String() + "\n1" + strings.Repeat(",2", 8000) + "\n"
	_, err := Fit(context.Background(), strings.NewReader(wide), Spec{Response: "y", MaxMemory: 1 << 20}, semipar.Options{})
	assert.ErrorIs(t, err, ErrMemory)
	assert.ErrorContains(t, err, "8001 columns take")
	_, err = Read(context.Background(), strings.NewReader(wide), Spec{Response: "y", Predictors: []string{"x1"}, MaxMemory: 1 << 20})
	assert.NoError(t, err)

	_, err = Summarize(context.Background(), strings.NewReader("y,f\n"+levels.String()), Spec{Response: "y", Categorical: []string{"f"}, MaxMemory: 100 << 20}, summary.Options{})
	assert.ErrorIs(t, err, ErrMemory, "each level is a column of a summary")

	_, err = Fit(context.Background(), endless("y,a\n", "1.000000,2.000000\n"), Spec{Response: "y"}, semipar.Options{MaxMemory: 2 << 20})
	assert.ErrorContains(t, err, "with the working space of the fit")
}
