package semipar

// A Notice is a warning that a program can act on. Its Text is for people, and may
// be reworded in any release.
type Notice struct {
	Kind NoticeKind `json:"kind"`
	// Columns names the columns that it is about. Without [Data.Names] and [Data.TNames]
	// they are like "column 3" and "T[0]".
	Columns []string `json:"columns"`
	Text    string   `json:"text"`
	// Rows holds the indices in [Data] of the rows that it is about.
	Rows []int `json:"-"`
}

// A NoticeKind says what a [Notice] is about. Later releases may add kinds.
type NoticeKind string

// The kinds of notice.
const (
	NoticeLeftOut        NoticeKind = "left_out"           // columns that could not enter the model
	NoticeProportional   NoticeKind = "proportional"       // columns that are multiples of each other
	NoticeCollinear      NoticeKind = "collinear"          // columns that are combinations of others
	NoticeFunctionOfT    NoticeKind = "function_of_t"      // columns that T all but determines
	NoticeDetermined     NoticeKind = "determined_effect"  // effects whose columns the controls and T all but determine
	NoticeConfounding    NoticeKind = "confounding"        // the controls may leave some of it
	NoticeOverlap        NoticeKind = "overlap"            // treated and untreated rows have few counterparts in each other
	NoticeUnequalSpread  NoticeKind = "unequal_spread"     // the noise varies with the prediction
	NoticeSkewedResponse NoticeKind = "skewed_response"    // y is never negative, and suits another family
	NoticeOffset         NoticeKind = "offset"             // the offset looks like an exposure
	NoticeBounds         NoticeKind = "bounds"             // the rows speak against them
	NoticeMonotone       NoticeKind = "monotone"           // the rows speak against a curve's direction
	NoticeFewClusters    NoticeKind = "few_clusters"       // robust errors rest on too few clusters or rows
	NoticeNearResponse   NoticeKind = "near_response"      // columns that all but equal y
	NoticeExactFit       NoticeKind = "exact_fit"          // no residual is left
	NoticeLambda         NoticeKind = "lambda"             // λ is at an end of its range
	NoticeBandwidth      NoticeKind = "bandwidth"          // a bandwidth is at an end of its range
	NoticeJointG         NoticeKind = "joint_g"            // g is one function of too many columns
	NoticeFlexibleG      NoticeKind = "flexible_g"         // g takes a large share of the degrees of freedom
	NoticeSerial         NoticeKind = "serial_correlation" // residuals are correlated along T
	NoticeSkewedT        NoticeKind = "skewed_t"           // T has a tail of nearly empty windows
	NoticeRepeatedRows   NoticeKind = "repeated_rows"      // rows are copies of others
	NoticeOutlier        NoticeKind = "outlier"            // rows have gross residuals
	NoticeLeverage       NoticeKind = "leverage"           // rows are far from all others in a column
	NoticeBinaryResponse NoticeKind = "binary_response"    // y takes only two values
	NoticeSeparation     NoticeKind = "separation"         // some rows can be fitted exactly, so the likelihood has no maximum
	NoticeNoEvents       NoticeKind = "no_events"          // groups or windows of T have no events, or nothing else
	NoticeRareEvents     NoticeKind = "rare_events"        // there are few events for each term
	NoticeSmallGroups    NoticeKind = "small_groups"       // a logistic fit has a level for each few rows
	NoticeFractional     NoticeKind = "fractional_count"   // a count is no whole number
	NoticeOverdispersion NoticeKind = "overdispersion"     // counts vary more than the family allows
	NoticeWeights        NoticeKind = "weights"            // the standard errors may mistake what the weights count
	NoticeCollapsedScale NoticeKind = "collapsed_scale"    // tied responses have taken Huber's scale to nearly zero
	NoticeSummary        NoticeKind = "summary"            // the fit needs more than a summary keeps
	NoticeNotRefitted    NoticeKind = "not_refitted"       // Refit was asked for, and not done
	NoticeNotConverged   NoticeKind = "not_converged"      // a solve missed its tolerance
	NoticeOther          NoticeKind = "other"              // a file kept only the text
)
