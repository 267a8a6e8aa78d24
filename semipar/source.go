package semipar

// A Source says how the columns of a file became a model's data, so that another
// file can be read in the same way. This package only saves and loads it. The
// plsfit command fills it in, and docs/formats.md lists the values that it uses.
type Source struct {
	Format    string `json:"format,omitempty"` // such as "csv"
	Delimiter string `json:"delimiter,omitempty"`
	// Unnamed is the number of columns in a file that had no header, or 0.
	Unnamed int `json:"unnamed,omitempty"`
	// Impute tells whether missing predictors are filled in.
	Impute  bool           `json:"impute,omitempty"`
	Columns []SourceColumn `json:"columns,omitempty"`
}

// A SourceColumn says how one column of a file is read, and what it becomes.
type SourceColumn struct {
	Name      string `json:"name"`
	Role      string `json:"role"` // such as "predictor"
	Kind      string `json:"kind"` // such as "number"
	Decimal   string `json:"decimal,omitempty"`
	DateOrder string `json:"date_order,omitempty"`
	Unit      string `json:"unit,omitempty"`
	// Levels are the values of a categorical column. The first is a predictor's reference.
	Levels []string `json:"levels,omitempty"`
	// Mean stands for a missing number, if the source imputes.
	Mean float64 `json:"mean,omitempty"`
	// Design holds a predictor's columns of X: one for a number, or one for each
	// level. It is −1 for the reference and for a level that the model does not use.
	Design []int `json:"design,omitempty"`
}

// text returns every string in s.
func (s Source) text() []string {
	text := []string{s.Format, s.Delimiter}
	for _, c := range s.Columns {
		text = append(append(text, c.Name, c.Role, c.Kind, c.Decimal, c.DateOrder, c.Unit), c.Levels...)
	}
	return text
}
