package table

import (
	"context"
	"errors"
	"fmt"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// The kinds of notice about a file. A column that is left out has a [semipar.NoticeLeftOut].
const (
	NoticeFormat        semipar.NoticeKind = "format"         // how the file is written had to be guessed
	NoticeMissing       semipar.NoticeKind = "missing"        // cells are missing, so rows are dropped or filled in
	NoticeMissingCode   semipar.NoticeKind = "missing_code"   // a value may or may not mean missing
	NoticeSuspectRow    semipar.NoticeKind = "suspect_row"    // a row may be no observation, such as one of totals
	NoticeSuspectColumn semipar.NoticeKind = "suspect_column" // a column's numbers may be no measurements
	NoticeSpelling      semipar.NoticeKind = "spelling"       // levels are spelled nearly alike
	NoticeEvent         semipar.NoticeKind = "event"          // the other level may be the binomial event
	NoticeUnseenLevel   semipar.NoticeKind = "unseen_level"   // new rows have levels that training lacked
	NoticeNoPrediction  semipar.NoticeKind = "no_prediction"  // new rows cannot be predicted
	NoticePrediction    semipar.NoticeKind = "prediction"     // predictions or their intervals are in doubt
)

func notice(kind semipar.NoticeKind, text string, columns ...string) semipar.Notice {
	return semipar.Notice{Kind: kind, Columns: columns, Text: text}
}

// Messages says how errors and notices are worded and delivered. Every field is optional.
type Messages struct {
	// File names the input, at the start of an error in reading it.
	File string
	// Aliases renames the fields and functions that messages offer as cures, for a
	// program whose users know them by other names: {"Spec.Drop": "--drop"}. It also serves
	// for the fields of Options and Data in the fit's errors, notices and Note.
	Aliases map[string]string
	// Notify is given each notice about the file before the fit begins, or once a
	// summary or the predictions are complete. It is called from the caller's goroutine.
	Notify func(semipar.Notice)
	// Summarized is told, likewise, how many rows have gone into a summary so far.
	Summarized func(rows int64)
}

func (m Messages) notify(notices ...semipar.Notice) {
	for _, n := range notices {
		if m.Notify != nil {
			m.Notify(n)
		}
	}
}

// locate puts the file's name before an error, which may be nil.
func (m Messages) locate(err error) error {
	if err == nil || m.File == "" || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("%s: %w", m.File, err)
}

// A setting is a field or a function that a message can name.
type setting string

const (
	responseField        setting = "Spec.Response"
	smoothField          setting = "Spec.Smooth"
	weightsField         setting = "Spec.Weights"
	predictorsField      setting = "Spec.Predictors"
	dropField            setting = "Spec.Drop"
	categoricalField     setting = "Spec.Categorical"
	unpenalizedField     setting = "Spec.Unpenalized"
	effectsField         setting = "Spec.Effects"
	ranksField           setting = "Spec.Ranks"
	shrinkField          setting = "Spec.Shrink"
	pairsField           setting = "Spec.Pairs"
	clusterField         setting = "Spec.Cluster"
	crossClusterField    setting = "Spec.CrossCluster"
	foldColumnField      setting = "Spec.FoldColumn"
	offsetField          setting = "Spec.Offset"
	exposureField        setting = "Spec.Exposure"
	trialsField          setting = "Spec.Trials"
	lowerField           setting = "Spec.Lower"
	upperField           setting = "Spec.Upper"
	monotoneField        setting = "Spec.Monotone"
	cyclicField          setting = "Spec.Cyclic"
	eventField           setting = "Spec.Event"
	familyField          setting = "Options.Family"
	referenceField       setting = "Spec.Reference"
	referenceLevelsField setting = "Spec.ReferenceLevels"
	missingField         setting = "Spec.Missing"
	maxMemoryField       setting = "Spec.MaxMemory"
	exactLevelsField     setting = "Spec.ExactLevels"
	naField              setting = "Dialect.NA"
	notNAField           setting = "Dialect.NotNA"
	skipFooterField      setting = "Dialect.SkipFooter"
	indexBaseField       setting = "Dialect.IndexBase"
	formatField          setting = "Dialect.Format"
	encodingField        setting = "Dialect.Encoding"
	delimiterField       setting = "Dialect.Delimiter"
	skipField            setting = "Dialect.Skip"
	headerField          setting = "Dialect.Header"
	decimalField         setting = "Dialect.Decimal"
	dateOrderField       setting = "Dialect.DateOrder"
	bandwidthField       setting = "Options.Bandwidth"
	smootherField        setting = "Options.Smoother"
	newSmoothField       setting = "PredictOptions.Smooth"
	scoredResponseField  setting = "ScoreOptions.Response"
	keepField            setting = "PredictOptions.Keep"
	summarizeFunc        setting = "Summarize"
	shardsFunc           setting = "Shards.Fit"
)

// name returns what the caller calls a setting.
func (m Messages) name(s setting) string { return display.Aliases(m.Aliases).Name(string(s)) }

// with is name for a setting that is given a value.
func (m Messages) with(s setting, value string) string {
	return display.Aliases(m.Aliases).With(string(s), value)
}

// reword renames the settings in an error from package semipar, which may be nil.
func (m Messages) reword(err error) error {
	if err == nil {
		return nil
	}
	text := display.Aliases(m.Aliases).Reword(err.Error())
	if text == err.Error() {
		return err
	}
	return rewordedError{text, err}
}

type rewordedError struct {
	text  string
	cause error
}

func (e rewordedError) Error() string { return e.text }
func (e rewordedError) Unwrap() error { return e.cause }

// rewordModel renames the settings in all that a new model says.
func (m Messages) rewordModel(model *semipar.Model) {
	aliases := display.Aliases(m.Aliases)
	model.Note = aliases.Reword(model.Note)
	for k, n := range model.Notices {
		model.Notices[k].Text = aliases.Reword(n.Text)
	}
	for k, text := range model.Warnings {
		model.Warnings[k] = aliases.Reword(text)
	}
}

// A specError is a fault in the caller's choices, and not in the file.
type specError string

func (e specError) Error() string { return string(e) }
func (e specError) Unwrap() error { return semipar.ErrOption }
