package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/fit/family"
	rules "github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// A Dialect says how a file is written. What it leaves zero is detected.
type Dialect struct {
	Format   string // "csv", which has any delimiter, or "libsvm"
	Encoding string // "utf-8", "utf-16le", "utf-16be" or "windows-1252"
	// Delimiter is a sign that is no part of a number. A space stands for any run
	// of spaces and tabs.
	Delimiter  byte
	Skip       int    // lines before the table
	SkipFooter int    // lines after it, not counting blank ones at the very end
	Header     string // "yes", or "no" if the columns are V1, V2, ...
	Decimal    string // the decimal mark: "point" or "comma"
	DateOrder  string // of a date like 01/02/03: "dmy", "mdy" or "ymd"
	IndexBase  string // the index in LIBSVM of the feature x1: "0" or "1"
	// NA lists further values that mean missing, such as "-999" or "..". Text matches
	// whatever its case, and a number however it is written. LIBSVM can have none.
	NA []string
	// NotNA lists values that are data although they look missing: a level such as
	// "NA", or a number of which there would be a notice.
	NotNA []string
}

// A Spec says which columns of a file to read, and what each is for. Names match
// whatever their case or padding. LIBSVM's features are x1, x2, ...
type Spec struct {
	Dialect
	Messages
	Response string // not needed for LIBSVM
	// Smooth lists the variables of g. Numbers and dates become Data.T, and text Data.Groups.
	Smooth      []string
	Weights     string
	Predictors  []string // empty for every other column
	Drop        []string // never predictors
	Categorical []string // read as levels, even if numeric or with many levels
	Unpenalized []string // predictors that are always in the model, with all their levels
	// Effects lists the predictors that become Options.Effects, with all their levels but the reference.
	Effects []string
	// Ranks, Shrink and Pairs name the columns for the options of those names, and so make g additive.
	// Ranks takes numeric columns of Smooth. A column of Shrink is categorical, with an indicator for
	// every level. A pair takes predictors, and numeric columns of Smooth.
	Ranks, Shrink []string
	Pairs         [][2]string
	// Cluster and FoldColumn become Data.Clusters and Data.Folds. Neither is a predictor, unless it is named as one.
	Cluster, FoldColumn string
	// CrossCluster likewise becomes Data.CrossClusters. It needs a Cluster.
	CrossCluster string
	// Offset becomes Data.Offset. A row where it is −∞ and the response is 0 is left out.
	Offset string
	// Exposure names a column whose logarithm is the offset, under a family with a log link.
	Exposure string
	// Trials names the column out of which a binomial response counts the successes.
	Trials string
	// Lower and Upper bound the coefficients of predictors, or of levels named as in "region=north". Each level
	// of a bounded factor is measured from its reference. See also [EveryPredictor].
	Lower, Upper map[string]float64
	// Monotone gives the direction of some numeric predictors, or columns of Smooth.
	Monotone map[string]semipar.Direction
	// Cyclic gives the period of some columns, in days for dates. They join Smooth, if they are not in it.
	Cyclic map[string]float64
	// Event is the value of a binomial response that counts as 1. The default is 1, true or yes, or
	// else the last of the two in sorted order.
	Event string
	// ExactLevels makes levels of all spellings. Otherwise case and spacing are ignored.
	ExactLevels bool
	// Reference says how a categorical predictor is coded. With "first", each level but
	// the first in sorted order has an indicator. With "auto", every level of three or
	// more has one, unless the predictor is Unpenalized or an effect: the levels that are
	// not selected are then its baseline, and the fit does not depend on how they are spelled. The
	// default is "first" if λ is given or there is no penalty, and otherwise "auto".
	Reference string
	// ReferenceLevels gives some predictors a level that is to have no indicator.
	ReferenceLevels map[string]string
	// Missing says what becomes of a row that lacks a value: "drop", which is the
	// default, "error", or "impute". That gives a predictor its mean or the level
	// "(missing)", and still drops a row that lacks an effect or any other value. Under Options.Auto a
	// number that was filled in also gets a column of X, as "x=missing", which is 1 in those rows.
	Missing string
	// MaxMemory is the bytes that the data and their fit may take, or 0 for most of the
	// machine's. A fit's [semipar.Options.MaxMemory] replaces it.
	MaxMemory int64

	planned plan
}

// A plan is what the reader needs to know of the fit that is to follow. A summary's is zero.
type plan struct {
	textResponse bool // the response may be text
	// couldBeBinomial tells that the other options go with that family, so that it can be advised.
	couldBeBinomial bool
	couldShrink     bool // likewise
	bandwidths      int  // how many are given
	auto            bool
}

// plan takes nil for options that are not yet known.
func (s Spec) plan(opts *semipar.Options) plan {
	if opts == nil {
		return plan{textResponse: true}
	}
	binomial := *opts
	binomial.Family = semipar.Binomial
	shrunk := *opts
	shrunk.Shrink = []int{0}
	return plan{
		textResponse:    family.Of(opts.Family).Trials,
		couldBeBinomial: s.Validate(binomial) == nil,
		couldShrink:     s.Validate(shrunk) == nil,
		bandwidths:      len(opts.Bandwidth),
		auto:            opts.Auto,
	}
}

// The values of the fields of a Dialect and a Spec.
const (
	formatCSV     = "csv"
	formatLIBSVM  = "libsvm"
	withHeader    = "yes"
	noHeader      = "no"
	zeroBased     = "0"
	oneBased      = "1"
	decimalPoint  = "point"
	decimalComma  = "comma"
	missingDrop   = "drop"
	missingImpute = "impute"
	missingReject = "error"
)

// oneOf refuses a value that is neither empty nor among the choices.
func (m Messages) oneOf(s setting, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	last := len(choices) - 1
	return specError(fmt.Sprintf("%s %q: want %s or %s",
		m.name(s), value, strings.Join(choices[:last], ", "), choices[last]))
}

func (d Dialect) check(m Messages) error {
	switch {
	case !strings.ContainsRune("\x00\t\x01\x1f !$&*,/:;@\\^_|~", rune(d.Delimiter)):
		return specError(fmt.Sprintf("%s %q: want a sign that is no part of a number", m.name(delimiterField), d.Delimiter))
	case d.Skip < 0 || d.Skip >= math.MaxInt32:
		return specError(fmt.Sprintf("%s %d: want a number of lines", m.name(skipField), d.Skip))
	case d.SkipFooter < 0:
		return specError(fmt.Sprintf("%s %d: want a number of lines", m.name(skipFooterField), d.SkipFooter))
	}
	for _, token := range d.NotNA {
		if slices.Contains(d.NA, token) {
			return specError(fmt.Sprintf("%q is given to both %s and %s", token, m.name(naField), m.name(notNAField)))
		}
	}
	return cmp.Or(
		m.oneOf(formatField, d.Format, formatCSV, formatLIBSVM),
		m.oneOf(encodingField, d.Encoding, "utf-8", "utf-16le", "utf-16be", "windows-1252"),
		m.oneOf(headerField, d.Header, withHeader, noHeader),
		m.oneOf(decimalField, d.Decimal, decimalPoint, decimalComma),
		m.oneOf(indexBaseField, d.IndexBase, zeroBased, oneBased),
		m.oneOf(dateOrderField, d.DateOrder, dateOrders...))
}

// Validate reports the first fault in s, or in fitting it with opts, that shows
// without seeing the file.
func (s Spec) Validate(opts semipar.Options) error {
	var needs []rules.Setting
	if s.Exposure != "" {
		needs = append(needs, rules.Exposure)
	}
	if s.Trials != "" {
		needs = append(needs, rules.Trials)
	}
	if err := s.validate(opts); err != nil {
		return err
	}
	if err := rules.Settings(append(needs, rules.Family.Is(family.Of(opts.Family).Name))).Check(); err != nil {
		return s.reword(specError(err.Error()))
	}
	return nil
}

// check is Validate for options that are not yet known.
func (s Spec) check() error { return s.validate(semipar.Options{}) }

func (s Spec) validate(opts semipar.Options) error {
	if s.Response == "" && s.Format == formatCSV {
		return specError("name the response column with " + s.name(responseField))
	}
	s = s.withCyclicInSmooth()
	mentions := s.mentions()
	for _, m := range mentions {
		if cell.Tidy(m.name) == "" {
			return specError(s.name(m.field) + " has an empty column name")
		}
	}
	opts = s.withStandIns(opts)
	numeric := min(len(s.Smooth), len(opts.Bandwidth)) // Any others may turn out to be groups.
	return cmp.Or(
		s.Dialect.check(s.Messages),
		s.oneOf(missingField, s.Missing, missingDrop, missingImpute, missingReject),
		s.checkTerms(),
		s.checkCounting(),
		checkRoles(s, cell.Tidy),
		s.reword(opts.Validate()),
		s.checkReference(opts),
		s.checkSmoothing(opts, numeric, len(s.Smooth)))
}

// ValidateForSummary reports the first fault in giving s and opts to [Shards.Fit] that shows
// without seeing the summaries.
func (s Spec) ValidateForSummary(opts semipar.Options) error {
	return cmp.Or(s.checkWithoutRows(), s.reword(s.withStandIns(opts).ValidateForSummary()))
}

// checkSmoothing refuses options that do not suit g, which has so many numeric
// variables among so many in all.
func (m Messages) checkSmoothing(opts semipar.Options, numeric, all int) error {
	takesPredictors := opts.Auto || len(opts.Shrink)+len(opts.Pairs) > 0 || opts.PairSearch == semipar.AutoPairs
	switch given := len(opts.Bandwidth); {
	case given > 0 && given != numeric:
		return specError(fmt.Sprintf("%s takes one value for each numeric %s column, but got %d for %d",
			m.name(bandwidthField), m.name(smoothField), given, numeric))
	case opts.Smoother == semipar.Spline && all == 0 && !takesPredictors:
		return specError(fmt.Sprintf("an additive g needs the columns of its curves in %s", m.name(smoothField)))
	case opts.Smoother != "" && all == 0 && !takesPredictors:
		return specError(fmt.Sprintf("%s needs a %s column to smooth over", m.name(smootherField), m.name(smoothField)))
	}
	return nil
}

// A mention is a column's name in one of a Spec's fields.
type mention struct {
	field setting
	name  string
}

func (s Spec) mentions() []mention {
	var all []mention
	add := func(field setting, names ...string) {
		for _, name := range names {
			all = append(all, mention{field, name})
		}
	}
	if s.Response != "" {
		add(responseField, s.Response)
	}
	add(smoothField, s.Smooth...)
	if s.Weights != "" {
		add(weightsField, s.Weights)
	}
	if s.Offset != "" {
		add(offsetField, s.Offset)
	}
	if s.Exposure != "" {
		add(exposureField, s.Exposure)
	}
	if s.Trials != "" {
		add(trialsField, s.Trials)
	}
	add(predictorsField, s.Predictors...)
	add(dropField, s.Drop...)
	add(categoricalField, s.Categorical...)
	add(unpenalizedField, s.Unpenalized...)
	add(effectsField, s.Effects...)
	add(ranksField, s.Ranks...)
	add(shrinkField, s.Shrink...)
	for _, pair := range s.Pairs {
		add(pairsField, pair[:]...)
	}
	add(monotoneField, sortedNames(s.Monotone)...)
	if s.Cluster != "" {
		add(clusterField, s.Cluster)
	}
	if s.CrossCluster != "" {
		add(crossClusterField, s.CrossCluster)
	}
	if s.FoldColumn != "" {
		add(foldColumnField, s.FoldColumn)
	}
	return all
}

// labelFields name columns that label the rows.
var labelFields = []setting{clusterField, crossClusterField, foldColumnField}

// compatible lists the fields that may name the same column, in the order of mentions.
var compatible = [][2]setting{
	{smoothField, categoricalField}, {predictorsField, dropField}, {predictorsField, categoricalField},
	{predictorsField, unpenalizedField}, {dropField, categoricalField}, {categoricalField, unpenalizedField},
	{predictorsField, effectsField}, {categoricalField, effectsField}, {unpenalizedField, effectsField},
	{smoothField, ranksField}, {categoricalField, ranksField}, {predictorsField, shrinkField},
	{categoricalField, shrinkField}, {smoothField, pairsField}, {predictorsField, pairsField},
	{categoricalField, pairsField}, {ranksField, pairsField}, {shrinkField, pairsField},
	{smoothField, monotoneField}, {predictorsField, monotoneField}, {unpenalizedField, monotoneField},
	{ranksField, monotoneField},
}

// checkRoles refuses a column with two roles. id tells columns apart.
func checkRoles[K comparable](s Spec, id func(name string) K) error {
	fields := make(map[K][]setting)
	for _, m := range s.mentions() {
		k := id(m.name)
		for _, other := range fields[k] {
			switch {
			case other == smoothField && m.field == smoothField:
				return specError(fmt.Sprintf("column %q is given to %s twice", m.name, s.name(other)))
			case slices.Contains(labelFields, m.field) && other != responseField:
				// Any other column may also label the rows.
			case other != m.field && !slices.Contains(compatible, [2]setting{other, m.field}):
				return specError(fmt.Sprintf("column %q is given to both %s and %s",
					m.name, s.name(other), s.name(m.field)))
			}
		}
		fields[k] = append(fields[k], m.field)
	}
	return nil
}

// roles returns a column for each position in the file that s mentions. One that
// is dropped has no role.
func (s Spec) roles(find func(name string) (int, error)) (map[int]*column, error) {
	positions := make(map[string]int)
	columns := make(map[int]*column)
	for order, m := range s.mentions() {
		j, err := find(m.name)
		if err != nil {
			return nil, err
		}
		positions[m.name] = j
		if columns[j] == nil {
			columns[j] = &column{SourceColumn: semipar.SourceColumn{Role: s.otherRole()}, position: j, order: order}
		}
		switch c := columns[j]; m.field {
		case responseField:
			c.Role = semipar.RoleResponse
			c.required = true
			c.mayBeText = (s.planned.textResponse || s.Event != "") && s.Trials == ""
		case smoothField:
			c.Role, c.required = semipar.RoleT, true
		case weightsField:
			c.Role, c.required = semipar.RoleWeight, true
		case offsetField, exposureField:
			c.Role, c.required = semipar.RoleOffset, true
			c.Exposure = m.field == exposureField
		case trialsField:
			c.Role, c.required = semipar.RoleTrials, true
		case predictorsField, unpenalizedField, effectsField:
			c.Role = semipar.RolePredictor
			c.required = true
			c.isEffect = c.isEffect || m.field == effectsField
		case shrinkField, pairsField, monotoneField:
			if c.Role != semipar.RoleT {
				c.Role = semipar.RolePredictor
			}
			c.required = true
			c.categorical = c.categorical || m.field == shrinkField
		case dropField:
			c.Role = ""
		case categoricalField:
			c.categorical = true
		case clusterField, crossClusterField, foldColumnField:
			if !c.required || c.Role == "" {
				c.Role = roleLabel
			}
			c.required = true
			c.labels = append(c.labels, m.field)
		}
	}
	return columns, checkRoles(s, func(name string) int { return positions[name] })
}

// roleLabel is the role of a column that gives only clusters or folds. No model keeps it.
const roleLabel = "label"

// otherRole is the role of the columns that s gives none.
func (s Spec) otherRole() string {
	if len(s.Predictors) > 0 {
		return ""
	}
	return semipar.RolePredictor
}
