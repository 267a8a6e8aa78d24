// Serve answers for one row at a time over HTTP, from a model that is built into the program.
//
//	go run ./examples/serve
//	curl 'localhost:8080/predict?explain' -d '{"tenure": 3, "Contract": "Month-to-month", "MonthlyCharges": 95, "Paperless": "Yes"}'
package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"log"
	"net/http"
	"time"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// modelFile comes from the tutorial.
//
//go:embed model.json
var modelFile []byte

func main() {
	address := flag.String("listen", "localhost:8080", "the `address` to serve on")
	flag.Parse()
	handler, err := newHandler(modelFile)
	if err != nil {
		log.Fatal(err)
	}
	server := http.Server{Addr: *address, Handler: handler, ReadTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}

// A service needs one scorer, which all its requests share.
type service struct {
	scorer   *table.Scorer
	parts    []semipar.Part
	baseline float64
}

func newHandler(modelFile []byte) (http.Handler, error) {
	model, err := semipar.Load(bytes.NewReader(modelFile))
	if err != nil {
		return nil, err
	}
	scorer, err := table.NewScorer(model, table.PredictOptions{Level: 0.95})
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("POST /predict", &service{scorer, model.Parts(), model.Baseline()})
	return mux, nil
}

type reply struct {
	Prediction float64            `json:"prediction"`
	Lower      float64            `json:"lower"`
	Upper      float64            `json:"upper"`
	Guessed    []string           `json:"guessed,omitempty"`
	Baseline   float64            `json:"baseline,omitempty"`
	Parts      map[string]float64 `json:"parts,omitempty"`
}

func (s *service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	const mostBytes = 1 << 20
	row, err := readRow(json.NewDecoder(http.MaxBytesReader(w, r.Body, mostBytes)))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	answer, err := s.scorer.Explain(row)
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	out := reply{Prediction: answer.Value, Lower: answer.Lower, Upper: answer.Upper, Guessed: answer.Guessed}
	if r.URL.Query().Has("explain") {
		out.Baseline, out.Parts = s.baseline, map[string]float64{}
		for k, part := range s.parts {
			out.Parts[part.Name()] = answer.Parts[k]
		}
	}
	body, err := json.Marshal(out)
	if err != nil { // as for an interval with no end
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	if _, err := w.Write(append(body, '\n')); err != nil {
		log.Print(err)
	}
}

// readRow takes an object whose values are numbers, strings, or null for a missing value.
func readRow(decoder *json.Decoder) (table.Row, error) {
	var values map[string]json.RawMessage
	if err := decoder.Decode(&values); err != nil {
		return nil, err
	}
	var row table.Row
	for name, value := range values {
		var text string
		var number float64
		switch {
		case json.Unmarshal(value, &text) == nil: // which null leaves empty
			row = append(row, table.Text(name, text))
		case json.Unmarshal(value, &number) == nil:
			row = append(row, table.Number(name, number))
		default:
			return nil, errors.New("each value must be a number, a string or null")
		}
	}
	return row, nil
}
