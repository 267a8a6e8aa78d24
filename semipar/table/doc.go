// Package table fits and predicts the files that people have: delimited text such
// as CSV, and LIBSVM, gzipped or not. It reads them exactly as the plsfit command does.
//
// [Fit] takes a file to a [Result], which package report writes out. [Read] keeps
// the file, for several fits or for its [Table.Problem]. [Summarize] and [Shards]
// fit files that are too large to hold. [Predict] and [WritePredictions] read a
// new file as the model's own was read.
//
// Nothing is guessed in silence. A cell that could be read in two ways is an error
// that names its line, its column and the cure, and every row or column that is
// left out has a notice. An error that wraps [semipar.ErrOption] is a fault in the
// caller's choices, such as the name of a column that the file lacks. Messages can
// quote the file, so escape control characters before printing them.
//
// Files are parsed on every core, and no result depends on how many there are.
package table

// The way from bytes to a design:
//
//	reader.go    opens the file through internal/parse/record, and chooses the columns
//	header.go    names them
//	kinds.go     decides from the first mebibyte what each column holds
//	csv.go       parses chunks of text into blocks (block.go), as libsvm.go does for LIBSVM
//	table.go     keeps the blocks, and leaves out the rows and columns that cannot be used
//	design.go    codes the levels, and lays out X
//
// codes.go, totals.go, spellings.go and suspects.go point out what may have been misread.
// stream.go and newrows.go take the same blocks one at a time, for a summary and
// for predictions.
