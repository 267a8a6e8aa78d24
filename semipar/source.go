package semipar

import (
	"slices"
	"strings"
)

// A Source says how the columns of a file became a model's data, so that another
// file can be read in the same way. Package table fills it in and reads by it;
// this package only saves and loads it.
type Source struct {
	Format    string `json:"format,omitempty"` // such as "csv"
	Delimiter string `json:"delimiter,omitempty"`
	// Unnamed is the number of columns in a file that had no header, or 0.
	Unnamed int `json:"unnamed,omitempty"`
	// Impute tells whether missing predictors are filled in.
	Impute bool `json:"impute,omitempty"`
	// NA lists further values that mean missing, and NotNA levels that do not.
	NA    []string `json:"na,omitempty"`
	NotNA []string `json:"not_na,omitempty"`
	// ExactLevels tells whether case and spacing distinguish levels.
	ExactLevels bool `json:"exact_levels,omitempty"`
	// IndexBase is the index of LIBSVM's first feature, "0" or "1". It is empty if the
	// file did not show it, and was read from 1.
	IndexBase string         `json:"index_base,omitempty"`
	Columns   []SourceColumn `json:"columns,omitempty"`
}

// The values of [SourceColumn.Role].
const (
	RoleResponse  = "response"
	RolePredictor = "predictor"
	RoleT         = "t"     // a column of Data.T
	RoleGroup     = "group" // a column of Data.Groups
	RoleOffset    = "offset"
	RoleWeight    = "weight"
	RoleTrials    = "trials" // of which a binomial response counts the successes
)

// The values of [SourceColumn.Kind].
const (
	KindNumber = "number"
	KindDate   = "date" // read as days since 1970
	KindLevels = "levels"
)

// A SourceColumn says how one column of a file is read, and what it becomes.
type SourceColumn struct {
	Name string `json:"name"`
	Role string `json:"role"`
	Kind string `json:"kind"`
	// Decimal and DateOrder are empty if the file did not show them. A cell that
	// depends on them is then refused.
	Decimal   string `json:"decimal,omitempty"`
	DateOrder string `json:"date_order,omitempty"`
	Unit      string `json:"unit,omitempty"` // a currency sign, "%", or "clock" for times of day
	// Levels are the values of a categorical column, sorted.
	Levels []string `json:"levels,omitempty"`
	// Event is the value of a binomial response that counts as 1, unless it holds proportions.
	Event string `json:"event,omitempty"`
	// Other is the second value of such a response, if it holds numbers.
	Other string `json:"other,omitempty"`
	// Mean stands for a missing number, if the source imputes. For a predictor of two levels whose
	// one indicator is in g, it is that indicator's mean.
	Mean float64 `json:"mean,omitempty"`
	// Complete is the share of the training rows that had such a number, or zero if that is not known.
	Complete float64 `json:"complete,omitempty"`
	// Design holds a predictor's columns of X: one for a number, or one for each
	// level. It is −1 for the reference, if there is one, and for a level that the model does not use.
	Design []int `json:"design,omitempty"`
	// Missing, if it is not zero, is the column of X that is 1 where this number was missing. It follows the number's own.
	Missing int `json:"missing,omitempty"`
	// Exposure tells that the offset is the logarithm of this column.
	Exposure bool `json:"exposure,omitempty"`
}

// text returns every string in s.
func (s Source) text() []string {
	text := slices.Concat([]string{s.Format, s.Delimiter, s.IndexBase}, s.NA, s.NotNA)
	for _, c := range s.Columns {
		text = append(append(text, c.Name, c.Role, c.Kind, c.Event, c.Other, c.Decimal, c.DateOrder, c.Unit), c.Levels...)
	}
	return text
}

// needsVersion2 tells whether a reader of version 1, which takes no notice of NA, NotNA,
// ExactLevels and IndexBase, could misread new rows.
func (s Source) needsVersion2() bool {
	looksMissing := func(level string) bool {
		return slices.ContainsFunc(s.NotNA, func(token string) bool { return strings.EqualFold(token, level) })
	}
	return len(s.NA) > 0 || s.IndexBase == "0" || slices.ContainsFunc(s.Columns, func(c SourceColumn) bool {
		return s.ExactLevels && c.Kind == KindLevels || slices.ContainsFunc(c.Levels, looksMissing)
	})
}

// needsVersion3 tells whether a column says where another was missing, or holds an exposure or trials.
func (s Source) needsVersion3() bool {
	return slices.ContainsFunc(s.Columns, func(c SourceColumn) bool { return c.Missing != 0 || c.Exposure || c.Role == RoleTrials })
}

// tNames returns the names of the columns of Data.T.
func (s Source) tNames() (names []string) {
	for _, c := range s.Columns {
		if c.Role == RoleT {
			names = append(names, c.Name)
		}
	}
	return names
}
