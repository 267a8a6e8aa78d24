package table

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// Shards merges summaries, and fits all their rows together. The zero value holds none.
// Add needs it to itself, and calls of Fit may run concurrently.
type Shards struct {
	merged  summary.Accumulator
	elapsed time.Duration // in reading and merging

	first      semipar.Source       // of the first shard that has one
	na, notNA  []string             // of any shard
	indexBases []reading            // of the LIBSVM shards
	spellings  map[string][]string  // by column: the names of its levels in any shard
	readings   map[string][]reading // by column: each way in which it was read
	notices    []semipar.Notice     // of the shards, each once
	shardsOf   map[string][]string  // by a notice's text: the shards that have it
	announced  []semipar.Notice     // those that Notify has already been given
}

// A reading is a way to read a column or a file, and the first shard that was read so.
type reading struct{ decimal, dateOrder, unit, indexBase, shard string }

// Add merges a summary, which it neither changes nor keeps. name stands for it in
// notices. The errors are those of [summary.Accumulator.Merge].
func (s *Shards) Add(name string, a *summary.Accumulator) error {
	start := time.Now()
	if err := s.merged.Merge(a); err != nil {
		return err
	}
	s.readNotes(name, a.Remarks().Notes)
	predictors := a.Header().Predictors
	for k, levels := range a.Levels() {
		s.spellings[predictors[k].Name] = union(s.spellings[predictors[k].Name], levels)
	}
	s.elapsed += time.Since(start)
	return nil
}

// readNotes learns how a shard was read.
func (s *Shards) readNotes(shard string, notes []string) {
	if s.readings == nil {
		s.readings = map[string][]reading{}
		s.shardsOf = map[string][]string{}
		s.spellings = map[string][]string{}
	}
	var texts []string
	typed := make(map[string]semipar.Notice)
	for _, note := range notes {
		var schema schemaNote
		if text, ok := strings.CutPrefix(note, schemaPrefix); !ok || json.Unmarshal([]byte(text), &schema) != nil {
			texts = append(texts, note)
			continue
		}
		if s.first.Format == "" {
			s.first = schema.Source
		}
		s.na = union(s.na, schema.NA)
		s.notNA = union(s.notNA, schema.NotNA)
		if schema.Format == formatLIBSVM {
			s.indexBases = append(s.indexBases, reading{indexBase: cmp.Or(schema.IndexBase, oneBased), shard: shard})
		}
		for _, n := range schema.Notices {
			typed[n.Text] = n
		}
		for _, c := range schema.Columns {
			same := func(r reading) bool { return r == reading{c.Decimal, c.DateOrder, c.Unit, "", r.shard} }
			if !slices.ContainsFunc(s.readings[c.Name], same) {
				s.readings[c.Name] = append(s.readings[c.Name], reading{c.Decimal, c.DateOrder, c.Unit, "", shard})
			}
		}
	}
	for _, text := range texts {
		s.shardsOf[text] = append(s.shardsOf[text], shard)
		if len(s.shardsOf[text]) == 1 {
			s.notices = append(s.notices, notice(cmp.Or(typed[text].Kind, semipar.NoticeOther), text, typed[text].Columns...))
		}
	}
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// spellingNotices tells of levels that the shards spell differently, unless one of them
// already has a notice of that column's spellings.
func (s *Shards) spellingNotices(source semipar.Source, m Messages) (notices []semipar.Notice) {
	for _, c := range source.Columns {
		told := func(n semipar.Notice) bool { return n.Kind == NoticeSpelling && slices.Contains(n.Columns, c.Name) }
		if c.Kind == semipar.KindLevels && !source.ExactLevels && !slices.ContainsFunc(s.notices, told) {
			notices = slices.Concat(notices, m.mergedLevels(c.Name, s.spellings[c.Name]), similarLevels(c.Name, c.Levels))
		}
	}
	return notices
}

// Fit fits the rows of all the summaries, as [semipar.FitSummary] does. Of spec it
// uses only Unpenalized, the references, MaxMemory and Messages: the rest was settled by [Summarize].
func (s *Shards) Fit(ctx context.Context, spec Spec, opts semipar.Options) (*Result, error) {
	if err := spec.checkWithoutRows(); err != nil {
		return nil, err
	}
	remarks := s.merged.Remarks()
	source, notices := s.source()
	c, recoded, err := s.code(source, spec, opts)
	if err != nil {
		return nil, err
	}
	spec.MaxMemory = cmp.Or(opts.MaxMemory, spec.MaxMemory)
	if err := spec.checkSummarySize(len(c.Names)+1, len(c.TNames)*defaultCells, fitCopies); err != nil {
		return nil, err
	}
	notices = append(notices, s.spellingNotices(source, spec.Messages)...)
	if remarks.Dropped > 0 {
		var counts []cellCount
		for name, cells := range remarks.Missing {
			counts = append(counts, cellCount{name, cells})
		}
		slices.SortFunc(counts, func(a, b cellCount) int {
			return cmp.Or(cmp.Compare(b.cells, a.cells), cmp.Compare(a.column, b.column))
		})
		format := fmt.Sprintf("dropped %d rows with missing values (%%s)", remarks.Dropped)
		notices = append(notices, missingNotice(format, counts))
	}
	if err := checkSource(c.source); err != nil && s.merged.Rows() > 0 {
		notices = append(notices, notice(semipar.NoticeSummary, "the model will not be able to predict a file: "+err.Error()))
	}
	r := &Result{
		Dropped: int(min(remarks.Dropped, math.MaxInt)),
		Notices: slices.Concat(s.announced, notices),
		Reading: s.elapsed,
	}
	if err := r.prepare(&c, spec, opts, spec.Unpenalized); err != nil {
		return nil, err
	}
	spec.notify(notices...)
	opts = r.Options
	opts.MaxMemory = max(memory.Budget(spec.MaxMemory), smallSummary)
	return r.finish(&c, spec.Messages, func() (*semipar.Model, error) { return semipar.FitSummary(ctx, recoded, opts) })
}

// code gives the predictors of source their columns of X, and returns the summary that has those.
func (s *Shards) code(
	source semipar.Source, spec Spec, opts semipar.Options,
) (c coding, recoded *summary.Accumulator, err error) {
	c.references, err = spec.references(source.Columns, opts)
	if err != nil {
		return c, nil, err
	}
	c.source = source
	c.source.Columns = nil
	var references []int
	for _, column := range source.Columns {
		c.add(column)
		if column.Role == semipar.RolePredictor {
			references = append(references, c.references[column.Name])
		}
	}
	recoded, err = s.merged.Recode(references)
	return c, recoded, err
}

// source describes the merged columns. It also returns the shards' notices, and one
// for each setting in which the shards differ.
func (s *Shards) source() (source semipar.Source, notices []semipar.Notice) {
	for _, n := range s.notices {
		if shards := display.List(s.shardsOf[n.Text]); shards != "" {
			n.Text += " (in " + shards + ")"
		}
		notices = append(notices, n)
	}
	source = semipar.Source{
		Format:    cmp.Or(s.first.Format, formatCSV),
		Delimiter: s.first.Delimiter,
		Unnamed:   s.first.Unnamed,
		NA:        slices.Clone(s.na),
		NotNA:     slices.Clone(s.notNA),
	}
	indexBases := disagreement{what: "first index"}
	if indexBases.agreed("x1", s.indexBases, func(r reading) string { return r.indexBase }) != "" {
		source.IndexBase = s.first.IndexBase
	}
	decimals := disagreement{what: "decimal mark"}
	dateOrders := disagreement{what: "date order"}
	add := func(from summary.Column, role string, levels []string) {
		column := semipar.SourceColumn{Name: from.Name, Role: role, Kind: semipar.KindNumber, Levels: levels}
		unit, _, _ := strings.Cut(from.Unit, " ")
		if from.Categorical {
			column.Kind = semipar.KindLevels
			source.ExactLevels = source.ExactLevels || from.Unit == exactUnit
		} else if unit == dateUnit {
			column.Kind = semipar.KindDate
		}
		readings := s.readings[from.Name]
		for _, r := range readings {
			column.Unit = cmp.Or(column.Unit, r.unit)
		}
		column.Decimal = decimals.agreed(from.Name, readings, func(r reading) string { return r.decimal })
		column.DateOrder = dateOrders.agreed(from.Name, readings, func(r reading) string { return r.dateOrder })
		if from.Name != "" {
			source.Columns = append(source.Columns, column)
		}
	}
	h := s.merged.Header()
	add(h.T, semipar.RoleT, nil)
	add(h.Response, semipar.RoleResponse, nil)
	add(h.Weights, semipar.RoleWeight, nil)
	for k, levels := range s.merged.Levels() {
		add(h.Predictors[k], semipar.RolePredictor, levels)
	}
	// A program's own summary may have levels that differ only in case.
	for _, c := range source.Columns {
		source.ExactLevels = source.ExactLevels || distinctKeys(c.Levels, false) < len(c.Levels)
	}
	for _, d := range []disagreement{indexBases, decimals, dateOrders} {
		if d.columns != nil {
			text := fmt.Sprintf("the shards differ in the %s of %s: %s; check that both are right",
				d.what, display.List(d.quoted), d.example)
			notices = append(notices, notice(semipar.NoticeSummary, text, d.columns...))
		}
	}
	return source, notices
}

// A disagreement gathers the columns for which the shards differ in one setting.
type disagreement struct {
	what, example   string
	columns, quoted []string
}

// agreed returns the setting's value for a column, or nothing unless the shards show just one.
func (d *disagreement) agreed(column string, readings []reading, value func(reading) string) string {
	var first reading
	for _, r := range readings {
		switch {
		case value(first) == "":
			first = r
		case value(r) != "" && value(r) != value(first):
			d.columns = append(d.columns, column)
			d.quoted = append(d.quoted, fmt.Sprintf("%.40q", column))
			d.example = cmp.Or(d.example, fmt.Sprintf("%s in %s, but %s in %s",
				value(first), first.shard, value(r), r.shard))
			return ""
		}
	}
	return value(first)
}
