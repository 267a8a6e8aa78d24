// Paths times plsfit's lasso path beside glmnet's and scikit-learn's, and its
// whole default fit beside one default call of glmnet. It prints Markdown tables,
// and its progress on standard error. Run it from bench/peers:
//
//	go run ./paths -data DIR
//	go run ./paths -workloads A,D,figure2 -solvers plsfit,glmnet,sklearn,lars
//	go run ./paths -workloads large,text -ratio 6 -command path/to/plsfit
//	go run ./paths -workloads families -command path/to/plsfit
//	go run ./paths -workloads logistic-tall,tall -cv -command path/to/plsfit
//
// "families" stands for the workloads that have one. They are timed through the command, beside glmnet alone.
//
// All solvers get the same data and λs, and one routine judges the coefficients
// that they return. A time is of the solver's call alone, and the best of several.
// A peer is timed in the faster of its two modes, both at its
// default tolerance and at equal accuracy: the loosest power of ten that gives
// Res ≤ 1e-6 all along the path. lars_path is exact, and is timed whatever its Res.
//
// Finding that tolerance is slow, so a run starts from those in settings.txt,
// checks Res, and tightens them if it must. With -search it also checks that
// the next looser tolerance fails, tries both modes, drops one that takes twice
// as long as the other, and rewrites the file.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/simulate/workload"
)

var (
	public  = map[string]func(dir string) (*workload.Workload, error){"riboflavin": workload.Riboflavin, "housing5": workload.Housing}
	designs = []string{"figure1", "figure2"}
)

type config struct {
	workloads, solvers []string
	data, settings     string
	command            string
	search, cv         bool
	limit, ratio       float64
}

func main() {
	log.SetFlags(0)
	var c config
	workloads := flag.String("workloads", strings.Join(bareNames(), ","), "what to run; the figures are whole fits, beside glmnet whatever -solvers says")
	solvers := flag.String("solvers", "plsfit,glmnet", "any of plsfit, glmnet, sklearn (lasso_path) and lars (lars_path)")
	flag.StringVar(&c.data, "data", "", "the `folder` of riboflavin.csv and housing_scale")
	flag.StringVar(&c.settings, "settings", "paths/settings.txt", "the `file` of the peers' modes and tolerances")
	flag.BoolVar(&c.search, "search", false, "find the modes and tolerances afresh, and rewrite their file")
	flag.Float64Var(&c.limit, "limit", 30, "stop a peer's call after so many `seconds`")
	flag.Float64Var(&c.ratio, "ratio", 0, "if positive, also stop it after so many `times` as long as plsfit takes on all threads")
	flag.StringVar(&c.command, "command", "", "also time this `binary` of plsfit, on a file of each workload")
	flag.BoolVar(&c.cv, "cv", false, "time the command's ten-fold cross-validation instead, beside cv.glmnet")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("paths: unexpected argument %q", flag.Arg(0))
	}
	c.workloads = strings.Split(strings.Replace(*workloads, "families", strings.Join(namesOf(workload.Fits()), ","), 1), ",")
	c.solvers = strings.Split(*solvers, ",")
	if err := c.run(os.Stdout); err != nil {
		log.Fatal("paths: ", err)
	}
}

func namesOf(recipes []workload.Recipe) (names []string) {
	for _, r := range recipes {
		names = append(names, r.Name)
	}
	return names
}

// bareNames lists the workloads that have no family.
func bareNames() []string {
	return slices.Concat(namesOf(workload.Recipes()), []string{"riboflavin", "housing5"}, designs)
}

func checkNames(kind string, given, known []string) error {
	for i, name := range given {
		if !slices.Contains(known, name) {
			return fmt.Errorf("unknown %s %q: choose from %s", kind, name, strings.Join(known, ", "))
		}
		if slices.Contains(given[:i], name) {
			return fmt.Errorf("%s %q is given twice", kind, name)
		}
	}
	return nil
}

// run prints whatever it could measure, even if a workload fails.
func (c config) run(out io.Writer) error {
	if err := errors.Join(
		checkNames("workload", c.workloads, append(bareNames(), namesOf(workload.Fits())...)),
		checkNames("solver", c.solvers, []string{"plsfit", glmnet.name, sklearn.name, lars.name}),
	); err != nil {
		return err
	}
	if !(c.limit > 0 && c.limit < 1e6) {
		return fmt.Errorf("-limit must be between 0 and a million seconds: got %g", c.limit)
	}
	known, err := readRecord(c.settings)
	if err != nil {
		return err
	}
	var all results
	var failures error
	for _, name := range c.workloads {
		log.Print(name)
		err := c.compare(name, known, &all)
		if public[name] != nil && errors.Is(err, fs.ErrNotExist) {
			fmt.Fprintf(out, "\nSkipped %s: %v. Give its folder with -data.\n", name, err)
		} else if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", name, err))
		}
	}
	if len(all.paths) > 0 {
		if slices.Contains(c.solvers, "plsfit") {
			printOwn(out, all.paths)
		}
		for _, p := range c.peers() {
			printPeer(out, p.name, all.paths)
		}
	}
	printFits(out, "The whole default fit, and one default glmnet(x, y)", all.fits)
	printFits(out, "Ten-fold cross-validation of the lasso, and cv.glmnet", all.folds)
	return failures
}

type results struct {
	paths       []pathResult
	fits, folds []fitResult
}

// compare measures one workload, and adds it to the results.
func (c config) compare(name string, known record, all *results) error {
	if slices.Contains(designs, name) {
		r, err := compareFit(name, c.limit)
		if err != nil {
			return err
		}
		all.fits = append(all.fits, r)
		return nil
	}
	w, err := c.load(name)
	if err != nil {
		return err
	}
	if c.command == "" && (c.cv || w.Family != "") {
		return errors.New("it is timed through the command: give -command")
	}
	if (w.Family != "" || w.Most > 0) && slices.ContainsFunc(c.peers(), func(p peer) bool { return p.name != glmnet.name }) {
		return errors.New("of the peers, only glmnet takes a family or bounds")
	}
	if c.cv {
		r, err := c.compareFolds(name, w)
		if err != nil {
			return err
		}
		all.folds = append(all.folds, r)
		return nil
	}
	r, err := c.comparePaths(name, w, known)
	if err != nil {
		return err
	}
	all.paths = append(all.paths, r)
	return nil
}

func (c config) peers() []peer {
	return slices.DeleteFunc(slices.Clone(allPeers), func(p peer) bool { return !slices.Contains(c.solvers, p.name) })
}

func (c config) load(name string) (*workload.Workload, error) {
	for _, r := range slices.Concat(workload.Recipes(), workload.Fits()) {
		if r.Name == name {
			return r.Generate(), nil
		}
	}
	return public[name](c.data)
}

func (c config) comparePaths(name string, w *workload.Workload, known record) (r pathResult, err error) {
	r = pathResult{name: name, n: w.N, p: w.P, peers: map[string]peerResult{}}
	if slices.Contains(c.solvers, "plsfit") {
		if err := c.timePath(w, &r); err != nil {
			return r, err
		}
		log.Printf("  plsfit: %.3g s on one thread, %.3g s on all, Res %.2g", r.own.one, r.own.all, r.res)
		if c.ratio > 0 {
			c.limit = min(c.limit, c.ratio*r.own.all)
		}
	}
	for _, p := range c.peers() {
		if r.peers[p.name], err = c.timePeer(p, name, w, known); err != nil {
			return r, err
		}
	}
	if c.search {
		err = known.write(c.settings)
	}
	return r, err
}

// timePeer also brings known up to date.
func (c config) timePeer(p peer, name string, w *workload.Workload, known record) (r peerResult, err error) {
	s, err := p.serve(w)
	if err != nil {
		return r, err
	}
	defer s.close()
	best := func(accuracy string, digits int) (trial, error) {
		key, equal := contest{p.name, name, accuracy}, accuracy == "equal"
		starts := known[key]
		search := c.search || len(starts) == 0
		if search {
			if len(starts) > 0 && equal {
				digits = starts[0].digits
			}
			starts = nil
			for _, mode := range p.modes(w) {
				starts = append(starts, setting{mode, digits})
			}
		}
		trials, err := s.race(starts, equal, search, c.limit)
		if err != nil {
			return trial{}, err
		}
		known[key] = nil
		for _, t := range trials {
			known[key] = append(known[key], t.setting)
		}
		return trials[0], nil
	}
	if r.loose, err = best("default", p.defaultDigits); err != nil {
		return r, err
	}
	r.equal = r.loose
	if !p.exact() {
		r.equal, err = best("equal", p.startDigits)
	}
	r.version = s.version
	return r, err
}
